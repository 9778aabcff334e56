"""The loads: FORCE, FORCE1, GRAV, SPCD and LOAD. A subcase becomes a load case or a combination."""

import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import some
from apices.formats.nastran.bulk import Bulk, CardSets, Source
from apices.formats.nastran.cards import Card
from apices.formats.nastran.control import Control, Subcase
from apices.formats.nastran.grids import Grids
from apices.formats.nastran.supports import Movements, Supports, movements_in
from apices.formats.nastran.temperatures import Changes
from apices.formats.nastran.vocabulary import OTHER_LOADS, SELECTED_BY_OTHER_COMMANDS
from apices.formats.reading import how_to_ignore
from apices.model.schema.document import MAX_CASES

READ_LOADS = ("FORCE", "FORCE1", "GRAV", "SPCD", "LOAD")
MAX_FORCES = 5_000_000  # in all subcases together

Terms = dict[int, float]  # the factor on each set of FORCE and GRAV cards
Key = TypeVar("Key")
Part = TypeVar("Part")


@dataclass
class _LoadSet:
    """The cards of one set, in the basic system."""

    forces: list[tuple[int, Floats]] = field(default_factory=list)
    acceleration: Floats | None = None
    movements: Movements = field(default_factory=dict)


class Loads:
    """The loads that the subcases select.

    With `combines`, a SUBCOM becomes a combination. Otherwise it becomes one more load case.

    Attributes
    ----------
    forces
        The rows [case, node, Fx, Fy, Fz].
    settlements, temperatures
        The rows [case, node, dx, dy, dz] and [case, group, change].
    accelerations
        The acceleration of gravity in each case that has any.
    standard_gravity
        The size of the first acceleration, of which the model takes the others as multiples.
    """

    def __init__(
        self,
        bulk: Bulk,
        control: Control,
        grids: Grids,
        supports: Supports,
        changes: dict[str, Changes],
        combines: bool,
    ) -> None:
        self.cases: list[str] = []
        self.forces: list[list[Any]] = []
        self.settlements: list[list[Any]] = []
        self.temperatures: list[list[Any]] = []
        self.accelerations: dict[str, Floats] = {}
        self.combinations: dict[str, dict[str, float]] = {}
        self.standard_gravity = 0.0
        self._bulk = bulk
        self._grids = grids
        self._supports = supports
        self._sets = CardSets(bulk, "load set", [*READ_LOADS, *sorted(OTHER_LOADS)])
        self._read_sets: dict[int, _LoadSet] = {}

        if control.subcases:
            terms = self._terms_of_subcases(control, combines)
            bulk.skip_unselected(SELECTED_BY_OTHER_COMMANDS)
        else:
            terms = self._terms_without_subcases()
            bulk.refuse(SELECTED_BY_OTHER_COMMANDS, "this card could change the answer.")
        self._apply(terms)
        self._impose(control, terms, changes, combines)
        self._sets.skip_the_rest()
        for subcase in control.subcases.values():
            if combines and subcase.is_combination:
                self._combine(subcase)
        self._note_unloaded(control)

    def _terms_of_subcases(self, control: Control, combines: bool) -> dict[str, Terms]:
        terms: dict[str, Terms] = {}
        for name, subcase in control.subcases.items():
            command = subcase.commands.get("LOAD")
            if subcase.is_combination:
                if not combines:
                    terms[name] = _weighted_sum(subcase.factors, terms)
            elif command and subcase.analysis == "STATICS":
                with self._bulk.faults.collected():
                    terms[name] = self._terms(command.number(), command)
        return terms

    def _terms_without_subcases(self) -> dict[str, Terms]:
        """Takes each set as a case, unless a LOAD combines it."""
        terms: dict[int, Terms] = {}
        for number, cards in self._sets.cards.items():
            with self._bulk.faults.collected():
                terms[number] = self._terms(number, cards[0])
        combined = {part for number, own in terms.items() for part in own if part != number}
        cases = {str(number): own for number, own in terms.items() if number not in combined}
        if len(cases) > MAX_CASES:
            self._bulk.faults.add(
                f"the deck has more load sets than the limit of {MAX_CASES:,} cases. Select some "
                "in the case control."
            )
            return {}
        return cases

    def _terms(self, number: int, user: Source) -> Terms:
        cards = self._sets.select(number, user)
        combination = next((card for card in cards if card.name == "LOAD"), None)
        if combination is None:
            self._read_set(number, cards)
            return {number: 1.0}
        enforced = [card for card in cards if card.name == "SPCD"]
        if len(cards) > 1 + len(enforced):
            raise combination.error("its id is that of another load too. Change one of them.")

        terms: Terms = {}
        if enforced:  # these may share the id of a LOAD, whose factors do not act on them
            self._read_set(number, enforced)
            terms[number] = 1.0
        for factor_field, set_field in combination.listed_pairs():
            with self._bulk.faults.collected():
                part = combination.integer(set_field)
                self._read_set(part, self._sets.select(part, combination), combination)
                factor = combination.real("S") * combination.real(factor_field)
                terms[part] = terms.get(part, 0.0) + factor
        return terms

    def _read_set(self, number: int, cards: list[Card], user: Card | None = None) -> None:
        if user and any(card.name == "LOAD" for card in cards):
            raise user.error("a LOAD cannot name another. List that one's sets here.")
        if number in self._read_sets:
            return
        loads = self._read_sets[number] = _LoadSet()
        refused = set()
        for card in cards:
            with self._bulk.faults.collected():
                if card.name == "FORCE":
                    loads.forces.append(self._force(card))
                elif card.name == "FORCE1":
                    loads.forces.append(self._force_along_line(card))
                elif card.name == "GRAV":
                    loads.acceleration = _plus(loads.acceleration, self._acceleration(card))
                elif card.name == "SPCD":
                    loads.movements |= self._movements(card)
                elif card.name not in refused:
                    refused.add(card.name)
                    raise card.error(
                        f"load set {number} is selected, and of its cards only FORCE, FORCE1, "
                        f"GRAV and SPCD are read. Use those. {how_to_ignore(card.name)}"
                    )

    def _force(self, card: Card) -> tuple[int, Floats]:
        grid = self._grids.named_in(card, "G")
        system = self._grids.systems.get(card.integer("CID", 0), card)
        directions = system.directions(self._grids.positions[grid])
        return grid, _scaled_direction(card, "F") @ directions

    def _force_along_line(self, card: Card) -> tuple[int, Floats]:
        grid, start, end = (self._grids.named_in(card, own) for own in ("G", "G1", "G2"))
        direction = self._grids.positions[end] - self._grids.positions[start]
        length = math.hypot(*direction)
        if not length:
            raise card.error("G1 and G2 coincide, so they give no direction. Name other grids.")
        return grid, card.real("F") * (direction / length)

    def _acceleration(self, card: Card) -> Floats:
        system = self._grids.systems.get(card.integer("CID", 0), card)
        if system.kind != "rectangular":
            raise card.error("gravity needs a rectangular coordinate system. Change CID.")
        self.standard_gravity = self.standard_gravity or abs(card.real("A"))
        return _scaled_direction(card, "A") @ system.axes

    def _movements(self, card: Card) -> Movements:
        movements = movements_in(card, self._grids)
        for grid, component in movements:
            if component not in self._supports.components_of(grid):
                raise card.error(
                    f"component {component + 1} of grid {grid} is not held. Add it to the SPC set."
                )
        return movements

    def _impose(
        self, control: Control, terms: dict[str, Terms], changes: dict[str, Changes], combines: bool
    ) -> None:
        """Adds the settlements and the temperatures. An SPCD replaces the movement of an SPC."""
        subcases = control.subcases or {name: Subcase(name) for name in terms or ["1"]}
        movements: dict[str, Movements] = {}
        changes = dict(changes)
        for name, subcase in subcases.items():
            if not subcase.is_combination and subcase.analysis == "STATICS":
                own = {part: self._read_sets[part].movements for part in terms.get(name, {})}
                movements[name] = self._supports.enforced | _weighted_sum(terms.get(name, {}), own)
            elif subcase.is_combination and not combines:
                movements[name] = _weighted_sum(subcase.factors, movements)
                changes[name] = _weighted_sum(subcase.factors, changes)

            vectors: dict[int, Floats] = {}
            for (grid, component), movement in movements.get(name, {}).items():
                along = movement * self._grids.directions(grid)[component]
                vectors[grid] = _plus(vectors.get(grid), along) + 0.0
            self.settlements += [[name, grid, *own.tolist()] for grid, own in vectors.items()]
            self.temperatures += [[name, *own] for own in changes.get(name, {}).items()]
            if (vectors or changes.get(name)) and name not in self.cases:
                self.cases.append(name)

    def _apply(self, terms: dict[str, Terms]) -> None:
        count = sum(len(self._read_sets[part].forces) for own in terms.values() for part in own)
        if count > MAX_FORCES:
            self._bulk.faults.add(
                f"the subcases apply more forces than the limit of {MAX_FORCES:,}. Select fewer."
            )
            return
        for case, own in terms.items():
            parts = [(factor, self._read_sets[part]) for part, factor in own.items()]
            if any(loads.forces or loads.acceleration is not None for _, loads in parts):
                self.cases.append(case)
            for factor, loads in parts:
                for grid, force in loads.forces:
                    self.forces.append([case, grid, *(factor * own for own in force.tolist())])
                if loads.acceleration is not None:
                    with np.errstate(over="ignore", invalid="ignore"):  # the model refuses these
                        added = factor * loads.acceleration
                        self.accelerations[case] = _plus(self.accelerations.get(case), added)

    def _combine(self, subcase: Subcase) -> None:
        loaded = set(self.cases)
        factors = {case: own for case, own in subcase.factors.items() if own and case in loaded}
        if factors:
            self.combinations[subcase.name] = factors

    def _note_unloaded(self, control: Control) -> None:
        loaded = {*self.cases, *self.combinations}
        unloaded = [name for name in control.subcases if name not in loaded]
        if loaded and unloaded:
            self._bulk.findings.note(
                f"These subcases have no static load, and give no load case: {some(unloaded)}."
            )


def _scaled_direction(card: Card, scale: str) -> Floats:
    """Returns the scale times N, which Nastran does not make a unit vector."""
    size, direction = card.real(scale), card.vector("N1")
    if size and not any(card.text(own) for own in ("N1", "N2", "N3")):
        raise card.error("it has no direction. Give N1, N2 or N3.")
    return size * np.array(direction)


def _plus(total: Floats | None, more: Floats) -> Floats:
    return more if total is None else total + more


def _weighted_sum(
    factors: dict[Key, float], terms: dict[Key, dict[Part, float]]
) -> dict[Part, float]:
    total: dict[Part, float] = {}
    for case, case_factor in factors.items():
        for part, factor in terms.get(case, {}).items():
            total[part] = total.get(part, 0.0) + case_factor * factor
    return total
