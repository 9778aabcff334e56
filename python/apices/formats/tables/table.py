"""A table's rows as records, whose cells are read as names, numbers and flags.

A cell that cannot be read adds a fault and gives a stand-in, so that one run finds all faults.
"""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from apices.base.errors import InputError, quoted, suggestion
from apices.formats.reading import how_to_ignore
from apices.formats.tables import vocabulary as words
from apices.formats.tables import wording
from apices.formats.tables.columns import (
    HARMLESS,
    IGNORED,
    UNKNOWN,
    Column,
    has_units_row,
    read_columns,
)
from apices.formats.tables.context import Context
from apices.formats.tables.finding import Block
from apices.formats.tables.numbers import has_own_unit, is_number
from apices.formats.workbooks import Unreadable
from apices.model.schema.fields import label

YES = frozenset({"1", "true", "t", "yes", "y", "x", "✓", "✔"})
NO = frozenset({"", "0", "false", "f", "no", "n", "-", "–"})
NOTHING = re.compile(r"[-–0.,; ]*|no|none|false", re.IGNORECASE)
NAME_KEYS = frozenset(
    {"id", "node", "node 1", "node 2", "group", "case", "combination", "name", "nodes", "table"}
    | {"section", "sections", "no_wider_than", "material", HARMLESS, IGNORED}
)


class Located(list[Any]):
    """A row of a document that knows its place in a table."""

    def __init__(self, place: str, entries: list[Any]) -> None:
        super().__init__(entries)
        self.place = place


class LocatedEntries(dict[str, Any]):
    """Keys and values of a document that know their place in a table."""

    def __init__(self, place: str, entries: dict[str, Any]) -> None:
        super().__init__(entries)
        self.place = place


