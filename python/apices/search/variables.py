"""The variables of a problem, and the map between their values and the unit cube."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Bools, Floats, Ints

# The share of a vanishing variable's axis that stands for 0, as in Souza et al. (2017).
ZERO_SHARE = 0.25


@dataclass(frozen=True)
class Integer:
    """A variable that takes whole numbers, as an entry of `bounds`.

    Parameters
    ----------
    low : int
        The smallest value, which is included.
    high : int
        The largest value, which is included too.

    Examples
    --------
    >>> import apices
    >>> bounds = [apices.Integer(0, 9)]
    >>> apices.minimize(lambda x: (x[0] - 3.4) ** 2, bounds, budget=50, rng=0).x
    array([3.])
    """

    low: int
    high: int


@dataclass(frozen=True)
class Catalogue:
    """A variable that takes one of the listed numbers, as an entry of `bounds`.

    Parameters
    ----------
    values : iterable of float
        One finite number or more, in any order. Repeats count once. The search sees them sorted
        and evenly spaced, however far apart they are.

    Examples
    --------
    >>> import apices
    >>> bounds = [apices.Catalogue([0.5, 2, 8])]
    >>> apices.minimize(lambda x: (x[0] - 3.4) ** 2, bounds, budget=50, rng=0).x
    array([2.])
    """

    values: Iterable[float]


class Variables:
    """A box of real and discrete variables.

    Most methods work in the unit cube of the free variables, which are those with unequal bounds.
    Along an axis of that cube, each value of a discrete variable has a cell of the same width.

    Parameters
    ----------
    lower, upper
        The bounds of each variable.
    whole
        Which variables take whole numbers only.
    catalogues
        The sorted values of each variable that takes no others, by the variable's index.
    vanishing
        Which variables may also be 0, below their lower bound, as the area of a removable group
        may. Such a variable has vanished when it is 0.

    Attributes
    ----------
    lower, upper
        The bounds, with 0 as the lower one of a vanishing variable.
    least
        The lower bounds as they were given, which hold for a variable that has not vanished.
    free
        The index of the variable on each axis of the cube.
    dimensions
        The number of axes.
    levels
        The number of cells on each axis, or 0 for a real variable.
    stepped
        Which variables are discrete.
    continuous
        Whether every point of the box is allowed, as no variable is discrete or vanishing.
    """

    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        whole: Bools | None = None,
        catalogues: Mapping[int, Floats] | None = None,
        vanishing: Bools | None = None,
    ) -> None:
        none = np.zeros(len(lower), dtype=bool)
        self.vanishing = none if vanishing is None else vanishing
        self.catalogues = dict(catalogues or {})
        self.least = lower
        self.lower = np.where(self.vanishing, 0, lower)
        self.upper = upper
        self.free = np.flatnonzero(self.lower < upper)
        self.dimensions = len(self.free)

        self._whole = np.flatnonzero(none if whole is None else whole)
        self._tables = _cell_tables(self.catalogues, self.vanishing)
        cell_counts = np.zeros(len(lower))
        cell_counts[self._whole] = (upper - self.lower + 1)[self._whole]
        for columns, values in self._tables:
            cell_counts[columns] = len(values)
        self.levels: Floats = cell_counts[self.free]
        self.stepped: Bools = cell_counts > 0
        self.continuous = not (self.stepped | self.vanishing).any()

        # The real variables that have a gap between 0 and their least value.
        self._gapped: Ints = np.flatnonzero(self.vanishing & ~self.stepped)
        self._span = upper - self.least
        self._span[self._whole] += 1  # so that the largest whole number has a cell too

    def __len__(self) -> int:
        return len(self.lower)

    def description(self) -> list[object]:
        """Returns the variables in JSON's types, by which a checkpoint knows its problem."""
        tables = [[columns.tolist(), values.tolist()] for columns, values in self._tables]
        return [self.lower.tolist(), self.upper.tolist(), self.levels.tolist(), tables]

    def snap(self, points: Floats) -> Floats:
        """Returns the nearest allowed point to one point, or to each row of several."""
        points = np.minimum(np.maximum(points, self.lower), self.upper)  # faster than np.clip
        if self._whole.size:
            points[..., self._whole] = np.round(points[..., self._whole])
        for columns, values in self._tables:
            points[..., columns] = values[_nearest(values, points[..., columns])]
        if self._gapped.size:
            sizes = points[..., self._gapped]
            least = self.least[self._gapped]
            points[..., self._gapped] = np.where(sizes < least / 2, 0, np.maximum(sizes, least))
        return points

    def allows(self, points: Floats) -> Bools:
        """Returns for each row whether the variables can take its values."""
        return np.asarray((self.snap(points) == points).all(axis=1))

    def from_unit(self, unit: Floats) -> Floats:
        """Returns the values of all variables at each row of points in the unit cube.

        On the upper face of the cube a whole number exceeds its bound by 1, until it is snapped.
        """
        if self.dimensions < len(self):
            with_fixed = np.zeros((len(unit), len(self)))
            with_fixed[:, self.free] = unit
            unit = with_fixed
        points = self.least + unit * self._span
        if self._gapped.size:
            columns = self._gapped
            shares = (unit[:, columns] - ZERO_SHARE) / (1 - ZERO_SHARE)
            sizes = self.least[columns] + shares * self._span[columns]
            points[:, columns] = np.where(shares < 0, 0, sizes)
        if self._whole.size:
            points[:, self._whole] = np.floor(points[:, self._whole])
        for columns, values in self._tables:
            cells = (unit[:, columns] * len(values)).astype(int)
            points[:, columns] = values.take(cells, mode="clip")
        return points

    def to_unit(self, points: Floats) -> Floats:
        """Returns each row's place in the unit cube. A discrete value is at its cell's middle."""
        offsets = points - self.least
        offsets[:, self._whole] += 0.5
        unit = offsets / np.where(self._span, self._span, 1)
        if self._gapped.size:
            columns = self._gapped
            places = ZERO_SHARE + (1 - ZERO_SHARE) * unit[:, columns]
            unit[:, columns] = np.where(points[:, columns] == 0, 0, places)
        for columns, values in self._tables:
            unit[:, columns] = (_nearest(values, points[:, columns]) + 0.5) / len(values)
        return unit.take(self.free, axis=1)

    def shifted(self, point: Floats, steps: int) -> Floats:
        """Returns the point with each discrete variable `steps` values higher, within its bounds.

        `steps` may be negative. No variable vanishes, and none that has vanished comes back.
        """
        unit = self.to_unit(point[None]) + steps / np.maximum(self.levels, 1)
        moved = self.snap(self.from_unit(unit.clip(0, 1)))[0]
        has_vanished = self.vanishing & (point == 0)
        return np.where(self.stepped & ~has_vanished, np.maximum(moved, self.least), point)


def _cell_tables(catalogues: Mapping[int, Floats], vanishing: Bools) -> list[tuple[Ints, Floats]]:
    """Returns a pair for each distinct catalogue: the variables that use it, and its cells' values.

    So those variables can be mapped all at once. The cells of a vanishing variable begin with
    enough zeros to fill `ZERO_SHARE` of its axis.
    """
    columns_of: dict[bytes, list[int]] = {}
    for column, values in catalogues.items():
        zero_count = 0
        if vanishing[column]:
            zero_count = max(round(len(values) * ZERO_SHARE / (1 - ZERO_SHARE)), 1)
        cells = np.append(np.zeros(zero_count), values)
        columns_of.setdefault(cells.tobytes(), []).append(column)
    return [(np.array(columns), np.frombuffer(cells)) for cells, columns in columns_of.items()]


def _nearest(values: Floats, wanted: Floats) -> Ints:
    """Returns the index of the nearest of the sorted values to each wanted one."""
    midpoints = values[:-1] / 2 + values[1:] / 2  # halved first, so that no sum overflows
    return np.asarray(np.searchsorted(midpoints, wanted))
