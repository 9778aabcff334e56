"""Antennas, platforms, ladders and feeders, which the legs of a tower carry."""

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.model.geometry.legs import Legs
from apices.model.schema.records import Equipment

SLICES = 200  # of an item that runs up the tower
ROUNDING = 1e-6  # the share by which a height may exceed that of the legs


def heights_of(item: Equipment) -> Floats:
    """Returns the heights at which equal parts of an item stand."""
    if item.bottom is None:
        return np.array([item.height])
    return item.bottom + (item.height - item.bottom) * (np.arange(SLICES) + 0.5) / SLICES


def nodal_masses(equipment: list[Equipment], legs: Legs) -> Floats:
    """Returns the mass that each node carries. All legs take the same share."""
    for item in equipment:
        if item.height > legs.height * (1 + ROUNDING):
            raise InputError(
                f"equipment {item.name!r}: its height of {item.height:g} is above the top of the "
                f"tower's legs, at {legs.height:g}."
            )
        if item.bottom is not None and item.bottom >= item.height:
            raise InputError(f"equipment {item.name!r}: its bottom must be below its height.")
    heights = [heights_of(item) for item in equipment]
    masses = [
        np.full(len(parts), item.mass / len(parts))
        for item, parts in zip(equipment, heights, strict=True)
    ]
    return np.asarray(legs.spread(np.concatenate(heights)[None], np.concatenate(masses))[0])
