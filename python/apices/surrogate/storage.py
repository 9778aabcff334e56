"""The file of a saved surface.

Format 1 holds one output. In format 2, `y` has a column for each output, and `parameters` has the
shape (outputs, elements, columns + 1).
"""

from pathlib import Path
from typing import Any

import numpy as np

from apices.core.archives import read_archive, write_archive
from apices.errors import InputError

KIND = "surface"
FORMAT = 2


def write_surface(path: Path, settings: dict[str, Any], arrays: dict[str, Any]) -> None:
    write_archive(path, KIND, FORMAT, settings, arrays)


def read_surface(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the settings and the arrays of a file of any format, as the present one has them."""
    try:
        return read_archive(path, KIND, FORMAT)
    except InputError as refusal:
        try:
            settings, arrays = read_archive(path, KIND, 1)
        except InputError:
            raise refusal from refusal.__cause__
    return settings, _from_format_1(arrays)


def _from_format_1(arrays: dict[str, Any]) -> dict[str, Any]:
    """Adds the axis of the outputs. A missing array is left for the caller to name."""
    axes = {"y": -1, "parameters": 0}
    return {
        name: np.expand_dims(array, axes[name]) if name in axes else array
        for name, array in arrays.items()
    }
