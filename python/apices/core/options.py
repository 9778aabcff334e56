"""A method's options are the fields of its dataclass, and are checked against their types."""

import math
from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any, Literal, TypeVar, cast, get_args, get_origin

import numpy as np

from apices.core.arguments import real_number, whole_number
from apices.errors import InputError, quoted, suggestion

T = TypeVar("T")


def option(default: T, minimum: float = 0, maximum: float = math.inf, is_new: bool = False) -> T:
    """A number with a range. Without this, a whole number is at least 1 and a real one 0.

    An option `is_new` if checkpoints were written before the method had it.
    """
    return field(
        default=default, metadata={"minimum": minimum, "maximum": maximum, "is_new": is_new}
    )


def with_options(method: type[T], name: str, options: Mapping[str, object] | None) -> T:
    """Returns the method of that class and name, with these options set."""
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dictionary, not {quoted(options)}.")
    known = [entry.name for entry in fields(cast(Any, method))]
    for given in options or {}:
        if given not in known:
            raise InputError(
                f"method {name!r} has no option {quoted(given)}. {suggestion(given, known)}"
            )
    return method(**options or {})


def stored_options(method: Any) -> dict[str, Any]:
    """Returns the options by which a checkpoint knows its run. A new one counts once it is set."""
    return {
        entry.name: getattr(method, entry.name)
        for entry in fields(method)
        if not entry.metadata.get("is_new") or getattr(method, entry.name) != entry.default
    }


def check_options(method: Any) -> None:
    for entry in fields(method):
        value, name = getattr(method, entry.name), f"the option {entry.name!r}"
        kinds = [entry.type] if get_origin(entry.type) is Literal else get_args(entry.type)
        kinds = kinds or [entry.type]
        words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
        if value is None and type(None) in kinds:
            continue
        if isinstance(value, str) and value.lower() in words:
            value = value.lower()
        elif bool in kinds and isinstance(value, bool | np.bool_):
            value = bool(value)
        elif int in kinds:
            value = whole_number(value, name, int(entry.metadata.get("minimum", 1)))
        elif float in kinds:
            minimum, maximum = (
                entry.metadata.get("minimum", 0),
                entry.metadata.get("maximum", math.inf),
            )
            value = real_number(value, name, minimum=minimum, maximum=maximum)
        else:
            allowed = ", ".join(map(repr, words or [True, False]))
            raise InputError(f"{name} must be one of {allowed}, not {quoted(value)}.")
        object.__setattr__(method, entry.name, value)
