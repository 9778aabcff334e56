"""The members and their groups, with the sections and materials that either table gives them."""

import math
import re
from typing import Any

from apices.base.errors import quoted, suggestion
from apices.formats.tables import vocabulary as words
from apices.formats.tables.context import Context
from apices.formats.tables.sections import is_mere_area
from apices.formats.tables.table import Located, Record, Table
from apices.model.schema.document import Document
from apices.model.schema.fields import squeezed
from apices.model.schema.records import GROUP, MATERIAL, PRESENT_SIZE

MEMBER_KEYS = ["area", *MATERIAL, *words.MEMBER_KEYS]
DESIGNATION = re.compile(
    r"[a-z]{0,5} ?[\d./-]+ ?[x×] ?\d.*|(pipe|ipe|he[abm]|upn) ?\d.*", re.IGNORECASE
)
PLAIN_BAR = re.compile(
    r"|truss|(simple|truss)?bar|rod|axial|pinned|frame|beam|column|member|normal(continuous)?|legs?|posts?|struts?"
    r"|ties?|webs?|rails?|(top|bottom|upper|lower)?chords?|brac(es?|ing)|redundants?"
    r"|(diagonal|vertical|horizontal)s?"
)
LENGTH_TOLERANCE = 0.02  # a share, as a table may round its lengths


class Groups:
    """Gathers what the tables of groups, members and materials say of each group."""

    def __init__(self, materials: list[Table], sections: list[Document]) -> None:
        self.entries: dict[str, Document] = {}
        self.materials: dict[str, Document] = {}
        self.uses_materials = False
        self.uses_mere_areas = False
        self._sections = {section["name"]: section for section in sections}
        self._alike: dict[str, list[str]] = {}
        for name in self._sections:
            self._alike.setdefault(_plain(name), []).append(name)
        self._unlisted_material = ""
        for record in (record for table in materials for record in table.records):
            name = record.name("name")
            if name.casefold() in self.materials:
                record.refuse("name", f"{quoted(name)} is given twice.")
            self.materials[name.casefold()] = record.values(MATERIAL)

    def add_group(self, record: Record) -> None:
        name = record.name("group")
        if name in self.entries:
            record.refuse("group", f"{quoted(name)} is given twice.")
        self.entries[name] = self._material(record) | record.values(GROUP)

    def add_member(self, record: Record, name: str) -> str:
        """Takes in what a member's row says of its group, and returns the group's name."""
        section = self._section_spelling(record.text("section"))
        group = record.name("group") if "group" in record.table else section or name
        given = self._material(record) | record.values(MEMBER_KEYS)
        has_size = "area" in given or self.entries.get(group, {}).keys() & set(PRESENT_SIZE)
        if not has_size and is_mere_area(self._sections.get(section, {})):
            given["area"] = self._sections[section]["area"]
            self.uses_mere_areas = True
        elif section and self._names_a_section(record, section, bool(has_size)):
            given["section"] = section
        elif not section and not has_size:
            given |= self._section_of_group(record, group)

        for key, value in given.items():
            known = self.entries.setdefault(group, {}).setdefault(key, value)
            if known != value and not _is_unreadable(value) and not _is_unreadable(known):
                record.refuse(
                    key if key in record.table else "material",
                    f"group {quoted(group)} has another {key} elsewhere. Members of one group "
                    "share it, so give this one a group of its own.",
                )
        return group

    def _section_spelling(self, name: str) -> str:
        """Returns a section's name as its table has it, if only letter case and spaces differ."""
        alike = self._alike.get(_plain(name), []) if name and name not in self._sections else []
        return alike[0] if len(alike) == 1 else name

    def _names_a_section(self, record: Record, name: str, has_size: bool) -> bool:
        """A column of sections may also hold mere labels, which only group the members."""
        if record.has("area"):
            return False
        if name in self._sections:
            return "group" in record.table or not has_size
        if has_size and "group" not in record.table:
            return False
        if DESIGNATION.fullmatch(name):
            return True  # AISC's tables or another file may hold it
        if self._sections and not has_size:
            hint = suggestion(name, self._sections)
            record.refuse("section", f"there is no section {quoted(name)}. {hint}")
        return False

    def _section_of_group(self, record: Record, group: str) -> Document:
        """A group with the name of a section has that section."""
        if group in self._sections:
            return {"section": group}
        if "group" in record.table and (alike := self._alike.get(_plain(group))):
            record.refuse(
                "group", f"there is no section {quoted(group)}. Did you mean {alike[0]!r}?"
            )
        return {}

    def _material(self, record: Record) -> Document:
        if "material" not in record.table or not record.has("material"):
            return {}
        name = record.text("material")
        if name.casefold() in self.materials:
            self.uses_materials = True
            return self.materials[name.casefold()]
        self._unlisted_material = self._unlisted_material or name
        is_the_only_one = not self.materials and name == self._unlisted_material
        if not is_the_only_one and not record.has("E"):
            record.refuse(
                "material",
                f"there is no material {quoted(name)}. List each in a table 'materials', with "
                "its E and density.",
            )
        return {}


def read_members(tables: list[Table], groups: Groups, nodes: list[Located]) -> list[Located]:
    positions = {name: position for name, *position in nodes}
    rows: list[Located] = []
    places: dict[str, str] = {}
    for record in (record for table in tables for record in table.records):
        name = record.name("id") if "id" in record.table else str(len(rows) + 1)
        if name and name in places:
            record.refuse("id", f"the member id {quoted(name)} is used in {places[name]} too.")
        places[name] = record.place
        ends = [record.node("node 1"), record.node("node 2")]
        _require_plain_bar(record)
        if record.has("length") and all(end in positions for end in ends):
            _require_length(record, math.dist(*(positions[end] for end in ends)))
        rows.append(Located(record.place, [name, *ends, groups.add_member(record, name)]))
    return rows


def general_material(groups: Groups, tables: list[Table], context: Context) -> Document:
    """Returns the material of the whole model, where one is listed and no row names it."""
    if groups.uses_materials or not groups.materials:
        return {}
    if len(groups.materials) > 1:
        context.faults.add(
            f"{tables[0].sheet.title} lists several materials, but no member has one. Add a column "
            "'material' to the members or the groups."
        )
    return next(iter(groups.materials.values()))


def _require_plain_bar(record: Record) -> None:
    if record.has("type") and not PLAIN_BAR.fullmatch(squeezed(record.text("type"))):
        record.refuse(
            "type",
            f"members take both tension and compression, which {quoted(record.raw('type'))} may "
            "not. Mark one that goes slack in a column tension_only, and name this column with "
            "--ignore.",
        )
    if "fixity" not in record.table:
        return
    for column in record.table.columns_of("fixity"):
        if record.has(column) and not record.text(column).upper().startswith("FFF"):
            record.refuse(column, "a member's end cannot be released along an axis.")


def _require_length(record: Record, distance: float) -> None:
    """A length that the nodes do not bear out shows a wrong node or a wrong unit."""
    length = record.number("length", "length")
    if abs(length - distance) > LENGTH_TOLERANCE * distance:
        record.refuse(
            "length",
            f"the length is {length:.6g} in the model's unit, but its nodes are {distance:.6g} "
            "apart. Check the nodes and the units, or name that column with --ignore.",
        )


def _is_unreadable(value: Any) -> bool:
    """NaN stands in for a cell whose fault is listed already."""
    return isinstance(value, float) and math.isnan(value)


def _plain(name: Any) -> str:
    return "".join(str(name).casefold().replace("×", "x").replace("*", "x").split())
