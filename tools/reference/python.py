"""The page of the public names, from their signatures and docstrings."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import Any

import apices
from apices.api.tower_result import TowerDesign, TowerResult
from apices.api.truss import Batch
from apices.plates.plate import PlateResult
from apices.results.analysis import Analysis
from apices.results.foundations import Foundation
from apices.results.materials import BillItem
from apices.results.members import MemberCheck
from apices.search.result import History, Network
from apices.search.run import Progress
from apices.towers.brief import Brief
from tools.reference.docstrings import Docstring, Entry
from tools.reference.markdown import Page, Row, link

INTRODUCTION = """
The names in `apices.__all__` are public, and so are the types that they return, with what this page
lists of them. The modules in which they stand, and everything else in those, may change.
"""

TOPICS: dict[str, list[Any]] = {
    "Trusses and towers": [
        apices.load,
        apices.optimize,
        apices.save,
        apices.Truss,
        Batch,
        Brief,
        apices.lattice_tower,
        apices.Segment,
    ],
    "Designs": [
        apices.TrussResult,
        apices.Design,
        TowerResult,
        TowerDesign,
        Analysis,
        Foundation,
        BillItem,
        MemberCheck,
    ],
    "Functions": [apices.minimize, apices.Optimizer, apices.Integer, apices.Catalogue],
    "Results": [apices.Result, apices.Ending, History, Network, Progress],
    "Comparisons": [apices.compare, apices.Comparison, apices.benchmark, apices.Benchmark],
    "Niches and surfaces": [apices.lor2, apices.Ranking, apices.SegmentedKriging],
    "Plates": [apices.Plate, PlateResult],
    "Errors": [apices.InputError, apices.ModelWarning],
}
DOCUMENTED = [own for topic in TOPICS.values() for own in topic]

# These members serve the package's own modules.
INTERNAL = {
    "Brief.keys_of",
    "Brief.model",
    "Brief.outline",
    "Ending.sentence",
    "TrussResult.assessments",
    "TowerResult.assessments",
}

# The package's names for types, in a reader's words.
ALIASES = {"Floats": "ndarray", "Ints": "ndarray of int", "Bools": "ndarray of bool"}
WIDTH = 88  # of a signature


def page() -> Page:
    page = Page("Python")
    page.text(INTRODUCTION)
    page.text(
        "\n".join(
            f"- {link(title)}: {', '.join(link(_title(own)) for own in topic)}"
            for title, topic in TOPICS.items()
        )
    )
    for title, topic in TOPICS.items():
        page.heading(2, title)
        for own in topic:
            page.heading(3, _title(own))
            if isinstance(own, type):
                _add_class(page, own)
            else:
                _add_function(page, own, f"apices.{own.__name__}")
    return page


def members_of(kind: type) -> dict[str, Any]:
    """Returns the public members of a class, but none from a base that has an entry of its own."""
    names: list[str] = []
    for base in kind.__mro__:
        if base is not kind and (base in DOCUMENTED or not base.__module__.startswith("apices")):
            break
        names += [name for name in vars(base) if name == "__call__" or not name.startswith("_")]
    is_inherited = set().union(*map(dir, _documented_bases(kind)))
    return {
        name: getattr(kind, name)
        for name in names
        if name not in is_inherited and f"{kind.__name__}.{name}" not in INTERNAL
    }


def _title(own: Any) -> str:
    """Without the word "class", `Benchmark` and `benchmark` would have one anchor."""
    return f"class {own.__name__}" if isinstance(own, type) else own.__name__


def _documented_bases(kind: type) -> list[type]:
    return [base for base in kind.__mro__[1:] if base in DOCUMENTED]


def _add_function(page: Page, function: Callable[..., Any], name: str) -> None:
    docstring = Docstring(function)
    page.code("text", _call(name, function))
    page.summary(docstring.description)
    _add_parameters(page, function, docstring)
    _add_outcomes(page, docstring)


def _add_class(page: Page, kind: type) -> None:
    docstring = Docstring(kind)
    is_constructed = _is_constructed(kind, docstring)
    if is_constructed:
        page.code("text", _call(f"apices.{kind.__name__}", kind))
    page.summary(docstring.description)
    for base in _documented_bases(kind)[:1]:
        page.text(f"It has all that a {link(_title(base))} has, and the following.")
    if is_constructed:
        _add_parameters(page, kind, docstring)
    page.table(_attributes(page, kind, docstring))
    _add_outcomes(page, docstring)

    for name, member in members_of(kind).items():
        if inspect.isfunction(member) or inspect.ismethod(member):
            page.heading(4, f"{kind.__name__}.{name}".replace("__call__", "call"))
            _add_function(page, member, f"{kind.__name__}.{name}")


def _is_constructed(kind: type, docstring: Docstring) -> bool:
    """Whether users call the class. A record that they only receive describes no parameters."""
    if kind.__name__ not in apices.__all__ or issubclass(kind, Exception | Enum):
        return False
    return bool(docstring.parameters) or not dataclasses.is_dataclass(kind)


def _add_parameters(page: Page, function: Callable[..., Any], docstring: Docstring) -> None:
    parameters = {own.name: own for own in _parameters(function)}
    rows = []
    for name, parameter in parameters.items():
        entry = docstring.parameters.get(name, Entry())
        if parameter.kind is parameter.VAR_KEYWORD:
            rows.append(_row("Parameter", f"**{name}", None, entry))
        else:
            rows.append(_row("Parameter", name, parameter.annotation, entry))
    page.table(rows)
    for stale in sorted(docstring.parameters.keys() - parameters.keys()):
        page.fault(f"`{stale}` is described, but is no parameter.")


def _attributes(page: Page, kind: type, docstring: Docstring) -> list[Row]:
    """Returns the rows of a class's fields, its properties, and what else its docstring names."""
    annotations: dict[str, object] = {}
    entries = dict(docstring.attributes)
    if dataclasses.is_dataclass(kind):
        inherited = {name for base in _documented_bases(kind) for name in _field_types(base)}
        for name, annotation in _field_types(kind).items():
            if name not in inherited and name not in docstring.parameters:
                annotations[name] = annotation
    for name, member in members_of(kind).items():
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            annotations[name] = getter.__annotations__.get("return")
            entries.setdefault(name, Entry(meaning=Docstring(member).description))
    for name in docstring.attributes:
        if dataclasses.is_dataclass(kind) and name not in [*_field_types(kind), *dir(kind)]:
            page.fault(f"`{name}` is described, but is no attribute.")
        annotations.setdefault(name, None)
    return [
        _row("Attribute", name, annotation, entries.get(name, Entry()))
        for name, annotation in annotations.items()
    ]


