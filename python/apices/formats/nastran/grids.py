"""The grid points, which become nodes."""

import numpy as np

from apices.base.arrays import Floats
from apices.formats.nastran.bulk import Bulk, find
from apices.formats.nastran.cards import Card, Field
from apices.formats.nastran.systems import Systems
from apices.model.schema.fields import AXES

MAX_SKEW = 1e-12  # the squared share of a direction that may lie off the axes


class Grids:
    """The GRID cards and their positions in the basic system, by id."""

    def __init__(self, bulk: Bulk) -> None:
        self.systems = Systems(bulk)
        self.cards = bulk.by_id("GRID")
        self._defaults = _defaults(bulk)
        # A faulty grid stays at the origin, so that the cards that name it add no errors.
        self.positions: dict[int, Floats] = dict.fromkeys(self.cards, np.zeros(3))
        for number, card in self.cards.items():
            with bulk.faults.collected():
                source = self.source_of(number, "CP")
                system = self.systems.get(source.integer("CP", 0), source)
                self.positions[number] = system.point(card.vector("X1"))

    def named_in(self, card: Card, field: Field) -> int:
        """Returns the id in a field, which must be that of a grid."""
        number = card.integer(field)
        find(self.cards, number, "GRID", card)
        return number

    def source_of(self, number: int, field: str) -> Card:
        """Returns the card that gives a grid its CP, CD or PS: its own, or else GRDSET."""
        card = self.cards[number]
        return card if card.text(field) else self._defaults

    def directions(self, number: int) -> Floats:
        """Returns those of a grid's three components, in rows."""
        source = self.source_of(number, "CD")
        system = self.systems.get(source.integer("CD", 0), source)
        return system.directions(self.positions[number])

    def axes_along(self, number: int, components: list[int]) -> str | None:
        """Returns the axes that these components of a grid span, or None if they are skew."""
        shares = (self.directions(number)[components] ** 2).sum(axis=0)
        if np.abs(shares - shares.round()).max() > MAX_SKEW:
            return None
        return "".join(axis for axis, share in zip(AXES, shares.round(), strict=True) if share)


def _defaults(bulk: Bulk) -> Card:
    first, *others = bulk.named("GRDSET") or [Card("GRDSET", "", [])]
    for card in others:
        if card.fields != first.fields:
            bulk.faults.add(str(card.error(f"{first.place} has another. Delete one of them.")))
    return first
