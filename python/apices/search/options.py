"""A method's options are the fields of its dataclass, and are checked against their types."""

import math
from collections.abc import Mapping
from dataclasses import Field, field, fields
from typing import Any, Literal, TypeVar, cast, get_args, get_origin

import numpy as np

from apices.base.arguments import real_number, whole_number
from apices.base.errors import InputError, quoted, suggestion

T = TypeVar("T")


def option(default: T, minimum: float = 0, maximum: float = math.inf) -> T:
    """Declares an option with a range. A plain field is at least 1 if whole, and else at least 0.

    Only a real number can have a maximum.
    """
    return field(default=default, metadata={"minimum": minimum, "maximum": maximum})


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
    return method(**(options or {}))


def check_options(method: Any) -> None:
    """Refuses an option that does not fit its field, and gives the others their field's type."""
    for entry in fields(method):
        value = _checked(entry, getattr(method, entry.name))
        object.__setattr__(method, entry.name, value)  # the dataclass is frozen


def _checked(entry: Field[Any], value: object) -> object:
    name = f"the option {entry.name!r}"
    types, words = _allowed(entry.type)
    if value is None and type(None) in types:
        return None
    if isinstance(value, str) and value.lower() in words:
        return value.lower()
    if bool in types and isinstance(value, bool | np.bool_):
        return bool(value)
    if int in types and not (words and isinstance(value, str)):
        return whole_number(value, name, int(entry.metadata.get("minimum", 1)))
    if float in types:
        minimum = entry.metadata.get("minimum", 0)
        maximum = entry.metadata.get("maximum", math.inf)
        return real_number(value, name, minimum=minimum, maximum=maximum)
    choices = [repr(word) for word in words]
    if bool in types:
        choices += ["True", "False"]
    if int in types:
        choices.append("a whole number")
    allowed = ", ".join(choices)
    raise InputError(f"{name} must be one of {allowed}, not {quoted(value)}.")


def _allowed(annotation: Any) -> tuple[list[Any], list[str]]:
    """Returns the types in an annotation such as `int | Literal["auto"]`, and its words."""
    if get_origin(annotation) is Literal:
        return [], list(get_args(annotation))
    types = list(get_args(annotation)) or [annotation]
    words = [word for own in types if get_origin(own) is Literal for word in get_args(own)]
    return types, words
