"""Checkpoints for every method: the outcomes of a run's evaluations, in their order.

A method is determined by its seed and by what it is told. So a resumed run replays the stored
outcomes to the method, which brings it to the same state, and no method has to store anything.

The file is a `Journal`. Each of its records holds one batch: a `HEADER`, and then as doubles the
values, the constraints row by row, and at most one point. The method proposes the points again, so
a checksum stands for them. Only a point that is the best so far is stored, for a run that cannot be
replayed.
"""

import os
import struct
import time
import warnings
import zlib
from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from apices.base.arguments import real_number
from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.search.journal import OTHER_DATA, Journal
from apices.search.problem import Evaluation, Problem

# The number of rows, the number of constraints, the checksum of the points, and the stored row.
HEADER = struct.Struct("<IIIi")
NO_ROW = -1  # in place of the row whose point is stored
DOUBLE = "<f8"
SAME_OUTCOME = 1e-9  # a relative difference that another processor's rounding may cause


class _Batch(NamedTuple):
    """A decoded record."""

    evaluation: Evaluation  # its points are placeholders, except in the stored row
    checksum: int  # of the real points
    stored_row: int  # or NO_ROW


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

    Attributes
    ----------
    rescued
        The best point of a file that could not be replayed, until the run has taken it from here.
    """

    def __init__(self, path: str | os.PathLike[str], every: float, resume: bool) -> None:
        self.journal = Journal(Path(path), resume)
        self.every = real_number(every, "checkpoint_every", minimum=0)
        self.rescued: list[Evaluation] = []
        self._later_records = self.journal.records()
        self._next_record = next(self._later_records, None)
        self._replayed_count = 0  # of records
        self._saved_at = time.monotonic()
        self._lowest_cost = np.inf  # of the points that `store` has stored

    @property
    def replaying(self) -> bool:
        """Whether the file holds outcomes that have not been recalled yet."""
        return self._next_record is not None

    def recall(self, points: Floats) -> Evaluation | None:
        """Returns the next stored batch, which holds the outcomes of the first few of these points.

        Returns None if the file has no more, or if its next batch is of other points. In that case
        the replay ends with a warning.
        """
        if self._next_record is None:
            return None
        variable_count = points.shape[1]
        batch = _decode(self._next_record, variable_count, self.journal.path)
        stored = batch.evaluation
        asked = points[: len(stored)]
        if len(asked) < len(stored) or _checksum(asked) != batch.checksum:
            self._abandon_replay(variable_count)
            return None
        self._next_record = next(self._later_records, None)
        self._replayed_count += 1
        return Evaluation(asked, stored.values, stored.constraints)

    def store(self, evaluation: Evaluation, may_be_answer: bool = True) -> None:
        """Adds a batch, and writes to the disk if that is due.

        `may_be_answer` is false for points that may lie between the values of discrete variables.
        """
        stored_row = NO_ROW
        if may_be_answer:
            costs = evaluation.costs
            best_row = int(costs.argmin())
            if costs[best_row] < self._lowest_cost:
                stored_row = best_row
                self._lowest_cost = costs[best_row]
        self.journal.add(_encode(evaluation, stored_row))
        if time.monotonic() - self._saved_at >= self.every:
            self.save()

    def save(self) -> None:
        """Writes all that has been stored to the disk."""
        self.journal.flush()
        self._saved_at = time.monotonic()

    def verify(self, problem: Problem) -> None:
        """Refuses a problem that gives the best stored point another outcome.

        A noisy function, which does not even agree with itself, only gets a warning.
        """
        stored = self._best_point(self.journal.records(), len(problem.variables))
        if stored is None:
            return
        present = problem.evaluate(stored.points, threads=1)
        if _agree(stored, present):
            return
        repeated = problem.evaluate(stored.points, threads=1)
        if _agree(present, repeated):
            raise InputError(
                f"{self.journal.path} belongs to a run with another problem: the function or "
                "a constraint now gives its best point another value."
            )
        warnings.warn(OTHER_DATA.format(self.journal.path), stacklevel=2)

    def start_over(self, problem: Problem) -> int:
        """Sets aside outcomes that an earlier release got wrong, and rescues their best point.

        Returns the number of evaluations that this took.
        """
        best = self._best_point(self.journal.records(), len(problem.variables))
        if best is not None:
            self.rescued = [problem.evaluate(problem.variables.snap(best.points), threads=1)]
        self._next_record = None
        old_file = self.journal.start_anew()
        warnings.warn(
            "The run no longer follows its checkpoint, as this version has corrected its checks. "
            f"It goes on with the best point of {old_file}, checked anew.",
            stacklevel=2,
        )
        return len(self.rescued)

    def _abandon_replay(self, variable_count: int) -> None:
        """Sets the file aside, and rescues the best point of the part that was not replayed.

        Another version or processor may lead the method to other points than the stored ones.
        The new file begins with the records that were replayed, so that it can be resumed in turn.
        """
        assert self._next_record is not None
        not_replayed = chain([self._next_record], self._later_records)
        best = self._best_point(not_replayed, variable_count)
        self.rescued = [] if best is None else [best]
        self._next_record = None
        for record in islice(self.journal.records(), self._replayed_count):
            self.journal.add(record)
        old_file = self.journal.start_anew()
        warnings.warn(
            "The run no longer follows its checkpoint, which another version or processor made. "
            f"It goes on with the best point of {old_file}.",
            stacklevel=2,
        )

    def _best_point(self, records: Iterable[bytes], variable_count: int) -> Evaluation | None:
        """Returns the best point that the records store, with its outcome, if they store any."""
        best = None
        for record in records:
            batch = _decode(record, variable_count, self.journal.path)
            if batch.stored_row == NO_ROW:
                continue
            # The last is not always the best, as a resumed run begins by storing one.
            stored = batch.evaluation[[batch.stored_row]]
            if best is None or stored.costs[0] < best.costs[0]:
                best = stored
        return best


def _checksum(points: Floats) -> int:
    return zlib.crc32(points.tobytes())


def _encode(evaluation: Evaluation, stored_row: int) -> bytes:
    """Returns the record of a batch."""
    rows, constraint_count = evaluation.constraints.shape
    header = HEADER.pack(rows, constraint_count, _checksum(evaluation.points), stored_row)
    arrays = [evaluation.values, evaluation.constraints]
    if stored_row != NO_ROW:
        arrays.append(evaluation.points[stored_row])
    return header + np.concatenate(arrays, axis=None).astype(DOUBLE).tobytes()


def _decode(record: bytes, variable_count: int, path: Path) -> _Batch:
    """Returns the batch in a record of the file at `path`."""
    try:
        rows, constraint_count, checksum, stored_row = HEADER.unpack_from(record)
        numbers = np.frombuffer(record, DOUBLE, offset=HEADER.size).astype(float)
        values, constraints, point = np.split(numbers, [rows, rows + rows * constraint_count])
        points = np.broadcast_to(0.0 if stored_row == NO_ROW else point, (rows, variable_count))
        evaluation = Evaluation(points, values, constraints.reshape(rows, constraint_count))
    except (struct.error, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    return _Batch(evaluation, checksum, stored_row)


def _agree(first: Evaluation, second: Evaluation) -> bool:
    """Returns whether the two have the same values and constraints, but for rounding."""
    first_numbers = np.append(first.values, first.constraints)
    second_numbers = np.append(second.values, second.constraints)
    if first_numbers.shape != second_numbers.shape:
        return False
    return np.allclose(first_numbers, second_numbers, rtol=SAME_OUTCOME, atol=0, equal_nan=True)
