"""The model's own sections, also as a maker's catalogue lists them."""

import re

from apices.base.errors import quoted
from apices.formats.tables.columns import HARMLESS
from apices.formats.tables.table import LocatedEntries, Record, Table
from apices.model.schema.document import Document
from apices.model.schema.records import SECTION

ANGLE_NAME = re.compile(r"(l|ea|ua|isa|rsa|angle)[ _-]?\d", re.IGNORECASE)
FROM_SEVERAL_COLUMNS = ("radius", "width")


def read_sections(tables: list[Table]) -> list[LocatedEntries]:
    for table in tables:
        if "radius" in table or "other radius" in table:
            for column in table.columns_of("r"):  # beside those, it is the radius of the root
                column.key = HARMLESS
    return [_section(record) for table in tables for record in table.records]


def is_mere_area(section: Document) -> bool:
    """Returns whether a row only names an area. A model's section also has a radius of gyration."""
    return section.keys() == {"name", "area"}


def _section(record: Record) -> LocatedEntries:
    entries = record.values(key for key in SECTION if key not in FROM_SEVERAL_COLUMNS)
    entries["name"] = record.name("name")
    if widths := _lengths(record, "width"):
        entries["width"] = max(widths)
    least, others = _lengths(record, "radius", "r"), _lengths(record, "other radius")
    if least or others:
        entries["radius"] = min(least + others)

    is_angle = str(entries.get("shape")).lower() == "angle" or ANGLE_NAME.match(entries["name"])
    if is_angle and not least and others and not _has_principal_radius(record):
        record.refuse(
            "other radius",
            f"{quoted(entries['name'])} seems to be an angle, which buckles about its diagonal "
            "axis. Give that radius of gyration in a column 'radius' or 'iv'.",
        )
    return LocatedEntries(record.place, entries)


def _lengths(record: Record, *keys: str) -> list[float]:
    columns = record.table.columns_of(*keys)
    return [record.number(column, "length") for column in columns if record.has(column)]


def _has_principal_radius(record: Record) -> bool:
    """Beside rx and ry, as in AISC's tables, rz is an angle's least radius."""
    names = {own.name for own in record.table.columns_of("other radius") if record.has(own)}
    return names >= {"rx", "ry", "rz"}
