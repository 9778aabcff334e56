"""Reads the `bounds` and `x0` of `minimize`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from apices.core.arguments import real_array, refuse_entries
from apices.core.variables import Catalogue, Integer, Variables
from apices.errors import InputError, quoted
from apices.kernels.interface import Floats


def variables_from(bounds: Any) -> Variables:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # scipy.optimize.Bounds
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    entries = list(bounds) if isinstance(bounds, Iterable) else []
    if not entries:
        raise InputError(f"bounds needs a (low, high) for each variable, not {quoted(bounds)}.")
    catalogues = {
        index: _catalogue(entry, f"bounds[{index}]")
        for index, entry in enumerate(entries)
        if isinstance(entry, Catalogue)
    }
    lower, upper = np.transpose(
        [
            catalogues[index][[0, -1]] if index in catalogues else _pair(entry, f"bounds[{index}]")
            for index, entry in enumerate(entries)
        ]
    ).copy()
    return Variables(lower, upper, np.array([isinstance(e, Integer) for e in entries]), catalogues)


def start_from(x0: object, variables: Variables) -> Floats | None:
    if x0 is None:
        return None
    start = np.atleast_1d(real_array(x0, "x0"))
    if start.shape != (len(variables),):
        raise InputError(f"x0 needs the shape ({len(variables)},), not {start.shape}.")
    inside = (variables.lower <= start) & (start <= variables.upper)
    refuse_entries(start, ~inside, "x0", "within its bounds")
    return variables.snap(start)


def _pair(entry: object, place: str) -> Floats:
    pair = real_array([entry.low, entry.high] if isinstance(entry, Integer) else entry, place)
    said = f"{place} is {quoted(pair.tolist())}"
    if pair.shape != (2,):
        raise InputError(f"{said}, but each variable needs a (low, high), Integer or Catalogue.")
    if not (np.abs(pair) <= 1e300).all():
        raise InputError(f"{said}, but a search for all optima needs finite bounds.")
    if pair[0] > pair[1]:
        raise InputError(f"{said}: its lower bound lies above its upper one.")
    if isinstance(entry, Integer) and ((pair % 1).any() or np.abs(pair).max() > 2**52):
        raise InputError(f"{said}, but an Integer needs whole numbers of at most 2**52.")
    return pair


def _catalogue(entry: Catalogue, place: str) -> Floats:
    given = list(entry.values) if isinstance(entry.values, Iterable) else []
    values = real_array(given, f"the catalogue in {place}")
    if values.ndim != 1 or not values.size:
        raise InputError(f"the catalogue in {place} must be a list of one number or more.")
    refuse_entries(values, ~(np.abs(values) <= 1e300), f"{place}.values", "finite")
    return np.unique(values)
