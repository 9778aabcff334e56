"""Checkpoints for every method: the outcomes of a run's evaluations, in their order.

A method is determined by its seed and by what it is told. So telling it the same again brings it to
the same state, and no method has to store anything.
"""

import os
import struct
import time
import warnings
import zlib
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np

from apices.core.arguments import real_number
from apices.core.journal import OTHER_DATA, Journal
from apices.core.problem import Evaluation, Problem
from apices.errors import InputError
from apices.kernels.interface import Floats

# Rows, constraints, a checksum of the points, and the row whose point follows, or -1.
HEAD = struct.Struct("<IIIi")


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], every: float, resume: bool) -> None:
        self.journal, self.every = (
            Journal(Path(path), resume),
            real_number(every, "checkpoint_every", minimum=0),
        )
        self._records = self.journal.records()
        self._next = next(self._records, None)
        self._saved, self._record = time.monotonic(), np.inf
        self.rescued: list[Evaluation] = []

    @property
    def replaying(self) -> bool:
        return self._next is not None

    def recall(self, points: Floats) -> Evaluation | None:
        """The stored outcome of the first of these points, as many as were stored together."""
        if self._next is None:
            return None
        found, checksum, _ = self._decode(self._next, points.shape[1])
        own = points[: len(found)]
        if len(own) < len(found) or zlib.crc32(own.tobytes()) != checksum:
            self._rescue(points.shape[1])
            return None
        self._next = next(self._records, None)
        return Evaluation(own, found.values, found.constraints)

    def verify(self, problem: Problem) -> None:
        """Refuses a problem that gives the best stored point another outcome."""
        stored = self._best_of(self.journal.records(), len(problem.variables))
        if stored is None or _agree(stored, now := problem.evaluate(stored.points, 1)):
            return
        if _agree(now, problem.evaluate(stored.points, 1)):
            raise InputError(
                f"{self.journal.path} belongs to a run with another problem: the function or "
                "a constraint now gives its best point another value."
            )
        warnings.warn(OTHER_DATA.format(self.journal.path), stacklevel=2)

    def start_over(self, problem: Problem) -> int:
        """Sets aside outcomes that an earlier release got wrong, and keeps their best point.

        Returns the number of evaluations that this took.
        """
        best = self._best_of(self.journal.records(), len(problem.variables))
        if best is not None:
            self.rescued = [problem.evaluate(problem.variables.snap(best.points), 1)]
        self._next = None
        warnings.warn(
            "The run no longer follows its checkpoint, as this version has corrected its checks. "
            f"It goes on with the best point of {self.journal.start_anew()}, checked anew.",
            stacklevel=2,
        )
        return len(self.rescued)

    def note(self, part: Evaluation, is_candidate: bool = True) -> None:
        """A point is stored only where it is the best so far."""
        costs = part.costs
        best = int(costs.argmin()) if is_candidate and costs.min() < self._record else -1
        self._record = min(self._record, costs[best] if best >= 0 else np.inf)
        head = HEAD.pack(
            len(part), part.constraints.shape[1], zlib.crc32(part.points.tobytes()), best
        )
        numbers = np.concatenate(
            [part.values, part.constraints, part.points[best : best + 1]], axis=None
        )
        self.journal.add(head + numbers.astype("<f8").tobytes())
        if time.monotonic() - self._saved >= self.every:
            self.save()

    def save(self) -> None:
        self.journal.flush()
        self._saved = time.monotonic()

    def _decode(self, record: bytes, size: int) -> tuple[Evaluation, int, int]:
        try:
            rows, width, checksum, best = HEAD.unpack_from(record)
            numbers = np.frombuffer(record, "<f8", offset=HEAD.size).astype(float)
            values, constraints, point = np.split(numbers, [rows, rows * (1 + width)])
            points = np.broadcast_to(point if best >= 0 else 0.0, (rows, size))
            return Evaluation(points, values, constraints.reshape(rows, width)), checksum, best
        except (struct.error, ValueError) as error:
            raise InputError(f"{self.journal.path} is damaged: {error}") from error

    def _best_of(self, records: Iterable[bytes], size: int) -> Evaluation | None:
        """The last point that they store."""
        last = None
        for record in records:
            found, _, best = self._decode(record, size)
            last = found[[best]] if best >= 0 else last
        return last

    def _rescue(self, size: int) -> None:
        """Another version or processor takes another path. The best stored point still counts."""
        assert self._next is not None
        best, self._next = self._best_of(chain([self._next], self._records), size), None
        self.rescued = [] if best is None else [best]
        message = (
            "The run no longer follows its checkpoint, which another version or processor made."
        )
        warnings.warn(
            f"{message} It goes on with the best point of {self.journal.start_anew()}.",
            stacklevel=2,
        )


def _agree(a: Evaluation, b: Evaluation) -> bool:
    one, other = (np.append(own.values, own.constraints) for own in (a, b))
    return one.shape == other.shape and np.allclose(one, other, 1e-9, 0, equal_nan=True)
