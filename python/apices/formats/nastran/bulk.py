"""The cards of the bulk data by name, and the two ways in which they are found: by id or by set."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Protocol, TypeVar

from apices.base.errors import InputError, quoted
from apices.formats.nastran import vocabulary
from apices.formats.nastran.cards import LAYOUTS, Card
from apices.formats.nastran.continuations import join_rows
from apices.formats.nastran.findings import Findings
from apices.formats.nastran.lines import Line
from apices.formats.nastran.replication import expand_rows
from apices.formats.nastran.rows import split_rows
from apices.formats.reading import how_to_ignore

CARD_NAME = re.compile(r"[A-Z][A-Z0-9]{0,7}")
MIN_LIKENESS = 0.85  # of a misspelt name to a known one
BEAMS = ("CBAR", "CBEAM")

Entry = TypeVar("Entry")


class Source(Protocol):
    """A card or a command, which an error can point to."""

    def error(self, cause: str) -> InputError: ...


class Bulk:
    """Sorts the cards by name, and refuses those that could change the answer and are not read."""

    def __init__(self, lines: list[Line], findings: Findings) -> None:
        self.findings = findings
        self.faults = findings.faults
        self._cards: dict[str, list[Card]] = defaultdict(list)
        self._left_out: dict[str, list[Card]] = defaultdict(list)
        rows = expand_rows(split_rows(lines, self.faults), self.faults)
        for card in join_rows(rows, self.faults):
            kept = self._left_out if findings.leaves_out(card.name) else self._cards
            kept[card.name] += _single_cards(card)
        for name, cards in self._cards.items():
            self._check(name, cards)

    def named(self, *names: str) -> list[Card]:
        return [card for name in names for card in self._cards.get(name, [])]

    def by_id(self, *names: str) -> dict[int, Card]:
        """Returns cards that share one range of ids. An exact copy of a card counts once."""
        found: dict[int, Card] = {}
        for card in self.named(*names):
            with self.faults.collected():
                earlier = found.setdefault(card.id, card)
                if not earlier.is_same_as(card):
                    raise card.error(f"its id is used at {earlier.place} too. Change one of them.")
        return found

    def ids_left_out(self, *names: str) -> set[int]:
        """Returns the ids of the cards of these names that the user has asked to ignore."""
        ids = set()
        for name in names:
            for card in self._left_out.get(name, []):
                with suppress(InputError):
                    ids.add(card.id)
        return ids

    def refuse(self, names: Iterable[str], cause: str) -> None:
        """Adds one error for each of these names that the deck has."""
        for name in sorted(names):
            if cards := self.named(name):
                self.faults.add(f"{_places(cards)}, {name}: {cause} {how_to_ignore(name)}")

    def skip_unselected(self, names: Iterable[str]) -> None:
        for card in self.named(*sorted(names)):
            self.findings.skip_unselected(card.name)

    def _check(self, name: str, cards: list[Card]) -> None:
        if name in LAYOUTS:
            for card in cards:
                with self.faults.collected():
                    card.check_unread_fields()
        elif name in vocabulary.CARDS_WITHOUT_EFFECT:
            for _ in cards:
                self.findings.skip(name)
        elif not CARD_NAME.fullmatch(name):
            self.faults.add(
                f"{_places(cards)}: {quoted(name)} is not the name of a card. Fields are 8 columns "
                "wide or parted by commas, a remark starts with $, and commands stand above "
                "BEGIN BULK."
            )
        elif name not in vocabulary.KNOWN_CARDS:
            self.refuse([name], f"this card could change the answer, and is not read.{_hint(name)}")


class CardSets:
    """Cards that act only if the number of their set is selected."""

    def __init__(self, bulk: Bulk, kind: str, names: Iterable[str]) -> None:
        self._findings = bulk.findings
        self._kind = kind
        self._selected: set[int] = set()
        self.cards: dict[int, list[Card]] = {}
        names = list(names)
        for card in bulk.named(*names):
            with bulk.faults.collected():
                self.cards.setdefault(card.id, []).append(card)
        self._left_out = bulk.ids_left_out(*names)

    def select(self, number: int, user: Source) -> list[Card]:
        """Returns the cards of a set. It is empty if the user has asked to ignore them all."""
        if number not in self.cards and number not in self._left_out:
            raise user.error(f"{self._kind} {number} does not exist. Add it, or name another.")
        self._selected.add(number)
        return self.cards.get(number, [])

    def skip_the_rest(self) -> None:
        for number, cards in self.cards.items():
            if number not in self._selected:
                for card in cards:
                    self._findings.skip_unselected(card.name)


def find(entries: Mapping[int, Entry], number: int, kind: str, user: Source) -> Entry:
    """Returns the entry with the id to which `user` refers."""
    if number not in entries:
        raise user.error(f"there is no {kind} {number}. Add it, or name another.")
    return entries[number]


def _single_cards(card: Card) -> list[Card]:
    """Returns a card for each rod. Older decks put two on one CROD or CTUBE."""
    if card.name not in ("CROD", "CTUBE"):
        return [card]
    first, second, rest = card.fields[:4], card.fields[4:8], card.fields[8:]
    has_both_grids = bool(card.text(6) and card.text(7))
    if not has_both_grids or any(rest):
        return [card]
    return [Card(card.name, card.place, first), Card(card.name, card.place, second)]


def _places(cards: list[Card]) -> str:
    others = f" and {len(cards) - 1:,} more" if len(cards) > 1 else ""
    return cards[0].place + others


def _hint(name: str) -> str:
    if name in BEAMS:
        return " If its ends are pinned, write it as a CROD."
    nearest = get_close_matches(name, LAYOUTS, n=1, cutoff=MIN_LIKENESS)
    return f" Did you mean {nearest[0]}?" if nearest else ""
