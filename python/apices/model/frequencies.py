"""The limits on natural frequencies, and what a model needs in order to have any."""

from __future__ import annotations

import warnings
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arguments import positive_number, real_number, whole_number
from apices.base.errors import InputError, ModelWarning, quoted, some
from apices.model.schema import fields, units
from apices.model.schema.records import FrequencyLimit

if TYPE_CHECKING:
    from apices.model.model import Model

MAX_MODES = 500


def read_limits(value: object, place: str) -> list[list[float]]:
    """Checks the rows of `limits.frequencies`."""
    rows = [
        _read_row(entry, getattr(entry, "place", f"{place}, row {number}"))
        for number, entry in enumerate(fields.sequence(value, place), start=1)
    ]
    limits = sorted(FrequencyLimit(int(mode), *hertz) for mode, *hertz in rows)
    for lower, higher in combinations(limits, 2):
        if lower.mode == higher.mode:
            raise InputError(f"{place}: mode {lower.mode} is given twice.")
        if higher.most < lower.least:
            raise InputError(
                f"{place}: mode {higher.mode} cannot stay below {higher.most:g} Hz while mode "
                f"{lower.mode} is above {lower.least:g} Hz, as modes count from the lowest."
            )
    return rows


def require_modes(model: Model, count: int, place: str) -> None:
    """Refuses a model that does not have this many natural frequencies in hertz."""
    is_used = np.isin(np.arange(len(model.nodes)), model.ends)
    stray = np.flatnonzero(~is_used & (model.masses > 0))
    if stray.size:
        raise InputError(
            f"masses: node {model.nodes[stray[0]]!r} has a mass, but no member ends there."
        )
    has_density = np.isfinite(model.density)
    has_mass = np.isin(np.arange(len(model.nodes)), model.ends[has_density]) | (model.masses > 0)
    skew_directions = round(np.einsum("naa->", model.supports.skew[has_mass]))
    modes = np.count_nonzero(~model.held[has_mass]) - skew_directions
    if not modes:
        raise InputError(
            f"{place}: nothing that can move has mass. Add a density to the material, or `masses`."
        )
    if count > modes:
        raise InputError(
            f"{place}: there is no mode {count}. The structure has {modes}, one for each "
            f"direction in which a node with mass can move. Choose a mode up to {modes}."
        )
    if count > MAX_MODES:
        raise InputError(f"{place}: mode {count} is beyond the limit of {MAX_MODES}.")
    units.inertia_of_unit_mass(model.units)
    if not has_density.all():
        groups = some(repr(model.group_names[own]) for own in np.unique(model.group[~has_density]))
        message = f"The members of {groups} have no density, so they vibrate without mass."
        warnings.warn(message, ModelWarning, stacklevel=2)


def _read_row(entry: object, place: str) -> list[float]:
    row = fields.sequence(entry, place) if isinstance(entry, list | tuple | np.ndarray) else []
    if len(row) not in (2, 3):
        raise InputError(
            f"{place} must be [mode, least] or [mode, least, most] in Hz, not {quoted(entry)}."
        )
    mode = whole_number(row[0], f"{place}: the mode")
    if len(row) == 2:
        return [mode, positive_number(row[1], f"{place}: the least frequency")]
    least = real_number(row[1], f"{place}: the least frequency", minimum=0)
    most = real_number(row[2], f"{place}: the largest frequency")
    if most <= least:
        raise InputError(f"{place}: the largest frequency must lie above the least, {least:g} Hz.")
    return [mode, least, most]
