"""A batch of evaluations as a record of a checkpoint.

A method proposes its points again when a run is replayed, so a checksum can stand for them. A
record holds only some of its points in full: those that are of use without a replay.

In format 2 a record is a `HEADER`, and then these arrays of doubles:

1. the values, and the constraints row by row;
2. the numbers of the rows whose points are stored, and those points;
3. the number of analyses of each row, if the evaluation has them;
4. the length of each row's design and then the designs, if it has them.

In format 1 it is a `HEADER_1`, the values, the constraints, and at most one point.
"""

import struct
import zlib
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.search.problem import Evaluation

# The numbers of rows, constraints, variables and stored points, and the checksum. Then whether
# there are analyses, whether there are designs, and `Batch.is_rescued`.
HEADER = struct.Struct("<IIIII???")
# The numbers of rows and constraints, the checksum, and the row whose point is stored, or -1.
HEADER_1 = struct.Struct("<IIIi")
DOUBLE = "<f8"


class Batch(NamedTuple):
    """The outcomes of some points, and those of the points that are stored."""

    outcomes: Evaluation  # its points are placeholders, once it has been stored
    checksum: int  # of all the real points
    stored_rows: Ints
    stored_points: Floats
    is_rescued: bool = False  # whether it comes from an earlier search, and answers no request

    def at(self, points: Floats) -> Evaluation:
        """Returns the outcomes with the real points in place."""
        return _with_points(self.outcomes, points)

    def stored(self) -> Evaluation:
        """Returns the stored points with their outcomes."""
        return _with_points(self.outcomes[self.stored_rows], self.stored_points)


def batch_of(evaluation: Evaluation, stored_rows: Ints, is_rescued: bool = False) -> Batch:
    """Returns the batch that stores the points of these rows."""
    points = evaluation.points
    return Batch(evaluation, checksum_of(points), stored_rows, points[stored_rows], is_rescued)


def checksum_of(points: Floats) -> int:
    return zlib.crc32(points.tobytes())


def encode(batch: Batch) -> bytes:
    """Returns the record of a batch, in the present format."""
    outcomes = batch.outcomes
    rows, constraint_count = outcomes.constraints.shape
    stored_count, variable_count = batch.stored_points.shape
    header = HEADER.pack(
        rows,
        constraint_count,
        variable_count,
        stored_count,
        batch.checksum,
        outcomes.analyses is not None,
        outcomes.designs is not None,
        batch.is_rescued,
    )
    arrays: list[Floats | Ints] = [outcomes.values, outcomes.constraints]
    arrays += [batch.stored_rows, batch.stored_points]
    if outcomes.analyses is not None:
        arrays.append(outcomes.analyses)
    if outcomes.designs is not None:
        lengths = np.array([len(design) for design in outcomes.designs])
        arrays += [lengths, *outcomes.designs]
    return header + np.concatenate(arrays, axis=None, dtype=DOUBLE).tobytes()


def decode(record: bytes, file_format: int) -> Batch:
    """Returns the batch in a record. Raises ValueError or struct.error if it holds none."""
    if file_format == 1:
        return _decode_format_1(record)
    *counts, checksum, has_analyses, has_designs, is_rescued = HEADER.unpack_from(record)
    rows, constraint_count, variable_count, stored_count = counts
    numbers = _Numbers(record, HEADER.size)
    values = numbers.take(rows)
    constraints = numbers.take(rows * constraint_count).reshape(rows, constraint_count)
    stored_rows = numbers.take(stored_count).astype(int)
    points = numbers.take(stored_count * variable_count).reshape(stored_count, variable_count)
    analyses = numbers.take(rows).astype(int) if has_analyses else None
    designs = None
    if has_designs:
        lengths = numbers.take(rows).astype(int)
        designs = tuple(numbers.take(length) for length in lengths)
    outcomes = Evaluation(np.empty((rows, 0)), values, constraints, analyses, designs)
    return Batch(outcomes, checksum, stored_rows, points, is_rescued)


def _decode_format_1(record: bytes) -> Batch:
    rows, constraint_count, checksum, stored_row = HEADER_1.unpack_from(record)
    numbers = _Numbers(record, HEADER_1.size)
    values = numbers.take(rows)
    constraints = numbers.take(rows * constraint_count).reshape(rows, constraint_count)
    outcomes = Evaluation(np.empty((rows, 0)), values, constraints)
    if stored_row < 0:
        return Batch(outcomes, checksum, np.empty(0, int), np.empty((0, 0)))
    return Batch(outcomes, checksum, np.array([stored_row]), numbers.rest[None])


class _Numbers:
    """The doubles of a record, which are taken from the front."""

    def __init__(self, record: bytes, offset: int) -> None:
        self.rest: Floats = np.frombuffer(record, DOUBLE, offset=offset).astype(float)

    def take(self, count: int) -> Floats:
        if not 0 <= count <= len(self.rest):
            raise ValueError("a record is shorter than its header says.")
        taken = self.rest[:count]
        self.rest = self.rest[count:]
        return taken


def _with_points(outcomes: Evaluation, points: Floats) -> Evaluation:
    return Evaluation(
        points, outcomes.values, outcomes.constraints, outcomes.analyses, outcomes.designs
    )
