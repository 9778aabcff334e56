"""What a model needs in order to have natural frequencies."""

import warnings

import numpy as np

from apices.base.errors import InputError, ModelWarning, some
from apices.model.model import Model
from apices.model.schema import units

MAX_MODES = 500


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
