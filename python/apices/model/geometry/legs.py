"""The legs of an upright tower, found from its supports. z is up."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError

if TYPE_CHECKING:
    from apices.model.model import Model

MIN_STEEPNESS = 0.7  # of a leg: its rise over its length
ON_THE_AXIS = 0.01  # as a share of the feet's distance from it
SAME_BEARING = 0.01  # in radians
BRACED = 0.01  # the least stiffness of a node in any direction, with unit springs for its members
MIN_LEG_SHARE = 0.6  # of the structure's height


def counterclockwise_feet(places: Floats, key: str) -> Ints:
    """Returns the order of the supported places around the tower. `key` is what needs a tower."""
    if places.shape[1] != 3:
        raise InputError(f"{key} needs a tower in three dimensions, with z up.")
    if len(places) not in (3, 4):
        raise InputError(
            f"{key} needs a tower on three or four legs, but {len(places)} nodes are supported."
        )
    x, y, _ = (places - places.mean(axis=0)).T
    order = np.argsort(np.arctan2(y, x))
    x, y = x[order], y[order]
    if (x * np.roll(y, -1) - np.roll(x, -1) * y <= 0).any():
        raise InputError(f"{key} needs an upright tower, with z up. These supports lie in a line.")
    return order


def face_normals(feet: Floats) -> Floats:
    """Returns the outward direction of the face after each foot, in radians from x."""
    dx, dy, _ = (np.roll(feet, -1, axis=0) - feet).T
    return np.asarray(np.arctan2(-dx, dy))


class _Way(NamedTuple):
    """A way up from some node."""

    top: float  # the z that it reaches
    area: float  # between it and the tower's axis
    next_node: int | None


class Legs:
    """The braced nodes of each leg, from its foot up. Heights count from the lowest foot."""

    def __init__(self, model: Model, key: str) -> None:
        self._coordinates = coordinates = model.coordinates
        supported = np.intersect1d(np.flatnonzero(model.supported.any(axis=1)), model.ends)
        self.feet = supported[counterclockwise_feet(coordinates[supported], key)]
        directions = model.spans / np.where(model.lengths > 0, model.lengths, 1)[:, None]
        self._steeply_above: list[list[int]] = [[] for _ in coordinates]
        for (start, end), rise in zip(model.ends.tolist(), directions[:, 2].tolist(), strict=True):
            if abs(rise) >= MIN_STEEPNESS:
                low, high = (start, end) if rise > 0 else (end, start)
                self._steeply_above[low].append(high)

        stiffness = np.zeros((len(coordinates), 3, 3))
        np.add.at(stiffness, model.ends, (directions[:, :, None] * directions[:, None])[:, None])
        self._is_braced = np.linalg.eigvalsh(stiffness)[:, 0] > BRACED

        x, y, _ = (coordinates - coordinates[self.feet].mean(axis=0)).T
        self._radii = np.hypot(x, y)
        sectors = self._sectors(x + 1j * y)
        self.nodes = [self._traced(*own) for own in zip(self.feet.tolist(), sectors, strict=True)]
        self.base = float(coordinates[self.feet, 2].min())
        self.height = float(min(coordinates[leg[-1], 2] for leg in self.nodes)) - self.base
        whole = np.ptp(coordinates[model.ends.ravel(), 2])
        if self.height < MIN_LEG_SHARE * whole or min(map(len, self.nodes)) < 2:
            raise InputError(
                f"{key} needs an upright tower, with z up. The legs that rise from the supports "
                f"reach a height of {self.height:g}, of a structure that is {whole:g} high."
            )

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def levels(self) -> Floats:
        """The heights between which the panels lie."""
        inner = self._coordinates[self.nodes[0][1:-1], 2] - self.base
        return np.array([0, *inner[inner < self.height], self.height])

    def shares(self, heights: Floats) -> Floats:
        """Returns each node's share in the point of each leg at each height, by the lever rule."""
        shares = np.zeros((len(self), len(heights), len(self._coordinates)))
        for own, leg in zip(shares, self.nodes, strict=True):
            places = np.interp(heights, self._coordinates[leg, 2] - self.base, np.arange(len(leg)))
            own[:, leg] = np.maximum(1 - np.abs(places[:, None] - np.arange(len(leg))), 0)
        return shares

    def positions(self, leg: int, heights: Floats) -> Floats:
        """Returns the points of one leg at these heights, where the model has its nodes."""
        places = self._coordinates[self.nodes[leg]]
        of_nodes = places[:, 2] - self.base
        return np.column_stack([np.interp(heights, of_nodes, along) for along in places.T])

    def _sectors(self, plan: NDArray[np.complex128]) -> Bools:
        """Returns for each foot the nodes whose bearing from the axis is nearest to its own."""
        turns = np.abs(np.angle(plan * plan[self.feet, None].conj()))
        is_on_axis = self._radii < ON_THE_AXIS * self._radii[self.feet].mean()
        return np.asarray((turns <= turns.min(axis=0) + SAME_BEARING) | is_on_axis)

    def _traced(self, foot: int, sector: Bools) -> Ints:
        """Returns the steep way up within a sector that goes highest, and then outermost."""
        heights, radii = self._coordinates[:, 2], self._radii
        ways: dict[int, _Way] = {}
        nodes = np.flatnonzero(sector)
        for node in nodes[np.argsort(-heights[nodes])].tolist():
            options = [_Way(heights[node], 0.0, None)]
            for above in self._steeply_above[node]:
                if above in ways:
                    area = (heights[above] - heights[node]) * (radii[node] + radii[above]) / 2
                    options.append(_Way(ways[above].top, ways[above].area + area, above))
            ways[node] = max(options, key=lambda way: (way.top, way.area))

        leg, node = [foot], ways[foot].next_node
        while node is not None:
            if self._is_braced[node]:
                leg.append(node)
            node = ways[node].next_node
        return np.array(leg)
