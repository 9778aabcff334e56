"""Splits the text of a .s2k file into tables."""

import re
from collections.abc import Iterator

from apices.base.errors import InputError, quoted
from apices.formats.reading import Ignored
from apices.formats.sap2000.layout import has_effect, table_name
from apices.formats.sap2000.rows import Causes, Field, Row, RowError, Table

END = "END TABLE DATA"
FIELD = re.compile(r'(\w+)=(?:"([^"]*)"|([^\s="][^\s=]*|))(?:\s+|$)')
ROW_START = re.compile(r'[\w"][^=]*=')
REMARK_STARTS = ("$", ";", "#")


def tables_in(text: str, ignored: Ignored, causes: Causes) -> list[Table]:
    """Returns the tables in order. The rows of one that is ignored or has no effect are empty."""
    tables: list[Table] = []
    has_ended = False
    is_needed = True
    for number, line in _joined_lines(text):
        place = f"line {number}"
        with causes.collected():
            if has_ended:
                raise RowError(place, f"this follows {END}. Delete it, or move it up.")
            if line.upper().split() == END.split():
                has_ended = True
            elif name := table_name(line):
                tables.append(Table(name, place, []))
                is_needed = has_effect(name) and not ignored.covers(name)
            elif tables:
                tables[-1].rows.append(_row(line, place, is_needed))
            elif FIELD.match(line):
                raise RowError(place, "this row is in no table. Add the table's heading above it.")
    if not tables:
        raise InputError(
            'it has no line such as TABLE:  "JOINT COORDINATES". Export it as a .s2k text file '
            "from SAP2000, version 12 or later."
        )
    if not has_ended:
        cause = f"it is not {END}, so the file may be cut short. If it is whole, add that line."
        causes.add(RowError("the last line", cause))
    return tables


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields each line that is no remark, with those that continue it, after its number."""
    parts: list[str] = []
    first = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if not line or line.startswith(REMARK_STARTS):
            continue
        if parts and table_name(line):  # a stray mark must not hide a table in a row
            yield first, " ".join(parts)
            parts = []
        if not parts:
            first = number
        is_continued = line.endswith("_") and line[-2:-1].isspace()
        parts.append(line[:-1] if is_continued else line)
        if not is_continued:
            yield first, " ".join(parts)
            parts = []
    if parts:
        yield first, " ".join(parts)


def _row(line: str, place: str, is_needed: bool) -> Row:
    row = Row(place, {})
    if not is_needed and ROW_START.match(line):
        return row
    position = 0
    while position < len(line):
        found = FIELD.match(line, position)
        if found is None:
            raise RowError(
                place,
                f"{quoted(line[position:], 40)} is neither a table's heading nor of the form "
                "Field=value. A value with spaces needs double quotes.",
            )
        name, value = found[1], (found[2] or found[3] or "").strip()
        if name in row:
            raise RowError(place, f"the field {name} is given twice. Delete one.")
        if value:
            row.fields[name.lower()] = Field(name, value)
        position = found.end()
    return row
