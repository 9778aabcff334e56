"""Takes designs through the stages: the design map, the analysis, and the checks."""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from apices.analysis.bending import LoadsAcross
from apices.analysis.equilibrium import solver_for
from apices.analysis.mechanisms import Mechanisms
from apices.analysis.responses import StaticResponse
from apices.analysis.static import StaticSolver
from apices.analysis.structure import Structure
from apices.analysis.truss_kernels import MAX_LANES
from apices.base.arrays import Floats
from apices.base.errors import ModelWarning
from apices.checks.checklist import Assessment, Checklist
from apices.design.design_map import DesignMap
from apices.model.geometry.proximity import warn_of_missed_joints
from apices.model.model import Model
from apices.model.reading import read_model
from apices.model.schema.document import Document
from apices.search.journal import digest

WORK_PER_CALL = 5e6  # block products for each lane; between calls, Ctrl-C is heard
WORK_OF_MODES = 100  # about that of an eigenproblem, over that of a static analysis
STRESSES_PER_CALL = 4_000  # for each lane, so that the arrays of the checks stay in the cache


class Evaluator:
    """Everything that the designs of one model share. Each part is made when it is first needed."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.design_map = DesignMap(model)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets the document, and builds the rest again."""
        return _quiet_evaluator, (self.model.document,)

    def require_sound(self) -> None:
        """Refuses a model that cannot be checked or cannot stand, and warns of what is doubtful."""
        model = self.model
        for check in self.checklist.checks:
            for note in check.notes():
                warnings.warn(note, ModelWarning, stacklevel=3)
        self.mechanisms.require_none(np.ones(len(model.groups), dtype=bool))
        largest = [max([group.present_area or 0, *group.choices[-1:]]) for group in model.groups]
        self.loads_across.require_small(Structure.of_areas(model, np.array(largest)))
        if through_joints := model.joints.note():
            warnings.warn(through_joints, ModelWarning, stacklevel=3)
        warn_of_missed_joints(model.bars)  # after the errors, which name such nodes themselves

    @cached_property
    def checklist(self) -> Checklist:
        return Checklist(self.model)

    @cached_property
    def solver(self) -> StaticSolver:
        model = self.model
        return solver_for(model, model.checked_cases, self.checklist.fusion.kernel_limits)

    @cached_property
    def mechanisms(self) -> Mechanisms:
        return Mechanisms(self.solver)

    @cached_property
    def loads_across(self) -> LoadsAcross:
        return LoadsAcross(self.model)

    @cached_property
    def fingerprint(self) -> str:
        """Leaves out what only vibration needs, unless that is limited."""
        document = dict(self.model.document)
        if not self.model.frequency_limits:
            document.pop("masses", None)
            units = {key: own for key, own in self.model.units.items() if key != "inertia"}
            document["units"] = units
        return digest({key: value for key, value in document.items() if value})

    @cached_property
    def choices(self) -> list[Floats]:
        """For each group, the areas that a search may choose from, or their two bounds."""
        groups, code = self.model.groups, self.checklist.code
        if code is None:
            return [group.choices for group in groups]
        return [
            sizes if group.sizing.sections else np.empty(0)
            for group, sizes in zip(groups, code.usable.sizes, strict=True)
        ]

    def present_areas(self) -> Floats:
        return self.model.present_areas(self.choices)

    def present_structure(self) -> Structure:
        return self.design_map.structure(self.present_areas()[None])

    def assess(self, structure: Structure, is_trial: bool = False) -> Assessment:
        """Analyses and checks one design.

        For a search's trial, it also watches the modes that do not govern yet. It does not look
        for the load at which a trial collapses.
        """
        is_mechanism = bool(self.mechanisms.among(structure.areas)[0])
        response = self.solver.solve(structure, is_trial)
        return self.checklist.assess(response, is_mechanism, watch=is_trial)

    def evaluate(
        self,
        sizes: Floats,
        shape: Floats,
        threads: int,
        value_of: Callable[[Structure], Floats],
        is_trial: bool = False,
    ) -> tuple[Floats, Floats]:
        """Returns the value and the utilization of the design in each row."""
        values = np.empty(len(sizes))
        utilizations = np.empty(len(sizes))
        fusion = self.checklist.fusion
        for rows in self._calls(len(sizes), threads):
            structure = self.design_map.structure(sizes[rows], shape[rows])
            fused, response = self.solver.solve_batch(
                structure, fusion.needs_stresses, fusion.needs_displacements, threads, is_trial
            )
            values[rows] = value_of(structure)
            utilizations[rows] = self.checklist.utilizations(response, fused, threads)
        if not sizes.all():
            utilizations[self.mechanisms.among(sizes)] = np.inf
        return values, utilizations

    def evaluate_each_limit(
        self, areas: Floats, shape: Floats, threads: int, value_of: Callable[[Structure], Floats]
    ) -> tuple[Floats, Floats]:
        """Returns the value of the trial in each row, and each limit's largest ratio.

        This is slower than `evaluate`, since all responses have to leave the kernel.
        """
        values = []
        ratios = []
        for rows in self._calls(len(areas), threads):
            structure = self.design_map.structure(areas[rows], shape[rows])
            fused, response = self.solver.solve_batch(
                structure, True, self.checklist.checks_movement, threads, is_trial=True
            )
            is_solved = np.isfinite(fused) & ~self.mechanisms.among(areas[rows])
            values.append(value_of(structure))
            ratios.append(self.checklist.largest_ratios(response, is_solved, threads))
        return np.concatenate(values), np.concatenate(ratios)

    def solve_every_case(
        self, structure: Structure, of_checked: StaticResponse | None = None
    ) -> StaticResponse:
        """Returns a design's response to all cases. That to the checked ones may serve."""
        if len(self.model.checked_cases) < len(self.model.cases):
            return self._solver_of_every_case.solve(structure)
        return of_checked or self.solver.solve(structure)

    def require_checkable(self, structure: Structure) -> None:
        """Refuses designs whose sections the model's code cannot check."""
        if self.checklist.code:
            self.checklist.code.require_checkable(structure)

    def _calls(self, count: int, threads: int) -> list[slice]:
        """Returns the rows of a batch for each call of the kernel."""
        step = MAX_LANES * threads * self._packs_per_call
        return [slice(first, first + step) for first in range(0, count, step)]

    @cached_property
    def _packs_per_call(self) -> int:
        packs = WORK_PER_CALL / self.solver.work
        if self.checklist.needs_modes:
            packs /= WORK_OF_MODES
        if self.checklist.fusion.needs_stresses:
            packs = min(packs, STRESSES_PER_CALL / len(self.model.members))
        return max(int(packs), 1)

    @cached_property
    def _solver_of_every_case(self) -> StaticSolver:
        return solver_for(self.model, np.arange(len(self.model.cases)))


def _quiet_evaluator(document: Document) -> Evaluator:
    with warnings.catch_warnings(action="ignore", category=ModelWarning):  # heard already
        return Evaluator(read_model(document))
