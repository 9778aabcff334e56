"""The largest forces that each foundation must take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.checks.check import Needs
from apices.checks.checklist import Assessment
from apices.model.model import Model

ROUND_OFF = 1e-9  # as a share of the largest reaction
CLEARLY_LESS = 0.5


@dataclass(frozen=True)
class Foundation:
    """The largest forces on one support, over the cases for strength. Each is at least 0.

    Attributes
    ----------
    node
        The id of the supported node.
    compression
        The largest force that presses the foundation down.
    compression_case
        The case of that force, or None if no case gives one.
    uplift
        The largest force that pulls the foundation up.
    uplift_case
        The case of that force, or None if no case gives one.
    shear
        The largest horizontal resultant.
    shear_case
        The case of that force, or None if no case gives one.
    """

    node: str
    compression: float
    compression_case: str | None
    uplift: float
    uplift_case: str | None
    shear: float
    shear_case: str | None


def foundations(assessment: Assessment) -> list[Foundation]:
    """Returns the envelope of each support over the cases for strength."""
    checklist = assessment.checklist
    model = checklist.model
    cases = np.flatnonzero(checklist.applies(Needs.STRESSES))
    if not cases.size:
        cases = np.arange(len(checklist.cases))
    if assessment.response.failures:  # an envelope without those cases would be too low
        return []
    with np.errstate(all="ignore"):  # of a singular design
        reactions = assessment.response.unbalanced_forces()[cases] * model.supported
        up = upward(model)
        vertical = reactions @ up
        shear = np.linalg.norm(reactions - vertical[:, :, None] * up, axis=2)
    least = ROUND_OFF * np.abs(reactions).max(initial=0)

    def largest(forces: Floats) -> tuple[float, str | None]:
        if not forces.max(initial=0) > least:
            return 0.0, None
        return float(forces.max()), checklist.cases[cases[forces.argmax()]]

    return [
        Foundation(
            model.nodes[node],
            *largest(vertical[:, node]),
            *largest(-vertical[:, node]),
            *largest(shear[:, node]),
        )
        for node in np.flatnonzero(model.supported.any(axis=1))
    ]


def upward(model: Model) -> Floats:
    """Returns the axis that points up, as a unit vector.

    It opposes the strongest self-weight along y or z. Without any, it is y in a plane model. In
    space it is z, unless the supports are level in y or the structure stands over them in y.
    """
    axes = np.eye(model.dimensions)
    pulls = np.reshape(list(model.document.get("gravity", {}).values()), (-1, model.dimensions))
    pulls[:, 0] = 0
    if pulls.any():
        axis = model.dimensions - 1 - int(np.abs(pulls).max(axis=0)[::-1].argmax())  # z in a tie
        return np.asarray(0.0 - np.sign(max(pulls[:, axis], key=abs)) * axes[axis])
    if model.dimensions == 2:
        return axes[1]
    supports = model.coordinates[model.supported.sum(axis=1) > 0]
    _, extent_y, extent_z = np.ptp(model.coordinates, axis=0)
    if not extent_y or not extent_z:
        return axes[1 if extent_y else 2]
    _, spread_y, spread_z = np.ptp(supports, axis=0)
    _, rise_y, rise_z = model.coordinates.mean(axis=0) - supports.mean(axis=0)
    stands_in_y = spread_z > 0 and abs(rise_z) < CLEARLY_LESS * rise_y
    return axes[1 if spread_y < CLEARLY_LESS * spread_z or stands_in_y else 2]
