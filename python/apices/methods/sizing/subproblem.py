"""The program that gives one step of a descent: a quadratic objective under linearized limits."""

from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.search.problem import Linearization, Spectrum

MARGIN = 1e-7  # steps aim this far inside the limits, so that the last one lands inside
FAR_OUTSIDE = 0.05  # the logarithm of a ratio
CLUSTERED = 0.85  # a mode mixes with the worst one if it has this share of its ratio
MAX_CLUSTER = 12
WEAK_COUPLING = 1e-3  # as a share of the largest derivative
VIOLATION_HEADROOM = 1e-3  # by which the bound on the worst violation exceeds the present one
COUPLING = -1  # stands for the row of an entry of a cluster's matrix that is no limit


class Limits(NamedTuple):
    """Linearized limits. A step d meets one if `excess + jacobian @ d` is not positive."""

    rows: Ints  # their places among the multipliers
    excess: Floats
    jacobian: Floats

    def only(self, chosen: Bools) -> "Limits":
        if chosen.all():
            return self
        return Limits(self.rows[chosen], self.excess[chosen], self.jacobian[chosen])

    def joined(self, *others: "Limits") -> "Limits":
        if not others:
            return self
        return Limits(*(np.concatenate(parts) for parts in zip(self, *others, strict=True)))


class ModeCluster(NamedTuple):
    """The limits on modes that a step may mix. They are the diagonal of a matrix inequality."""

    limits: Limits
    couplings: Floats  # the derivatives of the entries above the diagonal, row by row


class Subproblem(NamedTuple):
    """The step d of least `gradient @ d + curvature @ d**2 / 2`, in a box and under the limits."""

    gradient: Floats
    curvature: Floats
    limits: Limits
    clusters: list[ModeCluster]
    lower: Floats  # of the step
    upper: Floats


class Answer(NamedTuple):
    direction: Floats
    violation: float  # that the linearized limits are left with
    multipliers: Floats
    is_solved: bool


def linearized(linearization: Linearization, rows: Ints) -> tuple[Limits, list[ModeCluster]]:
    """Returns these limits. Those on nearly equal modes stand apart, in clusters."""
    ratios = linearization.ratios
    clusters = []
    for spectrum in linearization.spectra:
        count = np.count_nonzero(ratios[spectrum.rows] > CLUSTERED * ratios[spectrum.rows[0]])
        if count > 1 and spectrum.rows[0] in rows:
            clusters += _mode_clusters(spectrum, ratios[spectrum.rows[: min(count, MAX_CLUSTER)]])
    if clusters:
        rows = np.setdiff1d(rows, np.concatenate([cluster.limits.rows for cluster in clusters]))
    limits = Limits(rows, np.log(ratios[rows]), linearization.jacobian(rows))
    alone = [cluster.limits for cluster in clusters if not cluster.couplings.size]
    return limits.joined(*alone), [cluster for cluster in clusters if cluster.couplings.size]


def _mode_clusters(spectrum: Spectrum, ratios: Floats) -> list[ModeCluster]:
    """Parts the first modes into sets that do not mix, as those of different symmetry do not."""
    count = len(ratios)
    first, second = np.triu_indices(count)
    gradients = spectrum.gradients(np.array([first, second]))
    strengths = np.zeros((count, count))
    strengths[first, second] = strengths[second, first] = np.abs(gradients).sum(axis=1)
    is_coupled = (strengths > WEAK_COUPLING * strengths.max()) | np.eye(count, dtype=bool)
    parts = np.linalg.matrix_power(is_coupled, count).argmax(axis=1)  # the first mode it reaches

    limits = Limits(spectrum.rows[:count], np.log(ratios), gradients[first == second])
    part_of_pair = np.where((first < second) & (parts[first] == parts[second]), parts[first], -1)
    return [
        ModeCluster(limits.only(parts == part), gradients[part_of_pair == part])
        for part in np.unique(parts)
    ]


def solve(
    problem: Subproblem, is_free: Bools, multipliers: Floats, penalty: float, tolerance: float
) -> Answer:
    """Solves for the free variables, starting from the last step's `multipliers`.

    One more variable, the worst violation, costs the `penalty` and keeps the program solvable.
    """
    lower = problem.lower[is_free]
    upper = problem.upper[is_free]
    limits = problem.limits
    if not is_free.all():
        limits = limits._replace(jacobian=limits.jacobian[:, is_free])
    limits = limits.only(_can_bind(limits, lower, upper))

    entries = limits.joined(*(_entries(cluster, is_free) for cluster in problem.clusters))
    is_limit = entries.rows != COUPLING
    excess = np.where(is_limit, entries.excess + MARGIN, 0)
    by_violation = np.where(is_limit, -_allowances(excess), 0)
    solution, new_multipliers, status = kernels.simd().solve_subproblem(
        np.append(problem.gradient[is_free], penalty),
        np.append(problem.curvature[is_free], 1.0),
        np.column_stack([entries.jacobian, by_violation]),
        -excess,
        np.append(lower, 0.0),
        np.append(upper, excess.max(initial=0) + VIOLATION_HEADROOM),
        multipliers[entries.rows],
        tolerance,
        np.array([len(cluster.limits.rows) for cluster in problem.clusters], dtype=np.int32),
    )

    direction = np.zeros_like(problem.gradient)
    direction[is_free] = solution[:-1]
    multipliers = np.zeros(len(multipliers))  # unlike `zeros_like`, it touches no memory
    binds = is_limit & (new_multipliers > tolerance)
    multipliers[entries.rows[binds]] = new_multipliers[binds]
    return Answer(direction, float(solution[-1]), multipliers, status == "solved")


def _entries(cluster: ModeCluster, is_free: Bools) -> Limits:
    """Returns the rows of the cluster's matrix, as the kernel takes them."""
    count = len(cluster.couplings)
    above = Limits(np.full(count, COUPLING), np.zeros(count), cluster.couplings)
    entries = cluster.limits.joined(above)
    return entries._replace(jacobian=entries.jacobian[:, is_free])


def _allowances(excess: Floats) -> Floats:
    """Returns the share of the worst violation that each limit may be left with.

    Near the limits all have the same. Far outside, each keeps its present share (Powell 1978), or
    one limit that a step cannot meet would let all the others go as far.
    """
    worst = excess.max(initial=0)
    if worst <= FAR_OUTSIDE:
        return np.ones_like(excess)
    return np.maximum(excess, FAR_OUTSIDE) / worst


def _can_bind(limits: Limits, lower: Floats, upper: Floats) -> Bools:
    """Returns the limits that some step in the box would exceed, and that a step can change."""
    excess = limits.excess + MARGIN
    spread = np.einsum("rv,v->r", np.abs(limits.jacobian), (upper - lower) / 2)
    largest_change = np.einsum("rv,v->r", limits.jacobian, (upper + lower) / 2) + spread
    is_constant_and_met = (spread == 0) & (excess <= 1.01 * MARGIN)
    return np.asarray((excess + largest_change > 0) & ~is_constant_and_met)
