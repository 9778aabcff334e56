"""The cells of a workbook's sheets, before they have any meaning."""

import io
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any

from apices.base.errors import InputError, quoted
from apices.base.files import read_bytes, require_modest_archive

MAX_CELLS = 30_000_000  # of a sheet, counting the empty ones before the last of each row
ERROR_VALUE = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?)")
FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
MERGED_RANGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
RECALCULATES_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(1|true)")
FORMAT_SUFFIX = re.compile(r'[0#][\\ ]*"\s*([^"]+?)\s*"')

Rows = list[list[Any]]


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds something, but no number or text that can be used."""

    reason: str  # a sentence that follows the cell's name


class Formatted(float):
    """A number that its cell shows with a suffix, such as a unit or a per cent sign."""

    suffix = ""


@dataclass
class Sheet:
    """An empty cell is "", and a row ends with its last filled cell.

    A cell that is merged downwards repeats its value. One that is merged across does not.
    """

    name: str
    title: str  # as a message shows it
    rows: Rows
    widths: dict[tuple[int, int], int] = field(default_factory=dict)  # of cells merged across
    delimiter: str = ""  # of a CSV file

    def row_name(self, row: int) -> str:
        return f"{self.title}, row {row + 1}"

    def cell_name(self, row: int, column: int) -> str:
        return f"{self.title}, cell {column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    """Returns A for column 0, and AA for column 26."""
    high, low = divmod(column, 26)
    letter = chr(ord("A") + low)
    return column_letters(high - 1) + letter if high else letter


def text_cell(text: str) -> str | Unreadable:
    if text.startswith("#") and ERROR_VALUE.fullmatch(text):
        return Unreadable(f"it holds the error {text}. Mend its formula.")
    return text


def unsaved_formula(formula: object) -> Unreadable:
    return Unreadable(
        f"the formula {quoted(formula)} was saved without its value. Open the file in a "
        "spreadsheet program and save it again, or type the value."
    )


def trimmed(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def read_sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    try:
        require_modest_archive(data)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            return _sheets(data)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl and the parsers under it raise many kinds
        raise InputError(f"it is not a readable xlsx workbook: {error}") from error


def _sheets(data: bytes) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.reader.excel import ExcelReader

    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    # A program that cannot calculate stores 0 for each formula, and asks for this.
    is_stale = RECALCULATES_ON_OPENING.search(reader.archive.read(reader.parser.workbook_part_name))

    sheets = []
    with_formulas: Any = None
    for worksheet in reader.wb.worksheets:
        name = worksheet.title
        xml = reader.archive.read(parts[name])
        formulas: Iterable[Iterable[Any]] = repeat(repeat(None))
        if FORMULA_TAG.search(xml):
            with_formulas = with_formulas or load_workbook(io.BytesIO(data), read_only=True)
            with_formulas[name].reset_dimensions()
            formulas = with_formulas[name].iter_rows()
        sheet = Sheet(name, f"sheet {name!r}", _rows(worksheet, formulas, bool(is_stale)))
        _merge(sheet, [span.decode() for span in MERGED_RANGE.findall(xml)])
        sheets.append(sheet)
    return sheets


def _rows(worksheet: Any, formulas: Iterable[Iterable[Any]], is_stale: bool) -> Rows:
    worksheet.reset_dimensions()  # some programs store wrong ones
    rows = []
    count = 0
    for cells, twins in zip(worksheet.iter_rows(), formulas, strict=False):
        count += len(cells) + 1
        _require_modest(count, worksheet.title)
        pairs = zip(cells, twins, strict=False)
        rows.append(trimmed([_value(cell, twin, is_stale) for cell, twin in pairs]))
    return rows


def _value(cell: Any, with_formula: Any, is_stale: bool) -> Any:
    value = cell.value
    if with_formula is not None and with_formula.data_type == "f":
        is_missing = value is None and cell.data_type not in ("s", "str")
        if is_missing or (is_stale and value == 0):
            return unsaved_formula(getattr(with_formula.value, "text", with_formula.value))
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"it holds the error {value}. Mend its formula.")
    if isinstance(value, str):
        return text_cell(_unescaped(value).strip())
    if not isinstance(value, int | float):
        return Unreadable(f"it holds the date or time {value}. Type it again as a number or text.")
    if cell.has_style and not isinstance(value, bool):
        return _formatted(value, cell.number_format)
    return value


def _formatted(number: float, number_format: str) -> float:
    if suffix := FORMAT_SUFFIX.search(number_format):
        shown = Formatted(number)
        shown.suffix = suffix[1]
        return shown
    if "%" in number_format:  # the cell stores 1.5 and shows 150 %
        shown = Formatted(100 * number)
        shown.suffix = "%"
        return shown
    return number


def _unescaped(text: str) -> str:
    """Restores the characters that XML cannot hold."""
    return re.sub(r"_x([0-9A-F]{4})_", lambda found: chr(int(found[1], 16)), text)


def _merge(sheet: Sheet, ranges: list[str]) -> None:
    from openpyxl.utils import range_boundaries

    count = 0
    for own in ranges:
        bounds: Any = range_boundaries(own)
        left, top, right, bottom = (bound - 1 for bound in bounds)
        if not 0 <= top < len(sheet.rows) or left >= len(sheet.rows[top]):
            continue
        value = sheet.rows[top][left]
        if value == "":
            continue
        rows = range(top, min(bottom + 1, len(sheet.rows)))
        count += len(rows) * (left + 1)
        _require_modest(count, sheet.name)
        for row in rows:
            cells = sheet.rows[row]
            cells += [""] * (left + 1 - len(cells))
            cells[left] = value
            if right > left:
                sheet.widths[row, left] = right - left + 1


def _require_modest(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"sheet {name!r} has more cells than the limit of {MAX_CELLS:,}.")
