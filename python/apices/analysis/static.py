"""Linear statics: the responses of a structure to its load cases, and their derivatives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from apices.analysis.hinges import (
    IN_A_CHAIN,
    SLENDERNESS,
    HingeSprings,
    buckling_moments,
    stiffness_factor,
)
from apices.analysis.modes import ModalSolver
from apices.analysis.responses import Response, StaticResponse
from apices.analysis.sensitivities import (
    by_shape,
    load_slopes,
    stiffness_slopes,
    stress_slopes,
)
from apices.analysis.structure import Structure
from apices.analysis.symmetry import find_mirrors, unmirrored
from apices.analysis.truss_kernels import TrussKernels
from apices.base.arrays import Bools, Floats, Ints
from apices.kernels.interface import BY_AREA, NO_LOADS, UNMOVED, TrussArrays, TrussSolution
from apices.model.loads.load import Load
from apices.model.model import Model

MIN_MIRRORED_MEMBERS = 300  # a smaller structure is solved at once anyway
NOT_GIVEN = np.empty(0)


class KernelLimits(NamedTuple):
    """The limits that the kernel applies as it solves. A response times its scale is its ratio."""

    stress_scale: Floats  # member; tension, compression, Euler's load times the area
    displacement_scale: Floats  # node, axis

    @staticmethod
    def none(model: Model) -> "KernelLimits":
        return KernelLimits(np.zeros((len(model.members), 3)), np.zeros_like(model.coordinates))


@dataclass(frozen=True, eq=False)
class LinearResponse(StaticResponse):
    """It keeps the one factor that serves all cases."""

    solution: TrussSolution
    added_loads: list[Load]  # those that the kernel does not apply itself

    @property
    def unsolved(self) -> Bools:
        return np.full(len(self.cases), self.is_singular)

    @property
    def is_singular(self) -> bool:
        return self.solution.is_singular

    def gradients(self, cases: Ints, items: Ints) -> Floats:
        cases, items = cases.astype(np.int32), items.astype(np.int32)
        by_area = self.solution.gradients(cases, items)
        by_area *= self.structure.areas
        if not self.needs_adjoints:
            return by_area

        gradients, adjoints = by_area, self.solution.adjoints(items)
        if self.structure.moved is not None:
            by_span = self._span_slopes(cases, adjoints)
            rows = np.flatnonzero(items < len(self.structure.model.members))
            by_span[rows, items[rows]] += self._stress_slopes(cases[rows], items[rows])
            gradients = np.hstack([by_area, by_shape(self.structure, by_span)])
        return gradients + self.load_slopes(cases, adjoints)

    @property
    def needs_adjoints(self) -> bool:
        """Whether a derivative has more to it than the kernel knows."""
        return self.structure.moved is not None or bool(self.added_loads)

    def load_slopes(self, cases: Ints, adjoints: Floats) -> Floats:
        """Returns the derivatives through the loads that the kernel leaves out."""
        return load_slopes(self.structure, self.cases[cases], adjoints, self.added_loads)

    def sum_slopes(self, case: int, weights: Floats, adjoints: Floats) -> Floats:
        """Returns the derivatives of weighted sums of a case's stresses by the members' spans.

        Each sum has a row of weights, and its adjoint.
        """
        members = np.arange(weights.shape[1])
        by_span = self._span_slopes(np.array([case]), adjoints)
        by_span += weights[:, :, None] * self._stress_slopes(np.full_like(members, case), members)
        return by_span

    def _span_slopes(self, cases: Ints, adjoints: Floats) -> Floats:
        """Returns the derivatives of -v'K u, with a case for each adjoint or one for all."""
        structure, model = self.structure, self.structure.model
        v = adjoints.reshape(len(adjoints), *model.coordinates.shape)
        hinges = HingeSprings(structure) if len(model.joints.hinges) else None
        return -stiffness_slopes(structure, hinges, v, self.motions[cases], model.modulus)

    def _stress_slopes(self, cases: Ints, members: Ints) -> Floats:
        start, end = self.structure.model.ends[members].T
        relative = self.motions[cases, end] - self.motions[cases, start]
        return stress_slopes(self.structure, members, relative)


