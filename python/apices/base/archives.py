"""Arrays and settings in one versioned file: NumPy's .npz, which holds data and never code."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from apices.base.errors import InputError, quoted
from apices.base.files import read_bytes, require_modest_archive, write_bytes

MAX_BYTES = 2**32  # of the file, and of its arrays when unpacked


def write_archive(
    path: Path, kind: str, version: int, settings: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """Writes the arrays, and a JSON header with the kind of content, its version and settings."""
    header = json.dumps({"kind": kind, "format": version, "settings": settings})
    out = io.BytesIO()
    np.savez(out, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    write_bytes(path, out.getvalue())


def read_archive(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the settings and the arrays of a file, which must be of this kind and version."""
    try:
        data = read_bytes(path, MAX_BYTES)
        require_modest_archive(data, MAX_BYTES)
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(arrays.pop("header").tobytes())
        found_kind = header["kind"]
        found_version = header["format"]
        settings = header["settings"]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except Exception as error:  # NumPy and zipfile raise many kinds
        raise InputError(f"{path} is damaged, or holds no {kind} of apices: {error}") from error
    if found_kind != kind or found_version != version:
        raise InputError(
            f"{path} holds a {found_kind} of format {quoted(found_version)}, "
            f"not a {kind} of format {version}."
        )
    return settings, arrays
