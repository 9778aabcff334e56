"""A `Result` as a JSON file, which holds data only.

Format 1 has `kind`, `format`, and a key for each field of the result. Only `ending` may be missing.
Arrays are nested lists. JSON has no NaN or infinity, so those are the strings "nan", "inf" and
"-inf".
"""

import json
import math
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from apices.base.errors import InputError, quoted
from apices.base.files import read_text, write_bytes
from apices.search.ending import Ending
from apices.search.result import History, Network, Result

KIND = "result of minimize"
FORMAT = 1
NAME_IN_FOLDER = "result.json"


def write_result_file(result: Result, path: Path) -> None:
    """Writes to the path if it ends in .json, and else into the folder of that name."""
    document = {"kind": KIND, "format": FORMAT} | _to_json_types(result)
    # One line to a key keeps the file readable, where indenting would give each number a line.
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    write_bytes(_file_at(path), ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read_result_file(path: Path) -> Result:
    """Reads what `write_result_file` wrote to the same path."""
    file = path if path.is_file() else _file_at(path)
    try:
        document = json.loads(read_text(file))
        _require_format(document)
        return _result_from(document)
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


def _result_from(document: dict[str, Any]) -> Result:
    """Returns the stored result. Reshaping checks the sizes, and gives empty arrays their shape."""
    x = np.array(document["x"], float)
    solution_count = len(document["funl"])
    ending = document.get("ending")
    return Result(
        x=x,
        fun=float(document["fun"]),
        success=bool(document["success"]),
        ending=None if ending is None else Ending(ending),
        message=str(document["message"]),
        nfev=int(document["nfev"]),
        njev=int(document["njev"]),
        nonfinite=int(document["nonfinite"]),
        xl=np.array(document["xl"], float).reshape(solution_count, len(x)),
        funl=np.array(document["funl"], float).reshape(solution_count),
        converged=np.array(document["converged"], bool).reshape(solution_count),
        method=str(document["method"]),
        seed=int(document["seed"]),
        seconds=float(document["seconds"]),
        history=_history_from(document["history"]),
        network=None if document["network"] is None else _network_from(document["network"], len(x)),
    )


def _history_from(stored: dict[str, Any]) -> History:
    return History(
        nfev=np.array(stored["nfev"], int),
        fun=np.array(stored["fun"], float),
        violation=np.array(stored["violation"], float),
        generation_nfev=np.array(stored["generation_nfev"], int),
        diversity=np.array(stored["diversity"], float),
    )


def _network_from(stored: dict[str, Any], variables: int) -> Network:
    return Network(
        x=np.array(stored["x"], float).reshape(-1, variables),
        fun=np.array(stored["fun"], float),
        edges=np.array(stored["edges"], int).reshape(-1, 2),
    )
