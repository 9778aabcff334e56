"""Takes designs through the stages: the design map, the analysis, and the checks."""

import warnings
from functools import cached_property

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
from apices.model.geometry.joints import through_joints_note
from apices.model.geometry.proximity import warn_of_missed_joints
from apices.model.model import Model
from apices.search.journal import digest

WORK_PER_CALL = 5e6  # block products for each lane; between calls, Ctrl-C is heard
WORK_OF_MODES = 100  # about that of an eigenproblem, over that of a static analysis
STRESSES_PER_CALL = 4_000  # for each lane, so that the arrays of the checks stay in the cache


class Evaluator:
    """Everything that the designs of one model share. Its model is known to be stable."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.design_map = DesignMap(model)
        self.checklist = Checklist(model)
        self.solver = solver_for(model, model.checked_cases, self.checklist.kernel_limits)
        self.mechanisms = Mechanisms(self.solver)
        self.mechanisms.require_none(np.ones(len(model.groups), dtype=bool))
        self.loads_across = LoadsAcross(model)
        largest = [max([own.present_area or 0, *own.choices[-1:]]) for own in model.groups]
        self.loads_across.require_small(Structure.of_areas(model, np.array(largest)))
        if note := through_joints_note(model):
            warnings.warn(note, ModelWarning, stacklevel=3)
        warn_of_missed_joints(model)  # after the errors, which name such nodes themselves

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
            for group, sizes in zip(groups, code.usable_sizes, strict=True)
        ]

    def present_areas(self) -> Floats:
        return self.model.present_areas(self.choices)

    def assess(self, structure: Structure, watch: bool = False) -> Assessment:
        """Analyses and checks one design. A search can `watch` the modes that do not govern yet."""
        is_mechanism = bool(self.mechanisms.among(structure.areas)[0])
        return self.checklist.assess(self.solver.solve(structure), is_mechanism, watch)

    def evaluate(self, areas: Floats, shape: Floats, threads: int) -> tuple[Floats, Floats]:
        """Returns the weight and the utilization of the design in each row."""
        weights = np.empty(len(areas))
        utilizations = np.empty(len(areas))
        for rows in self._calls(len(areas), threads):
            structure = self.design_map.structure(areas[rows], shape[rows])
            fused, response = self.solver.solve_batch(
                structure,
                self.checklist.needs_stresses,
                self.checklist.needs_displacements,
                threads,
            )
            weights[rows] = structure.weight
            utilizations[rows] = self.checklist.utilizations(response, fused, threads)
        if not areas.all():
            utilizations[self.mechanisms.among(areas)] = np.inf
        return weights, utilizations

    def evaluate_each_limit(
        self, areas: Floats, shape: Floats, threads: int
    ) -> tuple[Floats, Floats]:
        """Returns the weight of the design in each row, and each limit's largest ratio.

        This is slower than `evaluate`, since all responses have to leave the kernel.
        """
        weights = []
        ratios = []
        for rows in self._calls(len(areas), threads):
            structure = self.design_map.structure(areas[rows], shape[rows])
            fused, response = self.solver.solve_batch(
                structure, True, self.checklist.checks_movement, threads
            )
            is_solved = np.isfinite(fused) & ~self.mechanisms.among(areas[rows])
            weights.append(structure.weight)
            ratios.append(self.checklist.largest_ratios(response, is_solved, threads))
        return np.concatenate(weights), np.concatenate(ratios)

    def solve_every_case(
        self, structure: Structure, of_checked: StaticResponse | None = None
    ) -> StaticResponse:
        """Returns a design's response to all cases. That to the checked ones may serve."""
        if len(self.model.checked_cases) < len(self.model.cases):
            return self._solver_of_every_case.solve(structure)
        return of_checked or self.solver.solve(structure)

    def require_checkable(self, areas: Floats) -> None:
        """Refuses designs whose sections the model's code cannot check."""
        if self.checklist.code:
            self.checklist.code.require_checkable(self.design_map.structure(areas))

    def _calls(self, count: int, threads: int) -> list[slice]:
        """Returns the rows of a batch for each call of the kernel."""
        step = MAX_LANES * threads * self._packs_per_call
        return [slice(first, first + step) for first in range(0, count, step)]

    @cached_property
    def _packs_per_call(self) -> int:
        packs = WORK_PER_CALL / self.solver.work
        if self.checklist.needs_modes:
            packs /= WORK_OF_MODES
        if self.checklist.needs_stresses:
            packs = min(packs, STRESSES_PER_CALL / len(self.model.members))
        return max(int(packs), 1)

    @cached_property
    def _solver_of_every_case(self) -> StaticSolver:
        return solver_for(self.model, np.arange(len(self.model.cases)))
