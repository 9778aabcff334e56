"""What an analysis is given: the sizes, sections and coordinates of one or more designs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.model.model import Model
from apices.model.sections.groups import NO_SECTION

SHORTEST_LENGTH = 1e-100  # keeps a member that has shrunk to a point from dividing by zero
SHAPE_STEP = 1e-6  # of a difference, as a share of the shortest member


@dataclass(frozen=True, eq=False)
class Structure:
    """Every array has a row for each design. What no design changes has one row for them all.

    Derivatives are those of the first design, by the shape variables.
    """

    model: Model
    areas: Floats  # design, group; 0 for a group that is removed
    sections: Ints  # design, group: an index into the group's list, or NO_SECTION
    weight_factors: Floats | None = None  # design, group: its weight over that of its area
    moved: Floats | None = None  # design, node, axis; None if the nodes are where the model says
    find_span_slopes: Callable[[], Any] | None = None
    find_node_slopes: Callable[[], Floats] | None = None  # by shape variable, node and axis

    @staticmethod
    def of_areas(model: Model, areas: Floats, weightless: bool = False) -> "Structure":
        """Returns one design without named sections, with the nodes where the model has them."""
        sections = np.full((1, len(areas)), NO_SECTION)
        weight_factors = np.zeros((1, len(areas))) if weightless else None
        return Structure(model, areas[None], sections, weight_factors)

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def coordinates(self) -> Floats:
        return self.model.coordinates[None] if self.moved is None else self.moved

    @cached_property
    def spans(self) -> Floats:
        """The vector from each member's first node to its second."""
        if self.moved is None:
            return self.model.spans[None]
        start, end = self.model.ends.T
        return np.asarray(self.moved[:, end] - self.moved[:, start])

    @cached_property
    def lengths(self) -> Floats:
        if self.moved is None:
            return self.model.lengths[None]
        return np.maximum(np.linalg.norm(self.spans, axis=2), SHORTEST_LENGTH)

    @cached_property
    def axes(self) -> Floats:
        """The unit vector along each member of the first design."""
        return np.asarray(self.spans[0] / self.lengths[0, :, None])

    @cached_property
    def member_areas(self) -> Floats:
        return self.areas.take(self.model.group, axis=1)

    @cached_property
    def present(self) -> Bools:
        """Whether each member is part of the design."""
        return self.member_areas > 0

    @cached_property
    def member_masses(self) -> Floats:
        return self.weighed_areas[:, self.model.group] * self.model.density * self.lengths

    @property
    def group_masses(self) -> Floats:
        return self.weighed_areas * self._mass_per_area

    @property
    def weight(self) -> Floats:
        """The mass of each design."""
        # Not a BLAS product, whose sums depend on the size of the batch.
        return np.asarray(np.einsum("dg,dg->d", self.weighed_areas, self._mass_per_area))

    @property
    def weighed_areas(self) -> Floats:
        """The area that would give each group its weight."""
        return self.areas if self.weight_factors is None else self.areas * self.weight_factors

    def loads(self, cases: Ints) -> Floats:
        """Returns the first design's load on each node in these cases, with weight and wind."""
        return np.asarray(self.loads_by_design(cases)[0])

    def loads_by_design(self, cases: Ints) -> Floats:
        """Returns the same by design, case, node and axis."""
        # The given loads come last, as the others share a layout in memory and add up faster.
        first, *others = (load.nodal(self, cases) for load in reversed(self.model.loads))
        return sum(others, first)

    def by_shape(self, function: Callable[[Floats], Floats]) -> Floats:
        """Returns a row of derivatives for each shape variable, by central differences.

        The function takes the coordinates of a batch, and gives a row for each of its designs.
        """
        assert self.find_node_slopes is not None, "only a structure that has moved has slopes"
        step = SHAPE_STEP * self.lengths.min()
        changes = step * self.find_node_slopes()
        ahead, behind = function(self.coordinates + changes), function(self.coordinates - changes)
        return np.asarray((ahead - behind) / (2 * step))

    def by_lengths(self, by_log_length: Floats) -> Floats:
        """Turns rows of derivatives by each member's log(length) into those by the shape."""
        by_span = (by_log_length / self.lengths)[:, :, None] * self.axes
        return np.asarray(by_span.reshape(len(by_span), self.axes.size) @ self.span_slopes)

    def one_design(self, index: int) -> "Structure":
        """Returns one design of a batch, without derivatives."""
        row = slice(index, index + 1)
        factors = None if self.weight_factors is None else self.weight_factors[row]
        moved = None if self.moved is None else self.moved[row]
        return Structure(self.model, self.areas[row], self.sections[row], factors, moved)

    def section_name(self, group: int) -> str | None:
        """Returns the name of a group's section in the first design, if it has one."""
        index = self.sections[0, group]
        if index == NO_SECTION:
            return None
        return self.model.groups[group].sections[index].name

    @cached_property
    def span_slopes(self) -> Any:
        """The derivatives of the spans, as a sparse matrix with a row for each member and axis."""
        assert self.find_span_slopes is not None, "only a structure that has moved has slopes"
        return self.find_span_slopes()

    def stretching(self, members: Ints) -> Floats:
        """Returns the derivatives of the logarithms of these members' lengths."""
        axes = self.model.dimensions
        rows = (members[:, None] * axes + np.arange(axes)).ravel()
        slopes = self.span_slopes[rows].toarray()
        slopes = slopes.reshape(len(members), axes, self.span_slopes.shape[1])
        by_span = self.spans[0, members] / self.lengths[0, members, None] ** 2
        return np.asarray(np.einsum("ma,mav->mv", by_span, slopes))

    def mass_slopes(self) -> Floats:
        """Returns the derivatives of each group's mass by each shape variable."""
        model, moving = self.model, self.model.frame.moving_members
        by_member = self.member_masses[0, moving, None] * self.stretching(moving)
        slopes = np.zeros((len(model.groups), len(model.shape)))
        np.add.at(slopes, model.group[moving], by_member)
        return slopes

    @property
    def _mass_per_area(self) -> Floats:
        model = self.model
        if self.moved is None:
            return model.mass_per_area[None]
        bins = np.arange(len(self))[:, None] * len(model.groups) + model.group
        masses = self.lengths * model.density
        sums = np.bincount(bins.ravel(), masses.ravel(), self.areas.size)
        return sums.astype(float).reshape(self.areas.shape)
