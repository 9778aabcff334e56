"""The feet of an upright tower, from which its faces and the directions of its wind follow."""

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
    x, y, _ = (places - places.mean(axis=0)).T
    order = np.argsort(np.arctan2(y, x))
    x, y = x[order], y[order]
    if (x * np.roll(y, -1) - np.roll(x, -1) * y <= 0).any():
        raise InputError(f"{key} needs an upright tower, with z up. These supports lie in a line.")
    return order


def face_normals(feet: Floats) -> Floats:
    """Returns the outward direction of the face after each foot, in radians from x."""
    dx, dy, _ = (np.roll(feet, -1, axis=0) - feet).T
    return np.asarray(np.arctan2(-dx, dy))
