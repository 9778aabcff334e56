"""Turns the constraints of a design into a model's limits, or refuses those that differ from any.

A model has one limit on displacement, and one pair of limits on stress for each group. Each of the
two kinds holds alike in all the load cases in which it holds at all.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from apices.base.errors import some
from apices.formats.nastran.bulk import Bulk, CardSets
from apices.formats.nastran.commands import Command
from apices.formats.nastran.constraints import Constraints, Range, Responses, narrow
from apices.formats.nastran.control import Control, Subcase
from apices.formats.nastran.grids import Grids
from apices.formats.nastran.rods import Rods
from apices.model.schema.document import Document


@dataclass
class _StaticLimit:
    """The limits of one kind, and the subcases in which they hold."""

    kind: str
    translate: Callable[[Constraints], Document]  # returns the entries of this kind
    entries: Document = field(default_factory=dict)
    subcases: list[str] = field(default_factory=list)
    entries_by_set: dict[int, Document] = field(default_factory=dict)  # many subcases share a set

    def add(self, subcase: str, constraints: Constraints, command: Command) -> None:
        number = command.number()
        if number not in self.entries_by_set:
            self.entries_by_set[number] = self.translate(constraints)
        entries = self.entries_by_set[number]
        if not entries:
            return
        if self.subcases and entries != self.entries:
            raise command.error(
                f"subcases {self.subcases[0]} and {subcase} limit {self.kind} differently, which "
                f"a model cannot. Select the same limits on {self.kind} in both."
            )
        self.entries = entries
        self.subcases.append(subcase)


class Limits:
    """The limits that DESSUB and DESGLB select. There are none until `read` is called."""

    def __init__(self, bulk: Bulk, grids: Grids, rods: Rods) -> None:
        self._bulk = bulk
        self._grids = grids
        self._rods = rods
        self._displacement = _StaticLimit("displacement", self._on_movement)
        self._stress = _StaticLimit("stress", self._on_stress)
        self.frequencies: list[list[float]] = []

    @property
    def of_groups(self) -> dict[str, Document]:
        """The `tension` and `compression` of each group that has either."""
        return self._stress.entries

    @property
    def are_static(self) -> bool:
        return bool(self._displacement.entries or self._stress.entries)

    def read(self, control: Control, responses: Responses) -> None:
        frequencies: dict[int, Range] = {}
        for subcase in control.subcases.values():
            for command in filter(None, map(subcase.commands.get, ("DESSUB", "DESGLB"))):
                with self._bulk.faults.collected():
                    constraints = responses.constraints(command)
                    for mode, allowed in constraints.frequencies.items():
                        narrow(frequencies, mode, allowed)
                    if constraints.displacements or constraints.stresses:
                        self._add_static(subcase, command, constraints)
        for mode, allowed in sorted(frequencies.items()):
            with self._bulk.faults.collected():
                self._add_frequency(mode, allowed)

    def check_methods(self, control: Control, methods: CardSets) -> None:
        """Refuses an EIGR or EIGRL that would number the limited modes from another first one."""
        if not self.frequencies:
            return
        for command in control.all_of("METHOD"):
            with self._bulk.faults.collected():
                for card in methods.select(command.number(), command):
                    if card.name != "EIGB" and card.real("V1", 0.0) > 0:
                        raise card.error(
                            "it counts the modes from a frequency above 0, but limits count them "
                            "from the lowest. Leave the lower end of its range blank."
                        )

    def for_cases(self, cases: list[str]) -> Document:
        """Returns the `limits` of the model, and the `combinations` that they need, if any.

        `service` confines the limit on displacement to some cases, and leaves the others to the
        limits on stress. Where that is not what the deck says, combinations name those for stress.
        """
        moving = self._loaded(self._displacement, cases)
        stressed = self._loaded(self._stress, cases)
        limits: Document = dict(self._displacement.entries) if moving else {}
        if self.frequencies:
            limits["frequencies"] = self.frequencies
        if moving in ([], cases) and stressed in ([], cases):
            return {"limits": limits}
        if moving:
            limits["service"] = moving
        if not stressed or stressed == [case for case in cases if case not in moving]:
            return {"limits": limits}
        combinations = {f"{case} for stress": {case: 1.0} for case in stressed}
        return {"limits": limits, "combinations": combinations}

    def _loaded(self, limit: _StaticLimit, cases: list[str]) -> list[str]:
        loaded = [case for case in cases if case in limit.subcases]
        if limit.subcases and not loaded:
            self._bulk.faults.add(
                f"the limits on {limit.kind} hold only in subcases without a load: "
                f"{some(limit.subcases)}. Add a LOAD there, or move DESSUB."
            )
        return loaded

    def _add_static(self, subcase: Subcase, command: Command, constraints: Constraints) -> None:
        if command.name == "DESGLB" or subcase.analysis != "STATICS":
            raise command.error(
                "it selects limits on displacement or stress outside a static subcase. Select "
                "them by DESSUB in a subcase with ANALYSIS = STATICS."
            )
        for limit in (self._displacement, self._stress):
            with self._bulk.faults.collected():
                limit.add(subcase.name, constraints, command)

    def _on_movement(self, constraints: Constraints) -> Document:
        """Returns `displacement` and `displacement_at`, or nothing if no movement is limited."""
        if not constraints.displacements:
            return {}
        first = next(iter(constraints.displacements.values()))
        components: dict[int, list[int]] = defaultdict(list)
        for (grid, component), allowed in sorted(constraints.displacements.items()):
            components[grid].append(component)
            with self._bulk.faults.collected():
                _require_same_displacement(allowed, first)

        rows: list[list[Any]] = []
        for grid, own in components.items():
            axes = self._grids.axes_along(grid, own)
            is_each_an_axis = all(self._grids.axes_along(grid, [one]) for one in own)
            if not is_each_an_axis:
                raise constraints.displacements[grid, own[0]].card.error(
                    f"it limits GRID {grid} in a direction that is no axis. Change that grid's CD."
                )
            rows.append([grid, axes])
        return {"displacement": first.upper, "displacement_at": rows}

    def _on_stress(self, constraints: Constraints) -> dict[str, Document]:
        first_rods: dict[str, int] = {}  # of each group, among the limited ones
        for number in constraints.stresses:
            first_rods.setdefault(self._rods.by_id[number].property.group, number)

        for number, rod in self._rods.by_id.items():
            first = first_rods.get(rod.property.group)
            if first is None:
                continue
            allowed, own = constraints.stresses[first], constraints.stresses.get(number)
            if own is None or (own.lower, own.upper) != (allowed.lower, allowed.upper):
                raise allowed.card.error(
                    f"rods {first} and {number} share an area, but not their limits on stress. "
                    "A group has one pair of limits. Give both the same."
                )
        return {
            group: _stress_entries(constraints.stresses[rod]) for group, rod in first_rods.items()
        }

    def _add_frequency(self, mode: int, allowed: Range) -> None:
        if allowed.lower >= allowed.upper:
            raise allowed.card.error(f"it leaves mode {mode} no range of frequencies. Widen it.")
        if math.isfinite(allowed.upper):
            self.frequencies.append([mode, allowed.lower, allowed.upper])
        elif allowed.lower > 0:
            self.frequencies.append([mode, allowed.lower])


def _require_same_displacement(allowed: Range, first: Range) -> None:
    if allowed.lower != -allowed.upper:
        size = min(-allowed.lower, allowed.upper)
        raise allowed.card.error(
            "a limit on displacement is the same in both directions, and this one is not. Give "
            f"the bounds {-size:g} and {size:g}, which are on the safe side."
        )
    if first.lower == -first.upper and allowed.upper != first.upper:
        raise allowed.card.error(
            f"it limits a displacement to {allowed.upper:g}, and {first.card.place} another to "
            f"{first.upper:g}. A model has one such limit. Give both the same."
        )


def _stress_entries(allowed: Range) -> Document:
    if not allowed.lower < 0 < allowed.upper:
        raise allowed.card.error(
            "limits on stress must lie on both sides of 0. Give a negative LALLOW for compression "
            "and a positive UALLOW for tension, or leave one blank."
        )
    entries = {"tension": allowed.upper, "compression": -allowed.lower}
    return {key: value for key, value in entries.items() if math.isfinite(value)}
