"""The feet of an upright tower, from which its faces and the directions of its wind follow."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError


def counterclockwise_feet(places: Floats, key: str) -> Ints:
    """Returns the order of the supported places around the tower. `key` is what needs a tower."""
    if places.shape[1] != 3:
        raise InputError(f"{key} needs a tower in three dimensions, with z up.")
    if len(places) not in (3, 4):
        raise InputError(
            f"{key} needs a tower on three or four legs, but {len(places)} nodes are supported."
        )
    plan = _plan(places)
    centre = sum(plan) / len(plan)
    order = sorted(range(len(plan)), key=lambda foot: cmath.phase(plan[foot] - centre))
    spokes = [plan[foot] - centre for foot in order]
    cross_products = [a.real * b.imag - a.imag * b.real for a, b in _sides(spokes)]
    if min(cross_products) <= 0:
        raise InputError(f"{key} needs an upright tower, with z up. These supports lie in a line.")
    return np.array(order)


def face_normals(feet: Floats) -> Floats:
    """Returns the outward direction of the face after each foot, in radians from x."""
    sides = [end - start for start, end in _sides(_plan(feet))]
    return np.array([math.atan2(-side.real, side.imag) for side in sides])


def _plan(places: Floats) -> list[complex]:
    return [complex(x, y) for x, y, _ in places.tolist()]


def _sides(corners: list[complex]) -> Iterator[tuple[complex, complex]]:
    return pairwise([*corners, corners[0]])
