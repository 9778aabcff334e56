"""Reads a table's headings: what each column holds, and in which unit."""

import re
from dataclasses import dataclass
from typing import Any

from apices.base.errors import quoted
from apices.formats.reading import Faults, Ignored
from apices.formats.tables import vocabulary as words
from apices.formats.tables.finding import MAX_HEADING_LENGTH, Block
from apices.formats.tables.vocabulary import Kind
from apices.formats.tables.wording import NO_UNIT, is_unit, plain_unit, quantities_of, readings
from apices.formats.workbooks import Unreadable, column_letters
from apices.model.schema.fields import label, squeezed

UNKNOWN, HARMLESS, IGNORED = "?", "harmless", "ignored"  # stand for the keys of unread columns
MAX_COLUMNS = 4_000

_REMARKS = frozenset(words.REMARKS.split())
_SPARE_IDS = frozenset(["id", *words.ID.split()])
_OTHER_UNIT = re.compile(
    r"\(.*\)|\[.*\]"  # whatever stands in brackets
    r"|(mm|cm|in)\^?[346³⁴]"  # properties of a section
    r"|(kg|lb|k?N|m2|m²)/(m|ft)"  # amounts for each length
    r"|(k?N|lbf?|kips?)[-·*. ]?(mm|cm|m|in|ft)"  # moments
    r"|deg(rees)?|rad|°"
)
_INDEX_HEADINGS = ("", "Unnamed: 0")
_NAMES_NO_UNIT = ("unit", "units", "text", "unitless", *NO_UNIT)


@dataclass(eq=False)
class Column:
    index: int  # on its sheet
    heading: str  # as it is written; it may be empty
    above: str  # the text over the heading, which may span several columns
    key: str = UNKNOWN
    name: str = ""  # the spelling that the key was known by
    unit: str = ""

    @property
    def title(self) -> str:
        return self.heading or column_letters(self.index)


def read_columns(block: Block, ignored: Ignored, faults: Faults) -> list[Column]:
    sheet = block.sheet
    widest = max(len(sheet.rows[row]) for row in range(block.heading_row, block.bottom))
    stop = min(widest, block.right)
    if stop - block.left > MAX_COLUMNS:
        faults.add(f"{sheet.title} has more columns than the limit of {MAX_COLUMNS:,}.")
        faults.raise_any()

    columns = []
    above = _texts_above(block)
    for index in range(block.left, stop):
        cell = _cell(block, block.heading_row, index)
        if isinstance(cell, Unreadable):
            faults.add(f"{sheet.cell_name(block.heading_row, index)}: {cell.reason}")
            cell = "?"
        heading = label(cell, "") if type(cell) in (int, float) else str(cell)
        column = Column(index, heading, above.get(index, ""))
        _identify(column, block.kind)
        if _counts_rows(block, column):
            column.key = HARMLESS
        if ignored.covers(column.title, f"{sheet.name}!{column.title}"):
            column.key = IGNORED
        columns.append(column)
    if has_units_row(block):
        _take_units_row(block, columns, faults)
    _settle_repeats(block, columns, faults)
    return columns


def has_units_row(block: Block) -> bool:
    """Returns whether the row under the headings holds their units."""
    row = block.heading_row + 1
    if row >= block.bottom:
        return False
    cells = [(_cell(block, row, at), _cell(block, row - 1, at)) for at in block.headed]
    below = [cell for cell, heading in cells if cell not in ("", heading)]
    if not all(isinstance(cell, str) for cell in below):
        return False
    are_units = [is_unit(cell) or _OTHER_UNIT.fullmatch(cell) for cell in below]
    others = [cell for cell, own in zip(below, are_units, strict=True) if not own]
    return any(are_units) and all(cell.lower().rstrip(":") in _NAMES_NO_UNIT for cell in others)


