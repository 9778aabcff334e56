"""What a user must know about the buckling of a design as a whole, in sentences."""

import numpy as np

from apices.analysis.buckling import Buckling
from apices.analysis.equilibrium import loses_stability
from apices.analysis.modes import BucklingModes
from apices.checks.check import FEASIBLE
from apices.checks.checklist import Assessment

SECOND_ORDER = 10.0  # the factor below which a first-order analysis is not enough for a code
MOVES_TOO = 0.5  # the share of a mode's largest motion from which a node counts as part of it


def buckles(factor: float | None) -> bool:
    return factor is not None and factor * FEASIBLE < 1


def factor_in_words(factor: float | None) -> str:
    """Returns a buckling factor as a table shows it."""
    if factor is None or np.isinf(factor):
        return "none"
    digits = f"{factor:#.4g}" if factor < 1000 else f"{factor:,.0f}"
    return f"{digits} BUCKLES" if buckles(factor) else digits


def stability_remark(assessment: Assessment) -> str | None:
    """Says where a design buckles, or that second-order effects matter. Mostly it is None."""
    if loses_stability(assessment.response):
        return f"The structure has no stable equilibrium: {assessment.governing}."
    if np.isinf(assessment.utilization):
        return None
    model, cases = assessment.checklist.model, assessment.checklist.cases
    harmless = SECOND_ORDER if model.limits.code else 1.0
    modes = Buckling(assessment.response).lowest(np.arange(len(cases)), below=harmless)
    if modes.factor is None:
        return None
    case = cases[modes.cases[0]]
    if buckles(modes.factor):
        return " ".join(_warning(assessment, modes, case))
    if model.is_second_order or not model.limits.code:
        return None
    return (
        f"The buckling factor is {modes.factor:.3g} in case {case!r}. Below {SECOND_ORDER:g}, "
        "second-order effects matter, and this linear analysis leaves them out. To include them, "
        "set `analysis.order = 2`."
    )


def _warning(assessment: Assessment, modes: BucklingModes, case: str) -> list[str]:
    response, model = assessment.response, assessment.checklist.model
    factor = modes.eigenvalues[0, 0]
    motions = np.linalg.norm(modes.shapes[0], axis=1)
    node = int((motions / motions.max()).round(6).argmax())  # the first of equal ones
    place = ", ".join(f"{own:.4g}" for own in response.structure.coordinates[0, node].round(9) + 0)
    moving = np.count_nonzero(motions >= MOVES_TOO * motions.max())
    extent = f"{moving} nodes, and most of all" if moving > 1 else "mainly"
    digits = 3 if factor < 0.999 else 9  # so that it never reads as 100 %
    sentences = [
        f"The structure BUCKLES at {100 * factor:.{digits}g} % of its load in case {case!r}.",
        f"The mode moves {extent} node {model.nodes[node]!r} at ({place}).",
    ]
    bars = model.joints.hinges.bars[model.joints.hinges.joints == node]
    if not response.solver.buckling.radii.is_known[model.group[bars]].all():
        sentences.append(
            "The member that runs through that node has no section, so its stiffness is a guess."
        )
    if not model.limits.buckling:
        sentences.append("To design against this, set `buckling = 1` in the limits.")
    return sentences
