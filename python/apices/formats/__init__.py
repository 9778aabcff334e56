"""Readers and writers. A file's suffix names its format."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from apices.core import files
from apices.errors import InputError, quoted
from apices.formats import documents, results
from apices.structures.optimization import TrussResult
from apices.structures.schema import Document
from apices.structures.truss import Truss


class Format(NamedTuple):
    parse: Callable[[str], object]
    text: Callable[[Document], str]


FORMATS = {
    ".json": Format(documents.parse_json, documents.json_text),
    ".toml": Format(documents.parse_toml, documents.toml_text),
}


def read_model(path: Path) -> Truss:
    parse = _format_of(path).parse
    try:
        document = parse(files.read_text(path))
        if not isinstance(document, Mapping):
            raise InputError(f"a model is a table of keys and values, not {quoted(document)}.")
        if "designs" in document and "nodes" not in document:
            raise InputError("it holds a result, not a model.")
        named = any(key.strip().lower() == "name" for key in document)
        return Truss(document if named else {"name": path.stem, **document})
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply.") from None
    except ValueError as error:  # also the parsers' refusal of an integer with thousands of digits
        raise InputError(f"{path}: {error}") from None


def save(what: Truss | TrussResult, path: str | os.PathLike[str]) -> None:
    """Write a truss as a model file, or a result into a folder. Existing files are replaced."""
    target = Path(path)
    if isinstance(what, TrussResult):
        results.write_result(what, target)
    elif isinstance(what, Truss):
        files.write_bytes(target, _format_of(target).text(what.to_dict()).encode())
    else:
        raise InputError(f"save takes a truss or the result of optimize, not {quoted(what)}.")


def _format_of(path: Path) -> Format:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a model file ends in {' or '.join(FORMATS)}.")
    return FORMATS[path.suffix.lower()]
