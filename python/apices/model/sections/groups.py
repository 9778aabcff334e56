"""The groups of a model, each with the settings and the sections that hold for its members."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.base.errors import InputError
from apices.model.schema.document import Document
from apices.model.schema.keys import keys_of
from apices.model.schema.records import (
    RIVALS,
    Detailing,
    GroupRules,
    Material,
    Sizing,
    StressLimits,
)
from apices.model.sections.library import Library, Section

Record = TypeVar("Record")

# Results and callers name a section by its area. Where sections share an area, their sizes differ
# by this share, which is too little to matter to any analysis.
SIZE_STEP = 1e-12


@dataclass(frozen=True, eq=False)
class SectionList:
    """The sections that a group knows, from the smallest area to the largest."""

    sections: tuple[Section, ...]
    sizes: Floats  # the value of the group's variable for each section; no two are equal
    offered: Bools  # whether a search may choose it
    present: int | None  # the index of the section that is in place

    def __len__(self) -> int:
        return len(self.sections)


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

    @property
    def present_area(self) -> float | None:
        if self.sections.present is None:
            return self.sizing.area
        return float(self.sections.sizes[self.sections.present])

    @property
    def choices(self) -> Floats:
        """The sorted areas that a search may choose from, or their two bounds. It may be empty."""
        if self.sizing.sections:
            return self.sections.sizes[self.sections.offered]
        return np.unique(self.sizing.bounds or self.sizing.catalogue or [])

    def size_of(self, section: str) -> float:
        """Returns the area that stands for the section of that name."""
        names = [own.name for own in self.sections.sections]
        if section in names:
            return float(self.sections.sizes[names.index(section)])
        for name, size in zip(names, self.sections.sizes.tolist(), strict=True):
            if name.lower() == section.lower():
                return size
        raise InputError(f"group {self.name!r} cannot take the section {section!r}.")


def record(kind: type[Record], entries: Document) -> Record:
    """Makes a record from those of the entries that it declares."""
    return kind(**{name: entries[name] for name in keys_of(kind) if name in entries})


def read_groups(document: Document, names: Iterable[str]) -> list[Group]:
    library = Library(document)
    general = document.get("material", {}) | document.get("limits", {}) | document.get("sizing", {})
    alike: dict[str, tuple[Any, ...]] = {}  # most groups of a large model share their settings
    groups = []
    for name in names:
        own = document.get("groups", {}).get(name, {})
        spelling = repr(own)
        if spelling not in alike:
            alike[spelling] = _settings(_overridden(general, own), library, name)
        groups.append(Group(name, *alike[spelling]))
    return groups


def _overridden(general: Document, own: Document) -> Document:
    replaced = {key for rivals in RIVALS if own.keys() & set(rivals) for key in rivals}
    return {key: value for key, value in general.items() if key not in replaced} | own


def _settings(entries: Document, library: Library, group: str) -> tuple[Any, ...]:
    sizing = record(Sizing, entries)
    return (
        record(Material, entries),
        record(StressLimits, entries),
        record(Detailing, entries),
        sizing,
        record(GroupRules, entries),
        _section_list(sizing, library, f"sizing of group {group!r}"),
    )


def _section_list(sizing: Sizing, library: Library, place: str) -> SectionList:
    listed = [section for name in sizing.sections or [] for section in library.find(name, place)]
    present = library.find(sizing.section, place) if sizing.section else []
    if len(present) > 1:
        raise InputError(f"{place}: section names one section, but {sizing.section!r} is a table.")

    # Of sections with one area, the first has exactly that size: the present or the stiffest one.
    distinct = dict.fromkeys([*present, *reversed(listed)])
    sections = sorted(distinct, key=lambda own: (own.area, own not in present, -own.radius))
    sizes: list[float] = []
    for section in sections:
        sizes.append(max(section.area, sizes[-1] * (1 + SIZE_STEP) if sizes else 0))
    offered = set(listed or present)
    return SectionList(
        sections=tuple(sections),
        sizes=np.array(sizes),
        offered=np.array([section in offered for section in sections], dtype=bool),
        present=sections.index(present[0]) if present else None,
    )
