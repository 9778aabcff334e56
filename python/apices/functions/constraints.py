"""Reads the `constraints` of `minimize`, and turns each into a function g with g(x) <= 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from apices.base.arguments import real_array
from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted, suggestion
from apices.functions.identity import contents_of, name_of
from apices.functions.objective import Function, with_args
from apices.functions.returned import constraint_rows, constraint_values

EQUALITY_TOLERANCE = 1e-6  # on either side, as SLSQP's default accuracy
DICTIONARY_KEYS = ("type", "fun", "args", "jac")
RANGE_OF_TYPE = {"ineq": (0.0, np.inf), "eq": (0.0, 0.0)}

# Checkpoints of format 1 know a constraint of SciPy's by this name, followed by its parts.
STORED_NAME = "_excess"


@dataclass(frozen=True)
class Constraint:
    """One entry of `constraints`. It may give several values."""

    excess: Function  # of a point or of rows of points; it holds where this is <= 0
    identity: Callable[[], object]  # describes it for the fingerprint of a checkpoint
    sources: tuple[object, ...]  # the user's function and arguments, whose data may change


def constraints_from(given: object) -> list[Constraint]:
    """Reads one constraint or a list of them."""
    if not isinstance(given, list | tuple):
        return [] if given is None else [_constraint(given, "constraints")]
    return [
        _constraint(entry, f"constraints[{index}]")
        for index, entry in enumerate(given)
        if entry is not None
    ]


def _constraint(entry: Any, place: str) -> Constraint:
    if callable(entry):
        return Constraint(entry, partial(name_of, entry), (entry,))
    if isinstance(entry, Mapping):
        return _from_dictionary(entry, place)
    if hasattr(entry, "lb") and hasattr(entry, "ub"):
        return _from_scipy_class(entry, place)
    raise InputError(
        f"{place} must be a function g with g(x) <= 0 where it holds, a dictionary as in SciPy, "
        f"or SciPy's LinearConstraint or NonlinearConstraint, not {quoted(entry)}."
    )


def _from_dictionary(entry: Mapping[str, Any], place: str) -> Constraint:
    for key in entry:
        if key not in DICTIONARY_KEYS:
            raise InputError(
                f"{place} has the unknown key {quoted(key)}. {suggestion(key, DICTIONARY_KEYS)}"
            )
    kind = str(entry.get("type")).lower()
    if kind not in RANGE_OF_TYPE:
        raise InputError(
            f"{place} needs the type 'ineq' for fun(x) >= 0 or 'eq' for fun(x) == 0, "
            f"not {quoted(entry.get('type'))}."
        )
    fun = entry.get("fun")
    if not callable(fun):
        raise InputError(f"{place} needs a function as its 'fun', not {quoted(fun)}.")
    given = entry.get("args", ())
    args = tuple(given) if isinstance(given, list | tuple | np.ndarray) else (given,)
    excess = _Range(with_args(fun, args), *RANGE_OF_TYPE[kind], place)
    return Constraint(excess, lambda: [kind, name_of(fun), contents_of(args)], (fun, *args))


def _from_scipy_class(entry: Any, place: str) -> Constraint:
    if np.any(getattr(entry, "keep_feasible", False)):
        raise InputError(
            f"{place} has keep_feasible=True, but the search evaluates infeasible points too. "
            "Leave it out, and let the objective return NaN where it cannot be evaluated."
        )
    if hasattr(entry, "fun"):
        fun = entry.fun
    elif hasattr(entry, "A"):
        fun = partial(_product, entry.A, place)
    else:  # Bounds, which limit the point itself
        fun = np.asarray
    excess = _Range(fun, entry.lb, entry.ub, place)
    sources = (entry.fun,) if hasattr(entry, "fun") else ()
    return Constraint(excess, lambda: [STORED_NAME, [name_of(entry)], {}], sources)


def _product(matrix: Any, place: str, x: Floats) -> Floats:
    if matrix.shape[-1] != x.shape[-1]:
        raise InputError(
            f"{place} has a matrix of {matrix.shape[-1]} columns, "
            f"but there are {x.shape[-1]} variables."
        )
    return (matrix @ x.T).T


class _Range:
    """The condition lb <= fun(x) <= ub, with a column for each finite side: the lower ones first.

    An equality becomes a narrow range, since no search lands on it exactly.
    """

    def __init__(self, fun: Function, lb: object, ub: object, place: str) -> None:
        lower = real_array(lb, f"the lb of {place}").ravel()
        upper = real_array(ub, f"the ub of {place}").ravel()
        if lower.size != upper.size and 1 not in (lower.size, upper.size):
            raise InputError(f"{place} has {lower.size} values in lb, but {upper.size} in ub.")
        if np.any((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
            raise InputError(
                f"{place} can never hold: its lb is {quoted(lb)}, its ub {quoted(ub)}."
            )
        slack = np.where(lower == upper, EQUALITY_TOLERANCE, 0.0)
        self.fun, self.place = fun, place
        self.lower, self.upper = lower - slack, upper + slack

    def __call__(self, x: Floats) -> Floats:
        if x.ndim == 2:
            values = constraint_rows(self.fun(x), len(x))
        else:
            values = constraint_values(self.fun(x)).reshape(1, -1)
        if values.shape[1] == 1 and np.isnan(values).all():  # a lone NaN fails them all
            values = np.full((len(values), self.lower.size), np.nan)
        width = values.shape[1]
        if self.lower.size not in (1, width):
            raise InputError(
                f"{self.place} gives {width} values, but its lb and ub have {self.lower.size}."
            )
        lower, upper = np.broadcast_to(self.lower, width), np.broadcast_to(self.upper, width)
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        return np.hstack(
            [lower[has_lower] - values[:, has_lower], values[:, has_upper] - upper[has_upper]]
        )
