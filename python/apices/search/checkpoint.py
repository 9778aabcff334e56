"""Checkpoints for every method: the outcomes of a run's evaluations, in their order.

A method is determined by its seed and by what it is told. So a resumed run replays the stored
outcomes to the method, which brings it to the same state, and no method has to store anything.
The file is a `Journal`, and each of its records is a `Batch`.

Another release or another processor may lead the method to other points. One migration serves
both: the points that were not replayed are *rescued*, and the search goes on with them as known.
"""

import os
import struct
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from apices.base.arguments import real_number
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.base.files import require_writable
from apices.search.batches import Batch, batch_of, checksum_of, decode, encode
from apices.search.journal import OTHER_DATA, Journal
from apices.search.problem import Evaluation, Problem

SAME_OUTCOME = 1e-9  # a relative difference that another processor's rounding may cause
CHECKED_AT_ONCE = 64  # points, which bounds the memory that a large structure needs
ALL_POINTS_UP_TO = 100 * 10**6  # bytes of the file; a function that fills them is a cheap one


class Checkpoint:
    """Stores the outcomes of a run, and gives them back in the same order when it is resumed.

    Parameters
    ----------
    path
        The file.
    every
        The seconds between two writes to the disk.
    resume
        Whether the file may exist already.
    """

    # Set by `claim`.
    _problem: Problem
    _threads: int
    _on_rescue: Callable[[Evaluation], None]

    def __init__(self, path: str | os.PathLike[str], every: float, resume: bool) -> None:
        self.journal = Journal(Path(path), resume)
        self.every = real_number(every, "checkpoint_every", minimum=0)
        self._later_batches: Iterator[Batch] = iter(())
        self._next_batch: Batch | None = None
        self._replayed_count = 0  # of batches
        self._saved_at = time.monotonic()
        self._lowest_cost = np.inf  # of the points that `store` has stored

    @property
    def replaying(self) -> bool:
        """Whether the file holds outcomes that have not been recalled yet."""
        return self._next_batch is not None

    def claim(
        self,
        problem: Problem,
        settings: Mapping[str, Any],
        on_rescue: Callable[[Evaluation], None],
        threads: int = 1,
    ) -> None:
        """Takes the file for a run, and refuses one that is another's or cannot be written.

        Parameters
        ----------
        problem
            It must be that of the file.
        settings
            All else that determines the run. They must be the stored ones only within a release,
            since another may have had other options and defaults.
        on_rescue
            Is given the points of an earlier search, with outcomes that hold for this one.
        threads
            For the checks of those points.
        """
        self._problem = problem
        self._threads = threads
        self._on_rescue = on_rescue
        journal = self.journal
        owner = {"problem": problem.fingerprint(), **settings}
        is_foreign = journal.is_of_another_release
        must_match = ["problem"] if is_foreign else list(owner)
        has_same_bindings = journal.claim(owner, problem.bindings(), must_match)
        require_writable(journal.path.parent)
        if problem.has_lasting_outcomes and not has_same_bindings:
            self._verify()
        if is_foreign and problem.has_lasting_outcomes:
            # The outcomes still hold, so they are replayed for as long as the method asks for them.
            journal.rewrite(map(encode, self._batches()))
        self._later_batches = self._batches()
        self._next_batch = next(self._later_batches, None)
        if is_foreign and not problem.has_lasting_outcomes:
            self._migrate()
        self._pass_on_rescued()

    def recall(self, points: Floats) -> Evaluation | None:
        """Returns the next stored batch, which holds the outcomes of the first few of these points.

        Returns None if the file has no more, or if its next batch is of other points. In that case
        the rest of the file is migrated.
        """
        self._pass_on_rescued()
        batch = self._next_batch
        if batch is None:
            return None
        asked = points[: len(batch.outcomes)]
        if len(asked) < len(batch.outcomes) or checksum_of(asked) != batch.checksum:
            self._migrate()
            return None
        self._advance()
        return batch.at(asked)

    def end_replay(self) -> None:
        """Migrates what the method has not asked for, now that it has come to its end."""
        self._pass_on_rescued()
        if self.replaying:
            self._migrate()

    def store(self, evaluation: Evaluation, may_be_answer: Bools | None = None) -> None:
        """Adds a batch, and writes to the disk if that is due.

        `may_be_answer` is false for the rows that lie between the values of discrete variables.
        """
        stored_rows = self._rows_to_store(evaluation, may_be_answer)
        self.journal.add(encode(batch_of(evaluation, stored_rows)))
        if time.monotonic() - self._saved_at >= self.every:
            self.save()

    def save(self) -> None:
        """Writes all that has been stored to the disk."""
        self.journal.flush()
        self._saved_at = time.monotonic()

    def _rows_to_store(self, evaluation: Evaluation, may_be_answer: Bools | None) -> Ints:
        """Returns all rows if their outcomes last, and else the one that is the best so far."""
        costs = evaluation.costs
        if may_be_answer is not None:
            costs = np.where(may_be_answer, costs, np.inf)
        best_row = int(costs.argmin())
        improves = costs[best_row] < self._lowest_cost
        if improves:
            self._lowest_cost = costs[best_row]
        if self._problem.has_lasting_outcomes and self.journal.size < ALL_POINTS_UP_TO:
            return np.arange(len(evaluation))
        return np.array([best_row] if improves else [], dtype=int)

    def _batches(self) -> Iterator[Batch]:
        """Yields the batches in the file, in order."""
        for record in self.journal.records():
            try:
                yield decode(record, self.journal.format)
            except (struct.error, ValueError) as error:
                raise InputError(f"{self.journal.path} is damaged: {error}") from error

    def _advance(self) -> None:
        self._next_batch = next(self._later_batches, None)
        self._replayed_count += 1

    def _pass_on_rescued(self) -> None:
        """Replays an earlier migration, if the replay has come to one."""
        while self._next_batch is not None and self._next_batch.is_rescued:
            self._on_rescue(self._next_batch.stored())
            self._advance()

    def _migrate(self) -> None:
        """Ends the replay, and gives the run the points of the batches that were not replayed.

        The new file holds the replayed batches and then those points, so it can be resumed in turn.
        """
        not_replayed = [] if self._next_batch is None else [self._next_batch]
        rescued = _stored_points(chain(not_replayed, self._later_batches))
        if rescued and not self._problem.has_lasting_outcomes:
            rescued = self._checked_anew(rescued.points)
        records = list(islice(self.journal.records(), self._replayed_count))
        if rescued:
            records.append(encode(batch_of(rescued, np.arange(len(rescued)), is_rescued=True)))
        old_file = self.journal.keep_copy()
        self.journal.rewrite(records)
        self._next_batch = None
        if rescued:
            self._on_rescue(rescued)
        kept = "values" if self._problem.has_lasting_outcomes else "best designs, checked anew"
        warnings.warn(
            "The run no longer follows its checkpoint, which another release or processor made. "
            f"It goes on with the stored {kept}. The old file is kept as {old_file}.",
            stacklevel=2,
        )

    def _checked_anew(self, stored: Floats) -> Evaluation:
        """Returns the outcomes that this release gives to the points."""
        problem = self._problem
        points = problem.known_points(stored)
        if points.shape[1] != len(problem.variables):
            raise InputError(
                f"{self.journal.path} belongs to a run with another problem: its points have "
                f"{points.shape[1]} variables, not {len(problem.variables)}."
            )
        points = np.unique(problem.variables.snap(points), axis=0)
        parts = []
        while len(points):
            parts.append(problem.evaluate(points[:CHECKED_AT_ONCE], self._threads))
            points = points[len(parts[-1]) :]  # a problem may stop before the end
        return Evaluation.join(*parts)

    def _verify(self) -> None:
        """Refuses a problem that gives the best stored point another outcome.

        A noisy function, which does not even agree with itself, only gets a warning.
        """
        stored = _stored_points(self._batches())
        if stored is None:
            return
        best = stored[stored.best_first()[:1]]
        present = self._problem.evaluate(best.points, threads=1)
        if _agree(best, present):
            return
        repeated = self._problem.evaluate(best.points, threads=1)
        if _agree(present, repeated):
            raise InputError(
                f"{self.journal.path} belongs to a run with another problem: the function or "
                "a constraint now gives its best point another value."
            )
        warnings.warn(OTHER_DATA.format(self.journal.path), stacklevel=2)


def _stored_points(batches: Iterable[Batch]) -> Evaluation | None:
    """Returns all the points that the batches store, with their outcomes, if they store any."""
    parts = [batch.stored() for batch in batches if batch.stored_rows.size]
    return Evaluation.join(*parts) if parts else None


def _agree(first: Evaluation, second: Evaluation) -> bool:
    """Returns whether the two have the same values and constraints, but for rounding."""
    first_numbers = np.append(first.values, first.constraints)
    second_numbers = np.append(second.values, second.constraints)
    if first_numbers.shape != second_numbers.shape:
        return False
    return np.allclose(first_numbers, second_numbers, rtol=SAME_OUTCOME, atol=0, equal_nan=True)
