"""Describes a user's function, so that one problem's checkpoint is not taken for another's."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

PLAIN = np.number | float | int | complex | str
DEEPEST = 8


def name_of(fun: Any) -> object:
    """By its name, so that a function may be mended before a run resumes. A lambda has none."""
    if isinstance(fun, partial):
        keywords = {key: name_of(fun.keywords[key]) for key in sorted(fun.keywords)}
        return [name_of(fun.func), name_of(fun.args), keywords]
    if hasattr(fun, "lb"):
        return [name_of(getattr(fun, part, None)) for part in ("fun", "A", "lb", "ub")]
    if isinstance(fun, np.ndarray) and not fun.dtype.hasobject:
        return [fun.shape, fun.dtype.str, hashlib.sha256(fun.tobytes()).hexdigest()]
    if isinstance(fun, list | tuple):
        return list(map(name_of, fun))
    if isinstance(fun, PLAIN):
        return str(fun)
    if isinstance(fun, CodeType):
        return [fun.co_code.hex(), fun.co_names, name_of(fun.co_consts)]
    name = getattr(fun, "__qualname__", None) or getattr(fun, "name", type(fun).__qualname__)
    return name_of(fun.__code__) if str(name).endswith("<lambda>") else name


def contents_of(value: Any, depth: int = DEEPEST) -> object:
    """Describes a function's argument by the data in it, or else as `name_of` does."""
    if depth == 0:
        return None
    if isinstance(value, type):
        return name_of(value)
    if is_dataclass(value):
        value = {entry.name: getattr(value, entry.name, None) for entry in fields(value)}
    if isinstance(value, Mapping):
        pairs = [contents_of(pair, depth) for pair in value.items()]
        return sorted(pairs, key=str)
    if isinstance(value, set | frozenset):
        return sorted((contents_of(entry, depth - 1) for entry in value), key=str)
    if isinstance(value, list | tuple):
        return [contents_of(entry, depth - 1) for entry in value]
    if isinstance(value, bytes | range | os.PathLike):
        return repr(value)
    if hasattr(value, "__array__"):
        with suppress(TypeError, ValueError, RuntimeError):  # such as a tensor on another device
            array = np.asarray(value)
            return (
                contents_of(array.tolist(), depth - 1) if array.dtype.hasobject else name_of(array)
            )
    return name_of(value)


def bindings_of(*functions: object) -> list[object]:
    """The plain data that they can reach. It may hold a clock or a count of calls, so a change in
    it is only a reason for doubt."""
    found: list[object] = []
    seen: dict[int, object] = {}  # holds on to them, so that no id is used again
    level = [*functions, *(getattr(own, "__dict__", None) for own in functions)]
    for _ in range(DEEPEST):
        found += [name_of(own) for own in level if isinstance(own, PLAIN | np.ndarray)]
        fresh = {id(own): own for own in level if id(own) not in seen}
        seen |= fresh
        level = [part for own in fresh.values() for part in _parts(own)]
    return found


def _parts(value: Any) -> Iterator[object]:
    if isinstance(value, list | tuple | dict):
        yield from value.values() if isinstance(value, dict) else value
    elif isinstance(value, partial):
        yield from (value.func, value.args, dict(sorted(value.keywords.items())))
    elif isinstance(value, MethodType):
        yield from (value.__func__, getattr(value.__self__, "__dict__", None))
    elif isinstance(value, FunctionType):
        yield from (value.__defaults__, value.__kwdefaults__)
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                yield cell.cell_contents
        yield from map(value.__globals__.get, _names(value.__code__))
    elif type(value).__name__ == "NonlinearConstraint":
        yield value.fun


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
