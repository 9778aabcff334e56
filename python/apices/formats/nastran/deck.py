"""Splits a deck into its case control and its cards."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from apices.core.files import LARGEST_FILE, read_text
from apices.errors import InputError, quoted

DEEPEST_INCLUDE = 16
MOST_INCLUDES = 1000
NOTE = "$apices "  # a comment with what the cards cannot say

Line = tuple[str, str]  # its place and its text


@dataclass
class Card:
    name: str
    place: str
    fields: list[str] = field(default_factory=list)  # eight to a line, from field 2 on

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}, {self.name}: {cause}")

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def whole(self, index: int, blank: int | None = None) -> int:
        if not self.text(index) and blank is not None:
            return blank
        if not re.fullmatch(r"[+-]?\d{1,16}", self.text(index), re.ASCII):
            raise self.error(
                f"field {index + 2} must be a whole number, not {quoted(self.text(index))}."
            )
        return int(self.text(index))

    def real(self, index: int, blank: float | None = None) -> float:
        if not self.text(index) and blank is not None:
            return blank
        found = re.fullmatch(
            r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ED]([+-]?\d+)|([+-]\d+))?", self.text(index)
        )
        value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
        if not abs(value) <= 1e100:
            raise self.error(f"field {index + 2} must be a number, not {quoted(self.text(index))}.")
        return value

    def vector(self, first: int) -> list[float]:
        return [self.real(index, 0.0) for index in range(first, first + 3)]


class Deck:
    def __init__(self, path: Path) -> None:
        self.notes: dict[str, Any] = {}
        self._includes = self._size = 0
        lines = list(self._lines(path, depth=0))
        starts = [i for i, (_, text) in enumerate(lines) if re.match(r"\s*BEGIN\s+BULK", text)]
        self.control = lines[: starts[0]] if starts else []
        self.cards = list(_cards(lines[starts[0] + 1 if starts else 0 :]))

    def _lines(self, path: Path, depth: int) -> Iterator[Line]:
        """Without comments, in capitals, and with included files in their places."""
        text = read_text(path, legacy=True)
        self._includes, self._size = self._includes + 1, self._size + len(text)
        if depth > DEEPEST_INCLUDE or self._includes > MOST_INCLUDES or self._size > LARGEST_FILE:
            raise InputError(
                f"INCLUDE passes the limits of {DEEPEST_INCLUDE} levels, {MOST_INCLUDES:,} "
                f"files or {LARGEST_FILE / 1e6:.0f} MB."
            )
        numbered = enumerate(text.split("\n"), start=1)
        for number, line in numbered:
            place = f"{path.name}, line {number}" if depth else f"line {number}"
            if line.startswith(NOTE):
                self._note(line, place)
            elif found := re.match(r"\s*include\b(.*)", line, re.IGNORECASE):
                name = found[1].strip()
                while name.count("'") == 1 and (more := next(numbered, None)):
                    name += more[1].strip()
                name = name.split(name[0])[1] if name[:1] in ("'", '"') else name.partition("$")[0]
                yield from self._lines(_included(path.parent, name.strip(), place), depth + 1)
            elif code := line.partition("$")[0].rstrip():
                yield place, code.upper()

    def _note(self, line: str, place: str) -> None:
        try:
            key, value = json.loads(line.removeprefix(NOTE))
            self.notes[key] = value
        except (TypeError, ValueError):
            raise InputError(
                f"{place}: this comment of apices is damaged. Mend or delete it."
            ) from None


def _included(folder: Path, name: str, place: str) -> Path:
    """Decks from Windows may have other slashes, and another letter case."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        try:
            alike = (
                [path / part]
                if (path / part).exists()
                else [p for p in path.iterdir() if p.name.lower() == part.lower()]
            )
        except (OSError, ValueError):
            alike = []
        if len(alike) != 1:
            raise InputError(f"{place}: INCLUDE {quoted(name)} matches {len(alike) or 'no'} files.")
        path = alike[0]
    return path


def _cards(lines: list[Line]) -> Iterator[Card]:
    card = None
    for place, line in lines:
        if line.lstrip().startswith("ENDDATA"):
            break
        head, fields = _fields(line, place)
        if head and head[0] not in "+*":
            if card:
                yield card
            card = Card(head.rstrip("*").strip(), place)
        elif card is None:
            raise InputError(f"{place} continues no card.")
        elif "*" not in head:
            card.fields += [""] * (-len(card.fields) % 8)
        card.fields += fields
    if card:
        yield card


def _fields(line: str, place: str) -> tuple[str, list[str]]:
    if "," in line[:72]:
        head, *fields = (part.strip() for part in line.split(","))
        count = 4 if "*" in head else 8
        if len(fields) == count + 1 and fields[-1][:1] in ("", "+", "*"):
            fields.pop()
        elif len(fields) == count + 1 and not re.match(r"[\d.-]", fields[-1]):
            raise InputError(
                f"{place}: the last field is neither data nor a mark that starts with +."
            )
        return head, fields + [""] * (-len(fields) % count)
    line = line.expandtabs(8).ljust(72)
    width = 16 if "*" in line[:8] else 8
    return line[:8].strip(), [line[at : at + width].strip() for at in range(8, 72, width)]
