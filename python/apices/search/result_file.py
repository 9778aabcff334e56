"""A `Result` as a JSON file, which holds data only.

Format 1 has `kind`, `format`, and a key for each field of the result. Only `ending` may be missing.
Arrays are nested lists. JSON has no NaN or infinity, so those are the strings "nan", "inf" and
"-inf".
"""

import json
import math
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from apices.base.errors import InputError, quoted
from apices.base.files import read_text, write_bytes

KIND = "result of minimize"
FORMAT = 1
NAME_IN_FOLDER = "result.json"

Built = TypeVar("Built")


def write_result_file(result: object, path: Path) -> None:
    """Writes its fields to the path if that ends in .json, or into the folder of that name."""
    document = {"kind": KIND, "format": FORMAT} | _to_json_types(result)
    # One line to a key keeps the file readable, where indenting would give each number a line.
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    write_bytes(_file_at(path), ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read_result_file(path: Path, build: Callable[[dict[str, Any]], Built]) -> Built:
    """Reads what `write_result_file` wrote to the same path.

    `build` makes the result from the file's keys. Whatever it stumbles over is damage to the file.
    """
    file = path if path.is_file() else _file_at(path)
    try:
        document = json.loads(read_text(file))
        _require_format(document)
        return build(document)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    except KeyError as error:
        raise InputError(f"{file} is damaged: it lacks the key {error}.") from error
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{file} is damaged: {error}") from error


def _file_at(path: Path) -> Path:
    """Returns the path itself if it ends in .json, and else the file in that folder."""
    return path if path.suffix.lower() == ".json" else path / NAME_IN_FOLDER


def _to_json_types(value: Any) -> Any:
    """Returns the value in the types that JSON has."""
    if is_dataclass(value):
        return {entry.name: _to_json_types(getattr(value, entry.name)) for entry in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [_to_json_types(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


def _require_format(document: object) -> None:
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"it holds no {KIND}.")
    if document["format"] != FORMAT:
        raise InputError(
            f"it is of format {quoted(document['format'])}, but this version reads format {FORMAT}."
        )
