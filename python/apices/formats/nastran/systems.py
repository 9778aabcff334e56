"""Coordinate systems: CORD2R, CORD2C and CORD2S."""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.formats.nastran.bulk import Bulk
from apices.formats.nastran.cards import Card

KINDS = {"CORD2R": "rectangular", "CORD2C": "cylindrical", "CORD2S": "spherical"}
MIN_SINE = 1e-12  # of the angle between the two directions that define a system
MAX_COORDINATE = 1e50  # of the points that define one, so that their products stay finite


class System(NamedTuple):
    kind: str
    origin: Floats
    axes: Floats  # in rows

    def point(self, given: list[float]) -> Floats:
        """Returns the basic coordinates of a point that is given in this system."""
        if self.kind == "cylindrical":
            radius, theta, z = given
            given = [radius * _cos(theta), radius * _sin(theta), z]
        elif self.kind == "spherical":
            radius, theta, phi = given
            from_axis = radius * _sin(theta)
            given = [from_axis * _cos(phi), from_axis * _sin(phi), radius * _cos(theta)]
        return self.origin + np.array(given) @ self.axes

    def directions(self, point: Floats) -> Floats:
        """Returns the system's three directions at a point, in rows."""
        if self.kind == "rectangular":
            return self.axes
        x, y, z = self.axes @ (point - self.origin)
        azimuth = np.arctan2(y, x)
        outward = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        around = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        upward = np.array([0, 0, 1])
        if self.kind == "cylindrical":
            return np.array([outward, around, upward]) @ self.axes
        polar = np.arctan2(np.hypot(x, y), z)
        radial = np.sin(polar) * outward + np.cos(polar) * upward
        southward = np.cos(polar) * outward - np.sin(polar) * upward
        return np.array([radial, southward, around]) @ self.axes


BASIC = System("rectangular", np.zeros(3), np.eye(3))


class Systems:
    """Builds each system when it is first used. One may be defined in another, to any depth."""

    def __init__(self, bulk: Bulk) -> None:
        self._cards = bulk.by_id(*KINDS)
        self._built = {0: BASIC}
        self._errors: dict[int, str] = {}

    def get(self, number: int, user: Card) -> System:
        if number not in self._built:
            chain: dict[int, Card] = {}
            try:
                self._follow(number, user, chain)
                for own, card in reversed(chain.items()):
                    self._built[own] = _system(card, self._built[card.integer("RID", 0)])
            except InputError as error:
                self._errors |= dict.fromkeys(chain.keys() - self._built.keys(), str(error))
                raise
        return self._built[number]

    def _follow(self, number: int, user: Card, chain: dict[int, Card]) -> None:
        """Adds this system to `chain`, and those that it rests on, as far as they are not built."""
        while number not in self._built:
            if number in self._errors:
                raise InputError(self._errors[number])
            if number in chain:
                raise user.error(f"coordinate system {number} refers to itself. Change RID.")
            if number not in self._cards:
                raise user.error(
                    f"coordinate system {number} is not defined by a CORD2R, CORD2C or CORD2S. "
                    "Add one, or name another."
                )
            user = chain[number] = self._cards[number]
            number = user.integer("RID", 0)


def _system(card: Card, parent: System) -> System:
    points = np.array([parent.point(card.vector(first)) for first in ("A1", "B1", "C1")])
    if np.abs(points).max() > MAX_COORDINATE:
        raise card.error(f"its points lie beyond {MAX_COORDINATE:g}. Check their exponents.")
    origin, on_z_axis, in_xz_plane = points
    z = on_z_axis - origin
    towards_x = in_xz_plane - origin
    y = np.cross(z, towards_x)
    if np.linalg.norm(y) <= MIN_SINE * np.linalg.norm(z) * np.linalg.norm(towards_x):
        raise card.error("its three points lie on one line. Move the third off the z axis.")
    y /= np.linalg.norm(y)
    z /= np.linalg.norm(z)
    return System(KINDS[card.name], origin, np.array([np.cross(y, z), y, z]))


def _sin(degrees: float) -> float:
    """Returns the sine, which is exact at multiples of a right angle."""
    sine = float(np.sin(np.radians(degrees)))
    return float(round(sine)) if degrees % 90 == 0 else round(sine, 16)


def _cos(degrees: float) -> float:
    return _sin(90 - degrees)
