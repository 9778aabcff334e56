"""Linear buckling: the factor on a case's loads at which the whole structure loses its stiffness.

That is the lowest lambda at which K + lambda G is singular. The geometric stiffness G has N / L
across each bar. If K + shift G can be factored, the factor lies above the shift. Such tests settle
most cases, and find a shift close below the factor for the others.
"""

from functools import cached_property

import numpy as np

from apices.analysis.equilibrium import EquilibriumResponse
from apices.analysis.modes import BucklingModes, Modes, pair_products
from apices.analysis.responses import Response, StaticResponse
from apices.analysis.sensitivities import by_shape, relative_motions
from apices.analysis.static import LinearResponse
from apices.analysis.structure import Structure
from apices.base.arrays import Bools, Floats, Ints
from apices.kernels.interface import Pencils

NO_FORCE = 1e-10  # a smaller share of a case's largest strain is round-off
MAX_STRAIN = 1e6  # a case that does not buckle before it strains a member so much never does

RUNGS = np.arange(1, 5)  # of the ladder of shifts that are tested side by side
LONG_STEP, SHORT_STEP = 1e3, 1.2  # between rungs: without any idea of the factor, and near it
NEAR_ENOUGH = 1.35  # the ratio of a factor to its shift
BELOW = 0.97  # keeps a shift off the factor itself
MAX_ROUNDS = 30

MAX_WATCHED_CASES = 6
TIED = 1.05  # cases whose factors lie within this ratio are not told apart


class Buckling:
    """The stability of one design, which must not be singular. Cases are rows of its response."""

    def __init__(self, response: StaticResponse) -> None:
        self.response = response
        self._solver = response.solver.buckling

    def factors(self) -> Floats:
        """Returns the factor of each case. It is infinite where nothing buckles."""
        factors = np.full(len(self._ceilings), np.inf)
        for case in self.cases_below(np.arange(len(factors)), np.inf):
            factors[case] = self.modes(case, 1).eigenvalues[0, 0]
        return factors

    def lowest(self, cases: Ints, below: float = np.inf) -> BucklingModes:
        """Returns the lowest mode of these cases, or none unless its factor is under `below`."""
        worst = self._worst(self.cases_below(cases, below), below, 1)
        return self._merged(worst, below, 1, 0.0)

    def crowd(self, cases: Ints, below: float, count: int, slack: float) -> BucklingModes:
        """Returns up to `count` modes each, of the worst of cases that buckle under `below`."""
        return self._merged(self._worst(cases, below, MAX_WATCHED_CASES), below, count, slack)

    def _merged(self, cases: Ints, below: float, count: int, slack: float) -> BucklingModes:
        """Returns the modes of all these cases with a factor under `below`, the lowest first."""
        found = [self.modes(case, count, slack, below) for case in cases]
        if not found:
            return BucklingModes.none()
        factors = np.concatenate([own.eigenvalues[0] for own in found])
        order = np.argsort(factors, kind="stable")[: np.count_nonzero(factors < below)]
        shapes = np.concatenate([own.shapes for own in found])
        return BucklingModes(factors[None, order], shapes[order], cases.repeat(count)[order])

    def modes(self, case: int, count: int, slack: float = 0.0, below: float = np.inf) -> Modes:
        """Returns the lowest modes of a case that is known to buckle below that factor."""

        def solve(shift: float) -> Modes:
            pencils = self._pencils(self._compression[[case]], np.array([BELOW * shift]))
            return self._solver.lowest(pencils, count, slack=slack)

        if below >= self._ceilings[case]:
            modes = solve(self._shift(case, self._ceilings[case], LONG_STEP))
        else:
            modes = solve(below / 2)
            if np.isnan(modes.eigenvalues[0, 0]):
                modes = solve(self._shift(case, BELOW * below / 2, SHORT_STEP))
        # Without a stiffness that can be factored, the least load is too much.
        factors = np.where(np.isnan(modes.eigenvalues), np.finfo(float).eps, modes.eigenvalues)
        return Modes(factors, modes.shapes)

    def cases_below(self, cases: Ints, factor: float) -> Ints:
        """Returns those of the cases that buckle below the factor."""
        if (
            len(cases) > len(RUNGS)
            and np.isfinite(factor)
            and self._are_surely_stable(cases, factor)
        ):
            return cases[:0]
        cases = cases[self._compression[cases].max(axis=1) > 0]
        if not cases.size:
            return cases
        shifts = np.minimum(self._ceilings[cases], factor)
        return cases[~self._are_stable(self._compression[cases], shifts)]

    def _are_surely_stable(self, cases: Ints, factor: float) -> bool:
        """No case is worse than one in which every member has its largest compression."""
        stresses, structure = self.response.stresses, self.response.structure
        least = (stresses if len(cases) == len(stresses) else stresses[cases]).min(axis=0)
        envelope = -least * structure.member_areas / structure.lengths
        return bool(self._are_stable(envelope, np.array([factor]))[0])

    def _worst(self, cases: Ints, upper: float, wanted: int) -> Ints:
        """Narrows down cases that buckle below `upper` to about the wanted number, by bisection."""
        if len(cases) <= wanted:
            return cases
        lower, step = 0.0, 2.0
        upper = min(upper, self._ceilings[cases].max())
        for _ in range(MAX_ROUNDS):
            if len(cases) <= wanted or upper <= TIED * lower:
                break
            middle = np.sqrt(lower * upper) if lower else upper / step
            worse = self.cases_below(cases, middle)
            if worse.size:
                cases, upper, step = worse, middle, min(step**2, LONG_STEP)
            else:
                lower = middle
        return cases

    def _shift(self, case: int, upper: float, step: float) -> float:
        """Returns a number a little under the case's factor, which is known to be under `upper`."""
        lower = 0.0
        for _ in range(MAX_ROUNDS):
            if upper <= NEAR_ENOUGH * lower:
                break
            rungs = upper / step**RUNGS
            is_stable = self._are_stable(self._compression[[case]], rungs)
            lower = rungs[is_stable].max(initial=lower)
            upper = rungs[~is_stable].min(initial=upper)
            step = (upper / lower) ** (1 / (len(RUNGS) + 1)) if lower else min(step**4, LONG_STEP)
        return lower

    def _are_stable(self, compression: Floats, factors: Floats) -> Bools:
        return self._solver.are_definite(self._pencils(compression, factors))

    def _pencils(self, compression: Floats, shifts: Floats) -> Pencils:
        return self._stiffness._replace(compression=compression, shifts=shifts[:, None])

    @cached_property
    def _strains(self) -> Floats:
        structure = self.response.structure
        return np.abs(self.response.stresses) * (structure.present / structure.model.modulus)

    @cached_property
    def _compression(self) -> Floats:
        """The -N / L of each case and member."""
        has_force = self._strains > NO_FORCE * self._strains.max(axis=1, keepdims=True)
        return -np.where(has_force, self.response.forces, 0) / self.response.structure.lengths

    @cached_property
    def _ceilings(self) -> Floats:
        """The factor of each case above which it counts as stable."""
        largest = self._strains.max(axis=1)
        return MAX_STRAIN / np.where(largest > 0, largest, 1)

    @cached_property
    def _stiffness(self) -> Pencils:
        return self._solver.pencils(self.response.structure)


