"""Checks on what the user's functions return."""

from typing import Any

from apices.base.arguments import real_array
from apices.base.arrays import Floats
from apices.base.errors import InputError

OBJECTIVE = "the objective's result"
CONSTRAINT = "a constraint's result"
SCIPY_USES_COLUMNS = "A function that takes points in columns, as SciPy's do, needs x.T."


def numbers(result: object, name: str) -> Floats:
    """Returns the result as an array of our own, since a function may reuse the one it returns."""
    if result is None:
        raise InputError(f"{name} is None, but must be a number. Is a `return` missing?")
    return real_array(result, name).copy()


def objective_value(result: object) -> float:
    """Returns the objective's result for one point."""
    if isinstance(result, tuple) and len(result) == 2:
        raise InputError(
            f"{OBJECTIVE} must be one number, not a pair. For a value and its gradient, "
            "pass jac=True."
        )
    array = numbers(result, OBJECTIVE)
    if array.size != 1:
        raise InputError(f"{OBJECTIVE} must be one number, not of shape {array.shape}.")
    return float(array.item())


def objective_values(result: object, count: int) -> Floats:
    """Returns the objective's result for `count` points as a vector."""
    array = numbers(result, OBJECTIVE)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(
            f"{OBJECTIVE} for {count} points, one in each row, needs the shape ({count},), "
            f"not {array.shape}. {SCIPY_USES_COLUMNS}"
        )
    return array.ravel()


def constraint_values(result: object) -> Floats:
    """Returns a constraint's result in the shape that it has."""
    if _is_boolean(result):
        raise InputError(
            f"{CONSTRAINT} is True or False, but must be a number that says how far the point "
            "is from the limit."
        )
    return numbers(result, CONSTRAINT)


def constraint_rows(result: object, count: int) -> Floats:
    """Returns a constraint's result for `count` points, with a row for each."""
    array = constraint_values(result)
    if array.ndim not in (1, 2) or len(array) != count:
        raise InputError(
            f"{CONSTRAINT} for {count} points needs a row for each, as in the shape "
            f"({count},) or ({count}, constraints), not {array.shape}."
        )
    return array if array.ndim == 2 else array[:, None]


def _is_boolean(result: Any) -> bool:
    if isinstance(result, list | tuple):
        return any(map(_is_boolean, result))
    dtype = getattr(result, "dtype", None)
    return isinstance(result, bool) or (dtype is not None and str(dtype) == "bool")
