"""The kinds of value that a key of a model can hold.

A record declares each of its keys once, as a field made by `key`. The check of a document, the
columns of the tables, their units and the reference all follow from that declaration.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, TypeVar, cast

from apices.base.arguments import positive_number, real_number, whole_number
from apices.base.errors import InputError, quoted
from apices.model.schema.fields import label, sequence, squeezed, text

Record = TypeVar("Record")
Cell = Literal["number", "numbers", "word", "words", "flag"]


@dataclass(frozen=True)
class Key:
    """`read` checks a value, given its place in the file, and returns it in one spelling."""

    read: Callable[[object, str], Any]
    holds: str  # its kind of value, in words for the reference
    cell: Cell = "number"  # what a cell of a table holds
    quantity: str | None = None  # what its numbers measure, if they have a unit


class Description(NamedTuple):
    """What the reference says about a key. Each part is Markdown."""

    holds: str
    meaning: str
    default: str = ""
    unit: str = ""


Keys = dict[str, Key]
Descriptions = dict[str, Description]

REQUIRED = "required"  # in place of a default


def key(kind: Key, meaning: str, default: object = None, absent: str = "", unit: str = "") -> Any:
    """Declares a field of a record as a key of the model.

    `absent` says in words what holds without the key, where no single default does. `unit` is for
    a number whose unit is not that of its kind's quantity.
    """
    description = Description(
        kind.holds,
        meaning,
        default=absent if default is None else f"`{json.dumps(default)}`",
        unit=unit or kind.quantity or "",
    )
    return field(default=default, metadata={"key": kind, "description": description})


def descriptions_of(record: type) -> Descriptions:
    """Returns the descriptions of the keys that a record declares, by name."""
    return {own.name: own.metadata["description"] for own in fields(record) if own.metadata}


def keys_of(record: type) -> Keys:
    """Returns the keys that a record declares, by name."""
    return {own.name: own.metadata["key"] for own in fields(record) if own.metadata}


def record(kind: type[Record], entries: Mapping[str, Any]) -> Record:
    """Makes a record from those of the entries that it declares. Lists become tuples."""
    declared = cast(Any, kind).__dataclass_fields__
    given = {name: value for name, value in entries.items() if name in declared}
    lists = {name: tuple(value) for name, value in given.items() if isinstance(value, list)}
    return kind(**given | lists)


def positive(quantity: str | None = None) -> Key:
    return Key(positive_number, "number > 0", quantity=quantity)


def not_negative(quantity: str | None = None) -> Key:
    def read(value: object, place: str) -> float:
        return real_number(value, place, minimum=0)

    return Key(read, "number ≥ 0", quantity=quantity)


def between(minimum: float, maximum: float) -> Key:
    def read(value: object, place: str) -> float:
        return real_number(value, place, minimum, maximum)

    return Key(read, f"number from {minimum:g} to {maximum:g}")


def count(maximum: int, minimum: int = 0) -> Key:
    """A whole number up to `maximum`."""

    def read(value: object, place: str) -> int:
        return int(real_number(whole_number(value, place, minimum), place, maximum=maximum))

    return Key(read, f"whole number from {minimum} to {maximum:,}")


def one_of(*words: str) -> Key:
    """One of these words, whatever its letter case and punctuation."""

    def read(value: object, place: str) -> str:
        for word in words:
            if squeezed(word) == squeezed(str(value)):
                return word
        raise InputError(f"{place} must be one of {', '.join(words)}, not {quoted(value)}.")

    return Key(read, "one of " + ", ".join(f'`"{word}"`' for word in words), "word")


def _read_bounds(value: object, place: str) -> list[float]:
    pair = [positive_number(bound, place) for bound in sequence(value, place)]
    if len(pair) != 2 or pair[0] > pair[1]:
        raise InputError(f"{place} must be [least area, largest area], not {quoted(value)}.")
    return pair


def _read_areas(value: object, place: str) -> list[float]:
    areas = [
        positive_number(area, f"{place}, entry {number}")
        for number, area in enumerate(sequence(value, place), start=1)
    ]
    if not areas:
        raise InputError(f"{place} is empty: it needs one area or more.")
    return areas


def _read_flag(value: object, place: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{place} must be true or false, not {quoted(value)}.")
    return value


def _read_names(value: object, place: str) -> list[str]:
    listed = [value] if isinstance(value, str) else sequence(value, place)
    if not listed:
        raise InputError(f"{place} is empty: it needs one name or more.")
    return [label(name, place) for name in listed]


def _read_length_ratios(value: object, place: str) -> list[float]:
    ratios = [positive_number(ratio, place) for ratio in sequence(value, place)]
    if len(ratios) != 3:
        raise InputError(
            f"{place} must be three numbers, for the two parallel axes and the weakest one, "
            f"not {quoted(value)}."
        )
    return ratios


def _read_numbers(value: object, place: str) -> list[float]:
    return [real_number(number, place, -1e6, 1e6) for number in sequence(value, place)]


def _read_share(value: object, place: str) -> float:
    return real_number(positive_number(value, place), place, minimum=0, maximum=1)


AREA_BOUNDS = Key(_read_bounds, "`[least, largest]`", "numbers", "area")
AREAS = Key(_read_areas, "list of numbers > 0", "numbers", "area")
FLAG = Key(_read_flag, "true or false", "flag")
LENGTH_RATIOS = Key(_read_length_ratios, "three numbers > 0", "numbers")
NAME = Key(label, "name", "word")
NAMES = Key(_read_names, "name, or list of names", "words")
NUMBERS = Key(_read_numbers, "list of numbers", "numbers")
POSITIVE_COUNT = Key(whole_number, "whole number ≥ 1")
SHARE = Key(_read_share, "number > 0, up to 1")
TEXT = Key(text, "text", "word")
