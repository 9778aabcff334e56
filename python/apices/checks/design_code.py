"""Checks the members and their bolts to the model's design code."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from apices.analysis.bending import LoadsAcross
from apices.analysis.responses import Response
from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.checks.assumptions import code_assumptions, notes_on_joints
from apices.checks.buckling_lengths import BucklingLengths
from apices.checks.candidates import candidates_of, left_out
from apices.checks.capacities import KINDS, Capacities, Formulas
from apices.checks.check import STEP, Check, Figure, Needs, Slopes, shape_slopes
from apices.checks.section_table import RelaxedTable, SectionTable, padded
from apices.checks.tables import LimitTables
from apices.checks.usable import UsableSections
from apices.kernels.sizing import MemberLimits
from apices.model.model import Model
from apices.model.sections.groups import NO_SECTION


class CodeCheck(Check):
    """A member has one ratio in each case: the largest of those of the `KINDS`."""

    needs = Needs.STRESSES

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.members = np.arange(len(model.members))
        self._gusts = model.gust_factors
        self._formulas = Formulas(model)
        self._lengths = BucklingLengths(model)
        self._loads_across = LoadsAcross(model)
        self._candidates = candidates_of(model)
        self._table = SectionTable(self._candidates)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return model.limits.code is not None

    def ratios(self, response: Response) -> Floats:
        stresses = response.stresses
        if (self._gusts != 1).any():
            stresses = stresses * self._gusts
        return self._capacities(response.structure).largest_ratio(stresses)

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        """Steps the stress, the relaxed area, both lengths and the moment in turn."""
        structure, groups = response.structure, self.model.group[columns]
        factors = np.exp(STEP * np.eye(5, 6))[:, :, None]
        capacities = self._formulas.capacities(
            self._relaxed.of(groups, structure.areas[0, groups] * factors[1]),
            self._lengths.of(structure)[:, :, columns] * factors[2:4],
            self._moments(structure)[0, columns] * factors[4],
        )
        stresses = response.stresses[cases, columns] * self._gusts[columns] * factors[0]
        ratios = capacities.largest_ratio(stresses)
        powers = np.log(ratios[:-1] / ratios[-1]) / STEP
        by_shape = None
        if structure.moved is not None:
            # Where both lengths govern together, as they do in a tube, each has the whole slope.
            of_weakest = np.where(powers[2] > 0, 0, powers[3])
            stretching = self._lengths.stretching(structure, columns)
            by_shape = powers[2, :, None] * stretching[0] + of_weakest[:, None] * stretching[1]
            if powers[4].any():
                moments = self._loads_across.moments
                by_shape += powers[4, :, None] * shape_slopes(
                    structure, lambda own: moments(own)[:, columns]
                )
        return Slopes(by_response=powers[0], by_area=powers[1], by_shape=by_shape)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        structure = response.structure
        rows = self._numbers(structure)[:, 0, self.model.group[columns]]
        capacities = self._formulas.capacities(
            rows, self._lengths.of(structure)[:, 0, columns], self._moments(structure)[0, columns]
        )
        ratios = capacities.ratios_by_kind(response.stresses[cases, columns] * self._gusts[columns])
        return [KINDS[kind] for kind in np.argmax(ratios, axis=0)]

    def words(self, kind: str, column: int) -> str:
        if kind == "range":
            kind = "slenderness, beyond the range of the formula for single angles,"
        return super().words(kind, column)

    def depends_on_case(self, kind: str) -> bool:
        return kind != "slenderness"

    def figures(self, response: Response) -> list[Figure]:
        structure = response.structure
        rows = self._numbers(structure)[:, 0, self.model.group]
        lengths = self._lengths.of(structure)[:, 0]
        numbers, buckling, slenderness, *_ = self._formulas.capacities(rows, lengths)
        bending = self._moments(structure)[0] * numbers.per_moment
        areas = structure.member_areas[0]
        if_strut = np.where(self.model.tension_only.members, np.nan, 1)
        with np.errstate(all="ignore"):  # of a resistance that is not checked
            gross, net, shear, bearing = areas / numbers.per_stress
        return [
            Figure("buckling length, parallel axes", "length", lengths[0]),
            Figure("buckling length, weakest axis", "length", lengths[1]),
            Figure("radius, parallel axes", "length", numbers.strut.radius_parallel),
            Figure("radius, weakest axis", "length", numbers.strut.radius),
            Figure("slenderness", None, slenderness),
            Figure("allowed slenderness", None, numbers.max_slenderness),
            Figure("effective slenderness", None, buckling.slenderness * if_strut),
            Figure("local strength", "stress", numbers.strut.local_strength),
            Figure("buckling stress", "stress", buckling.stress * if_strut),
            Figure("buckling resistance", "force", areas * buckling.stress * if_strut),
            Figure("ratio from bending", None, np.where(bending > 0, bending, np.nan)),
            Figure("tension resistance", "force", gross),
            Figure("net section resistance", "force", net),
            *self._joint_figures(structure),
            Figure("bolt shear resistance", "force", shear),
            Figure("bearing resistance", "force", bearing),
        ]

    def assumptions(self) -> list[str]:
        return code_assumptions(self.model, self._candidates)

    def notes(self) -> list[str]:
        return [
            *self._lengths.notes(),
            *left_out(self.model, self._candidates),
            *notes_on_joints(self.model, self._candidates),
        ]

    def tabulate(self, tables: LimitTables) -> bool:
        options, lengths = tables.options, self._lengths.of_model
        moments = self._moments(options)[0]
        classes, firsts = tables.classes(self.members, *lengths, moments)
        groups = self.model.group[firsts]
        rows = self._table.of_sections(groups, options.sections[:, groups])
        capacities = self._formulas.capacities(rows, lengths[:, firsts], moments[firsts])
        per_force = capacities.per_force(options.areas[:, groups])
        tables.members.append(MemberLimits(self.members, classes, self._gusts, groups, *per_force))
        least = np.maximum(capacities.slenderness_ratio, capacities.bending_ratio)
        tables.raise_least_ratios(groups, least)
        tables.is_allowed &= self._table.are_checkable(options.sections)
        return True

    @cached_property
    def usable(self) -> UsableSections:
        return UsableSections(self.model, self._candidates, self._formulas, self._lengths.of_model)

    def ratios_of_alternatives(self, response: Response) -> list[Floats]:
        """Returns each group's largest ratio in each usable section, under the present forces."""
        for_strength = self.model.limits_strength[self.model.checked_cases]
        stresses = response.stresses if for_strength.all() else response.stresses[for_strength]
        extremes = np.array([stresses.max(axis=0), stresses.min(axis=0)])
        forces = extremes[:, None] * self._gusts * response.structure.member_areas
        alternatives = self._alternatives
        capacities = self._of_alternatives(response.structure)
        ratios = capacities.largest_ratio(forces / alternatives.sizes).max(axis=0)
        worst = np.maximum.reduceat(
            ratios[:, alternatives.by_group], alternatives.first_of_group, 1
        )
        pairs = zip(self.usable.sizes, worst.T, strict=True)
        return [own[: len(sizes)] for sizes, own in pairs]

    def require_checkable(self, structure: Structure) -> None:
        """Refuses an area between two sections, and a section outside the code's formulas."""
        is_fine = (structure.sections != NO_SECTION) & self._table.are_checkable(structure.sections)
        for index in np.flatnonzero((~is_fine & (structure.areas > 0)).any(axis=0)).tolist():
            group = self.model.groups[index]
            areas, sections = structure.areas[:, index], structure.sections[:, index]
            unknown = areas[(sections == NO_SECTION) & (areas > 0)]
            if unknown.size:
                raise InputError(
                    f"areas: no section of group {group.name!r} has the area {unknown[0].item()!r}."
                )
            for section in np.unique(sections[areas > 0]):
                if objection := self._candidates[index].objections[section]:
                    raise InputError(
                        f"group {group.name!r}: for {self.model.limits.code}, the section "
                        f"{group.sections[section].name} is {objection}."
                    )

    def _joint_figures(self, structure: Structure) -> list[Figure]:
        by_group = np.full((len(self.model.groups), 4), np.nan)
        for group, section in enumerate(structure.sections[0]):
            bolts = self._candidates[group].members[section].bolts
            if bolts:
                by_group[group] = bolts.count, bolts.diameter, bolts.hole, bolts.pitch
        count, diameter, hole, pitch = by_group[self.model.group].T
        return [
            Figure("bolts", None, count),
            Figure("bolt diameter", "length", diameter),
            Figure("bolt hole", "length", hole),
            Figure("bolt pitch", "length", np.where(count > 1, pitch, np.nan)),
        ]

    @cached_property
    def _relaxed(self) -> RelaxedTable:
        return RelaxedTable(self.model, self._table, self.usable.efficient())

    def _numbers(self, structure: Structure) -> Floats:
        """Returns them by design and group. Those of a removed group have no meaning."""
        groups = np.arange(structure.areas.shape[1])
        numbers = self._table.of_sections(groups, np.maximum(structure.sections, 0))
        design, group = np.nonzero((structure.sections == NO_SECTION) & (structure.areas > 0))
        if group.size:
            numbers[:, design, group] = self._relaxed.of(group, structure.areas[design, group])
        return numbers

    def _moments(self, structure: Structure) -> Floats:
        return self._loads_across.moments(structure.spans)

    def _capacities(self, structure: Structure) -> Capacities:
        """Returns the capacities by design and member."""
        rows = self._numbers(structure).take(self.model.group, axis=-1)
        return self._formulas.capacities(
            rows, self._lengths.of(structure), self._moments(structure)
        )

    def _of_alternatives(self, structure: Structure) -> Capacities:
        """Returns the capacities of each member in each usable section of its group."""
        if structure.moved is None and structure.areas.all():
            return self._of_alternatives_in_place
        return self._formulas.capacities(
            self._alternatives.rows, self._lengths.of(structure), self._moments(structure)
        )

    @cached_property
    def _of_alternatives_in_place(self) -> Capacities:
        return self._formulas.capacities(
            self._alternatives.rows,
            self._lengths.of_model,
            self._loads_across.moments(self.model.spans[None]),
        )

    @cached_property
    def _alternatives(self) -> "Alternatives":
        group = self.model.group
        sections = padded(self.usable.usable)[group].T
        order = np.argsort(group, kind="stable")
        return Alternatives(
            rows=self._table.of_sections(group, sections),
            sizes=padded(self.usable.sizes)[group].T,
            by_group=order,
            first_of_group=group[order].searchsorted(np.arange(len(self.model.groups))),
        )


class Alternatives(NamedTuple):
    """Every member in every section that its group may take. Short lists repeat their last."""

    rows: Floats  # kind of number, section, member
    sizes: Floats  # section, member
    by_group: Ints  # the members, sorted
    first_of_group: Ints  # in that order
