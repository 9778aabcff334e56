"""The file of a saved surface.

The settings are the arguments of `SegmentedKriging` that shape its elements. The arrays are the
data `X` and `y`, the `origin` and the `span` that scale `X` to the unit cube, the `vertices` in
that cube, and the kriging `parameters` of each element.

Format 1 holds one output. In format 2, `y` has a column for each output, and `parameters` has the
shape (outputs, elements, columns + 1).
"""

from pathlib import Path
from typing import Any

import numpy as np

from apices.base.archives import read_archive, write_archive
from apices.base.errors import InputError

KIND = "surface"
FORMAT = 2


def write_surface(path: Path, settings: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Writes a file of the present format."""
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
    output_axis = {"y": -1, "parameters": 0}
    return {
        name: np.expand_dims(array, output_axis[name]) if name in output_axis else array
        for name, array in arrays.items()
    }
