"""Every section that a group knows, as the model's code sees it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.base.errors import InputError, some
from apices.checks.codes import CODES, en1993
from apices.checks.codes.bolts import TOO_NARROW, bolts_of, misfit, require_sound
from apices.checks.codes.code import Code, Member, Resistances, Strut
from apices.model.model import Model
from apices.model.schema.records import Detailing, Material, PartialFactors
from apices.model.sections.groups import Group, SectionList
from apices.model.sections.library import Section

MAX_SLENDERNESS = {"leg": 150, "bracing": 200, "redundant": 250, None: 200}
IF_TENSION_ONLY = {"EN 1993-1-1": 300, "AISC 360": 300, "ASCE 10": 500}
FARTHEST_FIBRE = 2.4  # from the axis, in radii of gyration; an angle's, which exceeds a tube's
AMPLIFICATION = 1.5  # of a moment, by the axial force
REMEMBERED = 512  # groups; the layouts of a tower and the variants of a model share them
NO_RESISTANCE = 1e-9  # as a share of the gross one, where the holes leave nothing


class Numbers(NamedTuple):
    """What the checks need of a section, in the order of the rows of a `SectionTable`."""

    per_stress: Floats  # for each field of `Resistances`: the ratio that a unit of stress gives
    max_slenderness: Floats
    per_moment: Floats  # the ratio that a unit of moment adds
    strut: Strut

    @staticmethod
    def from_rows(rows: Floats) -> "Numbers":
        kinds = len(Resistances._fields)
        return Numbers(rows[:kinds], rows[kinds], rows[kinds + 1], Strut(*rows[kinds + 2 :]))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each list runs along the sections of one group."""

    members: list[Member]
    objections: list[str | None]  # why the code cannot check the section
    numbers: Floats  # kind of number, section

    @cached_property
    def is_checkable(self) -> Bools:
        return np.array([objection is None for objection in self.objections])


def candidates_of(model: Model) -> list[Candidates]:
    """Returns those of each group."""
    name = str(model.limits.code)
    model.required("fy", name)
    if name != "ASCE 10" or any(group.detailing.bolts for group in model.groups):
        model.required("fu", name if name != "ASCE 10" else "the bearing of bolts")
    rules = _Rules(name, model.partial_factors, tuple(model.units.items()))
    return [_of_group(group, rules) for group in model.groups]


def left_out(model: Model, candidates: list[Candidates]) -> list[str]:
    """Returns a sentence for each reason for which a search has to leave sections out."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for group, found in zip(model.groups, candidates, strict=True):
        if (found.is_checkable & group.sections.offered).any():
            for section, objection in zip(group.sections, found.objections, strict=True):
                if objection and objection != TOO_NARROW:  # which the model itself asks for
                    names[objection][section.name] = None
    return [
        f"For {model.limits.code}, these sections are {objection}, and left out: {some(sections)}."
        for objection, sections in names.items()
    ]


class _Rules(NamedTuple):
    """What the whole model says about the checks of its members."""

    code: str
    factors: PartialFactors
    units: tuple[tuple[str, Any], ...]


@lru_cache(REMEMBERED)
def _of_group(group: Group, rules: _Rules) -> Candidates:
    _require_sections(group, rules.code)
    try:
        return _candidates(group.sections, group.material, _detailing(group, rules.code), rules)
    except InputError as error:
        raise InputError(f"group {group.name!r}: {error}") from None
    except ArithmeticError:
        raise InputError(
            f"group {group.name!r}: its sections or its steel have numbers that are too "
            "large or too small to compute with."
        ) from None


def _require_sections(group: Group, code: str) -> None:
    has_one_section = group.section is not None and not group.choices.size
    if not group.sizing.sections and not has_one_section:
        raise InputError(
            f"sizing of group {group.name!r}: the checks of {code} need `sections` to "
            "choose from, or one `section`."
        )


@lru_cache(REMEMBERED)
def _candidates(
    sections: SectionList, material: Material, detailing: Detailing, rules: _Rules
) -> Candidates:
    code = CODES[rules.code]
    members = [_member(section, material, detailing, rules) for section in sections]
    objections = [_objection(member, code) for member in members]
    numbers = np.array([_numbers(member, code) for member in members]).T
    return Candidates(members, objections, np.ascontiguousarray(numbers))


def _member(section: Section, material: Material, detailing: Detailing, rules: _Rules) -> Member:
    assert material.E and material.fy
    bolts = bolts_of(section, detailing, dict(rules.units), CODES[rules.code].hole)
    if bolts:
        require_sound(bolts, detailing)
    fu = material.fu or math.nan
    return Member(section, material.E, material.fy, fu, detailing, rules.factors, bolts)


def _detailing(group: Group, code: str) -> Detailing:
    """A member that is never compressed may be more slender, unless the model gives a limit."""
    if group.detailing.slenderness or not group.rules.tension_only:
        return group.detailing
    return replace(group.detailing, slenderness=IF_TENSION_ONLY[code])


def _objection(member: Member, code: Code) -> str | None:
    section = member.section
    if section.shape == "tube" and section.wall_slenderness is None:
        return "of unknown wall slenderness (a tube needs its diameter and thickness)"
    if member.bolts and (reason := misfit(member.bolts, section, member.detailing)):
        return reason
    return code.objection(member)


def _numbers(member: Member, code: Code) -> list[float]:
    section, detailing = member.section, member.detailing
    resistances = code.resistances(member)
    least = NO_RESISTANCE * resistances.tension
    radius_parallel = section.least_parallel_radius
    section_modulus = section.area * radius_parallel / FARTHEST_FIBRE
    strut = {
        "E": member.E,
        "local_strength": code.local_strength(member),
        "radius": section.radius,
        "radius_parallel": radius_parallel,
        "imperfection": en1993.imperfection(member),
        "is_leg": detailing.role == "leg",
        "by_one_leg": member.by_one_leg,
        "has_stiff_ends": member.has_stiff_ends,
        "eccentric_ends": member.eccentric_ends,
        "restrained_ends": 0 if member.has_one_bolt else detailing.restrained_ends,
    }
    return [
        *(section.area / max(resistance, least) for resistance in resistances),
        detailing.slenderness or MAX_SLENDERNESS[detailing.role],
        AMPLIFICATION / (section_modulus * member.fy),
        *(strut[name] for name in Strut._fields),
    ]
