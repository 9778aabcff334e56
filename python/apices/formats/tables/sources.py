"""The cells of a workbook's sheets or of a folder's files, before they have any meaning."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from apices.core.files import read_bytes, read_text, require_modest_archive
from apices.errors import InputError
from apices.formats.sheets import unguarded

DELIMITERS = [",", ";", "\t", "|"]
MOST_COLUMNS = 200

Rows = list[list[Any]]


@dataclass(frozen=True)
class Source:
    name: str
    title: str  # as a message shows it
    readings: Callable[[], Iterator[tuple[str, Rows]]]  # each delimiter, and the rows that it gives


def sources(path: Path) -> list[Source]:
    if not path.is_dir():
        return _sheets(path)
    files = sorted(
        p for p in path.iterdir() if p.suffix.lower() in (".csv", ".tsv") and p.name[0] not in ".~"
    )
    if not files:
        raise InputError("the folder holds no CSV tables.")
    return [Source(file.stem, file.name, partial(_readings, file)) for file in files]


def _readings(path: Path) -> Iterator[tuple[str, Rows]]:
    try:
        text = read_text(path, legacy=True)
        for delimiter in DELIMITERS:
            rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            yield delimiter, [[unguarded(cell.strip()) for cell in row] for row in rows]
    except (InputError, csv.Error) as error:
        raise InputError(f"{path.name}: {error}") from error


def _sheets(path: Path) -> list[Source]:
    import openpyxl

    data = read_bytes(path)
    try:
        require_modest_archive(data)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=own)
                for own in (True, False)
            ]
            sheets = {
                a.title: _cells(a, b)
                for a, b in zip(*(book.worksheets for book in books), strict=True)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl and the parsers under it raise many kinds
        raise InputError(f"it is not a readable xlsx workbook: {error}") from error
    return [
        Source(name, f"sheet {name!r}", partial(iter, [("", rows)]))
        for name, rows in sheets.items()
    ]


def _cells(values: Any, formulas: Any) -> Rows:
    """A formula that was saved without its value stays as its text, so it is never taken as
    empty."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    return [
        [
            _plain(b if a.value is None and a.data_type not in ("s", "str") else a.value)
            for a, b in zip(own[:MOST_COLUMNS], other, strict=False)
        ]
        for own, other in pairs
    ]


def _plain(cell: object) -> object:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    return re.sub(r"_x([0-9A-F]{4})_", lambda found: chr(int(found[1], 16)), cell).strip()
