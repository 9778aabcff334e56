"""All the checks of a model, and the utilization of a design under them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from apices.analysis.buckling import Buckling
from apices.analysis.modes import BucklingModes
from apices.analysis.responses import SINGULAR, Response, StaticResponse
from apices.analysis.static import KernelLimits
from apices.base.arrays import Bools, Floats, Ints
from apices.checks.alignment import AlignmentCheck
from apices.checks.bending import BendingCheck
from apices.checks.buildable import VarietyCheck, WidthCheck
from apices.checks.check import FEASIBLE, NO_MEMBER, PER_CASE, Check, ModalCheck, Needs
from apices.checks.design_code import CodeCheck
from apices.checks.euler import EulerCheck
from apices.checks.frequency import FrequencyCheck
from apices.checks.length import LengthCheck
from apices.checks.movement import MovementCheck
from apices.checks.rotation import RotationCheck
from apices.checks.stability import StabilityCheck
from apices.checks.stress import StressCheck
from apices.model.model import Model
from apices.search.problem import NO_FAMILY, Spectrum

# Every kind of check. A model gets those that have a column for it.
CHECKS: list[type[Check]] = [
    StressCheck,
    EulerCheck,
    CodeCheck,
    MovementCheck,
    RotationCheck,
    LengthCheck,
    AlignmentCheck,
    BendingCheck,
    WidthCheck,
    VarietyCheck,
    FrequencyCheck,
    StabilityCheck,
]

TIE = 1e-6  # ratios that differ by a smaller share govern together


class Fusion(NamedTuple):
    """How a batch is checked: by the kernel as it solves, and then by the rest of the checks."""

    kernel_limits: KernelLimits
    rest: list[Check]
    needs_stresses: bool  # whether they must leave the kernel
    needs_displacements: bool


class Checklist:
    """Lays the ratios of all checks in one row: case after case, and then those without a case."""

    def __init__(self, model: Model, kinds: Iterable[type[Check]] = CHECKS) -> None:
        self.model = model
        self.cases = [model.cases[case] for case in model.checked_cases]
        kinds = [kind for kind in kinds if self.cases or kind.needs not in PER_CASE]
        asked_for = [kind(model) for kind in kinds if kind.is_asked_for(model)]
        checks = [check for check in asked_for if check.members.size]
        self._per_case = [check for check in checks if check.needs in PER_CASE]
        once = [check for check in checks if check.needs is Needs.STRUCTURE]
        self._static = self._per_case + once
        self._modal = [check for check in checks if isinstance(check, ModalCheck)]
        self.checks = [*self._static, *self._modal]
        self.has_limits = any(not check.is_guard for check in checks)
        self.needs_modes = bool(self._modal)
        self.checks_movement = any(check.needs is Needs.DISPLACEMENTS for check in checks)
        self.code = next((check for check in checks if isinstance(check, CodeCheck)), None)

        # The columns of all checks, side by side.
        widths = [len(check.members) for check in self.checks]
        self._first_column = np.array([0, *accumulate(widths)])
        self._case_width = int(self._first_column[len(self._per_case)])

    @cached_property
    def fusion(self) -> Fusion:
        limits = KernelLimits.none(self.model)
        rest = self._static
        if not self.model.needs_iteration:
            rest = [check for check in rest if not check.fuse(limits)]
        needs = {check.needs for check in rest}
        needs_stresses = Needs.STRESSES in needs or StabilityCheck.is_asked_for(self.model)
        return Fusion(limits, rest, needs_stresses, Needs.DISPLACEMENTS in needs)

    @cached_property
    def _members(self) -> Ints:
        return _joined([check.members for check in self.checks])

    @cached_property
    def _items(self) -> Ints:
        return _joined([check.items for check in self._per_case])

    @cached_property
    def families(self) -> Ints:
        """For each ratio, a number that it shares with those that rise and fall with it."""
        members = self._members[: self._case_width]
        groups = np.where(members == NO_MEMBER, NO_FAMILY, self.model.group[members])
        without_case = np.full(len(self._members) - self._case_width, NO_FAMILY)
        return np.concatenate([np.tile(groups, len(self.cases)), without_case], dtype=np.int32)

    def spectra(self, assessment: "Assessment") -> list[Spectrum]:
        """Returns the sets of ratios whose modes can mix, by their places in the row."""
        if np.isinf(assessment.utilization):
            return []
        response = assessment.response
        spectra = []
        first = len(self.families)
        for check in reversed(self._modal):
            first -= len(check.members)
            for columns in check.spectra(response):
                gradients = partial(_pair_gradients, check, response, columns)
                spectra.append(Spectrum(first + columns, gradients))
        return spectra

    def applies(self, needs: Needs) -> Bools:
        """Returns whether limits of that kind apply to each of the checked cases."""
        model = self.model
        limited = model.limits_movement if needs is Needs.DISPLACEMENTS else model.limits_strength
        return limited[model.checked_cases]

    def assess(
        self, response: StaticResponse, is_mechanism: bool = False, watch: bool = False
    ) -> "Assessment":
        """Checks one design. A search can `watch` the modes that do not govern yet."""
        ratios = [_ratios(check, response) for check in self._static]
        if self.model.limits.service:
            for check, own in zip(self._per_case, ratios, strict=False):
                own[~self.applies(check.needs)] = 0
        if is_mechanism or response.is_singular:
            ratios += [np.zeros((1, len(check.members))) for check in self._modal]
            return Assessment(self, response, ratios, np.inf)

        pairs = zip(self._static, ratios, strict=True)
        utilization = max((float(_counted(check, own.max())) for check, own in pairs), default=0)
        for check in self._modal:
            response = check.with_modes(response, utilization, watch)
            ratios.append(check.ratios(response))
            utilization = max(utilization, float(ratios[-1].max()))
        return Assessment(self, response, ratios, utilization)

    def utilizations(self, response: Response, fused: Floats, threads: int) -> Floats:
        """Checks a batch, given each design's largest ratio among those `fused` in the kernel."""
        utilizations = fused
        with np.errstate(all="ignore"):  # the stresses of a singular design
            for check in self.fusion.rest:
                largest = _ratios(check, response).max(axis=-1)
                if check.needs is Needs.DISPLACEMENTS:
                    largest = largest[self.applies(check.needs)]
                if check.needs in PER_CASE:
                    largest = largest.max(axis=0, initial=0)
                utilizations = np.fmax(utilizations, _counted(check, largest))
            for modal in self._modal:
                utilizations = modal.utilizations(response, utilizations, threads)
        return utilizations

    def largest_ratios(self, response: Response, is_solved: Bools, threads: int) -> Floats:
        """Checks a batch, and returns for each design each limit's ratio in its worst case.

        All ratios of a design that is not solved are infinite. Column 0 stands for no limit and is
        otherwise 0, so that a mechanism is infeasible even in a model without limits.
        """
        columns = [np.zeros((len(is_solved), 1))]
        with np.errstate(all="ignore"):  # the stresses of a singular design
            for check in self._static:
                ratios = _ratios(check, response)
                if check.needs is Needs.DISPLACEMENTS:
                    ratios = ratios[self.applies(check.needs)]
                if check.needs in PER_CASE:
                    ratios = ratios.max(axis=0, initial=0)
                columns.append(np.broadcast_to(ratios, (len(is_solved), len(check.members))))
            for modal in self._modal:
                columns.append(modal.limit_ratios(response, is_solved, threads))
        return np.where(is_solved[:, None], np.hstack(columns), np.inf)

    def in_one_row(self, ratios: list[Floats]) -> Floats:
        per_case, once = ratios[: len(self._per_case)], ratios[len(self._per_case) :]
        with_case = len(self.cases) * self._case_width
        row = np.empty(with_case + len(self._members) - self._case_width)
        if per_case:
            np.concatenate(per_case, axis=1, out=row[:with_case].reshape(len(self.cases), -1))
        if once:
            np.concatenate(once, axis=None, out=row[with_case:])
        return row

    def locate(self, row: int) -> tuple[Check, int, int]:
        """Returns the check, the case and the check's own column for a place in the row."""
        cases, columns = self._cases_and_columns(np.array([row]))
        index = self._first_column.searchsorted(columns[0], side="right") - 1
        return self.checks[index], int(cases[0]), int(columns[0] - self._first_column[index])

    def log_gradients(self, response: StaticResponse, rows: Ints) -> Floats:
        """Returns the derivatives of log(ratio) by each log(area), then by each shape variable."""
        structure = response.structure
        groups = len(self.model.groups)
        cases, columns = self._cases_and_columns(rows)

        by_response, by_area = np.zeros((2, len(rows)))
        by_groups = []
        by_shape = np.zeros((len(rows), 0 if structure.moved is None else len(self.model.shape)))
        for index, check in enumerate(self.checks):
            first, end = self._first_column[index : index + 2]
            own = np.flatnonzero((first <= columns) & (columns < end))
            if own.size:
                slopes = check.slopes(response, cases[own], columns[own] - first)
                by_response[own] = slopes.by_response
                by_area[own] = slopes.by_area
                if slopes.by_group is not None:
                    by_groups.append((own, slopes.by_group))
                if slopes.by_shape is not None:
                    by_shape[own] = slopes.by_shape

        # The responses of all checks share one adjoint solve.
        solved = np.flatnonzero(columns < self._case_width)
        items = self._items[columns[solved]]
        values = response.values(cases[solved], items)
        gradients = response.gradients(cases[solved], items)
        gradients *= (by_response[solved] / np.where(values, values, 1))[:, None]
        if len(solved) < len(rows):
            gradients, of_solved = np.zeros((len(rows), gradients.shape[1])), gradients
            gradients[solved] = of_solved

        sized = np.flatnonzero(by_area)
        gradients[sized, self.model.group[self._members[columns[sized]]]] += by_area[sized]
        for own, by_group in by_groups:
            gradients[own, :groups] += by_group
        gradients[:, groups:] += by_shape
        return gradients

    def _cases_and_columns(self, rows: Ints) -> tuple[Ints, Ints]:
        past_cases = rows - len(self.cases) * self._case_width
        cases, columns = np.divmod(rows, max(self._case_width, 1))
        has_case = past_cases < 0
        return cases * has_case, np.where(has_case, columns, self._case_width + past_cases)


