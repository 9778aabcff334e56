"""Model documents as JSON and TOML, with one row of a table on each line."""

import json
import tomllib
from pathlib import Path
from typing import Any

from apices.base.errors import InputError
from apices.base.files import read_text, write_bytes
from apices.formats.reading import Reading
from apices.model.model import Model
from apices.model.schema.document import Document
from apices.model.schema.parts import TABLES


def read(path: Path, reading: Reading) -> object:
    return (parse_toml if path.suffix.lower() == ".toml" else parse_json)(read_text(path))


def write(model: Model, path: Path) -> None:
    text = toml_text if path.suffix.lower() == ".toml" else json_text
    write_bytes(path, text(model.document).encode())


def parse_json(text: str) -> object:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from error


def parse_toml(text: str) -> object:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}.") from error


def json_text(document: Document) -> str:
    entries = (
        f' "{key}": {_rows(value) if isinstance(value, list) else _plain(value)}'
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"


def toml_text(document: Document) -> str:
    import tomli_w

    lists_of_tables = ("shape", "sections", "equipment")
    sections = {
        key: value
        for key, value in document.items()
        if isinstance(value, dict) or key in lists_of_tables
    }
    lines = [
        f"{key} = {_rows(value) if key in TABLES else _plain(value)}\n"
        for key, value in document.items()
        if key not in sections
    ]
    return "".join(lines) + "\n" + tomli_w.dumps(sections)


def _plain(value: object) -> str:
    """A number, a text or a list of them reads the same in both formats, once DEL is escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _rows(rows: list[Any]) -> str:
    return "[\n" + ",\n".join(f"  {_plain(row)}" for row in rows) + "\n ]"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {key!r} is given twice.")
        table[key] = value
    return table
