"""Deformations that a case imposes: settlements of the supports, and changes of temperature."""

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.model.model import Model
from apices.model.schema.fields import AXES

ROUND_OFF = 1e-9  # as a share of a settlement


def settlements(model: Model) -> Floats:
    """Returns how far the supports move, by case, node and axis."""
    moved = np.zeros((len(model.cases), *model.coordinates.shape))
    for number, (case, name, *given) in enumerate(model.document.get("settlements", []), start=1):
        node = model.bars.node_index[name]
        place = f"settlements, row {number}: in case {case!r}, node {str(name)!r}"
        moved[model.cases.index(case), node] += _held_part(model, node, np.array(given), place)
    return np.asarray(np.tensordot(model.factors, moved, 1))


def thermal_strains(model: Model) -> Floats:
    """Returns the strain with which each member would be free of stress, by case."""
    strains = np.zeros((len(model.cases), len(model.groups)))
    for case, name, change in model.document.get("temperatures", []):
        group = model.group_names.index(name)
        expansion = model.groups[group].material.expansion
        if expansion is None:
            raise InputError(
                f"material: expansion is missing, and group {name!r} has none of its own. It is "
                f"needed for the change of temperature in case {case!r}."
            )
        strains[model.cases.index(case), group] += expansion * change
    return np.asarray(model.factors @ strains)[:, model.group]


def _held_part(model: Model, node: int, settlement: Floats, place: str) -> Floats:
    """A skew support slides, so only the part of a settlement along its direction counts."""
    fixed, skew = model.supports.fixed[node], model.supports.skew[node]
    is_held = fixed | skew.any(axis=1)
    if not is_held.any():
        hint = (
            " To move the foot of a spring, load the node." if model.supported[node].any() else ""
        )
        raise InputError(f"{place} is to settle, but no rigid support holds it.{hint}")
    size = np.abs(settlement).max()
    free_axes = np.flatnonzero(~is_held & (np.abs(settlement) > ROUND_OFF * size))
    if free_axes.size:
        raise InputError(f"{place} is to settle in {AXES[free_axes[0]]}, in which it is not held.")
    held = settlement * fixed + skew @ settlement
    if np.abs(held).max() < ROUND_OFF * size:
        raise InputError(f"{place} is to settle in a direction in which it is not held.")
    return np.asarray(held)
