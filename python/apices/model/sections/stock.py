"""Numbers about the sections of all groups, as tables that an index into a group's list reads."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.model.sections.groups import NO_SECTION, Group, SectionList


class Stock:
    """Most groups share their list of sections, so a table has a row for each distinct list."""

    def __init__(self, groups: Sequence[Group]) -> None:
        numbers: dict[SectionList, int] = {}
        self.list_of = np.array(
            [numbers.setdefault(group.sections, len(numbers)) for group in groups]
        )
        self.lists = list(numbers)
        self._width = max(map(len, self.lists)) + 1
        self.has_sections = self._width > 1

    def sections_of(self, sizes: Floats) -> Ints:
        """Returns the section that each size stands for, or NO_SECTION. Groups are in columns."""
        if not self.has_sections:
            return np.full(sizes.shape, NO_SECTION)
        every_size, indices = self._by_size
        places = every_size.searchsorted(sizes).clip(max=len(every_size) - 1)
        return np.where(every_size[places] == sizes, indices[self.list_of, places], NO_SECTION)

    @cached_property
    def _by_size(self) -> tuple[Floats, Ints]:
        """The sorted sizes of all lists, and by list the index that each has there."""
        every_size = np.unique(np.concatenate([sections.sizes for sections in self.lists]))
        indices = np.full((len(self.lists), len(every_size)), NO_SECTION)
        for row, sections in zip(indices, self.lists, strict=True):
            row[every_size.searchsorted(sections.sizes)] = np.arange(len(sections))
        return every_size, indices

    def table(self, numbers_of: Callable[[SectionList], Any], absent: float = np.nan) -> "Table":
        """Returns the table of a number of each section. NO_SECTION reads `absent` from it."""
        rows = np.full((len(self.lists), self._width), absent)
        for row, sections in zip(rows, self.lists, strict=True):
            row[: len(sections)] = numbers_of(sections)
        return Table(rows, self.list_of)


class Table:
    """Holds its rows end to end, so that one `take` reads them.

    Every row ends with the number for NO_SECTION. That index is -1, so it reads the end of the
    previous row.
    """

    def __init__(self, rows: Floats, list_of: Ints) -> None:
        self._numbers = rows.ravel()
        self._firsts = list_of * rows.shape[1]

    def __getitem__(self, sections: Ints) -> Floats:
        """Returns the numbers of these sections, whose last axis runs along the groups."""
        return self._numbers.take(self._firsts + sections)