class Table:
    def __init__(self, block: Block, context: Context) -> None:
        self.block, self.context = block, context
        self.kind, self.sheet = block.kind, block.sheet
        self.columns = read_columns(block, context.ignored, context.faults)
        self._first = {column.key: column for column in reversed(self.columns)}
        self._body = range(block.heading_row + 1 + has_units_row(block), block.bottom)
        self._units: dict[tuple[Column, str | None], str] = {}
        self.subheadings: list[int] = []  # the rows of remarks that have records below them

        for caption in block.captions:
            context.hear(caption)
            if wording.rescales(caption):
                context.faults.add(
                    f"{self.sheet.title}: the text {quoted(caption)} changes what the numbers "
                    "below it mean. Give them in full, positive along the axes, and remove it."
                )
        numeric = [column.index for column in self.columns if column.key not in NAME_KEYS]
        rows = (self.sheet.rows[row] for row in self._body)
        cells = (row[index] for row in rows for index in numeric if index < len(row))
        parts = (part for cell in cells if isinstance(cell, str) for part in entries_of(cell))
        context.numbers.learn_decimal_mark(parts, self.sheet.delimiter)

    def __contains__(self, key: str) -> bool:
        return key in self._first

    def column(self, key: str) -> Column | None:
        return self._first.get(key)

    def columns_of(self, *keys: str) -> list[Column]:
        return [column for column in self.columns if column.key in keys]

    def heading_name(self, column: Column) -> str:
        return self.sheet.cell_name(self.block.heading_row, column.index)

    @cached_property
    def records(self) -> list["Record"]:
        """The rows, but for empty ones, remarks, totals and the headings of a further page."""
        records: list[Record] = []
        remarks: list[int] = []
        headings = self.block.cells(self.block.heading_row)
        for row in self._body:
            cells = self.block.cells(row)
            filled = [cell for cell in cells if cell != ""]
            if not filled or cells == headings:
                continue
            record = Record(self, row)
            if self._is_remark(filled):
                self.context.hear(" ".join(filled))
                remarks.append(row)
            elif not self._is_total(record, filled):
                records.append(record)
                self.subheadings += remarks
                remarks = []
        return records

    @cached_property
    def quantities(self) -> set[str]:
        """What the numbers in the table measure."""
        if self.kind is words.LOADS:
            return {"force"}
        return {words.QUANTITY[key] for key in self._first if key in words.QUANTITY}

    def unit_of(self, column: Column, quantity: str | None) -> str:
        """Returns the unit from a column's heading, from the text above it, or from the caption."""
        if (column, quantity) not in self._units:
            unit = column.unit
            if not unit and quantity:
                unit = self._unit_in([column.above], quantity)
                unit = unit or self._unit_in(self.block.captions, quantity)
            self._units[column, quantity] = unit
        return self._units[column, quantity]

    def share_unit(self, columns: list[Column], quantity: str) -> None:
        """Lets the components of a vector take their unit from those that have one."""
        units = {self.unit_of(column, quantity) for column in columns}
        if "" not in units or len(units) == 1 or "unit" in self:
            return
        units.remove("")
        unit = min(units)
        for column in columns:
            if self.unit_of(column, quantity):
                continue
            self._units[column, quantity] = unit
            bare = f"{self.heading_name(column)}: {quoted(column.heading)} has no unit"
            if len(units) > 1:
                self.context.faults.add(f"{bare}, and those beside it differ. Give it one.")
            else:
                self.context.notes.append(f"{bare}, so it is read in {unit} like those beside it.")

    def check_unread_columns(self) -> None:
        """Refuses each column that was not read, unless it plainly cannot change an answer."""
        for column in self.columns_of(UNKNOWN, HARMLESS):
            filled = [record for record in self.records if record.raw(column) != ""]
            if not filled:
                continue
            if column.key == UNKNOWN and not column.heading:
                self._check_surplus(column, filled)
            elif column.key == HARMLESS or all(is_nothing(own.raw(column)) for own in filled):
                self.context.skipped.append(f"column {column.title!r} of {self.sheet.title}")
            else:
                self.context.faults.add(
                    f"{self.heading_name(column)}: unknown column {quoted(column.heading)} in a "
                    f"table of {self.kind.name}. {self._advice(column)} "
                    f"{how_to_ignore(column.heading)}"
                )

    def _advice(self, column: Column) -> str:
        if self.kind is words.LOADS and "case" not in self:
            names = [own.raw(column) for own in self.records]
            if re.search("case|comb|pat", column.name) or not any(map(is_number, names)):
                return "If it holds the load cases, name it 'case'."
        return suggestion(column.name, self.kind.columns)

    def _check_surplus(self, column: Column, filled: list["Record"]) -> None:
        """A cell without a heading may only be a remark."""
        cells = [record.raw(column) for record in filled]
        is_full = len(filled) == len(self.records) > 1
        holds_names = is_full and not any(" " in str(cell) for cell in cells)
        for record, cell in zip(filled, cells, strict=True):
            if isinstance(cell, str) and not (
                holds_names or is_number(cell) or wording.is_unit(cell)
            ):
                self.context.hear(cell)
                continue
            message = f"{record.place} has more cells than the headings: {quoted(cell)}."
            if isinstance(cell, Unreadable):
                message = f"{record.cell_name(column)}: {cell.reason}"
            elif self.sheet.delimiter == "," and is_number(cell):
                message += " Are its decimal commas taken for separators?"
            advice = f"Give column {column.title} a heading. {how_to_ignore(column.title)}"
            self.context.faults.add(f"{message} {advice}")
            if is_full:
                return

    def _unit_in(self, texts: list[str], quantity: str) -> str:
        stated = (unit for text in texts for unit in wording.stated_units(text))
        units = sorted({unit for unit in stated if quantity in wording.quantities_of(unit)})
        if len(units) > 1:
            self.context.faults.add(
                f"{self.sheet.title}: the text above the {self.kind.name} gives both {units[0]} "
                f"and {units[1]}. Put the unit into each heading, in brackets."
            )
        return units[0] if units else ""

    def _is_remark(self, filled: list[Any]) -> bool:
        first = filled[0]
        if not isinstance(first, str) or self._is_node(first):
            return False
        if len(filled) == 1:
            return wording.is_marked_remark(first) or wording.is_prose(first)
        if not wording.is_marked_remark(first) or not all(isinstance(own, str) for own in filled):
            return False
        # A sentence with commas, or "Note:" with its text beside it.
        is_sentence = first.endswith(":") or (wording.is_prose(first) and " " in first)
        return is_sentence and not any(map(self._is_node, filled))

    def _is_total(self, record: "Record", filled: list[Any]) -> bool:
        """A total has that word, and lacks what the table's rows refer to."""
        first = filled[0]
        if not isinstance(first, str) or not wording.is_total(first) or self._is_node(first):
            return False
        for key in ("node", "node 1", "x"):
            if column := self.column(key):
                return record.raw(column) in ("", first)
        return False

    def _is_node(self, text: str) -> bool:
        return text in (self.context.nodes or ())


