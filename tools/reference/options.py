"""The page of the methods' options, from their fields and the docstrings of their classes."""

import json
import math
from dataclasses import Field, fields
from typing import Any, Literal, get_args, get_origin

from apices.api.tower_result import METHOD as FOR_BRIEFS
from apices.methods import FOR_FUNCTIONS, FOR_STRUCTURES, METHODS
from apices.search.method import Method
from apices.towers.search import Lor2Layouts
from tools.reference.docstrings import Docstring
from tools.reference.markdown import Page, link

ALL_METHODS: dict[str, type[Method]] = METHODS | {FOR_BRIEFS: Lor2Layouts}

INTRODUCTION = f"""
Set an option with `--option NAME=VALUE` on the command line, or with `options={{"NAME": VALUE}}` in
Python. There, `true`, `false` and `null` are written `True`, `False` and `None`.

The method `auto` stands for {link(FOR_STRUCTURES)} on a truss, for {link(FOR_FUNCTIONS)} on a
function, and for {link(FOR_BRIEFS)} on a brief. A brief takes no other method.
"""


def page() -> Page:
    page = Page("Method options")
    page.text(INTRODUCTION)
    page.table(
        {"Method": link(name), "Meaning": Docstring(method).summary}
        for name, method in ALL_METHODS.items()
    )
    for name, method in ALL_METHODS.items():
        page.heading(2, name)
        page.summary(Docstring(method).summary)
        meanings = _meanings(method)
        options = {option.name: option for option in fields(method)}
        if not options:
            page.text("It has no options.")
        page.table(
            {
                "Option": f"`{option.name}`",
                "Default": _value(option.default),
                "Range": _range(option),
                "Meaning": meanings.get(option.name, ""),
            }
            for option in options.values()
        )
        for stale in sorted(meanings.keys() - options.keys()):
            page.fault(f"`{stale}` is described, but is no option.")
    return page


def _meanings(method: type[Method]) -> dict[str, str]:
    """Returns the descriptions in the class and its bases. The nearest one counts."""
    return {
        name: entry.meaning
        for base in reversed(method.__mro__)
        if issubclass(base, Method)
        for name, entry in Docstring(base).parameters.items()
    }


def _range(option: Field[Any]) -> str:
    """Returns the values that `apices.search.options` accepts, in words."""
    kinds = get_args(option.type)
    if get_origin(option.type) is Literal or not kinds:
        kinds = (option.type,)
    return " or ".join(_values_of(kind, option) for kind in kinds)


def _values_of(kind: Any, option: Field[Any]) -> str:
    if get_origin(kind) is Literal:
        return " or ".join(map(_value, get_args(kind)))
    if kind is bool:
        return "true or false"
    if kind is type(None):
        return _value(None)
    noun, usual_minimum = {int: ("whole number", 1), float: ("number", 0)}[kind]
    minimum = option.metadata.get("minimum", usual_minimum)
    maximum = option.metadata.get("maximum", math.inf)
    if maximum == math.inf:
        return f"{noun} ≥ {minimum:g}"
    return f"{noun} from {minimum:g} to {maximum:g}"


def _value(value: object) -> str:
    if isinstance(value, float):
        return f"`{value:g}`"
    return f"`{json.dumps(value)}`"
