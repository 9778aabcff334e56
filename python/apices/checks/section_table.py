"""Numbers for every section of every group, and for the sizes between sections."""

from typing import Any

import numpy as np

from apices.analysis.structure import NO_SECTION, Structure
from apices.base.arrays import Floats, Ints
from apices.model.model import Model


class SectionTable:
    """Each array of numbers has the kinds of number along its first axis.

    The gradient step needs a size to vary smoothly, which is called relaxing it. A relaxed size
    takes its numbers from the two efficient sections around it, interpolated in the logarithm of
    the area. `efficient` lists those sections for each group, as indices.
    """

    def __init__(self, model: Model, numbers: list[Floats], efficient: list[Ints]) -> None:
        self._numbers = np.ascontiguousarray(np.hstack(numbers))  # or `take` would copy it
        self._first = np.cumsum([0, *(own.shape[1] for own in numbers)])[:-1]

        # A spare column lets the last efficient section have one above it.
        self._efficient = padded(efficient, spare=1)
        pairs = zip(model.groups, self._efficient, strict=True)
        self._log_sizes = np.log([group.sections.sizes[own] for group, own in pairs])

    def of_sections(self, groups: Ints, sections: Ints) -> Floats:
        return self._numbers.take(self._first[groups] + sections, axis=1)

    def of_designs(self, structure: Structure) -> Floats:
        """Returns the numbers by design and group. Those of a removed group have no meaning."""
        groups = np.arange(structure.areas.shape[1])
        numbers = self.of_sections(groups, np.maximum(structure.sections, 0))
        design, group = np.nonzero((structure.sections == NO_SECTION) & (structure.areas > 0))
        if group.size:
            numbers[:, design, group] = self.relaxed(group, structure.areas[design, group])
        return numbers

    def relaxed(self, groups: Ints, areas: Floats) -> Floats:
        """Returns the numbers of these areas, whose last axis runs along `groups`."""
        log_sizes = self._log_sizes[groups]
        wanted = np.clip(np.log(areas), log_sizes[:, 0], log_sizes[:, -1])
        lower = (log_sizes[:, 1:-1] <= wanted[..., None]).sum(axis=-1)
        start = self._log_sizes[groups, lower]
        width = self._log_sizes[groups, lower + 1] - start
        share = (wanted - start) / np.where(width > 0, width, 1)
        below = self.of_sections(groups, self._efficient[groups, lower])
        above = self.of_sections(groups, self._efficient[groups, lower + 1])
        return below + share * (above - below)


def padded(lists: list[Any], spare: int = 0) -> Any:
    """Returns lists of several lengths as the rows of one array, filled with their last entries."""
    width = max(map(len, lists)) + spare
    return np.array([np.pad(own, (0, width - len(own)), mode="edge") for own in lists])
