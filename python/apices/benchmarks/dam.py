"""The gravity dam of Minooei (2022), appendix B2, for one metre of its length.

The thesis gives no material or earthquake constants, so these are textbook values. Its equality
x2 + x4 + x6 = H is solved for x6, which leaves eight variables.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from apices.benchmarks.benchmark import Benchmark
from apices.benchmarks.constrained import from_formula
from apices.kernels.interface import Floats

HEIGHT, WATER_LEVEL, SILT_LEVEL = 150, 145, 7  # m
CONCRETE, WATER = 24, 9.81  # kN/m3
SILT_DOWN, SILT_SIDEWAYS = 9.1, 3.5  # kN/m3, beyond the water's
FRICTION, SHEAR, STRESS = 0.7, 3000, 6000  # kPa
UPLIFT = 0.5  # of the full head at the heel, with drains
QUAKE = 0.03  # of the weight, upwards; twice that acts sideways, as in the thesis


def gravity_dam(x: Floats) -> list[Any]:
    x1, x2, x3, x4, x5, x7, x8, x9 = x
    x6, zero = HEIGHT - x2 - x4, 0 * x1
    # The upstream face from the heel to the crest, as distances from the toe, and heights.
    across = np.array([x7 + x5 + x3, x5 + x3, x3, zero]) + x1 + x9
    up, base = np.array([zero, x6, x6 + x4, zero + HEIGHT]), across[0]
    volume, turning, tipping = _moments(
        np.array([*across, x9, x9, zero]), np.array([*up, up[3], x8, zero])
    )
    down, holding = CONCRETE * volume, CONCRETE * turning
    for level, weight in ((WATER_LEVEL, WATER), (SILT_LEVEL, SILT_DOWN)):
        wetted = (level - up[:-1]).clip(0, np.diff(up, axis=0)) / np.diff(up, axis=0)
        face = base + np.cumsum(wetted * np.diff(across, axis=0), axis=0)
        area, moment, _ = _moments(
            np.array([base, base, *face[::-1]]),
            np.array([zero, zero + level, *np.minimum(up[:0:-1], level)]),
        )
        down, holding = down + weight * area, holding + weight * moment
    water, silt = WATER * WATER_LEVEL**2 / 2, SILT_SIDEWAYS * SILT_LEVEL**2 / 2
    uplift, quake = UPLIFT * WATER * WATER_LEVEL * base / 2, QUAKE * CONCRETE * volume
    down, sideways = down - uplift - quake, water + silt + 2 * quake
    overturning = (water * WATER_LEVEL + silt * SILT_LEVEL + 2 * uplift * base) / 3
    overturning += QUAKE * CONCRETE * (turning + 2 * tipping)
    bending = 6 * (down * base / 2 - holding + overturning) / base**2
    heel, toe = (down / base - bending) / STRESS, (down / base + bending) / STRESS
    return [
        volume,
        (5 - x6) / HEIGHT,
        (x6 - 100) / HEIGHT,
        (x4 + x6 - x8) / HEIGHT,
        1 - (FRICTION * down + SHEAR * base) / sideways / 4,
        1 - holding / overturning / 1.5,
        -heel,
        heel - 1,
        -toe,
        toe - 1,
    ]


def _moments(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """The area of counterclockwise polygons, and the integrals of x and of y over them."""
    next_x, next_y = np.roll(x, -1, axis=0), np.roll(y, -1, axis=0)
    cross = x * next_y - next_x * y
    return cross.sum(0) / 2, ((x + next_x) * cross).sum(0) / 6, ((y + next_y) * cross).sum(0) / 6


def dam() -> Benchmark:
    bounds = [(1, 20), (1, 50), (1, 20), (5, 100), (5, 100), (5, 100), (50, 150), (50, 150)]
    return replace(from_formula(gravity_dam, bounds, best=np.nan, budget=16_000), name="dam")
