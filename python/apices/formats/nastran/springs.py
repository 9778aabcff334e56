"""Springs to the ground: CELAS2, and CELAS1 with PELAS."""

from collections import defaultdict
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.formats.nastran.bulk import Bulk, find
from apices.formats.nastran.cards import Card
from apices.formats.nastran.grids import Grids
from apices.formats.nastran.rods import Rods
from apices.formats.nastran.supports import Supports
from apices.formats.reading import how_to_ignore
from apices.model.schema.fields import AXES

ROTATIONS = (4, 5, 6)


class Springs:
    """The ground is a blank end of a spring, or a held grid that no rod reaches.

    `anchors` are such grids. They do not become nodes.
    """

    def __init__(self, bulk: Bulk, grids: Grids, rods: Rods, supports: Supports) -> None:
        self.anchors: set[int] = set()
        self._grids, self._supports, self._findings = grids, supports, bulk.findings
        self._on_rods = {end for rod in rods.by_id.values() for end in rod.ends}
        self._stiffness: dict[int, Floats] = defaultdict(lambda: np.zeros(3))
        properties = _properties(bulk)
        for card in bulk.by_id("CELAS1", "CELAS2").values():
            with bulk.faults.collected():
                if card.name == "CELAS2":
                    self._add(card, card.real("K"))
                else:
                    self._add(card, find(properties, card.integer("PID", card.id), "PELAS", card))

    @property
    def rows(self) -> list[list[Any]]:
        return [[grid, *stiffness.tolist()] for grid, stiffness in self._stiffness.items()]

    def _add(self, card: Card, stiffness: float) -> None:
        if stiffness < 0:
            raise card.error("the stiffness must not be negative.")
        ends = [
            (self._grids.named_in(card, f"G{end}"), card.integer(f"C{end}"))
            for end in "12"
            if card.integer(f"G{end}", 0)
        ]
        if any(not 1 <= component <= max(ROTATIONS) for _, component in ends):
            raise card.error("each component must be one digit from 1 to 6.")
        anchors = {grid for grid, _ in ends if grid not in self._on_rods}
        if all(component in ROTATIONS for _, component in ends):
            self.anchors |= anchors
            self._findings.note("Springs on rotations mean nothing to a truss, and are skipped.")
            return

        moving = [end for end in ends if not self._is_ground(*end)]
        if len(moving) != 1 or moving[0][0] in anchors or moving[0][1] in ROTATIONS:
            raise card.error(
                "only a spring from the end of a rod to the ground is read. Leave G2 blank, or "
                f"write it as a rod. {how_to_ignore(card.name)}"
            )
        grid, component = moving[0]
        axis = self._grids.axes_along(grid, [component - 1])
        if axis is None:
            raise card.error("the spring acts along no axis. Write it as a rod in that direction.")
        self._stiffness[grid][AXES.index(axis)] += stiffness
        self.anchors |= anchors

    def _is_ground(self, grid: int, component: int) -> bool:
        return grid not in self._on_rods and component - 1 in self._supports.components_of(grid)


def _properties(bulk: Bulk) -> dict[int, float]:
    """Returns the stiffness of each PELAS by id. One card may give two."""
    found: dict[int, float] = {}
    for card in bulk.named("PELAS"):
        with bulk.faults.collected():
            for half in "12":
                if card.text(f"PID{half}") or card.text(f"K{half}"):
                    number, stiffness = card.integer(f"PID{half}"), card.real(f"K{half}")
                    if found.setdefault(number, stiffness) != stiffness:
                        raise card.error(f"the id {number} has another stiffness too. Change one.")
    return found
