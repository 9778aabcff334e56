"""Describes a user's function, so that one problem's checkpoint is not taken for another's."""

import dis
from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np


def name_of(fun: Any) -> object:
    """By its name, so that a function may be mended before a run resumes. A lambda has none."""
    if isinstance(fun, partial):
        return list(map(name_of, (fun.func, *fun.args, *fun.keywords.values())))
    if hasattr(fun, "lb"):
        return [name_of(getattr(fun, part, None)) for part in ("fun", "A", "lb", "ub")]
    if isinstance(fun, np.ndarray | np.number | list | tuple | float | int | str):
        return np.array2string(
            np.asarray(fun, dtype=object),
            threshold=10**6,
            formatter={"all": lambda own: str(own if np.isscalar(own) else name_of(own))},
        )
    name = getattr(fun, "__qualname__", None) or getattr(fun, "name", type(fun).__qualname__)
    if not isinstance(fun, FunctionType):
        return name
    code, is_lambda = fun.__code__, str(name).endswith("<lambda>")
    if is_lambda:
        numbers = [c for c in code.co_consts if isinstance(c, int | float)]
        name = [code.co_code.hex(), code.co_names, numbers]
    parameters = _parameters(fun, with_globals=is_lambda)
    return [name, *map(name_of, parameters)] if parameters else name


def _parameters(fun: FunctionType, with_globals: bool) -> list[object]:
    """The numbers that it is bound to. What it assigns, such as a count of calls, is left out."""
    code = fun.__code__
    bound = {name: fun.__globals__.get(name) for name in code.co_names if with_globals}
    for name, cell in zip(code.co_freevars, fun.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            bound[name] = cell.cell_contents
    for step in dis.get_instructions(code):
        if step.opname == "STORE_DEREF":
            bound.pop(step.argval, None)
    values = [*bound.values(), *(fun.__defaults__ or ()), *(fun.__kwdefaults__ or {}).values()]
    return list(filter(_is_numeric, values))


def _is_numeric(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, np.ndarray | np.number | float | int) and not isinstance(value, bool)
