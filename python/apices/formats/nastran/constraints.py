"""Reads what a design asks for: its objective, and the ranges that DCONSTR gives to responses."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from apices.base.errors import quoted
from apices.formats.nastran.bulk import Bulk, CardSets, Source, find
from apices.formats.nastran.cards import Card
from apices.formats.nastran.commands import Command
from apices.formats.nastran.grids import Grids
from apices.formats.nastran.rods import Rods
from apices.formats.nastran.variables import read_bounds
from apices.formats.nastran.vocabulary import OTHER_RESPONSES
from apices.formats.reading import how_to_ignore

AXIAL_STRESS = 2  # the item code, for a CROD, CONROD or CTUBE

Key = TypeVar("Key")


class Range(NamedTuple):
    """The values that a response may take, and the last DCONSTR that narrowed them."""

    lower: float
    upper: float
    card: Card


@dataclass
class Constraints:
    """The constraints of one set."""

    displacements: dict[tuple[int, int], Range] = field(default_factory=dict)  # grid, component
    stresses: dict[int, Range] = field(default_factory=dict)  # by rod
    frequencies: dict[int, Range] = field(default_factory=dict)  # by mode, in hertz


def narrow(ranges: dict[Key, Range], key: Key, new: Range) -> None:
    """Adds a range. Where a response has two, both hold."""
    old = ranges.get(key, new)
    ranges[key] = Range(max(old.lower, new.lower), min(old.upper, new.upper), new.card)


class Responses:
    """The DRESP1 cards, and the sets of DCONSTR and DCONADD that bound them."""

    def __init__(self, bulk: Bulk, grids: Grids, rods: Rods) -> None:
        self._bulk = bulk
        self._grids = grids
        self._rods = rods
        self._responses = CardSets(bulk, "response", ["DRESP1", *sorted(OTHER_RESPONSES)])
        self._sets = CardSets(bulk, "constraint set", ["DCONSTR", "DCONADD"])
        self._read_sets: dict[int, Constraints] = {}

    def check_objective(self, command: Command, designed_densities: set[float]) -> None:
        """Refuses any DESOBJ but the least weight, or a least volume that means the same."""
        response = self._response(command.number(), command)
        if response is None:
            return
        kind = response.text("RTYPE") if response.name == "DRESP1" else response.name
        if command.options not in ("", "MIN") or kind not in ("WEIGHT", "VOLUME"):
            raise command.unsupported(
                f"it asks for the {command.options or 'MIN'} of {quoted(kind)}, but apices finds "
                "the least weight. Name a DRESP1 of type WEIGHT."
            )
        if kind == "VOLUME" and len(designed_densities) > 1:
            raise command.unsupported(
                "the densities differ, so the least volume is not the least weight. Name a DRESP1 "
                "of type WEIGHT."
            )
        if 0 in designed_densities and len(designed_densities) > 1:
            raise command.unsupported(
                "some designed rods have no density, so they would weigh nothing. Give RHO on "
                "every MAT1."
            )
        _require_whole_mass(response)

    def constraints(self, command: Command) -> Constraints:
        """Returns the constraints that a DESSUB or DESGLB selects."""
        number = command.number()
        if number not in self._read_sets:
            cards = self._constraint_cards(number, command)
            self._read_sets[number] = Constraints()
            for card in cards:
                with self._bulk.faults.collected():
                    self._add(card, self._read_sets[number])
        return self._read_sets[number]

    def skip_the_rest(self) -> None:
        self._sets.skip_the_rest()
        self._responses.skip_the_rest()

    def _response(self, number: int, user: Source) -> Card | None:
        """Returns the card of a response, or None if the user has asked to ignore it."""
        cards = self._responses.select(number, user)
        for card in cards[1:]:
            if not card.is_same_as(cards[0]):
                raise card.error(f"its id is used at {cards[0].place} too. Change one of them.")
        return cards[0] if cards else None

    def _constraint_cards(self, number: int, user: Source) -> list[Card]:
        cards = self._sets.select(number, user)
        unions = [card for card in cards if card.name == "DCONADD"]
        if not unions:
            return cards
        if len(cards) > 1:
            raise unions[0].error("its id is that of another set too. Change one of them.")
        parts = dict.fromkeys(unions[0].integer(index) for index in unions[0].listed())
        cards = [card for part in parts for card in self._sets.select(part, unions[0])]
        if any(card.name == "DCONADD" for card in cards):
            raise unions[0].error("a DCONADD cannot name another. List that one's sets here.")
        return cards

    def _add(self, card: Card, constraints: Constraints) -> None:
        response = self._response(card.integer("RID"), card)
        allowed = Range(*read_bounds(card, "LALLOW", "UALLOW"), card)
        if response is None or (allowed.lower, allowed.upper) == (-math.inf, math.inf):
            return
        if response.name != "DRESP1":
            raise card.error(
                f"it bounds the {response.name} at {response.place}, and equations are not read. "
                f"Bound a DRESP1 instead. {how_to_ignore(response.name)}"
            )
        kind = response.text("RTYPE")
        if kind == "DISP":
            for freedom in self._freedoms(response, allowed):
                narrow(constraints.displacements, freedom, allowed)
        elif kind == "STRESS":
            for rod in self._stressed_rods(response):
                narrow(constraints.stresses, rod, allowed)
        elif kind in ("FREQ", "EIGN"):
            narrow(constraints.frequencies, _mode(response), _in_hertz(allowed, kind))
        elif kind in ("WEIGHT", "VOLUME"):
            raise card.error(
                f"apices finds the least weight, and has no limit on {kind.lower()}. Delete this "
                "card, and compare the result with its bound."
            )
        else:
            raise card.error(
                f"it bounds a response of type {quoted(kind)}, but only DISP, STRESS, FREQ and "
                "EIGN are read. Bound one of those, or delete this card."
            )

    def _freedoms(self, response: Card, allowed: Range) -> list[tuple[int, int]]:
        """Returns the translations that a response names. The rotations of a truss are 0."""
        _require_static(response)
        if response.text("PTYPE"):
            raise response.wrong("PTYPE", "blank for DISP")
        if not allowed.lower < 0 < allowed.upper:
            raise allowed.card.error(
                "it demands a displacement, which no limit can. Give bounds on both sides of 0."
            )
        if not response.listed():
            raise response.error("it names no grid. Give one in field 9.")
        grids = [self._grids.named_in(response, index) for index in response.listed()]
        components = response.components("ATTA")
        return [(grid, component) for grid in grids for component in components]

    def _stressed_rods(self, response: Card) -> list[int]:
        """Returns the rods that a response names. With no ids, it names all of its type."""
        _require_static(response)
        if response.integer("ATTA") != AXIAL_STRESS:
            raise response.wrong("ATTA", f"{AXIAL_STRESS}, the item code of the axial stress")
        kind = response.text("PTYPE")
        numbers = dict.fromkeys(response.integer(index) for index in response.listed())
        if kind == "ELEM":
            for number in numbers:
                find(self._rods.element_cards, number, "rod", response)
            return [own for own in numbers or self._rods.by_id if own in self._rods.by_id]
        if kind not in self._rods.property_cards:
            raise response.wrong("PTYPE", "PROD, PTUBE or ELEM")
        properties = [
            self._rods.property_named(kind, number, response)
            for number in numbers or self._rods.property_cards[kind]
        ]
        return [rod for own in properties if own for rod in own.rods]


def _require_whole_mass(response: Card) -> None:
    """Refuses a moment of inertia, and the weight of one superelement."""
    row, column = response.integer("ATTA", 3), response.integer("ATTB", 3)
    is_whole = all(response.text(index) == "ALL" for index in response.listed())
    if row != column or row not in (1, 2, 3) or not is_whole:
        raise response.error(
            "only the weight of the whole structure is read. Leave ATTA, ATTB and ATT1 blank."
        )


def _require_static(response: Card) -> None:
    if response.text("ATTB"):
        raise response.error("ATTB names a mode, but only static responses are read. Blank it.")


def _mode(response: Card) -> int:
    if response.text("PTYPE") not in ("", "STRUC"):
        raise response.wrong("PTYPE", "blank or STRUC")
    if response.listed():
        raise response.wrong(response.listed()[0], "blank for a frequency")
    if response.integer("ATTA") < 1:
        raise response.wrong("ATTA", "the number of a mode, from 1")
    return response.integer("ATTA")


def _in_hertz(allowed: Range, kind: str) -> Range:
    """Converts the bounds of an eigenvalue, which is the square of the circular frequency."""
    lower, upper = max(allowed.lower, 0.0), max(allowed.upper, 0.0)
    if kind == "EIGN":
        lower, upper = math.sqrt(lower) / math.tau, math.sqrt(upper) / math.tau
    return Range(lower, upper, allowed.card)
