"""Linear statics of a truss, with SciPy's sparse matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from apices.base.arrays import Floats, Ints
from apices.kernels.interface import NO_LOADS, Loadings, Pencils, TrussArrays
from apices.kernels.twins import equilibrium, modes
from apices.kernels.twins.hinges import Hinges
from apices.kernels.twins.supports import allowed_motions, ground_springs

LOST_PIVOT = 1e-14  # a pivot this far below its diagonal entry is round-off
LINED_UP = 1e-10  # the same against a node's whole stiffness, where a search can line bars up


class Truss:
    def __init__(self, *fields: Any) -> None:
        self.arrays = arrays = TrussArrays(*fields)
        members, axes = len(arrays.ends), arrays.coordinates.shape[1]
        span = np.diff(arrays.coordinates[arrays.ends], axis=1)[:, 0]
        length = np.linalg.norm(span, axis=1)
        self.stiffness = arrays.modulus / length

        # elongations = compatibility @ displacements
        cosines = np.hstack([-span, span]) / length[:, None]
        freedoms = arrays.ends[:, :, None] * axes + np.arange(axes)
        places = np.repeat(np.arange(members), 2 * axes), freedoms.ravel()
        shape = members, arrays.coordinates.size
        self.compatibility = sparse.csr_array((cosines.ravel(), places), shape=shape)
        self.grouping = sparse.csr_array((np.ones(members), (np.arange(members), arrays.group)))
        self.spans = span
        self.length = length
        self.hinges = Hinges(arrays, span)
        # The loads of self-weight are areas @ weights[case].
        halves = np.repeat(arrays.unit_weight * length / 2, 2 * axes)
        self.weights = [
            sparse.csr_array((halves * np.tile(pull, 2 * members), places), shape=shape)
            for pull in arrays.gravity
        ]

    def analyse(
        self,
        areas: Floats,
        coordinates: Floats,
        weight_factors: Floats,
        envelopes: bool,
        threads: int,
        added_loads: Floats = NO_LOADS,
        displacements: bool = False,
    ) -> Floats:
        rows = []
        for index in range(len(areas)):
            one = slice(index, index + 1)
            solved = self.solve(areas[one], coordinates[one], weight_factors[one], added_loads[one])
            row = [solved.utilization]
            if envelopes:
                stresses = solved.stresses[self.arrays.limited[:, 0]]
                row += [*stresses.max(axis=0, initial=0), *-stresses.min(axis=0, initial=0)]
            if displacements:
                row += solved.by_load_case.ravel().tolist()
            rows.append(row)
        return np.array(rows)

    def solve(
        self,
        areas: Floats,
        coordinates: Floats,
        weight_factors: Floats,
        added_loads: Floats = NO_LOADS,
    ) -> "Solution":
        factors = weight_factors[0] if weight_factors.size else np.ones_like(areas[0])
        loads = self.arrays.loads
        if added_loads.size:
            loads = loads + added_loads.reshape(loads.shape)
        if not coordinates.size:
            return Solution(self, areas[0], factors, loads, 0)
        arrays = self.arrays._replace(coordinates=coordinates.reshape(self.arrays.held.shape))
        with np.errstate(all="ignore"):
            moved = Truss(*arrays)
        scales = arrays.stress_scale.copy()
        scales[:, 2] *= (moved.length / self.length) ** 2
        moved.arrays = arrays._replace(stress_scale=scales)
        return Solution(moved, areas[0], factors, loads, LINED_UP)

    def are_definite(self, pencils: Pencils, threads: int) -> Floats:
        return modes.are_definite(self.arrays, pencils)

    def lowest_modes(
        self, pencils: Pencils, count: int, slack: float, with_shapes: bool, threads: int
    ) -> tuple[Floats, Floats]:
        values, shapes = modes.lowest_modes(self.arrays, pencils, count)
        return values, shapes if with_shapes else shapes[:0]

    def equilibria(self, loadings: Loadings, threads: int) -> tuple[Floats, Floats, Floats]:
        return equilibrium.equilibria(self.arrays, loadings)

    def deflect(
        self, loading: Loadings, forces: Floats, displacements: Floats, loads: Floats
    ) -> Floats:
        return equilibrium.deflect(self.arrays, loading, forces, displacements, loads)

    def softest_motions(
        self, present: Floats, motions: Floats, shift: float, iterations: int
    ) -> Floats:
        deflect = self.factor(present[self.arrays.group], shift)
        assert deflect is not None, "the shift makes the matrix definite"
        for _ in range(iterations):
            motions = deflect(motions)
            sizes = np.linalg.norm(motions, axis=1, keepdims=True)
            motions /= np.where(sizes > 0, sizes, 1)
        return motions

    def hinge_forces(
        self, axial: Floats, hinge_factor: float, loads: Floats, combinations: Floats
    ) -> tuple[Floats, Floats]:
        truss = self.with_hinge_factor(hinge_factor)
        motions = combinations @ (truss.factor(axial) or np.zeros_like)(loads)
        flat = (truss.hinges.offsets @ motions.T).T
        offsets = flat.reshape(len(motions), len(self.arrays.hinges), truss.hinges.axes)
        at_nodes = np.zeros((len(self.arrays.held), len(motions)))
        forces = np.abs(axial[:, None] * (self.compatibility @ motions.T))
        np.add.at(at_nodes, self.arrays.ends, forces[:, None])
        of_springs = truss.hinges.stiffness(axial) * np.linalg.norm(offsets, axis=2)
        return of_springs, at_nodes[truss.hinges.joints].T

    def elongations(self, motions: Floats) -> Floats:
        """Returns those of the members in one motion, or in that of each row."""
        return np.asarray(self.compatibility @ motions.T).T

    def with_hinge_factor(self, factor: float) -> "Truss":
        factors = np.full(len(self.arrays.hinges), factor)
        return Truss(*self.arrays._replace(hinge_stiffness=factors))

    def factor(
        self, springs: Floats, shift: float = 0, lined_up: float = 0
    ) -> Callable[[Floats], Floats] | None:
        """A function from rows of loads to rows of displacements; None for a singular design."""
        free = ~self.arrays.held
        loaded = (self.arrays.loads.any(axis=0).reshape(free.shape) & free).any(axis=1)
        attached = np.isin(np.arange(len(free)), self.arrays.ends[springs > 0])
        basis = allowed_motions(self.arrays, attached | loaded)
        if not basis.shape[1]:
            return np.zeros_like

        ground = ground_springs(self.arrays)
        if shift:  # a test of the geometry alone
            ground = np.sign(ground) + shift
        matrix = self.compatibility.T @ sparse.diags_array(springs) @ self.compatibility
        matrix += self.hinges.matrix(springs) + sparse.diags_array(ground)
        matrix = sparse.csc_array(basis.T @ matrix @ basis)
        try:
            lu = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        whole = np.bincount(self.arrays.ends.ravel(), np.repeat(springs, 2), len(free))
        of_node = basis.power(2).T @ whole.repeat(free.shape[1])
        least = np.maximum(LOST_PIVOT * matrix.diagonal(), lined_up * of_node)
        if not shift and not (lu.U.diagonal()[lu.perm_c] > least).all():
            return None

        def deflect(loads: Floats) -> Floats:
            return np.asarray(basis @ lu.solve(basis.T @ loads.T)).T

        return deflect


class Solution:
    def __init__(
        self, truss: Truss, areas: Floats, weight_factors: Floats, loads: Floats, lined_up: float
    ) -> None:
        arrays, area = truss.arrays, areas[truss.arrays.group]
        self.truss = truss
        self.weight_factors = weight_factors[arrays.group]
        with np.errstate(all="ignore"):
            self.springs = truss.stiffness * area
            deflect = truss.factor(self.springs, lined_up=lined_up)
            self.deflect = deflect or np.zeros_like
            weights = [(area * self.weight_factors) @ own for own in truss.weights]
            self.by_load_case = self.deflect(loads + np.reshape(weights, loads.shape))
            self.displacements = displacements = arrays.combinations @ self.by_load_case
            self.stresses = truss.stiffness * (truss.compatibility @ displacements.T).T
            self.responses = np.hstack([self.stresses, displacements])

            tension, compression, euler = arrays.stress_scale.T
            push_scale = np.maximum(compression, euler / area)
            of_members = np.maximum(self.stresses * tension, -self.stresses * push_scale)
            of_nodes = np.abs(displacements) * arrays.displacement_scale.ravel()
        of_members = of_members[arrays.limited[:, 0]][:, area > 0]
        worst = np.max([of_members.max(initial=0), of_nodes[arrays.limited[:, 1]].max(initial=0)])
        self.is_singular = deflect is None or not np.isfinite(self.responses).all()
        self.utilization = np.inf if self.is_singular or np.isnan(worst) else float(worst)

    def adjoints(self, items: Ints) -> Floats:
        of_stress = sparse.diags_array(self.truss.stiffness) @ self.truss.compatibility
        of_any = sparse.vstack([of_stress, sparse.eye_array(of_stress.shape[1])], format="csr")
        return self.deflect(of_any[items].toarray())

    def gradients(self, cases: Ints, items: Ints) -> Floats:
        return self._gradients(cases, self.adjoints(items))

    def pair_gradients(
        self, case: int, shapes: Floats, pairs: Ints, with_adjoints: bool
    ) -> tuple[Floats, Floats, Floats]:
        truss, ends = self.truss, self.truss.arrays.ends
        motions = shapes.reshape(len(shapes), *truss.arrays.coordinates.shape)
        relative = motions[:, ends[:, 1]] - motions[:, ends[:, 0]]
        along = (truss.compatibility @ shapes.T).T[pairs].prod(axis=0)
        by_force = (relative[pairs].prod(axis=0).sum(axis=2) - along) / truss.length

        adjoints = self.deflect((by_force * self.springs) @ truss.compatibility)
        of_geometric = self._gradients(np.full(len(adjoints), case), adjoints)
        of_geometric += (by_force * self.stresses[case]) @ truss.grouping
        of_stiffness = (along * truss.stiffness) @ truss.grouping
        return of_stiffness, of_geometric, adjoints if with_adjoints else adjoints[:0]

    def _gradients(self, cases: Ints, adjoints: Floats) -> Floats:
        """For a response q'u the derivatives are v'(df/dA - dK/dA u), with K v = q."""
        truss = self.truss
        by_member = -(truss.compatibility @ adjoints.T).T * self.stresses[cases]
        for factors, weights in zip(truss.arrays.combinations[cases].T, truss.weights, strict=True):
            by_member += factors[:, None] * (weights @ adjoints.T).T * self.weight_factors
        by_spring = truss.hinges.work_slopes(self.springs, adjoints, self.displacements[cases])
        by_member -= by_spring * truss.stiffness
        return np.asarray(by_member @ truss.grouping)
