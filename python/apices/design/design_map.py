"""From the variables of a design to its structure: areas, sections and coordinates."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.model.model import Model
from apices.model.schema.records import PRESENT_SIZE
from apices.model.sections.groups import NO_SECTION

COMPLEX_STEP = 2.0**-100


class DesignMap:
    """A design has a size for each group, and a value for each shape variable.

    A size is an area, or stands for one of the group's sections. From here on, a section is held by
    its index.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        stock = model.stock
        self._areas = stock.table(lambda sections: sections.areas)
        self._weight_factors = None  # unless some section weighs more than its area says
        if any((sections.weight_factors != 1).any() for sections in stock.lists):
            self._weight_factors = stock.table(lambda sections: sections.weight_factors)

    def structure(self, sizes: Floats, shape: Floats | None = None) -> Structure:
        """Maps the design in each row. Without any shape values, the nodes stay where they are."""
        return self.with_sections(self.model.stock.sections_of(sizes), sizes, shape)

    def with_sections(
        self, sections: Ints, areas: Floats, shape: Floats | None = None
    ) -> Structure:
        """Does the same for the indices of sections. An area counts where there is NO_SECTION."""
        factors = None
        if self.model.stock.has_sections:
            is_area = sections == NO_SECTION
            areas = np.where(is_area, areas, self._areas[sections])
            if self._weight_factors:
                factors = np.where(is_area, self._mean_factors, self._weight_factors[sections])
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
        movable = max(len({node for variable in self.model.shape for node in variable.nodes}), 1)
        nodes = np.array([sum(abs(move.factor) for move in own.moves) for own in self.model.shape])
        return np.asarray(nodes / movable / np.ptp(self.model.coordinates, axis=0).max().item())

    @cached_property
    def _mean_factors(self) -> Floats:
        """The weight factor of each group between its sections."""
        lists = self.model.stock.lists
        means = [sections.weight_factors.mean() if sections else 1 for sections in lists]
        return np.array(means)[self.model.stock.list_of]

    @cached_property
    def _moves(self) -> tuple[Ints, Ints, Ints, Floats]:
        """For each coordinate that is set: its node, its axis, its variable and the factor."""
        shape = self.model.shape
        moves = [(index, *move) for index, variable in enumerate(shape) for move in variable.moves]
        variables, nodes, axes, factors = np.reshape(moves, (-1, 4)).T
        return nodes.astype(int), axes.astype(int), variables.astype(int), factors

    def _coordinates(self, shape: Floats) -> Floats:
        coordinates = np.tile(self.model.coordinates.astype(shape.dtype), (len(shape), 1, 1))
        nodes, axes, variables, factors = self._moves
        coordinates[:, nodes, axes] = shape[:, variables] * factors
        self.model.frame.followers.place(coordinates.swapaxes(0, 1))
        return coordinates

    def _span_slopes(self, shape: Floats) -> Any:
        if self.model.frame.followers.nodes.size:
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


def with_sizes(structure: Structure) -> Model:
    """Returns the model with the sizes of the first design in place. It shares all the rest."""
    model = structure.model
    entries = dict(model.document.get("groups", {}))
    sizes = zip(structure.areas[0].tolist(), structure.sections[0].tolist(), strict=True)
    for group, (area, section) in zip(model.groups, sizes, strict=True):
        given = entries.get(group.name, {})
        entries[group.name] = kept = {key: given[key] for key in given if key not in PRESENT_SIZE}
        if area == 0 and group.section and not group.choices.size:
            kept["sections"] = [group.section.name]  # a removed group must still know its only one
        if section == NO_SECTION:
            kept["area"] = area
        else:
            kept["section"] = group.sections[section].name
    return model.with_groups(entries)
