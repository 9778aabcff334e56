"""The gravity dam of Minooei (2022), appendix B2, for one metre of its length.

The thesis gives no material or earthquake constants, so these are textbook values. Its equality
x2 + x4 + x6 = H is solved for x6, which leaves eight variables.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.benchmark import Benchmark
from apices.benchmarks.constrained import from_formula

# In m and kN.
HEIGHT = 150
WATER_LEVEL = 145
SILT_LEVEL = 7
CONCRETE = 24  # the unit weight
WATER = 9.81
SILT_DOWN = 9.1  # the unit weight beyond the water's
SILT_SIDEWAYS = 3.5  # the same, for its pressure on the face
FRICTION = 0.7
SHEAR_STRENGTH = 3000
MAX_STRESS = 6000
UPLIFT = 0.5  # the share of the full head that acts at the heel, with drains
QUAKE = 0.03  # of the weight, upwards; twice that acts sideways, as in the thesis

# From equation B10
SAFETY_AGAINST_SLIDING = 4
SAFETY_AGAINST_OVERTURNING = 1.5
MIN_X6 = 5
MAX_X6 = 100
BOUNDS = [(1, 20), (1, 50), (1, 20), (5, 100), (5, 100), (5, 100), (50, 150), (50, 150)]


class Moments(NamedTuple):
    """The integrals of 1, of x and of y over a polygon. The origin is the dam's toe."""

    area: Floats
    of_x: Floats
    of_y: Floats


def gravity_dam(x: Floats) -> list[Any]:
    """Returns the volume and the constraints of equation B10. Figure B1 names the variables."""
    x1, x2, x3, x4, x5, x7, x8, x9 = x
    x6 = HEIGHT - x2 - x4
    zero = np.zeros_like(x1)

    # The corners of the upstream face, from the heel to the crest.
    face_x = np.array([x7 + x5 + x3, x5 + x3, x3, zero]) + x1 + x9
    face_y = np.array([zero, x6, x6 + x4, zero + HEIGHT])
    base = face_x[0]
    concrete = _moments(np.array([*face_x, x9, x9, zero]), np.array([*face_y, face_y[3], x8, zero]))

    # The weights, and their moment about the toe.
    weight = CONCRETE * concrete.area
    resisting = CONCRETE * concrete.of_x
    for level, unit_weight in ((WATER_LEVEL, WATER), (SILT_LEVEL, SILT_DOWN)):
        resting = _resting_on_face(face_x, face_y, level)
        weight += unit_weight * resting.area
        resisting += unit_weight * resting.of_x

    # The pressures grow linearly, so each resultant acts at a third of its triangle.
    water = WATER * WATER_LEVEL**2 / 2
    silt = SILT_SIDEWAYS * SILT_LEVEL**2 / 2
    uplift = UPLIFT * WATER * WATER_LEVEL * base / 2
    quake = QUAKE * CONCRETE * concrete.area
    vertical = weight - uplift - quake
    horizontal = water + silt + 2 * quake
    overturning = (water * WATER_LEVEL + silt * SILT_LEVEL + 2 * uplift * base) / 3
    overturning += QUAKE * CONCRETE * (concrete.of_x + 2 * concrete.of_y)

    bending_stress = 6 * (vertical * base / 2 - resisting + overturning) / base**2
    heel_ratio = (vertical / base - bending_stress) / MAX_STRESS
    toe_ratio = (vertical / base + bending_stress) / MAX_STRESS
    sliding_factor = (FRICTION * vertical + SHEAR_STRENGTH * base) / horizontal
    overturning_factor = resisting / overturning
    return [
        concrete.area,
        (MIN_X6 - x6) / HEIGHT,
        (x6 - MAX_X6) / HEIGHT,
        (x4 + x6 - x8) / HEIGHT,
        1 - sliding_factor / SAFETY_AGAINST_SLIDING,
        1 - overturning_factor / SAFETY_AGAINST_OVERTURNING,
        -heel_ratio,
        heel_ratio - 1,
        -toe_ratio,
        toe_ratio - 1,
    ]


def _resting_on_face(face_x: Floats, face_y: Floats, level: float) -> Moments:
    """Returns the moments of the water or silt that lies above the face, up to that level."""
    heel = face_x[0]
    rises = np.diff(face_y, axis=0)
    covered = (level - face_y[:-1]).clip(0, rises) / rises  # the share of each slope
    corners_x = heel + np.cumsum(covered * np.diff(face_x, axis=0), axis=0)
    corners_y = np.minimum(face_y[1:], level)
    zero = np.zeros_like(heel)
    return _moments(
        np.array([heel, heel, *corners_x[::-1]]), np.array([zero, zero + level, *corners_y[::-1]])
    )


def _moments(x: Floats, y: Floats) -> Moments:
    """Returns the moments of polygons whose corners run counterclockwise down the first axis."""
    next_x = np.roll(x, -1, axis=0)
    next_y = np.roll(y, -1, axis=0)
    cross = x * next_y - next_x * y
    return Moments(
        area=cross.sum(axis=0) / 2,
        of_x=((x + next_x) * cross).sum(axis=0) / 6,
        of_y=((y + next_y) * cross).sum(axis=0) / 6,
    )


def dam() -> Benchmark:
    return replace(from_formula(gravity_dam, BOUNDS, best=np.nan, budget=16_000), name="dam")
