"""The legs of an upright tower, found from its supports. z is up."""

from functools import cached_property

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.model.geometry.frame import Frame
from apices.model.geometry.joints import principal_stiffnesses
from apices.model.schema.feet import counterclockwise_feet

MIN_STEEPNESS = 0.7  # of a leg: its rise over its length
ON_THE_AXIS = 0.01  # as a share of the feet's distance from it
SAME_BEARING = 0.01  # in radians
BRACED = 0.01  # the least stiffness of a node in any direction, with unit springs for its members
MIN_LEG_SHARE = 0.6  # of the structure's height


class Legs:
    """The braced nodes of each leg, from its foot up. Heights count from the lowest foot."""

    def __init__(self, frame: Frame, key: str) -> None:
        """`key` is the key of the model that needs a tower."""
        bars = frame.bars
        self._coordinates = coordinates = bars.coordinates
        supported = np.unique(frame.supports.acting.nonzero()[0])
        supported = supported[bars.is_used[supported]]
        self.feet = supported[counterclockwise_feet(coordinates[supported], key)]
        self.base = float(coordinates[self.feet, 2].min())
        self.nodes = _traced(frame, self.feet)
        self._heights = [coordinates[leg, 2] - self.base for leg in self.nodes]
        self.height = float(min(heights[-1] for heights in self._heights))
        whole = bars.extent[2]
        if self.height < MIN_LEG_SHARE * whole or min(map(len, self.nodes)) < 2:
            raise InputError(
                f"{key} needs an upright tower, with z up. The legs that rise from the supports "
                f"reach a height of {self.height:g}, of a structure that is {whole:g} high."
            )

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def levels(self) -> Floats:
        """The heights between which the panels lie."""
        inner = self._heights[0][1:-1]
        return np.concatenate([[0], inner[inner < self.height], [self.height]])

    def levers(self, heights: Floats) -> tuple[Ints, Floats]:
        """Returns the two nodes around each leg's point at each height, and their shares in it.

        Both arrays stand by leg, by lower and upper node, and then as `heights` does.
        """
        nodes, numbers = self._in_one_row
        places = np.array(
            [np.interp(heights, *leg) for leg in zip(self._heights, numbers, strict=True)]
        )
        lower = places.astype(int)
        upper_share = places - lower
        around = nodes.take(np.array([lower, lower + 1]), mode="clip")
        return around.swapaxes(0, 1), np.array([1 - upper_share, upper_share]).swapaxes(0, 1)

    def shares(self, heights: Floats) -> Floats:
        """Returns each node's share in the point of each leg at each height, by the lever rule."""
        nodes, shares = self.levers(heights)
        points = np.arange(len(self) * len(heights)).reshape(len(self), 1, -1)
        return self._summed(points, nodes, shares).reshape(len(self), len(heights), -1)

    def spread(self, heights: Floats, weights: Floats) -> Floats:
        """Returns what each node takes of each row of loads, which all legs share equally.

        The loads of a row have these `weights`, and stand at these heights.
        """
        nodes, shares = self.levers(heights)
        return self._summed(np.arange(len(heights))[:, None], nodes, shares * (weights / len(self)))

    def positions(self, heights: Floats) -> Floats:
        """Returns x + iy of each leg at these heights, where the frame has its nodes."""
        plan = self._coordinates[:, 0] + 1j * self._coordinates[:, 1]
        legs = zip(self.nodes, self._heights, strict=True)
        return np.array([np.interp(heights, along, plan[leg]) for leg, along in legs])

    @cached_property
    def _in_one_row(self) -> tuple[Ints, list[Ints]]:
        """The nodes of all legs in turn, and for each leg their numbers in that row."""
        nodes = np.concatenate(self.nodes)
        places: list[Ints] = []
        first = 0
        for leg in self.nodes:
            places.append(np.arange(first, first + len(leg)))
            first += len(leg)
        return nodes, places

    def _summed(self, rows: Ints, nodes: Ints, amounts: Floats) -> Floats:
        """Adds up the amounts by row and node."""
        count = len(self._coordinates)
        sums = np.bincount((rows * count + nodes).ravel(), amounts.ravel(), rows.size * count)
        return np.asarray(sums, dtype=float).reshape(rows.size, count)


def _traced(frame: Frame, feet: Ints) -> list[Ints]:
    """Returns for each foot the braced nodes of the steep way up that is highest and outermost."""
    bars = frame.bars
    plan = bars.coordinates[:, 0] + 1j * bars.coordinates[:, 1]
    plan -= plan[feet].sum() / len(feet)
    radii, heights = np.abs(plan), bars.coordinates[:, 2]
    rises = bars.axes[:, 2]
    is_steep = np.abs(rises) >= MIN_STEEPNESS
    steep = bars.ends.compress(is_steep, axis=0)
    upwards = np.where(rises[is_steep, None] > 0, steep, steep[:, ::-1])
    sectors = _sectors(plan, radii, feet)
    is_on_leg = kernels.common().trace_legs(feet, sectors, upwards, heights, radii)

    by_bars_alone = principal_stiffnesses(bars, bars.axes, np.zeros_like(frame.holding))
    is_braced = by_bars_alone.stiffnesses[:, 0] > BRACED
    is_braced[feet] = True
    legs = [nodes.nonzero()[0] for nodes in is_on_leg & is_braced]
    return [nodes[heights[nodes].argsort()] for nodes in legs]


def _sectors(plan: Floats, radii: Floats, feet: Ints) -> Bools:
    """Returns for each foot the nodes whose bearing from the axis is nearest to its own."""
    turns = np.abs(np.angle(plan * plan[feet, None].conj()))
    is_on_axis = radii < ON_THE_AXIS * radii[feet].sum() / len(feet)
    return np.asarray((turns <= turns.min(axis=0) + SAME_BEARING) | is_on_axis)
