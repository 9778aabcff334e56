"""The space that a method searches."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from apices.kernels.interface import Bools, Floats, Ints


@dataclass(frozen=True)
class Integer:
    """In `bounds`, a variable that takes the whole numbers from `low` to `high`, both included."""

    low: int
    high: int


@dataclass(frozen=True)
class Catalogue:
    """In `bounds`, a variable that takes one of these numbers."""

    values: Iterable[float]


class Variables:
    """A box, in which some variables take only whole numbers or those of a sorted catalogue.

    Most methods work in the unit cube of the variables that are not fixed by equal bounds. There,
    each value of a discrete variable has a cell of the same width.
    """

    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        whole: Bools | None = None,
        catalogues: Mapping[int, Floats] | None = None,
    ) -> None:
        self.lower, self.upper = lower, upper
        self.free = np.flatnonzero(lower < upper)
        self.dimensions = len(self.free)
        self._whole = np.flatnonzero(False if whole is None else whole)
        levels = np.zeros(len(lower))
        levels[self._whole] = (upper - lower + 1)[self._whole]
        shared: dict[bytes, list[int]] = {}
        for column, values in (catalogues or {}).items():
            levels[column] = len(values)
            shared.setdefault(values.tobytes(), []).append(column)
        self._tables: list[tuple[Ints, Floats]] = [
            (np.array(columns), np.frombuffer(values)) for values, columns in shared.items()
        ]
        self.levels: Floats = levels[self.free]  # of each axis of the cube; 0 for a real variable
        self._span = upper - lower
        self._span[self._whole] += 1

    def __len__(self) -> int:
        return len(self.lower)

    def snap(self, points: Floats) -> Floats:
        """The nearest points that may be evaluated."""
        points = np.minimum(np.maximum(points, self.lower), self.upper)
        if self._whole.size:
            points[..., self._whole] = np.round(points[..., self._whole])
        for columns, values in self._tables:
            points[..., columns] = values[_nearest(values, points[..., columns])]
        return points

    def from_unit(self, unit: Floats) -> Floats:
        if self.dimensions < len(self):
            unit, free = np.zeros((len(unit), len(self))), unit
            unit[:, self.free] = free
        points = self.lower + unit * self._span
        if self._whole.size:
            points[:, self._whole] = np.floor(points[:, self._whole])
        for columns, values in self._tables:
            points[:, columns] = values.take(
                (unit[:, columns] * len(values)).astype(int), mode="clip"
            )
        return points

    def to_unit(self, points: Floats) -> Floats:
        offsets = points - self.lower
        offsets[:, self._whole] += 0.5
        unit = offsets / np.where(self._span, self._span, 1)
        for columns, values in self._tables:
            unit[:, columns] = (_nearest(values, points[:, columns]) + 0.5) / len(values)
        return unit.take(self.free, axis=1)


def _nearest(values: Floats, wanted: Floats) -> Ints:
    return np.asarray(np.searchsorted(values[:-1] / 2 + values[1:] / 2, wanted))
