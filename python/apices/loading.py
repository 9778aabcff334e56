"""Opens a model, whether it is built in or a file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from apices import formats
from apices.benchmarks.trusses import TRUSSES
from apices.errors import InputError, quoted, suggestion
from apices.structures import fields
from apices.structures.keys import CHOICES, KEYS, UNITS
from apices.structures.truss import Truss

Source = str | os.PathLike[str]


def load(model: Source, overlay: Source | Mapping[str, Any] | None = None) -> Truss:
    """The truss in a file or a folder of tables, or the built-in one of that name.

    `overlay` is a file or a mapping with more keys of a model, such as the units, limits and sizing
    that a Nastran deck lacks. Its entries replace the model's.
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a path or a built-in name, not {quoted(model)}.")
    extra = overlay if isinstance(overlay, Mapping | None) else formats.read_document(Path(overlay))
    extra = fields.table(extra or {}, "the overlay", KEYS)
    if isinstance(model, str) and model.lower() in TRUSSES:
        truss = TRUSSES[model.lower()].build()
        return Truss(_merged(truss.to_dict(), extra)) if extra else truss
    path = Path(model)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"{quoted(str(model))} is neither a file nor a built-in model. "
            f"{suggestion(model, TRUSSES)}"
        )
    units = fields.table(extra.get("units", {}), "units", UNITS)
    document = formats.read_document(path, units)
    named = _merged({"name": path.absolute().stem or "truss"}, document)
    return formats.located(path, lambda: Truss(_merged(named, extra)))


def _merged(
    base: Mapping[str, Any], overlay: Mapping[str, Any], sizing: bool = False
) -> dict[str, Any]:
    """Tables merge, key by key. A way of sizing replaces the other ways."""
    names = {str(key).strip().lower() for key in overlay}
    rivals = {
        rival
        for kind in (CHOICES, ["area", "section"])
        if sizing and names & {*kind}
        for rival in kind
    }
    spelling = {str(key).strip().lower(): key for key in base}
    merged = {
        key: value for key, value in base.items() if str(key).strip().lower() not in rivals - names
    }
    for key, value in overlay.items():
        old = merged.pop(key if key in base else spelling.pop(str(key).strip().lower(), key), None)
        both = isinstance(old, Mapping) and isinstance(value, Mapping)
        merged[key] = _merged(old, value, sizing=True) if both else value
    return merged
