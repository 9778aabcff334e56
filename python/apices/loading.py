"""Opens a model, whether it is built in or a file."""

import os
import warnings
from collections.abc import Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from apices import formats
from apices.benchmarks.trusses import TRUSSES
from apices.design.truss import Truss
from apices.errors import InputError, ModelWarning, quoted, suggestion
from apices.model import fields
from apices.model.document import KEYS
from apices.model.records import GROUP, RIVALS, UNITS
from apices.model.units import BASE, are_same

Source = str | os.PathLike[str]
Overlay = Source | Mapping[str, Any] | None


def load(model: Source, overlay: Overlay = None) -> Truss:
    """The truss in a file or a folder of tables, or the built-in one of that name.

    `overlay` is a file or a mapping with more keys of a model, such as the units, limits and sizing
    that a Nastran deck lacks. Its entries replace the model's.
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a path or a built-in name, not {quoted(model)}.")
    if is_built_in(model, TRUSSES):
        truss = TRUSSES[str(model).lower()].build()
        return truss if overlay is None else Truss(_overlaid(truss.to_dict(), overlay))
    path = Path(model)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"{quoted(str(model))} is neither a file nor a built-in model. "
            f"{suggestion(model, TRUSSES)}"
        )
    units: Mapping[str, Any] = {}
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # it is read again below
        units = _units(_overlay(overlay, {}))
    document = _merged(
        {"name": path.absolute().stem or "truss"}, formats.read_document(path, units)
    )
    document = document if overlay is None else _overlaid(document, overlay)
    return formats.located(path, lambda: Truss(document))


def is_built_in(model: object, names: Container[str]) -> bool:
    if not isinstance(model, str) or model.lower() not in names:
        return False
    if any(Path(model).glob("*[Nn][Oo][Dd][Ee]*")):
        message = f"{model} is the built-in one. For the folder of that name, write ./{model}."
        warnings.warn(message, ModelWarning, stacklevel=2)
    return True


def _overlay(overlay: Overlay, units: Mapping[str, Any]) -> dict[str, Any]:
    given = (
        overlay
        if isinstance(overlay, Mapping | None)
        else formats.read_document(Path(overlay), units)
    )
    return fields.table(given or {}, "the overlay", KEYS)


def _units(document: Mapping[str, Any]) -> dict[str, Any]:
    given = next(
        (value for key, value in document.items() if fields.squeezed(str(key)) == "units"), None
    )
    return fields.table(given or {}, "units", UNITS)


def _overlaid(document: Mapping[str, Any], overlay: Overlay) -> dict[str, Any]:
    extra = _overlay(overlay, own := _units(document))
    for kind, unit in _units(extra).items():
        if kind in BASE and not are_same(str(own.get(kind, unit)), str(unit)):
            raise InputError(
                f"the overlay's unit of {kind} is {unit}, but the model's is {own[kind]}."
            )
    # What the overlay says of all groups replaces what the model says of single ones.
    general = {
        key: None
        for section in ("material", "limits", "sizing")
        for key in fields.mapping(extra.get(section, {}), section)
        if fields.squeezed(str(key)) in map(fields.squeezed, GROUP)
    }
    groups = document.get("groups")
    if isinstance(groups, Mapping) and all(isinstance(entry, Mapping) for entry in groups.values()):
        document = {
            **document,
            "groups": {
                name: _merged(entry, general, sizing=True) for name, entry in groups.items()
            },
        }
    return _merged(document, extra)


def _merged(
    base: Mapping[str, Any], overlay: Mapping[str, Any], sizing: bool = False
) -> dict[str, Any]:
    """Tables merge, key by key. A way of sizing replaces the other ways."""
    names = {str(key).strip().lower() for key in overlay}
    rivals = {rival for kind in RIVALS if sizing and names & {*kind} for rival in kind}
    spelling = {str(key).strip().lower(): key for key in base}
    merged = {
        key: value for key, value in base.items() if str(key).strip().lower() not in rivals - names
    }
    for key, value in overlay.items():
        old = merged.pop(key if key in base else spelling.pop(str(key).strip().lower(), key), None)
        both = isinstance(old, Mapping) and isinstance(value, Mapping)
        merged[key] = _merged(old, value, sizing=True) if both else value
    return merged
