"""Numbers for every section of every group, and for the sizes between sections."""

from typing import Any

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.checks.candidates import Candidates
from apices.model.model import Model


class SectionTable:
    """Each array of numbers has the kinds of number along its first axis."""

    def __init__(self, candidates: list[Candidates]) -> None:
        first: dict[Candidates, int] = {}  # many groups share theirs
        count = 0
        for found in candidates:
            if found not in first:
                first[found] = count
                count += len(found.members)
        self._numbers = np.concatenate([found.numbers for found in first], axis=1)
        self._is_checkable = np.concatenate([found.is_checkable for found in first])
        self._first = np.array([first[found] for found in candidates])

    def of_sections(self, groups: Ints, sections: Ints) -> Floats:
        return self._numbers.take(self._first[groups] + sections, axis=1)

    def are_checkable(self, sections: Ints) -> Bools:
        """Takes sections whose last axis runs along the groups."""
        return self._is_checkable[self._first + sections]


class RelaxedTable:
    """The gradient step needs a size to vary smoothly, which is called relaxing it.

    A relaxed size takes its numbers from the two efficient sections around it, interpolated in the
    logarithm of the area. `efficient` lists those sections for each group, as indices.
    """

    def __init__(self, model: Model, table: SectionTable, efficient: list[Ints]) -> None:
        self._table = table
        # A spare column lets the last efficient section have one above it.
        self._efficient = padded(efficient, spare=1)
        pairs = zip(model.groups, self._efficient, strict=True)
        self._log_sizes = np.log([group.sections.sizes[indices] for group, indices in pairs])

    def of(self, groups: Ints, areas: Floats) -> Floats:
        """Returns the numbers of these areas, whose last axis runs along `groups`."""
        log_sizes = self._log_sizes[groups]
        wanted = np.clip(np.log(areas), log_sizes[:, 0], log_sizes[:, -1])
        lower = (log_sizes[:, 1:-1] <= wanted[..., None]).sum(axis=-1)
        start = self._log_sizes[groups, lower]
        width = self._log_sizes[groups, lower + 1] - start
        share = (wanted - start) / np.where(width > 0, width, 1)
        below = self._table.of_sections(groups, self._efficient[groups, lower])
        above = self._table.of_sections(groups, self._efficient[groups, lower + 1])
        return below + share * (above - below)


def padded(lists: list[Any], spare: int = 0) -> Any:
    """Returns arrays of several lengths as the rows of one, filled with their last entries."""
    width = max(map(len, lists)) + spare
    places = np.arange(width)
    return np.array([entries.take(places, mode="clip") for entries in lists])
