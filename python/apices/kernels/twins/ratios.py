"""The ratios of responses to their limits."""

import numpy as np

from apices.base.arrays import Floats, Ints

NEARLY_EQUAL = 1 - 1e-9


def member_ratios(
    stresses: Floats,
    per_tension: Floats,
    per_compression: Floats,
    bending: Floats,
    if_compressed: Floats,
    minimum: Floats,
) -> Floats:
    in_turns = stresses.reshape(-1, *per_tension.shape)
    axial = np.maximum(in_turns * per_tension, -in_turns * per_compression)
    floor = np.maximum(minimum, np.where(in_turns < 0, if_compressed, 0))
    return np.asarray(np.maximum(axial + bending, floor).reshape(stresses.shape))


def worst_ratios(
    ratios: Floats, families: Ints, threshold: float, per_family: int, shared: int
) -> Ints:
    near = np.flatnonzero(ratios > threshold)
    near = near[np.lexsort([-ratios[near], families[near]])]
    ratios = ratios[near]
    families = families[near]

    is_new = np.ones(len(near), dtype=bool)
    is_new[1:] = (families[1:] != families[:-1]) | (ratios[1:] < ratios[:-1] * NEARLY_EQUAL)
    near = near[is_new]
    families = families[is_new]
    rank = np.arange(len(near)) - families.searchsorted(families)
    return np.sort(near[rank < np.where(families < 0, shared, per_family)])
