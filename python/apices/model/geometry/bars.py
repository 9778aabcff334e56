"""The nodes of a model, and the bars between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.model.schema.fields import stored


@dataclass(frozen=True, eq=False)
class Bars:
    """Nodes, members and groups are numbered in the order of their names."""

    nodes: list[str]
    members: list[str]
    group_names: list[str]
    coordinates: Floats  # node, axis
    ends: Ints  # member, end
    group: Ints  # member

    def __post_init__(self) -> None:
        for array in (self.coordinates, self.ends, self.group):
            array.flags.writeable = False  # all designs and variants of a model share them

    @cached_property
    def spans(self) -> Floats:
        """The vector from each member's first node to its second."""
        start, end = self.ends.T
        return self.coordinates.take(end, axis=0) - self.coordinates.take(start, axis=0)

    @cached_property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.spans, axis=1)

    @cached_property
    def axes(self) -> Floats:
        """The unit vector along each member."""
        return self.spans / self.lengths[:, None]

    @cached_property
    def group_lengths(self) -> Floats:
        """The length of all members of each group."""
        return np.asarray(np.bincount(self.group, self.lengths), dtype=float)

    def summed_by_group(self, by_member: Floats) -> Floats:
        """Adds up each row over the members of each group."""
        sums = [np.bincount(self.group, row, len(self.group_names)) for row in by_member]
        return np.reshape(sums, (len(by_member), len(self.group_names)))

    @cached_property
    def bars_at_nodes(self) -> Ints:
        """The number of members that end at each node."""
        return np.bincount(self.ends.ravel(), minlength=len(self.nodes))

    @cached_property
    def is_used(self) -> Bools:
        """Whether some member ends at each node."""
        return self.bars_at_nodes > 0

    @cached_property
    def extent(self) -> Floats:
        """The size of the structure along each axis."""
        by_axis = self.coordinates.T.compress(self.is_used, axis=1)
        return by_axis.max(axis=1) - by_axis.min(axis=1)

    @cached_property
    def node_index(self) -> dict[int | str, int]:
        """The number of each node, by its id as a document holds it."""
        return {stored(name): index for index, name in enumerate(self.nodes)}
