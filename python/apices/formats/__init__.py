"""Readers and writers. A file's suffix names its format."""

import os
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from apices.base.errors import InputError, SeveralErrors, quoted
from apices.formats.reading import Reading
from apices.model.model import Model

# Each module has `read(path, reading)`, which gives a document, and `write(model, path)`.
FORMATS = {
    **dict.fromkeys([".json", ".toml"], "documents"),
    **dict.fromkeys([".xlsx", ".csv", ".tsv", ""], "tables"),
    **dict.fromkeys([".bdf", ".dat", ".nas"], "nastran"),
    ".dxf": "dxf",
    **dict.fromkeys([".s2k", ".$2k"], "sap2000"),
}


def read_document(path: Path, reading: Reading | None = None) -> Mapping[str, Any]:
    read = _format_of(path).read
    document = located(path, lambda: read(path, reading or Reading()))
    if not isinstance(document, Mapping):
        raise InputError(f"{path}: a model is a table of keys and values, not {quoted(document)}.")
    if "designs" in document and "nodes" not in document:
        raise InputError(f"{path}: it holds a result, not a model.")
    return document


def located(place: object, work: Callable[[], Any]) -> Any:
    try:
        return work()
    except RecursionError:
        raise InputError(f"{place}: its lists are nested too deeply.") from None
    except SeveralErrors as error:
        raise SeveralErrors(f"{place}: {error}") from None
    except ValueError as error:  # also the parsers' refusal of an integer with thousands of digits
        name = Path(str(place)).name
        if str(error).startswith(f"{name}, "):  # a single CSV file, whose cells bear its name
            raise InputError(f"{place}{str(error).removeprefix(name)}") from None
        raise InputError(f"{place}: {error}") from None


def write_model(model: Model, path: Path) -> None:
    _format_of(path).write(model, path)


def _format_of(path: Path) -> Any:
    suffix = "" if os.path.isdir(path) else path.suffix.lower()  # noqa: PTH112 (it never raises)
    if suffix not in FORMATS:
        raise InputError(
            f"{path}: a model is a folder of CSV tables, or a file that ends "
            f"in {', '.join(filter(None, FORMATS))}."
        )
    return import_module(f"{__name__}.{FORMATS[suffix]}")