def surely_stable(batch: Response, factors: Floats, threads: int) -> Bools:
    """Returns whether each design of a batch carries its factor with every member at its worst.

    If so it is stable in every case for strength. If not, it may still be.
    """
    structure, solver = batch.structure, batch.solver.buckling
    compression = -batch.forces[1] / structure.lengths
    pencils = solver.pencils(structure)._replace(compression=compression, shifts=factors[:, None])
    return solver.are_definite(pencils, threads)


def log_factor_gradients(response: StaticResponse, modes: BucklingModes, pairs: Ints) -> Floats:
    """Returns the derivatives of log(factor) by each log(area), then by each shape variable.

    Each column of `pairs` names a mode twice, or two modes of one case for their coupling.

    Their y'G x is the sum of N t / L, where t is the product of their motions across a bar. The
    forces N change with the design too, which takes one adjoint solve for each pair.
    """
    cases = modes.cases[pairs[0]]
    order = np.argsort(cases, kind="stable")
    by_case = [
        _pair_gradients(response, case, modes.shapes, pairs[:, cases == case].astype(np.int32))
        for case in np.unique(cases).tolist()
    ]
    of_bars, of_geometric = (np.vstack(own)[order.argsort()] for own in zip(*by_case, strict=True))
    solver = response.solver.buckling
    of_stiffness = solver.stiffness_gradients(response.structure, modes.shapes, pairs, of_bars)
    return of_stiffness + modes.mean_eigenvalues(pairs) * of_geometric


def _pair_gradients(
    response: StaticResponse, case: int, shapes: Floats, pairs: Ints
) -> tuple[Floats, Floats]:
    """Returns the derivatives of the bars' y'K x by each log(area), and all those of y'G x."""
    if isinstance(response, EquilibriumResponse):
        return _pair_gradients_at_equilibrium(response, case, shapes, pairs)
    assert isinstance(response, LinearResponse)
    structure = response.structure
    of_bars, of_geometric, adjoints = response.solution.pair_gradients(
        case, shapes.reshape(len(shapes), -1), pairs, response.needs_adjoints
    )
    of_bars *= structure.areas
    of_geometric *= structure.areas
    if structure.moved is not None:
        products, by_span = _geometric_slopes(structure, response.forces[case], shapes, pairs)
        by_stress = products * (structure.member_areas / structure.lengths)
        of_shape = by_shape(structure, by_span + response.sum_slopes(case, by_stress, adjoints))
        of_geometric = np.hstack([of_geometric, of_shape])
    if response.needs_adjoints:
        of_geometric += response.load_slopes(np.array([case]), adjoints)
    return of_bars, of_geometric


def _pair_gradients_at_equilibrium(
    response: EquilibriumResponse, case: int, shapes: Floats, pairs: Ints
) -> tuple[Floats, Floats]:
    structure, model, forces = response.structure, response.structure.model, response.forces[case]
    products, by_span = _geometric_slopes(structure, forces, shapes, pairs)
    with_stresses_held = model.bars.summed_by_group(products * forces / structure.lengths)
    if structure.moved is not None:
        with_stresses_held = np.hstack([with_stresses_held, by_shape(structure, by_span)])
    by_stress = products * (structure.member_areas / structure.lengths) * ~response.slack[case]
    of_geometric = with_stresses_held + response.tangent(case).sum_gradients(by_stress)

    _, elongations = relative_motions(structure, shapes[: pairs.max() + 1])
    axial = model.modulus * structure.member_areas / structure.lengths
    return model.bars.summed_by_group(axial * pair_products(elongations, pairs)), of_geometric


def _geometric_slopes(
    structure: Structure, forces: Floats, shapes: Floats, pairs: Ints
) -> tuple[Floats, Floats]:
    """Returns t by pair and member, and the derivatives of y'G x by the spans, with N held."""
    first, second = pairs
    relative, elongations = relative_motions(structure, shapes[: pairs.max() + 1])
    across = relative - elongations * structure.axes
    products = pair_products(across, pairs)
    by_span = elongations[first] * across[second] + elongations[second] * across[first]
    by_span += products[:, :, None] * structure.axes
    by_span *= -(forces / structure.lengths**2)[:, :, None]
    return products, by_span
