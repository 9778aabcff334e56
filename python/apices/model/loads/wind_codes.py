"""The pressure of the wind, and the drag of a lattice panel, by each code. All is in SI.

The formulas follow public implementations, and not the text of the standards. A panel's solidity is
the projected area of one face's members over its outline. Round members count as subcritical, which
gives them the larger drag.
"""

from typing import NamedTuple, Protocol

import numpy as np

from apices.base.arrays import Floats
from apices.model.schema.records import WindSettings

TINY = 1e-300  # keeps an empty face from dividing by zero
AIR_DENSITY = 1.25
# The roughness length of each of Eurocode's terrains, and the height below which nothing changes.
TERRAINS = {"0": (0.003, 1), "I": (0.01, 1), "II": (0.05, 2), "III": (0.3, 5), "IV": (1, 10)}

DIRECTIONALITY = 0.85
# The gradient height of each of TIA's exposures, the alpha of its power law, and its least Kz.
EXPOSURES = {"B": (365.76, 7, 0.70), "C": (274.32, 9.5, 0.85), "D": (213.36, 11.5, 1.03)}


class Face(NamedTuple):
    """One face of each panel, as arrays that broadcast against each other."""

    flat_area: Floats
    round_area: Floats
    solidity: Floats
    angle: Floats  # in radians, between the wind and one that blows straight onto a face


class Code(Protocol):
    def pressure(self, z: Floats) -> Floats:
        """Returns the pressure at these heights above the ground, with its gusts."""

    def member_factors(self, z: Floats, share_of_height: Floats) -> Floats:
        """Returns how much more of a gust the members at these heights take than the base does."""

    def drag_area(self, face: Face, legs: int) -> Floats:
        """Returns the area on which the pressure gives the force on a whole panel."""


class Eurocode:
    """EN 1991-1-4, with annex B of EN 1993-3-1."""

    def __init__(self, wind: WindSettings, height: float) -> None:
        self._wind = wind
        self._roughness, self._min_height = TERRAINS[wind.terrain or "II"]

    def pressure(self, z: Floats) -> Floats:
        wind = self._wind
        terrain_factor = 0.19 * (self._roughness / 0.05) ** 0.07
        mean_speed = terrain_factor * self._logarithm(z) * wind.orography * (wind.speed or 0)
        return self._gust_factor(z) * AIR_DENSITY * mean_speed**2 / 2

    def member_factors(self, z: Floats, share_of_height: Floats) -> Floats:
        gust = self._gust_factor(z)
        at_member = 1 + (1 + 0.2 * share_of_height**2) * (gust - 1) / self._wind.orography
        return np.maximum(at_member / gust, 1)

    def drag_area(self, face: Face, legs: int) -> Floats:
        flat, round_, solidity, angle = face
        c1, c2 = (2.25, 1.5) if legs == 4 else (1.9, 1.4)
        of_flat = 1.76 * c1 * (1 - c2 * solidity + solidity**2)
        of_round = c1 * (1 - c2 * solidity) + (c1 + 0.875) * solidity**2
        flat_share = flat / (flat + round_ + TINY)
        if legs == 4:
            k1 = 0.55 * flat_share + 0.8 * (1 - flat_share)
            k2 = np.maximum(np.minimum(solidity, 1 - solidity), 0.2)
            direction = 1 + k1 * k2 * np.sin(2 * angle) ** 2
        else:
            direction = 1 - 0.1 * flat_share * np.sin(1.5 * angle) ** 2
        return np.asarray((of_flat * flat + of_round * round_) * direction)

    def _logarithm(self, z: Floats) -> Floats:
        return np.log(np.maximum(z, self._min_height) / self._roughness)

    def _gust_factor(self, z: Floats) -> Floats:
        turbulence = 1 / (self._wind.orography * self._logarithm(z))
        return (1 + 7 * turbulence) * self._wind.structural_factor


class Tia:
    """TIA-222-G."""

    def __init__(self, wind: WindSettings, height: float) -> None:
        self._wind = wind
        self._gust_factor = np.clip(0.85 + 0.15 * (height / 45.7 - 3), 0.85, 1)

    def pressure(self, z: Floats) -> Floats:
        wind = self._wind
        gradient_height, alpha, least = EXPOSURES[wind.exposure or "C"]
        kz = np.clip(2.01 * (np.maximum(z, 0) / gradient_height) ** (2 / alpha), least, 2.01)
        factors = wind.orography * DIRECTIONALITY * wind.importance * self._gust_factor
        return np.asarray(0.613 * kz * factors * (wind.speed or 0) ** 2)

    def member_factors(self, z: Floats, share_of_height: Floats) -> Floats:
        return np.ones_like(z)

    def drag_area(self, face: Face, legs: int) -> Floats:
        flat, round_, solidity, angle = face
        reduction = np.minimum(0.57 - 0.14 * solidity + 0.86 * solidity**2 - 0.24 * solidity**3, 1)
        if legs == 4:
            drag = 4 * solidity**2 - 5.9 * solidity + 4
            direction = 1 + np.minimum(0.75 * solidity, 0.2) * np.abs(np.sin(2 * angle))
            return np.asarray(drag * direction * (flat + reduction * round_))
        drag = 3.4 * solidity**2 - 4.7 * solidity + 3.4
        from_a_face = np.abs((np.degrees(angle) + 60) % 120 - 60)
        direction = np.interp(from_a_face, [0, 30, 60], [1, 0.85, 0.8])
        return np.asarray(drag * (direction * flat + reduction * round_))


CODES: dict[str, type[Eurocode | Tia]] = {"EN 1993-3-1": Eurocode, "TIA-222-G": Tia}
