"""The sheets of a model, whether they are those of a workbook or the CSV files of a folder."""

import csv
import io
from pathlib import Path
from typing import Any

from apices.base.errors import InputError
from apices.base.files import read_text
from apices.formats.reading import Faults, Ignored, how_to_ignore
from apices.formats.sheets import NUMBER, unguarded
from apices.formats.tables.finding import heading_count
from apices.formats.tables.vocabulary import kind_titled
from apices.formats.workbooks import Rows, Sheet, read_sheets, text_cell, trimmed, unsaved_formula

CSV_SUFFIXES = (".csv", ".tsv")
OTHER_TABLE_SUFFIXES = (".txt", ".xls", ".xlsx", ".ods")
DELIMITERS = [",", ";", "\t", "|"]
SAMPLED_LINES = 200  # in which to look for headings with each delimiter


def sheets_at(path: Path, ignored: Ignored, faults: Faults) -> list[Sheet]:
    if path.is_dir():
        return _folder(path, ignored, faults)
    if path.suffix.lower() in CSV_SUFFIXES:
        return [_csv_sheet(path)]
    return [sheet for sheet in read_sheets(path) if not ignored.covers(sheet.name)]


def _folder(folder: Path, ignored: Ignored, faults: Faults) -> list[Sheet]:
    visible = [path for path in folder.iterdir() if path.name[0] not in ".~"]
    visible.sort(key=lambda path: (path.stem, path.suffix))
    files = [path for path in visible if not ignored.covers(path.name, path.stem)]
    tables = [path for path in files if path.suffix.lower() in CSV_SUFFIXES]
    if not tables:
        raise InputError("the folder holds no CSV tables.")

    stems = {path.stem.lower() for path in tables}
    for path in files:
        is_other_table = path.suffix.lower() in OTHER_TABLE_SUFFIXES and kind_titled(path.stem)
        if is_other_table and path.stem.lower() not in stems:
            faults.add(
                f"{path.name} seems to be a table of the model, but only CSV files are read from "
                f"a folder. Save it as one. {how_to_ignore(path.name)}"
            )

    sheets = []
    for path in tables:
        try:
            sheets.append(_csv_sheet(path))
        except InputError as error:
            faults.add(f"{path.name}: {error}")
    return sheets


def _csv_sheet(path: Path) -> Sheet:
    """Returns the file as parted by the first delimiter that shows the most headings."""
    text = read_text(path, legacy=True)
    sample = "\n".join(text.split("\n", SAMPLED_LINES)[:SAMPLED_LINES])
    delimiter = max(
        DELIMITERS, key=lambda own: (heading_count(_rows(sample, own)), text.count(own))
    )
    return Sheet(path.stem, path.name, _rows(text, delimiter), delimiter=delimiter)


def _rows(text: str, delimiter: str) -> Rows:
    lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [trimmed([_cell(field.strip()) for field in line]) for line in lines]
    except csv.Error as error:
        raise InputError(f"line {lines.line_num}: {error}.") from error


def _cell(field: str) -> Any:
    if field.startswith("=") and field.strip("=-") and not NUMBER.fullmatch(field):
        return unsaved_formula(field)
    return text_cell(unguarded(field))