def _field_types(kind: type) -> dict[str, object]:
    return {own.name: own.type for own in dataclasses.fields(kind) if not own.name.startswith("_")}


def _add_outcomes(page: Page, docstring: Docstring) -> None:
    for verb, entries in (("Returns", docstring.returns), ("Raises", docstring.raises)):
        for entry in entries:
            if not entry.meaning:
                page.fault(f"what it {verb.lower()} has no description.")
            page.text(f"**{verb}** {_type(entry.type)}. {entry.meaning}")
    page.text(docstring.notes)
    for paragraph in docstring.examples.split("\n\n"):
        if paragraph.startswith(">>>"):
            page.code("pycon", paragraph)
        else:
            page.text(paragraph.replace("``", "`"))


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values()
    return [own for own in parameters if own.name != "self" and not own.name.startswith("_")]


def _call(name: str, function: Callable[..., Any]) -> str:
    """Returns a signature with its defaults. The types stand in the table below it."""
    bare = [own.replace(annotation=own.empty) for own in _parameters(function)]
    call = f"{name}{inspect.Signature(bare)}"
    return textwrap.fill(call, WIDTH, subsequent_indent="    ", break_on_hyphens=False)


def _row(heading: str, name: str, annotation: object, entry: Entry) -> Row:
    # Only an annotation that is still the text of the source reads alike in every Python.
    written = annotation if isinstance(annotation, str) else ""
    return {heading: f"`{name}`", "Type": _type(entry.type or written), "Meaning": entry.meaning}


def _type(words: str) -> str:
    """Returns a type in a reader's words, with links to the classes on this page."""
    links = {own.__name__: link(_title(own)) for own in DOCUMENTED if isinstance(own, type)}
    spellings = ALIASES | links
    words = re.sub(r"list\[(\w+)\]", r"list of \1", words)
    words = re.sub(r"dict\[(\w+), ([\w ]+)\]", r"dict from \1 to \2", words)
    words = words.replace(" | ", " or ").replace("[", r"\[").replace("]", r"\]")
    return re.sub(r"\w+", lambda word: spellings.get(word[0], word[0]), words)
