"""The frozen geometry of a model. It needs no solver, and all designs and variants share it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.model.geometry.bars import Bars
from apices.model.geometry.followers import Followers, following_pairs, has_kinks
from apices.model.geometry.joints import MAX_KINK, MAX_TILT, Joints, Pairs, pairs_in_line
from apices.model.geometry.supports import Supports
from apices.model.schema.records import ShapeVariable

SAME_PLACE = 1e-9  # as a share of the structure's size


class Frame:
    """Nodes, members, supports and joints, and the pieces that a shop cuts.

    Attributes
    ----------
    drawn
        The bars as they were given.
    bars
        The same, with each joint that a member runs through put exactly on it.
    shape
        The shape variables, which do not move such joints themselves.
    flat_axes
        The axes along which all nodes have one place, so that they are held without a support.
    held
        Whether each node is held along each axis, or takes no part.
    holding
        The stiffness of each node if all that holds it were springs of unit stiffness.
    """

    def __init__(
        self, drawn: Bars, supports: Supports, shape: Sequence[ShapeVariable] = ()
    ) -> None:
        self.supports = supports
        self.held: Bools = supports.fixed | ~drawn.is_used[:, None]
        self.flat_axes = [axis for axis in _flat_axes(drawn, shape) if not self.held[:, axis].all()]
        self.held[:, self.flat_axes] = True
        along_axes = self.held | (supports.springs > 0)
        self.holding: Floats = supports.skew + along_axes[:, :, None] * np.eye(along_axes.shape[1])
        self.joints = Joints(drawn, self.holding, shape)

        self.drawn, self._drawn_shape = drawn, shape
        self.bars, self.shape = drawn, list(shape)
        is_kinked = has_kinks(drawn, self.joints.in_line) and has_kinks(drawn, self._following)
        if (shape or is_kinked) and self.followers.nodes.size:
            self._straighten()

    @cached_property
    def followers(self) -> Followers:
        return Followers(self.drawn, self._following)

    @cached_property
    def moving_members(self) -> Ints:
        """The members whose lengths the shape variables can change."""
        nodes = [node for variable in self.shape for node in variable.nodes]
        if nodes:
            nodes += self.followers.nodes.tolist()
        return np.flatnonzero(np.isin(self.bars.ends, nodes).any(axis=1))

    @cached_property
    def pieces(self) -> list[list[int]]:
        """The members of each piece. Those of one group that are in line are cut as one."""
        pairs = pairs_in_line(self.bars, MAX_KINK)
        first, second = self.bars.group[pairs.bars.T]
        long_ones = [run.bars for run in Pairs(pairs.rows[first == second]).runs()]
        in_long_ones = {member for piece in long_ones for member in piece}
        members = range(len(self.bars.members))
        return long_ones + [[member] for member in members if member not in in_long_ones]

    @cached_property
    def is_planar(self) -> bool:
        """Whether all members lie in one plane, to the rounding of the coordinates."""
        axes = self.bars.axes
        if axes.shape[1] == 2:
            return True
        normal = np.linalg.eigh(axes.T @ axes)[1][:, 0]
        return bool(np.abs(axes @ normal).max() <= MAX_TILT)

    @cached_property
    def _following(self) -> Pairs:
        is_supported = np.asarray(self.supports.acting.any(axis=1))
        return following_pairs(self.drawn, self.joints, is_supported, self._drawn_shape)

    def _straighten(self) -> None:
        """Puts each follower exactly on its member, and takes it from the shape variables."""
        coordinates = self.bars.coordinates[:, None].copy()
        self.followers.place(coordinates)
        self.bars = replace(self.bars, coordinates=coordinates[:, 0])
        for index, variable in enumerate(self.shape):
            moves = [move for move in variable.moves if move.node not in self.followers.nodes]
            if not moves:
                raise InputError(
                    f"shape variable {variable.name!r} moves only joints that follow the member "
                    "which runs through them. Move the ends of that member instead."
                )
            self.shape[index] = replace(variable, moves=moves)


def _flat_axes(bars: Bars, shape: Sequence[ShapeVariable]) -> list[int]:
    moved = {move.axis for variable in shape for move in variable.moves}
    extent = bars.extent.tolist()
    flat = [axis for axis, size in enumerate(extent) if size <= SAME_PLACE * max(extent)]
    return [axis for axis in flat if axis not in moved]
