"""Opens a model, whether it is built in or a file."""

from __future__ import annotations

import os
import warnings
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from apices import formats
from apices.api.truss import Truss
from apices.base.errors import InputError, ModelWarning, quoted, suggestion
from apices.benchmarks.trusses import TRUSSES
from apices.formats.reading import Ignored, Reading
from apices.model.schema import fields
from apices.model.schema.document import checked
from apices.model.schema.parts import KEYS
from apices.model.schema.records import GROUP, RIVALS, UNITS
from apices.model.schema.units import BASE, are_same
from apices.towers.brief import Brief, is_brief

Source = str | os.PathLike[str]
Overlay = Source | Mapping[str, Any] | None


def load(
    model: Source, overlay: Overlay = None, *, ignore: str | Iterable[str] = ()
) -> Truss | Brief:
    """Opens a model: a file, a folder of tables, or a built-in one.

    Parameters
    ----------
    model : str or path
        The name of a built-in model, or a path whose suffix names its format: .json or .toml for
        a model file; .xlsx, .csv, .tsv or a folder for tables; .bdf, .dat or .nas for a Nastran
        deck; .s2k or .$2k for SAP2000; or .dxf for a drawing.
    overlay : path or mapping, optional
        More keys of a model, such as the units, limits and sizing that a deck lacks. Its tables
        merge with the model's key by key, and its lists replace the model's. A material, limit or
        sizing that it gives for all groups replaces those of single groups too. It cannot change
        the model's units.
    ignore : str or list of str, optional
        The columns, sheets, cards, layers or load cases to leave out. Without this, a part that
        apices does not understand is an error if it could change the answer.

    Returns
    -------
    Truss or Brief
        A file with the key ``tower`` gives a brief, which `optimize` takes in place of a truss.

    Raises
    ------
    InputError
        If the model cannot be read, or is faulty. The message names the place.

    Examples
    --------
    >>> import apices
    >>> apices.load("bar-25")
    <Truss 'bar-25': 25 members in 8 groups>
    >>> slender = apices.load("bar-25", {"sizing": {"area": 1.0}})
    >>> slender.analyze().verdict
    'EXCEEDS its limits'
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a path or a built-in name, not {quoted(model)}.")
    ignored = Ignored(_names(ignore))
    truss: Truss | Brief
    if is_built_in(model, TRUSSES):
        document = TRUSSES[str(model).lower()].document()
        if overlay is not None:
            document = _overlaid(checked(document), overlay, ignored)
        truss = Truss(document)
    else:
        truss = _from_file(model, overlay, ignored)
    ignored.report_unmet()
    return truss


def load_truss(model: Source, overlay: Overlay = None, ignore: str | Iterable[str] = ()) -> Truss:
    """As `load`, for a task that a brief does not suit."""
    truss = load(model, overlay, ignore=ignore)
    if isinstance(truss, Brief):
        raise InputError(
            f"{model}: it is a brief, which has no members yet. `apices optimize` makes towers of "
            "it, and writes each as a model, such as design-1.json."
        )
    return truss


def _from_file(model: Source, overlay: Overlay, ignored: Ignored) -> Truss | Brief:
    path = Path(model)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"{quoted(str(model))} is neither a file nor a built-in model. "
            f"{suggestion(model, TRUSSES)}"
        )
    units: Mapping[str, Any] = {}
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # it is read again below
        units = _units(_overlay(overlay, Reading(ignored=ignored)))
    read = formats.read_document(path, Reading(units, ignored))
    document = _merged({"name": path.absolute().stem or "truss"}, read)
    if overlay is not None:
        document = _overlaid(document, overlay, ignored)
    kind = Brief if is_brief(document) else Truss
    return formats.located(path, lambda: kind(document))


def _names(ignore: object) -> list[str]:
    if isinstance(ignore, str):
        return [ignore]
    if isinstance(ignore, Iterable):
        names = list(ignore)
        if all(isinstance(name, str) for name in names):
            return names
    raise InputError(f"ignore is a name or a list of names, not {quoted(ignore)}.")


def is_built_in(model: object, names: Container[str]) -> bool:
    if not isinstance(model, str) or model.lower() not in names:
        return False
    if any(Path(model).glob("*[Nn][Oo][Dd][Ee]*")):
        message = f"{model} is the built-in one. For the folder of that name, write ./{model}."
        warnings.warn(message, ModelWarning, stacklevel=2)
    return True


def _overlay(overlay: Overlay, reading: Reading) -> dict[str, Any]:
    if not isinstance(overlay, Mapping | None):
        overlay = formats.read_document(Path(overlay), reading)
    return fields.table(overlay or {}, "the overlay", [*KEYS, "tower"])


def _units(document: Mapping[str, Any]) -> dict[str, Any]:
    given = next(
        (value for key, value in document.items() if fields.squeezed(str(key)) == "units"), None
    )
    return fields.table(given or {}, "units", UNITS)


def _overlaid(document: Mapping[str, Any], overlay: Overlay, ignored: Ignored) -> dict[str, Any]:
    own = _units(document)
    extra = _overlay(overlay, Reading(own, ignored))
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