class Limit(NamedTuple):
    """One ratio of one check."""

    check: Check
    kind: str
    case: int  # among the checked ones
    column: int


class MemberRatios(NamedTuple):
    """Each member's largest ratio, with its kind and its case among the checked ones."""

    ratios: Floats
    kinds: list[str]
    cases: Ints


@dataclass(frozen=True, eq=False)
class Assessment:
    """One design under all the checks of its model."""

    checklist: Checklist
    response: StaticResponse
    by_check: list[Floats]  # the ratios of each check
    utilization: float  # the largest ratio that counts; infinite for a mechanism

    @property
    def feasible(self) -> bool:
        return self.utilization <= FEASIBLE

    @property
    def verdict(self) -> str:
        if not self.feasible:
            return "EXCEEDS its limits"
        return "meets its limits" if self.checklist.has_limits else "has no limits to check"

    @cached_property
    def ratios(self) -> Floats:
        """The ratios that have slopes, in one row. The others are 0."""
        pairs = zip(self.checklist.checks, self.by_check, strict=True)
        return self.checklist.in_one_row(
            [0 * own if check.is_stepwise else own for check, own in pairs]
        )

    @property
    def largest_ratios(self) -> Floats:
        """Each limit's ratio in its worst case, in the columns of `Checklist.largest_ratios`."""
        columns = [np.zeros(1)]
        for check, ratios in zip(self.checklist.checks, self.by_check, strict=True):
            if isinstance(check, ModalCheck):
                ratios = check.by_limit(ratios)
            columns.append(ratios.max(axis=0))
        row = np.concatenate(columns)
        return np.full_like(row, np.inf) if np.isinf(self.utilization) else row

    @property
    def governing(self) -> str:
        """The most used limit, in words. In a tie it is a displacement, which sizes many groups."""
        if np.isinf(self.utilization):
            failures = self.response.failures
            return failures[0].words if failures else SINGULAR
        if not self.utilization:
            return "none"
        check, kind, case, column = self.governing_limit
        words = check.words(kind, column)
        if check.depends_on_case(kind):
            return f"{words}, case {self.checklist.cases[case]}"
        return words

    @cached_property
    def governing_limit(self) -> "Limit":
        """The same as its parts. The utilization must be positive and finite."""
        checklist = self.checklist
        pairs = zip(checklist.checks, self.by_check, strict=True)
        counted = checklist.in_one_row([_counted(check, ratios) for check, ratios in pairs])
        tied = np.flatnonzero(counted >= self.utilization * (1 - TIE))
        shared = tied[checklist.families[tied] == NO_FAMILY]
        check, case, column = checklist.locate(int(shared[0] if shared.size else tied[0]))
        (kind,) = check.kinds(self.response, np.array([case]), np.array([column]))
        return Limit(check, kind, case, column)

    @cached_property
    def buckling(self) -> BucklingModes:
        """The lowest mode of all checked cases, whether it is limited or not. There may be none."""
        if np.isinf(self.utilization):
            return BucklingModes.none()
        return Buckling(self.response).lowest(np.arange(len(self.checklist.cases)))

    @cached_property
    def by_member(self) -> MemberRatios:
        """Where no ratio has a case, a member's case is that of its largest force."""
        count = len(self.checklist.model.members)
        largest = np.full(count, -1.0)
        kinds = np.full(count, "none", dtype=object)
        for_strength = self.checklist.applies(Needs.STRESSES)[:, None]
        stresses = np.where(for_strength, np.abs(self.response.stresses), -1)
        of_largest_force = stresses.argmax(axis=0) if stresses.size else np.zeros(count, dtype=int)
        cases = of_largest_force.copy()
        for check, ratios in zip(self.checklist.checks, self.by_check, strict=True):
            worst = _counted(check, ratios.max(axis=0))
            governs = (check.members != NO_MEMBER) & (worst > largest[check.members])
            if check.is_guard:
                governs &= worst > 0
            columns = np.flatnonzero(governs)
            if not columns.size:
                continue
            members = check.members[columns]
            own_cases = ratios.argmax(axis=0)[columns]
            largest[members] = worst[columns]
            kinds[members] = check.kinds(self.response, own_cases, columns)
            has_case = [check.depends_on_case(kind) for kind in kinds[members]]
            cases[members] = np.where(has_case, own_cases, of_largest_force[members])
        return MemberRatios(np.maximum(largest, 0), kinds.tolist(), cases)


def _ratios(check: Check, response: Response) -> Floats:
    """Returns the check's ratios, of which those of removed members are 0."""
    ratios = check.ratios(response)
    structure = response.structure
    if structure.areas.all():
        return ratios
    return ratios * (structure.present[:, check.members] | (check.members == NO_MEMBER))


def _pair_gradients(
    check: ModalCheck, response: StaticResponse, columns: Ints, pairs: Ints
) -> Floats:
    return check.pair_gradients(response, columns[pairs])


def _counted(check: Check, ratios: Floats) -> Floats:
    """Returns what these ratios count towards the utilization."""
    return np.where(ratios > FEASIBLE, ratios, 0) if check.is_guard else ratios


def _joined(arrays: list[Ints]) -> Ints:
    return np.concatenate(arrays) if arrays else np.empty(0, dtype=int)
