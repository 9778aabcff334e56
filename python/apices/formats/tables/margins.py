"""The cells outside all tables. They may be remarks or single settings, but no lost table."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from apices.base.errors import quoted
from apices.formats.reading import how_to_ignore
from apices.formats.tables import vocabulary as words
from apices.formats.tables.context import Context
from apices.formats.tables.finding import MAX_HEADING_LENGTH, Block, heading_count
from apices.formats.tables.numbers import is_number
from apices.formats.tables.vocabulary import SETTING_KEYS, kind_titled
from apices.formats.tables.wording import is_marked_remark, is_unit, plain_unit, readings
from apices.formats.workbooks import Sheet, Unreadable

# The labels of a title block, beside which any value is a remark.
TITLE_BLOCK = re.compile(
    r"(project|job|order|contract|client|customer|site|title|subject|rev|revision|version|issue"
    r"|date|time|page|sheet|drawing|document|doc|report|ref|author|by|made|prepared|created|checked"
    r"|approved|exported|generated|printed|engineer|company|file|units?)\b",
    re.IGNORECASE,
)


class Setting(NamedTuple):
    """One value, with its name as it is written."""

    name: str
    cell: Any
    unit: str
    name_place: str
    value_place: str


def read_margins(sheet: Sheet, blocks: list[Block], context: Context) -> list[Setting]:
    """Returns the settings that stand outside a sheet's tables. The rest must be remarks."""
    settings = []
    stray: list[tuple[int, int]] = []
    has_remarks = False
    just_above = {block.heading_row - 1 for block in blocks}
    for row, columns in _uncovered(sheet, blocks):
        cells = [sheet.rows[row][column] for column in columns]
        if setting := _setting(sheet, row, columns):
            settings.append(setting)
        elif _is_remark(cells, may_look_like_headings=row in just_above):
            has_remarks = True
            context.hear(" ".join(cell for cell in cells if isinstance(cell, str)))
        else:
            stray.append((row, columns[0]))

    kind = kind_titled(sheet.name)
    if blocks or settings or (kind is words.SETTINGS and not stray):
        for row, column in stray:
            context.faults.add(
                f"{sheet.cell_name(row, column)}: {quoted(_shown(sheet.rows[row][column]))} and "
                "what follows it belong to no table. Put headings that apices knows above them, "
                "or begin the row with # if it is a remark."
            )
    elif kind and (stray or has_remarks):
        headings = ", ".join(kind.required or kind.columns)
        context.faults.add(
            f"{sheet.title}: no row has the headings {headings}. {how_to_ignore(sheet.name)}"
        )
    elif stray:
        context.faults.add(
            f"{sheet.cell_name(*stray[0])}: this is a table that apices does not know. Name "
            f"the sheet for what it holds, such as nodes or loads. {how_to_ignore(sheet.name)}"
        )
    elif has_remarks:
        context.skipped.append(sheet.title)
    return settings


def _uncovered(sheet: Sheet, blocks: list[Block]) -> Iterator[tuple[int, list[int]]]:
    """Yields each row that has filled cells outside the tables, with their columns."""
    for row, cells in enumerate(sheet.rows):
        crossing = [block for block in blocks if block.heading_row <= row < block.bottom]
        if any(block.left == 0 and block.right >= len(cells) for block in crossing):
            continue
        columns = [
            column
            for column, cell in enumerate(cells)
            if cell != "" and not any(block.left <= column < block.right for block in crossing)
        ]
        if columns:
            yield row, columns


def _setting(sheet: Sheet, row: int, columns: list[int]) -> Setting | None:
    """Reads a row such as "E, 200, GPa". Away from the settings, only a plain case counts."""
    name, *rest = (sheet.rows[row][column] for column in columns)
    if not rest or not isinstance(name, str) or len(name) > MAX_HEADING_LENGTH:
        return None
    known = [SETTING_KEYS[word] for word, _ in readings(name) if word in SETTING_KEYS]
    if not known or any(is_number(cell) or isinstance(cell, Unreadable) for cell in rest[1:]):
        return None
    is_plain = known[0][0] == "material" or "." in name
    if not is_plain and kind_titled(sheet.name) is not words.SETTINGS:
        return None
    unit = ""
    if len(rest) > 1 and (is_unit(rest[1]) or " " not in rest[1]):
        unit = plain_unit(rest[1])
    places = (sheet.cell_name(row, column) for column in columns[:2])
    return Setting(name, rest[0], unit, *places)


def _is_remark(cells: list[Any], may_look_like_headings: bool) -> bool:
    first = cells[0]
    if isinstance(first, str) and (is_marked_remark(first) or TITLE_BLOCK.match(first)):
        return True
    for before, cell in zip(["", *cells], cells, strict=False):
        is_value = is_number(cell) or (isinstance(cell, Unreadable) and len(cells) > 1)
        if is_value and not TITLE_BLOCK.match(str(before)):
            return False
    return may_look_like_headings or not heading_count([cells])


def _shown(cell: Any) -> Any:
    return "a cell without a value" if isinstance(cell, Unreadable) else cell
