"""Opens a model, whether it is built in or a file."""

import os
from pathlib import Path

from apices import formats
from apices.benchmarks.trusses import TRUSSES
from apices.errors import InputError, quoted, suggestion
from apices.structures.truss import Truss


def load(model: str | os.PathLike[str]) -> Truss:
    """The truss in a model file, or the built-in one of that name."""
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a path or a built-in name, not {quoted(model)}.")
    if isinstance(model, str) and model.lower() in TRUSSES:
        return TRUSSES[model.lower()].build()
    path = Path(model)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"{quoted(str(model))} is neither a file nor a built-in model. "
            f"{suggestion(model, TRUSSES)}"
        )
    return formats.read_model(path)
