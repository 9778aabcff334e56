"""Everything that was assumed in checking a model, in sentences."""

import numpy as np

from apices.analysis.hinges import SLENDERNESS
from apices.analysis.radii import Radii
from apices.base.errors import some
from apices.checks.check import Needs
from apices.checks.checklist import Checklist
from apices.model.model import Model
from apices.model.schema.fields import AXES
from apices.results.foundations import upward


def assumptions(checklist: Checklist) -> list[str]:
    model = checklist.model
    sentences = [_unchecked_strength(checklist), model.joints.note()]
    if len(model.joints.hinges):
        sentences.append(
            "Such a joint does not brace a member across its plane, and its own movement across it "
            "is an estimate. Bending from self-weight is not checked, and that from small loads on "
            "the joint only by a design code."
        )
    sentences += [sentence for check in checklist.checks for sentence in check.assumptions()]
    sentences += _of_statics(model) + _of_modes(model) + _of_wind(model)
    if "gravity" not in model.document:
        sentences.append("The model has no `gravity`, so no self-weight is added to its loads.")
    up = upward(model)
    direction = f"{'+' if up.sum() > 0 else '-'}{AXES[int(np.abs(up).argmax())]}"
    sentences.append(f"For the foundations, {direction} is taken to point up.")
    return [sentence for sentence in sentences if sentence]


def _of_statics(model: Model) -> list[str]:
    sentences = []
    if model.tension_only.groups.any():
        names = some(
            repr(model.group_names[own]) for own in np.flatnonzero(model.tension_only.groups)
        )
        sentences.append(
            f"The members of {names} go slack in compression, and do not sag. They are taken to "
            "act in opposed pairs: they brace the joints that they meet, and have half of their "
            "stiffness in buckling factors and frequencies."
        )
    if model.is_second_order:
        sentences.append(
            "Equilibrium holds on the deformed structure. It has no imperfections beyond those in "
            "its nodes and loads, and the loads keep their directions."
        )
    return sentences


def _of_modes(model: Model) -> list[str]:
    sentences = []
    if "masses" in model.document:
        sentences.append("The `masses` only vibrate. Their weight counts if it is among the loads.")
    if model.cases and model.dimensions == 2:
        sentences.append("The buckling factor covers buckling in the model's plane alone.")
    groups = np.unique(model.group[model.joints.hinges.bars])
    unknown = groups[~Radii(model).is_known[groups]] if groups.size else groups
    if unknown.size:
        names = some(repr(model.group_names[group]) for group in unknown)
        sentences.append(
            f"The members of {names} have no sections. Where they run through a joint, buckling "
            f"factors and frequencies take them to have a slenderness of {SLENDERNESS:g}."
        )
    return sentences


def _of_wind(model: Model) -> list[str]:
    if model.wind is None:
        return []
    sentences = [
        f"The wind follows {model.wind.settings.code} as public sources give it, and not the text "
        "of the standard. It acts on the nodes of the legs, so it bends no member."
    ]
    outside = np.unique(model.group[model.wind.faces.is_outside])
    if outside.size:
        sentences.append(
            f"Members of {some(repr(model.group_names[group]) for group in outside)} lie outside "
            "the faces. They take the wind unshielded and at their full length, but the legs "
            "get that force, so it neither loads those members nor twists the tower."
        )
    return sentences


def _unchecked_strength(checklist: Checklist) -> str | None:
    model = checklist.model
    if not checklist.has_limits:
        return "The model has no limits, so nothing is checked."
    if not model.cases:
        return "The model has no loads, so no strength is checked."
    is_checked = np.zeros(len(model.groups), dtype=bool)
    for check in checklist.checks:
        if check.needs is Needs.STRESSES:
            is_checked[model.group[check.members]] = True
    if is_checked.all():
        return None
    names = some(repr(model.group_names[group]) for group in np.flatnonzero(~is_checked))
    return f"No limit on strength applies to {names}."
