"""Reads the `bounds`, `integrality` and `x0` of `minimize`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from apices.base.arguments import real_array, refuse_entries
from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted
from apices.search.variables import Catalogue, Integer, Variables


def variables_from(bounds: Any, integrality: object = None, x0: object = None) -> Variables:
    """Returns the space to search. `x0` only tells how many variables scalar `Bounds` have."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = _rows_of_scipy_bounds(bounds, integrality, x0)
    entries = list(bounds) if isinstance(bounds, Iterable) else []
    if not entries:
        raise InputError(f"bounds needs a (low, high) for each variable, not {quoted(bounds)}.")
    if integrality is not None:
        for index in _whole_variables(integrality, len(entries)):
            entries[index] = _made_whole(entries[index], f"bounds[{index}]")
    lower, upper = np.empty((2, len(entries)))
    catalogues = {}
    for index, entry in enumerate(entries):
        if isinstance(entry, Catalogue):
            catalogues[index] = _catalogue(entry, f"bounds[{index}]")
            lower[index], upper[index] = catalogues[index][[0, -1]]
        else:
            lower[index], upper[index] = _pair(entry, f"bounds[{index}]")
    whole = np.array([isinstance(entry, Integer) for entry in entries])
    return Variables(lower, upper, whole, catalogues)


def start_from(x0: object, variables: Variables) -> Floats | None:
    if x0 is None:
        return None
    start = np.atleast_1d(real_array(x0, "x0"))
    if start.shape != (len(variables),):
        raise InputError(f"x0 needs the shape ({len(variables)},), not {start.shape}.")
    inside = (variables.lower <= start) & (start <= variables.upper)
    refuse_entries(start, ~inside, "x0", "within its bounds")
    return variables.snap(start)


def _rows_of_scipy_bounds(bounds: Any, integrality: object, x0: object) -> Floats:
    """Returns a (low, high) for each variable. Scalar bounds hold for all of them."""
    rows = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if len(rows) == 1 and x0 is not None:
        return rows.repeat(max(real_array(x0, "x0").size, 1), axis=0)
    if len(rows) == 1 and integrality is not None:
        return rows.repeat(max(real_array(integrality, "integrality").size, 1), axis=0)
    return rows


def _whole_variables(integrality: object, count: int) -> list[int]:
    """Returns the indices of the variables that `integrality` marks."""
    flags = np.atleast_1d(real_array(integrality, "integrality"))
    if flags.shape not in ((1,), (count,)):
        raise InputError(f"integrality needs the shape ({count},), not {flags.shape}.")
    refuse_entries(flags, (flags != 0) & (flags != 1), "integrality", "True or False")
    return np.flatnonzero(np.broadcast_to(flags, count)).tolist()


def _made_whole(entry: object, place: str) -> Integer | Catalogue:
    """Returns the variable that takes the whole numbers within these bounds."""
    if isinstance(entry, Catalogue):
        values = _catalogue(entry, place)
        refuse_entries(values, values % 1, f"{place}.values", "whole, as integrality says")
        return Catalogue(values)
    low, high = _pair(entry, place).tolist()
    if math.ceil(low) > math.floor(high):
        raise InputError(f"{place} is {[low, high]}, which holds no whole number for integrality.")
    return Integer(math.ceil(low), math.floor(high))


def _pair(entry: object, place: str) -> Floats:
    pair = real_array([entry.low, entry.high] if isinstance(entry, Integer) else entry, place)
    said = f"{place} is {quoted(pair.tolist())}"
    if pair.shape == ():
        raise InputError(
            f"{said}, but each variable needs a (low, high). For a point to start from, use x0."
        )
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
