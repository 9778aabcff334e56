"""The groups of a model, each with the settings and the sections that hold for its members."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.base.errors import InputError
from apices.model.schema.document import Document
from apices.model.schema.keys import record
from apices.model.schema.records import (
    RIVALS,
    Detailing,
    GroupRules,
    Material,
    Sizing,
    StressLimits,
)
from apices.model.sections.library import Library, Section

NO_SECTION = -1  # in place of an index
# A point of a search and a row of `areas` hold one number for each group, its size. Where sections
# share an area, their sizes differ by this share. An analysis gets the index and the true area.
SIZE_STEP = 1e-12
REMEMBERED_LISTS = 64  # models with the same sections share all that is derived from them


@dataclass(frozen=True, eq=False)
class SectionList:
    """The sections that a group knows, from the smallest area to the largest."""

    sections: tuple[Section, ...]
    offered: Bools  # whether a search may choose it

    def __len__(self) -> int:
        return len(self.sections)

    def __getitem__(self, index: int) -> Section:
        return self.sections[index]

    def __iter__(self) -> Iterator[Section]:
        return iter(self.sections)

    @cached_property
    def areas(self) -> Floats:
        return np.array([section.area for section in self])

    @cached_property
    def weight_factors(self) -> Floats:
        return np.array([section.weight_factor for section in self])

    @cached_property
    def sizes(self) -> Floats:
        """The number that stands for each section in a point. No two are equal."""
        sizes: list[float] = []
        for section in self:
            sizes.append(max(section.area, sizes[-1] * (1 + SIZE_STEP) if sizes else 0))
        return np.array(sizes)


@dataclass(frozen=True, eq=False)
class Group:
    """Members that share one size. Its own settings have replaced those of the model."""

    name: str
    material: Material
    stress_limits: StressLimits
    detailing: Detailing
    sizing: Sizing
    rules: GroupRules
    sections: SectionList
    present: int  # the index of the section that is in place, or NO_SECTION

    @property
    def section(self) -> Section | None:
        """The section that is in place."""
        return None if self.present == NO_SECTION else self.sections[self.present]

    @property
    def present_area(self) -> float | None:
        if self.present == NO_SECTION:
            return self.sizing.area
        return float(self.sections.sizes[self.present])

    @cached_property
    def choices(self) -> Floats:
        """The sorted areas that a search may choose from, or their two bounds. It may be empty."""
        if self.sizing.sections:
            return self.sections.sizes[self.sections.offered]
        return np.unique(self.sizing.bounds or self.sizing.catalogue or [])

    def index_of(self, section: str) -> int:
        """Returns the index of the section of that name."""
        names = [known.name for known in self.sections]
        if section in names:
            return names.index(section)
        for index, name in enumerate(names):
            if name.lower() == section.lower():
                return index
        raise InputError(f"group {self.name!r} cannot take the section {section!r}.")


class GroupReader:
    """Makes the groups of one model and of its variants. What they have in common is made once."""

    def __init__(self, document: Document) -> None:
        self._library = Library(document)
        self._general = (
            document.get("material", {}) | document.get("limits", {}) | document.get("sizing", {})
        )
        self._settings: dict[str, Group] = {}  # by the spelling of a group's own entries
        self._groups: dict[tuple[str, str], Group] = {}  # by its name, too
        self._lists: dict[Sequence[str] | None, SectionList] = {}  # by the names that they offer

    def read(self, names: Sequence[str], entries: Document) -> list[Group]:
        """Returns the groups of these names. `entries` has their own settings, by name."""
        return [self._group(name, entries.get(name, {})) for name in names]

    def _group(self, name: str, entries: Document) -> Group:
        spelling = repr(entries)
        if (name, spelling) not in self._groups:
            if spelling not in self._settings:
                self._settings[spelling] = self._new_group(name, entries)
            self._groups[name, spelling] = replace(self._settings[spelling], name=name)
        return self._groups[name, spelling]

    def _new_group(self, name: str, own: Document) -> Group:
        replaced = {key for rivals in RIVALS if own.keys() & set(rivals) for key in rivals}
        entries = {key: value for key, value in self._general.items() if key not in replaced} | own
        sizing = record(Sizing, entries)
        sections, present = self._sections(sizing, f"sizing of group {name!r}")
        return Group(
            name,
            record(Material, entries),
            record(StressLimits, entries),
            record(Detailing, entries),
            sizing,
            record(GroupRules, entries),
            sections,
            present,
        )

    def _sections(self, sizing: Sizing, place: str) -> tuple[SectionList, int]:
        """Returns the sections that a group knows, and the index of its present one."""
        if sizing.sections not in self._lists:
            names = sizing.sections or []
            listed = [section for name in names for section in self._library.find(name, place)]
            self._lists[sizing.sections] = _section_list(tuple(listed), None)
        offered = self._lists[sizing.sections]
        if not sizing.section:
            return offered, NO_SECTION

        present, *others = self._library.find(sizing.section, place)
        if others:
            raise InputError(
                f"{place}: section names one section, but {sizing.section!r} is a table."
            )
        index = int(offered.areas.searchsorted(present.area))
        if index < len(offered) and offered[index] == present:
            return offered, index
        known = _section_list(offered.sections[::-1], present)
        return known, known.sections.index(present)


def required(groups: Sequence[Group], key: str, purpose: str = "") -> Floats:
    """Returns a property of the material for each group, all of which must have it."""
    values = [getattr(group.material, key) for group in groups]
    if None in values:
        raise InputError(
            f"material: {key} is missing, and group {groups[values.index(None)].name!r} has none "
            "of its own." + (f" It is needed for {purpose}." if purpose else "")
        )
    return np.array(values)


@lru_cache(REMEMBERED_LISTS)
def _section_list(listed: tuple[Section, ...], present: Section | None) -> SectionList:
    """Of sections with one area, the first has exactly that size: the present or the stiffest."""
    in_place = [present] if present else []
    distinct = dict.fromkeys([*in_place, *reversed(listed)])
    sections = sorted(
        distinct, key=lambda section: (section.area, section != present, -section.radius)
    )
    offered = set(listed or in_place)
    return SectionList(
        tuple(sections), np.array([each in offered for each in sections], dtype=bool)
    )
