"""What the checks of a design code assume for want of data, in sentences for the report."""

from collections.abc import Callable

from apices.base.errors import some
from apices.checks.candidates import Candidates
from apices.checks.codes.bolts import LEAST_EDGE, LEAST_PITCH, USUAL_GRADE
from apices.checks.codes.code import Member
from apices.model.model import Model
from apices.model.sections.library import LEAST_PARALLEL_RADIUS

# A condition on a member, and the sentence about the groups in which it holds for some section.
Rule = tuple[Callable[[Member], object], str]

NO_BOLTS: Rule = (
    lambda member: member.bolts and member.detailing.bolts is None,
    "No bolts are given for the angles of {groups}. Their tension is checked for the weakest "
    "usual joint, of two bolts, but no bolt is checked in shear or bearing.",
)
ONE_BOLT_IN_AISC: Rule = (
    lambda member: member.by_one_leg and member.has_one_bolt,
    "One bolt is outside the range of AISC 360's formula for single angles, so {groups} take the "
    "greater of that slenderness and L/r.",
)
NO_CURVE: Rule = (
    lambda member: member.detailing.curve is None,
    "For {groups}, no buckling curve is given: angles take b, and other sections c.",
)
RULES: list[Rule] = [
    (
        lambda member: member.bolts and not member.detailing.bolt_diameter,
        "For {groups}, no bolt_diameter is given: it is 12 to 24 mm, by the width of the section.",
    ),
    (
        lambda member: member.bolts and not member.detailing.bolt_hole,
        "For {groups}, no bolt_hole is given: it is the code's usual one, and punched.",
    ),
    (
        lambda member: member.detailing.bolts and not member.detailing.bolt_grade,
        f"For {{groups}}, no bolt_grade is given: it is {USUAL_GRADE}.",
    ),
    (
        lambda member: member.bolts and member.bolts.count > 1 and not member.detailing.bolt_pitch,
        f"For {{groups}}, no bolt_pitch is given: it is {LEAST_PITCH} holes.",
    ),
    (
        lambda member: (
            member.detailing.bolts
            and not (member.detailing.bolt_end and member.detailing.bolt_edge)
        ),
        f"For {{groups}}, bolt_end or bolt_edge is missing: it is {LEAST_EDGE} holes.",
    ),
    (
        lambda member: member.detailing.bolts,
        "The bolts of {groups} are in single shear through their threads, and bear on the member. "
        "Gussets and block shear are not checked.",
    ),
    (
        lambda member: member.detailing.bolts and member.section.thickness is None,
        "The sections of {groups} have no thickness, so holes and bearing are not checked.",
    ),
    (
        lambda member: member.bolts is None,
        "The members of {groups} count as welded: no hole weakens them beyond a given net_area, "
        "and their joints are not checked.",
    ),
    (
        lambda member: member.detailing.role is None and member.detailing.eccentric_ends is None,
        "For {groups}, no role is given. Their ends count as eccentric and free to turn, and an "
        "angle as joined by one leg.",
    ),
    (
        lambda member: member.by_one_leg and member.section.short_width != member.section.width,
        "Unequal angles of {groups} must be joined by their longer leg.",
    ),
    (
        lambda member: member.section.shape == "other",
        "The sections of {groups} have no shape, so their walls count as stocky, and no rule for "
        "angles applies to them.",
    ),
    (
        lambda member: member.is_angle and member.section.radius_parallel is None,
        f"Angles of {{groups}} have no radius_parallel: it is {LEAST_PARALLEL_RADIUS} times their "
        "least radius, which is less than in any rolled angle.",
    ),
    (
        lambda member: member.detailing.length_ratios is None,
        "For {groups}, no length_ratios are given. A member buckles over K times the distance "
        "between the joints that brace it in each direction.",
    ),
]


def notes_on_joints(model: Model, candidates: list[Candidates]) -> list[str]:
    """Returns the assumptions that matter enough to be said whenever the model is opened."""
    rules = [NO_BOLTS, ONE_BOLT_IN_AISC] if model.limits.code == "AISC 360" else [NO_BOLTS]
    return _sentences(model, candidates, rules)


def code_assumptions(model: Model, candidates: list[Candidates]) -> list[str]:
    found = notes_on_joints(model, candidates) + _sentences(model, candidates, RULES)
    if model.dimensions == 2 or model.held.all(axis=0).any():
        found.append(
            "The model is plane, so every node counts as braced out of its plane, even where "
            "diagonals cross. Give length_ratios where that is not so."
        )
    if model.limits.code == "EN 1993-1-1":
        found += _sentences(model, candidates, [NO_CURVE])
        missing = [key for key in ("gamma_m0", "gamma_m1") if key not in model.document["limits"]]
        if missing:
            found.append(f"No {' or '.join(missing)} is given: it is 1.")
    return found


def _sentences(model: Model, candidates: list[Candidates], rules: list[Rule]) -> list[str]:
    sentences = []
    for holds, sentence in rules:
        holds_in = {own: any(map(holds, own.members)) for own in set(candidates)}
        names = [
            name for name, own in zip(model.group_names, candidates, strict=True) if holds_in[own]
        ]
        if names:
            is_all = len(names) == len(candidates) > 1
            groups = "all groups" if is_all else some(map(repr, names), 12)
            sentences.append(sentence.replace("{groups}", groups))
    return sentences