def _identify(column: Column, kind: Kind) -> None:
    """Finds a column's key. "X" under "Load" is tried as "Load X" first."""
    ways = readings(column.heading[:MAX_HEADING_LENGTH])
    column.name, column.unit = ways[-1]
    if not column.heading:
        return
    prefix = readings(column.above[:MAX_HEADING_LENGTH])[-1][0] if column.above else ""
    for name, unit in [*((prefix + name, unit) for name, unit in ways), *ways]:
        if name in kind.keys:
            column.key, column.name, column.unit = kind.keys[name], name, unit
            break
    if column.key in ("radius", "other radius") and _is_second_moment(column):
        column.key = HARMLESS
    is_harmless = column.name in _REMARKS or re.fullmatch(kind.harmless, column.name)
    if column.key == UNKNOWN and is_harmless:
        column.key = HARMLESS


def _counts_rows(block: Block, column: Column) -> bool:
    """Returns whether a column is the index that pandas puts before a table: 0, 1, 2 and so on."""
    if column.index != block.left or column.heading not in _INDEX_HEADINGS:
        return False
    rows = [row for row in range(block.heading_row + 1, block.bottom) if block.cells(row)]
    cells = (_cell(block, row, column.index) for row in rows)
    return all(cell in (count, str(count)) for count, cell in enumerate(cells))


def _is_second_moment(column: Column) -> bool:
    """Catalogues have both Iv, in cm4, and iv, in cm."""
    if column.unit:
        return column.unit.endswith(("4", "⁴"))
    return column.heading.startswith("I") and not column.heading.isupper()


def _texts_above(block: Block) -> dict[int, str]:
    """Returns the text over each heading. It spans its merged cell, or else up to the next text."""
    row = block.heading_row - 1
    if row < block.top:
        return {}
    texts = {}
    text, stop = "", 0
    for index in block.headed:
        cell = _cell(block, row, index)
        if cell != "":
            text = cell if isinstance(cell, str) else ""
            stop = index + block.sheet.widths.get((row, index), len(block.headed))
        if index < stop and squeezed(text) != squeezed(str(_cell(block, row + 1, index))):
            texts[index] = text
    return texts


def _take_units_row(block: Block, columns: list[Column], faults: Faults) -> None:
    row = block.heading_row + 1
    for column in columns:
        cell = str(_cell(block, row, column.index))
        unit = plain_unit(cell)
        if cell == column.heading or unit.lower().rstrip(":") in _NAMES_NO_UNIT:
            continue
        if column.unit and column.unit != unit and column.key != IGNORED:
            faults.add(
                f"{block.sheet.cell_name(row, column.index)}: the unit is {quoted(unit)} here, but "
                f"{quoted(column.unit)} in the heading. Remove one of them."
            )
        column.unit = unit
        if column.key in ("radius", "other radius", HARMLESS) and column.name in block.kind.keys:
            is_length = "length" in quantities_of(unit)
            column.key = block.kind.keys[column.name] if is_length else HARMLESS


def _settle_repeats(block: Block, columns: list[Column], faults: Faults) -> None:
    """Where several columns have one key, keeps that with the likeliest spelling."""
    kind = block.kind
    for key in kind.columns.keys() - kind.repeatable:
        spellings = kind.columns[key].split()
        rivals = [column for column in columns if column.key == key]
        rivals.sort(key=lambda column: spellings.index(column.name))
        for spare in rivals[1:]:
            first = rivals[0]
            is_spare_id = spare.name != first.name and spare.name in _SPARE_IDS
            if not (is_spare_id or _are_equal(block, first, spare)):
                faults.add(two_columns(block, first, spare))
            spare.key = HARMLESS


def two_columns(block: Block, first: Column, second: Column) -> str:
    """Returns the error about two columns that hold the same thing."""
    place = block.sheet.cell_name(block.heading_row, second.index)
    if first.name == second.name:
        return f"{place}: two columns have the heading {quoted(first.heading)}. Remove one."
    return (
        f"{place}: {quoted(first.heading)} and {quoted(second.heading)} both hold the {first.key}. "
        "Remove one, or name it with --ignore."
    )


def _are_equal(block: Block, a: Column, b: Column) -> bool:
    rows = range(block.heading_row + 1, block.bottom)
    are_alike = (_cell(block, row, a.index) == _cell(block, row, b.index) for row in rows)
    return a.unit == b.unit and all(are_alike)


def _cell(block: Block, row: int, column: int) -> Any:
    cells = block.sheet.rows[row]
    return cells[column] if column < len(cells) else ""