class StaticSolver:
    """Solves the designs of one model under some of its cases."""

    def __init__(
        self,
        model: Model,
        cases: Ints,
        limits: KernelLimits | None = None,
        slenderness: float = SLENDERNESS,
    ) -> None:
        """`slenderness` sets the springs at through joints. An infinite one leaves pins there."""
        self.model = model
        self.cases = cases
        limits = limits or KernelLimits.none(model)
        solved, combinations = model.loading.cases.basis_of(cases)
        self._load_cases = solved
        self._added_loads = [load for load in model.loads if not load.is_in_kernel]
        self.arrays = TrussArrays(
            coordinates=model.coordinates,
            ends=model.ends,
            group=model.group,
            modulus=model.modulus,
            held=model.held,
            loads=model.nodal_loads.reshape(len(model.cases), model.coordinates.size)[solved],
            stress_scale=limits.stress_scale,
            displacement_scale=limits.displacement_scale,
            unit_weight=model.loading.unit_weight,
            gravity=model.gravity[solved],
            combinations=combinations,
            limited=np.column_stack([model.limits_strength[cases], model.limits_movement[cases]]),
            hinges=model.joints.hinges.bars,
            hinge_stiffness=np.full(len(model.joints.hinges), stiffness_factor(slenderness)),
            mirrors=unmirrored(model.coordinates),
            springs=model.supports.springs,
            skew=model.supports.skew.reshape(len(model.nodes), -1),
        )
        # A design that moves the nodes may break the symmetry.
        is_worth_splitting = len(model.members) >= MIN_MIRRORED_MEMBERS and not model.shape
        self.mirrors = find_mirrors(self.arrays) if is_worth_splitting else []
        self.kernels = kernels = TrussKernels(self.arrays, self.mirrors)
        self.kernel = kernels.for_statics()
        self.vibration = ModalSolver(model, kernels, IN_A_CHAIN)
        self.buckling = ModalSolver(model, kernels, buckling_moments(model.joints.hinges.bars))
        # About the number of block products that one design takes.
        self.work = getattr(self.kernel, "products", 0) + len(model.members)

    def solve(self, structure: Structure, is_trial: bool = False) -> StaticResponse:
        """A trial that fails need not say at which share of its load, which would take long."""
        solution = self.kernel.solve(*_designs(structure), self._added(structure))
        members = len(self.model.members)
        responses = solution.responses
        stresses, displacements = responses[:, :members], responses[:, members:]
        return LinearResponse(self, structure, stresses, displacements, solution, self._added_loads)

    def solve_batch(
        self,
        structure: Structure,
        with_stresses: bool,
        with_displacements: bool,
        threads: int,
        is_trial: bool = False,
    ) -> tuple[Floats, Response]:
        """Returns each design's largest ratio of the kernel's own limits, and its response."""
        found = self.kernel.analyse(
            *_designs(structure), with_stresses, threads, self._added(structure), with_displacements
        )
        members = len(self.model.members) if with_stresses else 0
        utilizations, tension, compression, motions = np.hsplit(found, 1 + members * np.arange(3))
        stresses = np.array([tension, -compression]) if with_stresses else NOT_GIVEN
        displacements = NOT_GIVEN
        if with_displacements:
            by_load_case = motions.reshape(len(found), len(self._load_cases), -1)
            displacements = (self.arrays.combinations @ by_load_case).swapaxes(0, 1)
        return utilizations[:, 0], Response(self, structure, stresses, displacements)

    def _added(self, structure: Structure) -> Floats:
        """Returns the loads that the kernel is to add to its own."""
        if not self._added_loads:
            return NO_LOADS
        first, *others = (load.nodal(structure, self._load_cases) for load in self._added_loads)
        loads = sum(others, first)
        rows = np.broadcast_to(loads, (len(structure), *loads.shape[1:]))
        return np.ascontiguousarray(rows).reshape(len(structure), -1)


def _designs(structure: Structure) -> tuple[Floats, Floats, Floats]:
    """Returns the areas, coordinates and weight factors as the kernel takes them."""
    coordinates, weight_factors = UNMOVED, BY_AREA
    if structure.moved is not None:
        coordinates = structure.moved.reshape(len(structure), structure.model.coordinates.size)
    if structure.weight_factors is not None:
        weight_factors = structure.weight_factors
    return structure.areas, coordinates, weight_factors
