"""Notices when a structure moves too far for equilibrium on its undeformed shape to hold."""

import numpy as np

from apices.analysis.responses import StaticResponse, nodal_forces
from apices.base.arrays import Floats

MAX_DISTORTION = 0.1  # how far a member's ends move against each other, over its length
MAX_IMBALANCE = 0.1  # at a node of the deformed structure, as a share of the case's total load


def large_movement(response: StaticResponse) -> str | None:
    """Returns a sentence that says where the movements are too large, if they are."""
    if not response.cases.size or response.structure.model.is_second_order:
        return None
    finding = _distorted_member(response) or _unbalanced_node(response)
    if finding is None:
        return None
    return f"The movements are too large for a linear analysis: {finding}."


def _distorted_member(response: StaticResponse) -> str | None:
    model = response.structure.model
    distortion = np.linalg.norm(_distortions(response), axis=2)
    case, member = np.unravel_index(distortion.argmax(), distortion.shape)
    if distortion[case, member] <= MAX_DISTORTION:
        return None
    return (
        f"in case {model.cases[response.cases[case]]!r}, the ends of member "
        f"{model.members[member]!r} move against each other by {distortion[case, member]:.0%} of "
        "its length"
    )


def _unbalanced_node(response: StaticResponse) -> str | None:
    """In a shallow structure, even small turns of the members change what their forces hold."""
    structure, model = response.structure, response.structure.model
    turned_forces = response.forces[:, :, None] * _distortions(response)
    is_held = model.held | model.supported
    imbalance = np.linalg.norm(nodal_forces(model, turned_forces) * ~is_held, axis=2)
    total_load = np.linalg.norm(structure.loads(response.cases), axis=2).sum(axis=1, keepdims=True)
    share = imbalance / np.where(total_load > 0, total_load, 1)
    case, node = np.unravel_index(share.argmax(), share.shape)
    if share[case, node] <= MAX_IMBALANCE:
        return None
    return (
        f"in case {model.cases[response.cases[case]]!r}, they put node {model.nodes[node]!r} out "
        f"of balance by {share[case, node]:.0%} of the load"
    )


def _distortions(response: StaticResponse) -> Floats:
    """Returns how each member's ends move against each other, over its length, in each case."""
    structure = response.structure
    moved = response.motions
    start, end = structure.model.ends.T
    return (moved[:, end] - moved[:, start]) * (structure.present / structure.lengths)[:, :, None]
