"""Checks the members and their bolts to the model's design code."""

import warnings
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apices.analysis.bending import LoadsAcross
from apices.analysis.responses import Response
from apices.analysis.structure import NO_SECTION, Structure
from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, ModelWarning
from apices.checks.assumptions import code_assumptions, notes_on_joints
from apices.checks.buckling_lengths import BucklingLengths
from apices.checks.candidates import candidates_of
from apices.checks.capacities import KINDS, Capacities, Formulas
from apices.checks.check import FEASIBLE, STEP, Check, Figure, Needs, Slopes, shape_slopes
from apices.checks.section_table import SectionTable, padded
from apices.model.model import Model

MIN_SIZE_STEP = 1.3  # between the sections through which a relaxed size passes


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
        for note in notes_on_joints(model, self._candidates):
            warnings.warn(note, ModelWarning, stacklevel=2)

        longest = np.zeros((len(model.groups), 2))
        np.maximum.at(longest, model.group, self._lengths.of_model.T)
        self._usable = [self._usable_sections(*own) for own in enumerate(longest)]
        efficient = [self._efficient_sections(*own) for own in enumerate(longest)]
        self._table = SectionTable(model, [own.numbers for own in self._candidates], efficient)
        self.usable_sizes = [
            group.sections.sizes[own] for group, own in zip(model.groups, self._usable, strict=True)
        ]

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return model.limits.code is not None

    def ratios(self, response: Response) -> Floats:
        stresses = response.stresses
        if self.model.wind is not None:
            stresses = stresses * self._gusts
        return self._capacities(response.structure).largest_ratio(stresses)

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        """Steps the stress, the relaxed area, both lengths and the moment in turn."""
        structure, groups = response.structure, self.model.group[columns]
        factors = np.exp(STEP * np.eye(5, 6))[:, :, None]
        capacities = self._formulas.capacities(
            self._table.relaxed(groups, structure.areas[0, groups] * factors[1]),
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
        rows = self._table.of_designs(structure)[:, 0, self.model.group[columns]]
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
        rows = self._table.of_designs(structure)[:, 0, self.model.group]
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
        pairs = zip(self.usable_sizes, worst.T, strict=True)
        return [own[: len(sizes)] for sizes, own in pairs]

    def require_checkable(self, structure: Structure) -> None:
        """Refuses an area between two sections, and a section outside the code's formulas."""
        for index, group in enumerate(self.model.groups):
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
                        f"{group.sections.sections[section].name} is {objection}."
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

    def _usable_sections(self, group: int, longest: Floats) -> Ints:
        """Returns the offered sections that the code can check, and that are not too slender.

        A condition that no section meets is dropped, so that the search can say which fails.
        """
        candidates = self._candidates[group]
        usable = self.model.groups[group].sections.offered
        conditions = [candidates.is_checkable]
        if not self.model.shape:  # or the members may shorten
            capacities = self._formulas.capacities(candidates.numbers, longest)
            conditions.append(capacities.slenderness_ratio <= FEASIBLE)
        for is_met in conditions:
            if (usable & is_met).any():
                usable = usable & is_met
        return np.flatnonzero(usable)

    def _efficient_sections(self, group: int, longest: Floats) -> Ints:
        """Returns the usable sections that no lighter one beats, in compression if it has any."""
        usable = self._usable[group]
        capacities = self._formulas.capacities(self._candidates[group].numbers[:, usable], longest)
        strength = capacities.buckling.stress
        if self.model.tension_only.groups[group]:
            strength = 1 / capacities.per_tension
        capacity = self.model.groups[group].sections.sizes[usable] * strength
        efficient = usable[capacity >= np.maximum.accumulate(capacity)]

        # Between sections of nearly one area, a radius would have wild slopes.
        sizes = self.model.groups[group].sections.sizes
        kept = [efficient[0]]
        for section in efficient[1:]:
            if sizes[section] >= MIN_SIZE_STEP * sizes[kept[-1]]:
                kept.append(section)
        if len(kept) > 1:
            kept.pop()
        return np.unique([*kept, efficient[-1]])

    def _moments(self, structure: Structure) -> Floats:
        return self._loads_across.moments(structure.spans)

    def _capacities(self, structure: Structure) -> Capacities:
        """Returns the capacities by design and member."""
        rows = self._table.of_designs(structure).take(self.model.group, axis=-1)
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
        sections = padded(self._usable)[group].T
        order = np.argsort(group, kind="stable")
        return Alternatives(
            rows=self._table.of_sections(group, sections),
            sizes=padded(self.usable_sizes)[group].T,
            by_group=order,
            first_of_group=group[order].searchsorted(np.arange(len(self.model.groups))),
        )


class Alternatives(NamedTuple):
    """Every member in every section that its group may take. Short lists repeat their last."""

    rows: Floats  # kind of number, section, member
    sizes: Floats  # section, member
    by_group: Ints  # the members, sorted
    first_of_group: Ints  # in that order
