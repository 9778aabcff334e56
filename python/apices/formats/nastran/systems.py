"""Coordinate systems: CORD2R, CORD2C and CORD2S."""

from typing import NamedTuple

import numpy as np

from apices.formats.nastran.deck import Card
from apices.kernels.interface import Floats


class System(NamedTuple):
    kind: str  # R, C or S
    origin: Floats
    axes: Floats  # in rows

    def point(self, given: list[float]) -> Floats:
        a, b, c = given
        if self.kind == "C":
            given = [a * _cos(b), a * _sin(b), c]
        elif self.kind == "S":
            given = [a * _sin(b) * _cos(c), a * _sin(b) * _sin(c), a * _cos(b)]
        return self.origin + np.array(given) @ self.axes

    def directions(self, at: Floats) -> Floats:
        """The system's three directions at a point, in rows."""
        if self.kind == "R":
            return self.axes
        x, y, z = self.axes @ (at - self.origin)
        turn, tilt = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)
        out, around, up = np.array(
            [[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]]
        )
        spherical = [
            np.sin(tilt) * out + np.cos(tilt) * up,
            np.cos(tilt) * out - np.sin(tilt) * up,
            around,
        ]
        return np.array([out, around, up] if self.kind == "C" else spherical) @ self.axes


class Systems:
    def __init__(self, cards: dict[int, Card]) -> None:
        self._cards, self._known = dict(cards), {0: System("R", np.zeros(3), np.eye(3))}

    def get(self, number: int, user: Card) -> System:
        if number not in self._known:
            if (card := self._cards.pop(number, None)) is None:
                raise user.error(f"coordinate system {number} is not defined, or refers to itself.")
            parent = self.get(card.whole(1, 0), card)
            origin, on_z, in_plane = (parent.point(card.vector(first)) for first in (2, 5, 8))
            y = np.cross(z := on_z - origin, in_plane - origin)
            if np.linalg.norm(y) <= 1e-12 * np.linalg.norm(z) * np.linalg.norm(in_plane - origin):
                raise card.error("its three points lie on one line.")
            y, z = y / np.linalg.norm(y), z / np.linalg.norm(z)
            self._known[number] = System(card.name[-1], origin, np.array([np.cross(y, z), y, z]))
        return self._known[number]


def _sin(degrees: float) -> float:
    return round(np.sin(np.radians(degrees)), 16 if degrees % 90 else 0)


def _cos(degrees: float) -> float:
    return _sin(90 - degrees)
