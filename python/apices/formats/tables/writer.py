"""A truss as tables. The headings carry the units, so that the tables serve as a template."""

import io
import re
from pathlib import Path
from typing import Any

from apices.base.errors import InputError, quoted
from apices.base.files import write_bytes
from apices.formats.sheets import csv_bytes
from apices.formats.tables import vocabulary as words
from apices.formats.tables.sources import CSV_SUFFIXES
from apices.formats.workbooks import Rows
from apices.model.model import Model
from apices.model.schema import records, units
from apices.model.schema.document import Document
from apices.model.schema.fields import AXES

COLUMN_WIDTH = 20  # characters
MAX_CELL_LENGTH = 32_767  # that a workbook can hold
IN_OWN_TABLES = ("displacement_at", "frequencies", "pressures")  # of the settings


def write(model: Model, path: Path) -> None:
    _require_distinct_names(model.document)
    tables = _tables(model.document)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in CSV_SUFFIXES:
        raise InputError(f"{path}: tables are written as a folder of CSV files. Omit the suffix.")
    if suffix == ".xlsx":
        write_bytes(path, _workbook(tables))
        return
    _require_no_other_tables(path, {f"{name}.csv" for name in tables})
    for name, rows in tables.items():
        write_bytes(path / f"{name}.csv", csv_bytes(rows))


def _require_distinct_names(model: Document) -> None:
    """In tables, a group with the name of a section has that section unless it has another size."""
    sections = {section["name"] for section in model.get("sections", [])}
    for group in {member[3] for member in model["members"]} & sections:
        if not model.get("groups", {}).get(group, {}).keys() & set(records.PRESENT_SIZE):
            raise InputError(
                f"in tables, the group {quoted(group)} would take the section of the same name. "
                "Give it an area or a section of its own, or another name."
            )


def _require_no_other_tables(folder: Path, names: set[str]) -> None:
    for old in folder.glob("*.*") if folder.is_dir() else []:
        is_table = old.suffix.lower() in CSV_SUFFIXES and words.kind_titled(old.stem)
        if is_table and old.name not in names:
            raise InputError(
                f"{old} would become part of the model. Remove it, or choose another folder."
            )


def _tables(model: Document) -> dict[str, Rows]:
    axes = AXES[: len(model["nodes"][0]) - 1]
    limits, shape = model.get("limits", {}), model.get("shape", [])
    groups = [{"group": name} | own for name, own in model.get("groups", {}).items() if own]
    factors = [
        [name, case, factor]
        for name, own in model.get("combinations", {}).items()
        for case, factor in own.items()
    ]
    frequencies = [[*row, ""][:3] for row in limits.get("frequencies", [])]
    gravity = [[case, *pull] for case, pull in model.get("gravity", {}).items()]
    moves = [[own["name"], *move] for own in shape for move in own.get("moves", [])]

    def titled(*keys: str) -> list[str]:
        return [_heading(key, model) for key in keys]

    def components(symbol: str) -> list[str]:
        return titled(*(f"{symbol}{axis}" for axis in axes))

    def entries(keys: list[str], rows: list[Document]) -> Rows:
        used = [key for key in keys if any(key in row for row in rows)]
        return [used, *([_cell(row.get(key, "")) for key in used] for row in rows)]

    def titled_entries(keys: list[str], rows: list[Document]) -> Rows:
        used, *cells = entries(keys, rows)
        return [titled(*used), *cells]

    tables: dict[str, Rows] = {
        "settings": [["setting", "value", "unit"], *_settings(model)],
        "nodes": [["id", *titled(*axes)], *model["nodes"]],
        "members": [["id", "node 1", "node 2", "group"], *model["members"]],
        "supports": _supports(model.get("supports", []), axes),
        "springs": [["node", *components("k")], *model.get("springs", [])],
        "loads": [["case", "node", *components("F")], *model.get("loads", [])],
        "settlements": [["case", "node", *components("d")], *model.get("settlements", [])],
        "temperatures": [["case", "group", "change"], *model.get("temperatures", [])],
        "masses": [["node", *titled("mass")], *model.get("masses", [])],
        "frequencies": [["mode", "least (Hz)", "most (Hz)"], *frequencies],
        "gravity": [["case", *axes], *gravity],
        "pressures": [titled("height", "pressure"), *model.get("wind", {}).get("pressures", [])],
        "equipment": titled_entries(list(records.EQUIPMENT), model.get("equipment", [])),
        "combinations": [["combination", "case", "factor"], *factors],
        "groups": titled_entries(["group", *records.GROUP], groups),
        "sections": titled_entries(list(records.SECTION), model.get("sections", [])),
        "shape": entries(list(words.SHAPE.columns), shape),
        "moves": [["name", "node", "axis", "factor"], *moves],
        "displacement_at": [["node", "axes"], *limits.get("displacement_at", [])],
    }
    filled = {name: rows for name, rows in tables.items() if len(rows) > 1}
    if "displacement_at" in limits:  # an empty list differs from none
        filled["displacement_at"] = tables["displacement_at"]
    return filled


