"""The legs of an upright tower, found from its supports. z is up."""

from functools import cached_property

import numpy as np

from apices import kernels
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.model.geometry.frame import Frame
from apices.model.schema.feet import counterclockwise_feet

MIN_STEEPNESS = 0.7  # of a leg: its rise over its length
ON_THE_AXIS = 0.01  # as a share of the feet's distance from it
SAME_BEARING = 0.01  # in radians
BRACED = 0.01  # the least stiffness of a node in any direction, with unit springs for its members
MIN_LEG_SHARE = 0.6  # of the structure's height


class Legs:
    """Heights count from the lowest foot.

    `nodes` has the braced nodes of each leg, from its foot up. A short row repeats its last.
    """

    def __init__(self, frame: Frame, key: str) -> None:
        """`key` is the key of the model that needs a tower."""
        bars = frame.bars
        coordinates = bars.coordinates
        (supported,) = (frame.supports.acting.any(axis=1) & bars.is_used).nonzero()
        self.feet = supported[counterclockwise_feet(coordinates[supported], key)]
        self.base = float(coordinates[self.feet, 2].min())
        self.node_heights = coordinates[:, 2] - self.base
        is_braced = frame.joints.least_stiffness > BRACED
        self.nodes = kernels.common().trace_legs(
            coordinates, bars.ends, self.feet, is_braced, MIN_STEEPNESS, SAME_BEARING, ON_THE_AXIS
        )
        tops = self.nodes[:, -1]
        self.height = float(self.node_heights[tops].min())
        whole = bars.extent[2]
        if self.height < MIN_LEG_SHARE * whole or (tops == self.feet).any():
            raise InputError(
                f"{key} needs an upright tower, with z up. The legs that rise from the supports "
                f"reach a height of {self.height:g}, of a structure that is {whole:g} high."
            )

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def levels(self) -> Floats:
        """The heights between which the panels lie."""
        above_the_foot = self.node_heights[self.nodes[0, 1:]]
        return np.concatenate([[0], above_the_foot[above_the_foot < self.height], [self.height]])

    def levers(self, heights: Floats) -> tuple[Ints, Floats]:
        """Returns the two nodes around each leg's point at each height, and their shares in it.

        Both arrays stand by leg, by lower and upper node, and by height.
        """
        nodes, shares = kernels.common().leg_levers(self.nodes, self.node_heights, heights)
        shape = len(self), 2, len(heights)
        return nodes.reshape(shape), shares.reshape(shape)

    def shares(self, heights: Floats) -> Floats:
        """Returns each node's share in the point of each leg at each height, by the lever rule."""
        spread = kernels.common().spread_on_legs
        whole = np.ones(1)
        return np.array(
            [spread(leg[None], self.node_heights, heights[:, None], whole) for leg in self.nodes]
        )

    def spread(self, heights: Floats, weights: Floats) -> Floats:
        """Returns what each node takes of each row of loads, which all legs share equally.

        The loads of a row have these `weights`, and stand at these heights.
        """
        return kernels.common().spread_on_legs(self.nodes, self.node_heights, heights, weights)

    def at_levels(self, coordinates: Floats) -> Floats:
        """Returns the legs' places by design, leg, level and axis, given those of the nodes."""
        nodes, shares = self._levers_of_levels
        around = coordinates.take(nodes, axis=1) * shares[..., None]
        return np.asarray(around[:, :, 0] + around[:, :, 1])

    @cached_property
    def _levers_of_levels(self) -> tuple[Ints, Floats]:
        return self.levers(self.levels)
