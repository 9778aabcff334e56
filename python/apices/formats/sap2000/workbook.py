"""Finds SAP2000's tables in a workbook: a heading, a row of fields, a row of units, and data."""

from typing import Any

from apices.base.errors import quoted
from apices.formats.reading import Ignored, how_to_ignore
from apices.formats.sap2000.layout import FRAMES, JOINTS, has_effect, table_name
from apices.formats.sap2000.rows import Causes, Field, Row, RowError, Table
from apices.formats.workbooks import Sheet

WITHOUT_UNIT = ("text", "yes/no", "unitless")  # the row of units starts with one of these

NumberedRows = list[tuple[int, list[Any]]]


def is_export(sheets: list[Sheet]) -> bool:
    """Returns whether a workbook has SAP2000's table of joints or of frames."""
    return any(_name_of(sheet) in (JOINTS, FRAMES) for sheet in sheets)


def tables_in(sheets: list[Sheet], ignored: Ignored, causes: Causes) -> list[Table]:
    """Returns a table for each sheet, but for those that hold nothing but remarks."""
    tables = []
    for sheet in sheets:
        name = _name_of(sheet)
        if ignored.covers(sheet.name, name or sheet.name):
            continue
        with causes.collected():
            if name is not None:
                tables.append(Table(name, sheet.title, _rows(sheet, name, causes)))
            elif not _is_remark(sheet):
                cause = "it does not start with a heading such as TABLE:  Joint Coordinates. "
                raise RowError(sheet.title, cause + how_to_ignore(sheet.name))
    return tables


def _filled_rows(sheet: Sheet) -> NumberedRows:
    return [(number, cells) for number, cells in enumerate(sheet.rows) if cells]


def _name_of(sheet: Sheet) -> str | None:
    first = next((cells for cells in sheet.rows if cells), [""])
    return table_name(first[0])


def _is_remark(sheet: Sheet) -> bool:
    """SAP2000 stores names as text, so a sheet of text in several columns may be a table too."""
    filled = [[cell for cell in cells if cell != ""] for cells in sheet.rows]
    return all(len(cells) == 1 and isinstance(cells[0], str) for cells in filled if cells)


def _rows(sheet: Sheet, table: str, causes: Causes) -> list[Row]:
    (title_row, title), *rest = _filled_rows(sheet)
    if len(title) > 1 and has_effect(table):
        cause = "it stands beside the table's heading, and is not read. Clear the cell."
        causes.add(RowError(sheet.cell_name(title_row, len(title) - 1), cause))
    for number, cells in rest:
        if any(table_name(cell) for cell in cells):
            cause = "a second table starts here. Move it to a sheet of its own."
            raise RowError(sheet.row_name(number), cause)
    if not rest:
        return []
    (heading_row, headings), *data = rest
    units: list[Any] = []
    if data and str(data[0][1][0]).lower() in WITHOUT_UNIT:
        units = data.pop(0)[1]
    if not has_effect(table):
        return [Row(sheet.row_name(number), {}) for number, _ in data]

    columns: dict[str, int] = {}
    for column, heading in enumerate(headings):
        if heading != "" and columns.setdefault(str(heading).lower(), column) != column:
            cause = f"the field {quoted(heading)} is given twice. Delete one."
            causes.add(RowError(sheet.cell_name(heading_row, column), cause))
    return [_row(sheet, number, headings, units, causes) for number, _ in data]


def _row(sheet: Sheet, number: int, headings: list[Any], units: list[Any], causes: Causes) -> Row:
    row = Row(sheet.row_name(number), {})
    for column, value in enumerate(sheet.rows[number]):
        if value == "":
            continue
        cell = sheet.cell_name(number, column)
        name = _text_at(headings, column)
        if (number, column) in sheet.widths:
            causes.add(RowError(cell, "it is merged across columns. Give each field its cell."))
        elif name:
            row.fields[name.lower()] = Field(name, value, _text_at(units, column), cell)
        else:
            causes.add(RowError(cell, "its column has no heading. Add one, or clear the cell."))
    return row


def _text_at(cells: list[Any], column: int) -> str:
    return str(cells[column]) if column < len(cells) else ""
