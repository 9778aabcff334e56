"""From the variables of a design to its structure: areas, sections and coordinates."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from apices.analysis.structure import NO_SECTION, Structure
from apices.base.arrays import Floats, Ints
from apices.model.model import Model

UNSET = -1
COMPLEX_STEP = 2.0**-100


class DesignMap:
    """A design has an area for each group and a value for each shape variable."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._setter = np.full(model.coordinates.shape, UNSET)  # the variable of each coordinate
        self._factor = np.zeros(model.coordinates.shape)
        for index, variable in enumerate(model.shape):
            for node, axis, factor in variable.moves:
                self._setter[node, axis] = index
                self._factor[node, axis] = factor
        self._is_set = self._setter != UNSET

        # Each pair of a group and one of its sizes has a number, so that one search finds any.
        sizes = [group.sections.sizes for group in model.groups]
        self._sizes = np.unique(np.concatenate(sizes))
        self._pairs = np.concatenate([self._pair(*own) for own in enumerate(sizes)])
        self._first_pair = np.cumsum([0, *map(len, sizes)])[:-1]
        self._weight_factor_lists = {
            index: np.array([section.weight_factor for section in group.sections.sections])
            for index, group in enumerate(model.groups)
            if any(section.weight_factor != 1 for section in group.sections.sections)
        }

    def structure(self, areas: Floats, shape: Floats | None = None) -> Structure:
        """Maps the design in each row. Without any shape values, the nodes stay where they are."""
        sections = self._sections(areas)
        factors = self._weight_factors(sections)
        if shape is None or not shape.shape[1]:
            return Structure(self.model, areas, sections, factors)
        moved = self._coordinates(shape)
        slopes = partial(self._span_slopes, shape), lambda: self._node_slopes(shape[0])
        return Structure(self.model, areas, sections, factors, moved, *slopes)

    @property
    def present_shape(self) -> Floats:
        """The values of the shape variables as the nodes stand."""
        moves = [max(own.moves, key=lambda move: abs(move.factor)) for own in self.model.shape]
        return np.array(
            [self.model.coordinates[node, axis] / factor for node, axis, factor in moves]
        )

    @cached_property
    def travel(self) -> Floats:
        """The mean distance that a unit of each shape variable moves the movable nodes.

        It is a share of the structure's size, and is what the variable adds to a separation.
        """
        movable = max(int(self._is_set.any(axis=1).sum()), 1)
        nodes = np.array([sum(abs(move.factor) for move in own.moves) for own in self.model.shape])
        return np.asarray(nodes / movable / np.ptp(self.model.coordinates, axis=0).max().item())

    def mass_slopes(self, structure: Structure) -> Floats:
        """Returns the derivatives of each group's mass by each shape variable."""
        model, moving = self.model, self.model.moving_members
        by_member = structure.member_masses[0, moving, None] * structure.stretching(moving)
        slopes = np.zeros((len(model.groups), len(model.shape)))
        np.add.at(slopes, model.group[moving], by_member)
        return slopes

    def _sections(self, areas: Floats) -> Ints:
        if not self._sizes.size:
            return np.full(areas.shape, NO_SECTION)
        pairs = self._pair(np.arange(areas.shape[1]), areas)
        place = self._pairs.searchsorted(pairs)
        is_size = self._sizes.take(self._sizes.searchsorted(areas), mode="clip") == areas
        is_section = is_size & (self._pairs.take(place, mode="clip") == pairs)
        return np.where(is_section, place - self._first_pair, NO_SECTION)

    def _pair(self, groups: Ints | int, areas: Floats) -> Ints:
        return np.asarray(groups * len(self._sizes) + self._sizes.searchsorted(areas))

    def _weight_factors(self, sections: Ints) -> Floats | None:
        """Returns None unless some section weighs more than its area says."""
        if not self._weight_factor_lists:
            return None
        factors = np.ones(sections.shape)
        for group, own in self._weight_factor_lists.items():
            factors[:, group] = np.where(
                sections[:, group] == NO_SECTION, own.mean(), own[sections[:, group]]
            )
        return factors

    def _coordinates(self, shape: Floats) -> Floats:
        coordinates = np.tile(self.model.coordinates.astype(shape.dtype), (len(shape), 1, 1))
        coordinates[:, self._is_set] = (
            shape[:, self._setter[self._is_set]] * self._factor[self._is_set]
        )
        self.model.followers.place(coordinates.swapaxes(0, 1))
        return coordinates

    def _span_slopes(self, shape: Floats) -> Any:
        if self.model.followers.nodes.size:
            return self._span_slopes_at(shape[0])
        return self._constant_span_slopes

    @cached_property
    def _constant_span_slopes(self) -> Any:
        return self._span_slopes_at(self.present_shape)

    def _node_slopes(self, shape: Floats) -> Floats:
        """Differentiates by a complex step, which is exact to round-off."""
        stepped = shape + COMPLEX_STEP * 1j * np.eye(len(shape))
        return np.asarray(self._coordinates(stepped).imag / COMPLEX_STEP)

    def _span_slopes_at(self, shape: Floats) -> Any:
        from scipy import sparse

        slopes = self._node_slopes(shape)
        start, end = self.model.ends.T
        return sparse.csr_array((slopes[:, end] - slopes[:, start]).reshape(len(shape), -1).T)
