"""The numbers behind each member's check."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted, suggestion
from apices.checks.check import Figure, Needs
from apices.checks.checklist import Assessment

NO_CASE = ""  # of a model without loads


@dataclass(frozen=True)
class MemberCheck:
    """One member under the limit that governs it.

    Attributes
    ----------
    member
        The id of the member.
    group
        The name of its group.
    section
        The name of its section, or None.
    area
        The area of its cross-section.
    length
        Its length from node to node.
    force
        Its force in the governing case. Tension is positive.
    case
        The name of the governing case.
    check
        The name of the governing check.
    utilization
        The ratio of that check, which fails above 1.
    numbers
        What all its checks used, under the headings of schedule.csv, such as "max tension".
    """

    member: str
    group: str
    section: str | None
    area: float
    length: float
    force: float
    case: str
    check: str
    utilization: float
    numbers: dict[str, float]


class MemberChecks:
    """Those of all members of one design, as plain data. Each array runs along the members."""

    def __init__(self, assessment: Assessment) -> None:
        structure = assessment.response.structure
        model = structure.model
        self.names = model.members
        self.groups = [model.group_names[group] for group in model.group]
        sections = [structure.section_name(group) for group in range(len(model.groups))]
        self.sections = [sections[group] for group in model.group]
        self.areas = structure.member_areas[0]
        self.lengths = structure.lengths[0]
        with np.errstate(all="ignore"):  # of a singular design, or a removed member
            self.utilizations, self.kinds, self.cases = assessment.by_member
            forces = np.nan_to_num(assessment.response.forces, posinf=0, neginf=0)
            self.figures = _figures(assessment, forces)
        if assessment.response.failures:  # the other cases alone would look too favourable
            self.utilizations = np.where(structure.present[0], np.inf, 0)
            self.kinds = ["no equilibrium"] * len(self.names)
        self.forces = np.zeros(len(self.names))
        if len(forces):
            self.forces = forces[self.cases, np.arange(len(self.cases))]
        self.case_names = assessment.checklist.cases or [NO_CASE]

    def named(self, name: object) -> MemberCheck:
        if str(name) not in self.names:
            raise InputError(f"there is no member {quoted(name)}. {suggestion(name, self.names)}")
        member = self.names.index(str(name))
        numbers = {figure.name: float(figure.values[member]) for figure in self.figures}
        return MemberCheck(
            member=str(name),
            group=self.groups[member],
            section=self.sections[member],
            area=float(self.areas[member]),
            length=float(self.lengths[member]),
            force=float(self.forces[member]),
            case=self.case_names[self.cases[member]],
            check=self.kinds[member],
            utilization=float(self.utilizations[member]),
            numbers={key: value for key, value in numbers.items() if not np.isnan(value)},
        )


def _figures(assessment: Assessment, forces: Floats) -> list[Figure]:
    """Returns every figure that applies to some member. It is NaN for the others."""
    checklist, response = assessment.checklist, assessment.response
    forces = forces[checklist.applies(Needs.STRESSES)]
    figures = [
        Figure("max tension", "force", forces.max(axis=0, initial=0) + 0.0),
        Figure("max compression", "force", 0.0 - forces.min(axis=0, initial=0)),
    ]
    if (checklist.model.gust_factors > 1).any():
        figures.append(Figure("gust factor on the force", None, checklist.model.gust_factors))
    for check in checklist.checks:
        for name, quantity, by_column in check.figures(response):
            values = np.full(forces.shape[1], np.nan)
            values[check.members] = by_column
            applies = np.isfinite(values) & response.structure.present[0]
            if applies.any():
                figures.append(Figure(name, quantity, np.where(applies, values, np.nan)))
    return figures
