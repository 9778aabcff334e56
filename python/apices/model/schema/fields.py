"""Reads the parts of a model document, and names the place of whatever is wrong."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from apices.base.arguments import real_number
from apices.base.errors import InputError, quoted, suggestion

AXES = "xyz"


def table(value: object, place: str, known: Collection[str]) -> dict[str, Any]:
    """The entries under their known spelling, whatever their letter case. Null means absent."""
    spelling = {key.lower(): key for key in known}
    entries: dict[str, Any] = {}
    for key, entry in mapping(value, place).items():
        name = spelling.get(str(key).strip().lower())
        if name is None:
            raise InputError(f"{place}: unknown key {quoted(key)}. {suggestion(key, known)}")
        if name in entries:
            raise InputError(f"{place}: the key {name!r} is given twice.")
        entries[name] = entry
    return {key: entry for key, entry in entries.items() if entry is not None}


def squeezed(name: str) -> str:
    """Without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).lower()))


def mapping(value: object, place: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{place} must be a table of keys and values, not {quoted(value)}.")
    return value


def sequence(value: object, place: str) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise InputError(f"{place} must be a list, not {quoted(value)}.")
    return list(value)


def rows(value: object, key: str, columns: list[str]) -> Iterator[tuple[str, list[Any]]]:
    """Each row, after the words that locate it. Rows count from 1, or know their own place."""
    for number, entry in enumerate(sequence(value, key), start=1):
        row = sequence(entry, f"{key}, row {number}")
        place = getattr(entry, "place", f"{key}, row {number} {quoted(row)}")
        if len(row) != len(columns):
            raise InputError(f"{place}: needs {len(columns)} entries, [{', '.join(columns)}].")
        yield place, row


def label(value: object, place: str) -> str:
    """An id as text, so that 7, 7.0 and "7" are one."""
    if isinstance(value, str) and value.strip():
        return unicodedata.normalize("NFC", text(value, place)).strip()
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(int(value))
    if isinstance(value, Real) and not isinstance(value, bool):
        number = real_number(value, f"{place}: an id")
        return str(int(number) if number.is_integer() else number)
    raise InputError(f"{place}: an id must be a number or text, not {quoted(value)}.")


def text(value: object, place: str) -> str:
    if not isinstance(value, str) or any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{place} must be valid text, not {quoted(value)}.")
    return value


def stored(name: str) -> int | str:
    """An id as a file holds it: a number where that reads back as the same id."""
    plain = name.isascii() and name.isdigit() and len(name) < 16 and str(int(name)) == name
    return int(name) if plain else name


def axes(value: object, place: str, dimensions: int) -> list[int]:
    letters = set(value.lower()) - set(" ,") if isinstance(value, str) else set()
    if not letters or not letters <= set(AXES[:dimensions]):
        raise InputError(
            f"{place}: the axes must be letters of {AXES[:dimensions]!r}, not {quoted(value)}."
        )
    return sorted(AXES.index(letter) for letter in letters)


class Labels:
    """The ids of one kind of thing, numbered as they appear."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.index: dict[str, int] = {}
        self._places: dict[str, str] = {}

    def define(self, value: object, place: str) -> str:
        name = label(value, place)
        if name in self.index:
            earlier = re.search(r"(row|line) \d+|$", self._places[name])
            assert earlier is not None
            raise InputError(
                f"{place}: the {self.kind} id {name!r} is used in "
                f"{earlier[0] or 'another place'} too."
            )
        self._places[name] = place
        self.index[name] = len(self.index)
        return name

    def refer(self, value: object, place: str) -> str:
        name = label(value, place)
        if name not in self.index:
            hint = "" if name.isdigit() else " " + suggestion(name, self.index)
            raise InputError(f"{place}: there is no {self.kind} {name!r}.{hint}")
        return name