class Record:
    """One row of a table. A column is given as itself or by its key, and a missing one is empty."""

    def __init__(self, table: Table, row: int) -> None:
        self.table, self.row = table, row
        self._cells = table.sheet.rows[row]

    @property
    def place(self) -> str:
        return self.table.sheet.row_name(self.row)

    def cell_name(self, which: Column | str) -> str:
        column = self._column(which)
        return self.table.sheet.cell_name(self.row, column.index) if column else self.place

    def refuse(self, which: Column | str, reason: str) -> None:
        self.table.context.faults.add(f"{self.cell_name(which)}: {reason}")

    def raw(self, which: Column | str) -> Any:
        column = self._column(which)
        if column is None or column.index >= len(self._cells):
            return ""
        return self._cells[column.index]

    def has(self, which: Column | str) -> bool:
        return bool(self.raw(which) != "")

    def text(self, which: Column | str) -> str:
        """Returns a cell as text, in which 7 and 7.0 are the same."""
        cell = self._readable(which)
        if cell is None or isinstance(cell, bool):
            return "" if cell is None else str(cell).lower()
        try:
            return label(cell, "it") if cell != "" else ""
        except InputError as error:
            self.refuse(which, str(error))
            return ""

    def name(self, which: Column | str) -> str:
        if not self.has(which):
            key = which if isinstance(which, str) else which.key
            self.refuse(which, f"it is empty, but each row needs its {key}.")
        return self.text(which)

    def node(self, which: Column | str) -> str:
        name, nodes = self.name(which), self.table.context.nodes
        if name and nodes is not None and name not in nodes:
            is_worth_a_hint = not name.isdigit() and len(nodes) <= 1000
            hint = f" {suggestion(name, sorted(nodes))}" if is_worth_a_hint else ""
            self.refuse(which, f"there is no node {quoted(name)}.{hint}")
        return name

    def number(self, which: Column | str, quantity: str | None = None) -> float:
        cell = self._readable(which)
        return math.nan if cell is None else self._number(cell, which, quantity)

    def numbers(self, which: Column | str, quantity: str | None = None) -> list[float]:
        cell = self._readable(which)
        parts = [] if cell is None else entries_of(cell)
        return [self._number(part, which, quantity) for part in parts]

    def flag(self, which: Column | str) -> bool:
        word = self.text(which).lower()
        if word not in YES | NO:
            self.refuse(which, f"it must be yes or no, not {quoted(self.raw(which))}.")
        return word in YES

    def value(self, which: Column | str, key: str) -> Any:
        """Returns a cell as the value of a key of the model."""
        holds, quantity = words.CELLS.get(key, "number"), words.QUANTITY.get(key)
        if holds == "flag":
            return self.flag(which)
        if holds == "word":
            return self.text(which)
        if holds == "words":
            return entries_of(self.text(which))
        if holds == "numbers":
            return self.numbers(which, quantity)
        return self.number(which, quantity)

    def values(self, keys: Iterable[str]) -> dict[str, Any]:
        """Returns those of the model's keys that this row fills."""
        return {key: self.value(key, key) for key in keys if key in self.table and self.has(key)}

    def _column(self, which: Column | str) -> Column | None:
        return self.table.column(which) if isinstance(which, str) else which

    def _readable(self, which: Column | str) -> Any:
        """Returns a cell, or None after adding its fault."""
        cell, column = self.raw(which), self._column(which)
        if isinstance(cell, Unreadable):
            self.refuse(which, cell.reason)
            return None
        if column and (self.row, column.index) in self.table.sheet.widths:
            width = self.table.sheet.widths[self.row, column.index]
            covered = self.table.columns[column.index - self.table.block.left + 1 :][: width - 1]
            if any(own.heading for own in covered):
                self.refuse(which, "it is merged across columns. Give each its own value.")
        return cell

    def _number(self, cell: Any, which: Column | str, quantity: str | None) -> float:
        table, column = self.table, self._column(which)
        assert column is not None
        unit = self._unit(column, quantity)
        try:
            number = table.context.numbers.read(cell, quantity, unit)
        except InputError as error:
            if unit and is_number(cell) and unit in str(error):  # once for the whole column
                place = self.cell_name("unit") if self.has("unit") else table.heading_name(column)
                table.context.faults.add(f"{place}: {error}")
            else:
                self.refuse(which, str(error))
            return math.nan
        if quantity and number and not unit and not has_own_unit(cell):
            table.context.unitless[table.heading_name(column), quantity] = None
        return number

    def _unit(self, column: Column, quantity: str | None) -> str:
        """Returns the row's unit for a number, if it has one that suits, or else the column's."""
        of_column = self.table.unit_of(column, quantity)
        if "unit" not in self.table or not quantity:
            return of_column
        of_row = wording.plain_unit(self.text("unit"))
        if of_row in wording.NO_UNIT:
            return of_column
        measures = wording.quantities_of(of_row)
        if quantity not in measures and measures & self.table.quantities:
            return of_column  # it is meant for other columns
        if column.unit and column.unit != of_row:
            self.refuse("unit", f"it says {of_row}, but the heading {quoted(column.heading)}.")
        return of_row


def entries_of(cell: Any) -> list[Any]:
    """Returns the entries of a list in one cell. Two bars stand for one in a name."""
    if not isinstance(cell, str):
        return [cell]
    parts = re.split(r"(?<!\|)\|(?!\|)", cell) if "|" in cell else [cell]
    return [part.strip().replace("||", "|") for part in parts if part.strip()]


def is_nothing(cell: Any) -> bool:
    """Returns whether a cell is empty, or says no or zero in some way."""
    return bool(NOTHING.fullmatch(str(cell)))
