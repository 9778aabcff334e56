"""A truss as tables. The headings carry the units, so that the tables serve as a template."""

import copy
import io
import re
from pathlib import Path
from typing import Any

from apices.core.files import write_bytes
from apices.errors import InputError
from apices.formats.sheets import csv_bytes
from apices.formats.tables.layout import QUANTITY, SEPARATOR, TABLES, table_named
from apices.formats.tables.sources import Rows
from apices.model import units
from apices.model.document import Document
from apices.model.fields import AXES
from apices.model.model import Model


def write(model: Model, path: Path) -> None:
    tables = _tables(copy.deepcopy(model.document))
    if path.suffix.lower() == ".xlsx" and not path.is_dir():
        write_bytes(path, _workbook(tables))
        return
    for old in path.glob("*.*") if path.is_dir() else []:
        kind = table_named(old.stem) if old.suffix.lower() in (".csv", ".tsv") else None
        if kind and (kind not in tables or old.name != f"{kind}.csv"):
            raise InputError(
                f"{old} would become part of the model. Remove it, or choose another folder."
            )
    for kind, rows in tables.items():
        write_bytes(path / f"{kind}.csv", csv_bytes(rows))


def _tables(model: Document) -> dict[str, Rows]:
    axes = AXES[: len(model["nodes"][0]) - 1]
    watched = model.get("limits", {}).pop("displacement_at", [])
    frequencies = model.get("limits", {}).pop("frequencies", [])

    def titled(key: str) -> str:
        unit = _unit(QUANTITY.get(key), model.get("units", {}))
        return f"{key} ({unit})" if unit else key

    def records(kind: str, entries: list[Document]) -> Rows:
        keys = [key for key in TABLES[kind][1] if any(key in entry for entry in entries)]
        headings = keys if kind == "shape" else list(map(titled, keys))
        return [headings, *([_cell(entry.get(key, "")) for key in keys] for entry in entries)]

    settings: Rows = [["format", model["format"], ""], ["name", model["name"], ""]]
    for section in ("units", "material", "limits", "sizing"):
        for key, value in model.get(section, {}).items():
            unit = "" if section == "units" else _unit(QUANTITY.get(key), model.get("units", {}))
            settings.append([f"{section}.{key}", _cell(value), unit])
    combinations = model.get("combinations", {}).items()
    tables: dict[str, Rows] = {
        "settings": [["setting", "value", "unit"], *settings],
        "nodes": [["id", *map(titled, axes)], *model["nodes"]],
        "members": [["id", "node 1", "node 2", "group"], *model["members"]],
        "supports": [["node", "axes"], *model.get("supports", [])],
        "loads": [
            ["case", "node", *(titled(f"F{axis}") for axis in axes)],
            *model.get("loads", []),
        ],
        "masses": [["node", titled("mass")], *model.get("masses", [])],
        "frequencies": [
            ["mode", "least (Hz)", "most (Hz)"],
            *([*row, ""][:3] for row in frequencies),
        ],
        "gravity": [
            ["case", *axes],
            *([case, *pull] for case, pull in model.get("gravity", {}).items()),
        ],
        "combinations": [
            ["combination", "case", "factor"],
            *([name, *part] for name, own in combinations for part in own.items()),
        ],
        "groups": records(
            "groups",
            [{"group": name} | own for name, own in model.get("groups", {}).items() if own],
        ),
        "sections": records("sections", model.get("sections", [])),
        "shape": records("shape", model.get("shape", [])),
        "moves": [
            ["name", "node", "axis", "factor"],
            *(
                [own["name"], *move]
                for own in model.get("shape", [])
                for move in own.get("moves", [])
            ),
        ],
        "displacement_at": [["node", "axes"], *watched],
    }
    return {kind: rows for kind, rows in tables.items() if len(rows) > 1}


def _unit(quantity: str | None, names: Document) -> str:
    """Empty unless the reader knows it."""
    powers = units.QUANTITIES.get(quantity or "", {})
    text = "/".join(
        f"{names.get(kind, '?')}{abs(power) if abs(power) > 1 else ''}"
        for kind, power in powers.items()
    )
    return text if quantity and units.parts_of(text, quantity) else ""


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return SEPARATOR.join(str(entry).replace("|", "||") for entry in value)
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _workbook(tables: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book, out = Workbook(write_only=True), io.BytesIO()
    for kind, rows in tables.items():
        sheet = book.create_sheet(kind)
        sheet.freeze_panes = "A2"
        for letter in "ABCDEFGHIJKL":
            sheet.column_dimensions[letter].width = 20
        for row in rows:
            cells = [
                WriteOnlyCell(sheet, _escaped(value) if isinstance(value, str) else repr(value))
                for value in row
            ]
            for cell, value in zip(cells, row, strict=True):
                cell.data_type = (
                    "s" if isinstance(value, str) else "n"
                )  # never a formula, and all digits
            sheet.append(cells)
    book.save(out)
    return out.getvalue()


def _escaped(text: str) -> str:
    """As xlsx spells the characters that XML cannot hold."""
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-F]{4}_)",
        lambda found: f"_x{ord(found[0]):04X}_",
        text,
    )