def _supports(rows: Rows, axes: str) -> Rows:
    if all(isinstance(held, str) for _, held in rows):
        return [["node", "axes"], *rows]
    blanks = [""] * len(axes)
    cells = [
        [node, own, *blanks] if isinstance(own, str) else [node, "", *own] for node, own in rows
    ]
    return [["node", "axes", *(f"n{axis}" for axis in axes)], *cells]


def _settings(model: Document) -> Rows:
    rows: Rows = [["format", model["format"], ""], ["name", model["name"], ""]]
    for part in records.SETTINGS:
        for key, value in model.get(part, {}).items():
            if key not in IN_OWN_TABLES:
                unit = "" if part == "units" else _unit(key, model)
                rows.append([f"{part}.{key}", _cell(value), unit])
    return rows


def _heading(key: str, model: Document) -> str:
    unit = _unit(key, model)
    return f"{key} ({unit})" if unit else key


def _unit(key: str, model: Document) -> str:
    """Returns the unit of a key's numbers, or "" if the reader would not know it."""
    quantity = words.QUANTITY.get(key)
    if quantity is None:
        return ""
    names = model.get("units", {})
    parts = []
    for kind, power in units.QUANTITIES[quantity].items():
        exponent = abs(power) if abs(power) > 1 else ""
        parts.append(f"{names.get(kind, '?')}{exponent}")
    unit = "/".join(parts)
    return unit if units.parts_of(unit, quantity) else ""


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return words.SEPARATOR.join(str(entry).replace("|", "||") for entry in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value


def _workbook(tables: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook

    for name, rows in tables.items():
        if any(isinstance(own, str) and len(own) > MAX_CELL_LENGTH for row in rows for own in row):
            raise InputError(
                f"a list in the table {name} is too long for a workbook's cell. Write a folder of "
                "CSV tables instead."
            )
    book, out = Workbook(write_only=True), io.BytesIO()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for letter in "ABCDEFGHIJKL":
            sheet.column_dimensions[letter].width = COLUMN_WIDTH
        for row in rows:
            sheet.append([_workbook_cell(sheet, value) for value in row])
    book.save(out)
    return out.getvalue()


def _workbook_cell(sheet: Any, value: Any) -> Any:
    """Returns a cell in which a text is never a formula, and a number keeps all its digits."""
    from openpyxl.cell import WriteOnlyCell

    is_text = isinstance(value, str)
    cell = WriteOnlyCell(sheet, _escaped(value) if is_text else repr(value))
    cell.data_type = "s" if is_text else "n"
    return cell


def _escaped(text: str) -> str:
    """Spells the characters that XML cannot hold as xlsx does."""
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-F]{4}_)",
        lambda found: f"_x{ord(found[0]):04X}_",
        text,
    )
