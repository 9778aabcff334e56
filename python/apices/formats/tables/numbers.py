"""Reads cells as numbers in the model's units, however they are written."""

import math
import re
from collections.abc import Iterable
from typing import Any

from apices.base.errors import InputError, quoted
from apices.formats.tables.wording import NO_UNIT, PER_CENT, is_unit, plain_unit, quantities_of
from apices.formats.workbooks import Formatted
from apices.model.schema import units

MAX_LENGTH = 400  # of a number's text
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a fraction, or thousands?
WITH_MARK = re.compile(r"[+-]?[\d.,]*[.,]\d+(e[+-]?\d+)?", re.IGNORECASE)
WITH_SUFFIX = re.compile(r"([+-]?[\d.,]*\d[.,]?(?:e[+-]?\d+)?)\s*(.*)", re.IGNORECASE | re.ASCII)
THOUSANDS_GAP = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
OTHER_MARK = {".": ",", ",": "."}


def is_number(cell: object) -> bool:
    """Returns whether a cell is a number, or the text of one with or without a unit."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    digits, suffix = _split(cell)
    return bool(digits) and (not suffix or is_unit(suffix))


def has_own_unit(cell: object) -> bool:
    if isinstance(cell, Formatted):
        return is_unit(cell.suffix)
    return isinstance(cell, str) and bool(_split(cell)[1])


class Numbers:
    """Parses and converts numbers. Its errors do not name a place, which the caller adds.

    A unit of length, force or mass that the model does not name is taken from the first number that
    has one.
    """

    def __init__(self, model_units: dict[str, Any]) -> None:
        self.units = model_units
        self._marks: set[str] = set()  # those that were seen to be decimal ones
        self._factors: dict[tuple[str, str], float] = {}

    def learn_decimal_mark(self, cells: Iterable[Any], delimiter: str) -> None:
        """Learns it from the numbers that can be read in one way only."""
        for cell in cells:
            digits = _split(cell)[0] if isinstance(cell, str) else ""
            if not WITH_MARK.fullmatch(digits):
                continue
            mark = _last_mark(digits)
            is_plain_csv = mark == "." and delimiter == ","
            if digits.count(mark) == 1 and (is_plain_csv or not GROUPED.fullmatch(digits)):
                self._marks.add(mark)

    def read(self, cell: Any, quantity: str | None = None, unit: str = "") -> float:
        """Returns a cell's number. A unit in the cell itself goes before that of its column."""
        number, suffix = self._parse(cell)
        unit = suffix or unit
        if unit in NO_UNIT:
            return number
        if quantity is None:
            if unit != PER_CENT:
                raise InputError(f"this number has no unit, so {quoted(unit)} does not suit it.")
            return number / 100
        if (unit, quantity) not in self._factors:
            self._factors[unit, quantity] = self._factor(unit, quantity)
        return number * self._factors[unit, quantity]

    def _factor(self, unit: str, quantity: str) -> float:
        for kind, name in (units.parts_of(unit, quantity) or {}).items():
            self.units.setdefault(kind, name)
        try:
            return units.factor(unit, quantity, self.units, "")
        except InputError as error:
            raise InputError(str(error).removeprefix(": ")) from None

    def _parse(self, cell: Any) -> tuple[float, str]:
        if isinstance(cell, Formatted):
            suffix = plain_unit(cell.suffix)
            return float(cell), suffix if suffix == PER_CENT or quantities_of(suffix) else ""
        if type(cell) in (int, float):
            return cell, ""
        if cell == "":
            raise InputError("it is empty, but needs a number.")
        digits, suffix = _split(cell) if isinstance(cell, str) else ("", "")
        plain = self._with_decimal_point(digits)
        is_readable = PLAIN.fullmatch(plain) and (not suffix or is_unit(suffix))
        if not is_readable or math.isinf(float(plain)):
            raise InputError(f"{quoted(cell)} is not a number.")
        return float(plain), plain_unit(suffix)

    def _with_decimal_point(self, digits: str) -> str:
        """Returns the digits without marks for thousands, or "" if these are out of place."""
        mark = _last_mark(digits)
        if GROUPED.fullmatch(digits) and self._marks != {mark}:
            raise InputError(
                f"{digits!r} may be a fraction or thousands. Write it with more or fewer decimals."
            )
        if digits.count(mark) > 1:
            mark = OTHER_MARK[mark]
        thousands = OTHER_MARK[mark]
        if thousands in digits:
            if not re.fullmatch(rf"[+-]?\d{{1,3}}(\{thousands}\d{{3}})+(\{mark}\d*)?", digits):
                return ""
            digits = digits.replace(thousands, "")
        return digits.replace(mark, ".")


def _split(text: str) -> tuple[str, str]:
    """Returns the number with which a text begins, if any, and the rest."""
    if len(text) > MAX_LENGTH:
        return "", text
    compact = THOUSANDS_GAP.sub("", text.strip()).replace("−", "-")
    found = WITH_SUFFIX.fullmatch(compact)
    return (found[1], found[2]) if found else ("", text)


def _last_mark(digits: str) -> str:
    return max(".,", key=digits.rfind)
