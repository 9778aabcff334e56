"""Newton's method on one design in one case, with slack members and to second order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from apices.base.arrays import Bools, Floats
from apices.kernels.interface import Loadings, Outcome, TrussArrays
from apices.kernels.twins.hinges import Hinges
from apices.kernels.twins.supports import allowed_motions, ground_springs

# cpp/fem/load_path.hpp and deformed_truss.hpp give the reasons for these.
DRAG = 1e-10
GOLDEN_RATIO = (1 + np.sqrt(5)) / 2
SINGULAR_PIVOT = 1e-14
ROUND_OFF = 1e-12
CONVERGED_WORK = 1e-12
BALANCED = 1e-9
NEARLY_BALANCED = 5e-6
MAX_STEPS = 200
MAX_TURN = 0.014
RESOLUTION = 1e-4
MIN_INCREMENT = 1e-12
MIN_INCREMENT_OF_A_TRIAL = 0.3
MAX_INCREMENTS = 500
MIN_SWITCHES = 50
SWITCHES_PER_MEMBER = 5
NOTIONAL = 5e-3
LEANINGS_BEFORE_A_PUSH = 2
MAX_LEANINGS = 15


@dataclass(frozen=True)
class State:
    motions: Floats  # freedom
    forces: Floats  # member: those that the last step predicted
    taut: Bools
    work: float = 0.0  # the largest of any step so far


class Step(NamedTuple):
    state: State
    work: float  # of the unbalanced forces
    imbalance: float  # the largest of those, as a share of the largest force
    is_stable: bool
    is_cut: bool


class Stopped(Exception):
    """An increment of the load has found no equilibrium."""

    def __init__(self, outcome: Outcome, state: State) -> None:
        self.outcome, self.state = outcome, state


class Problem:
    def __init__(self, arrays: TrussArrays, loadings: Loadings, problem: int) -> None:
        case, design = divmod(problem, len(loadings.axial))
        spans, self.axial, hinges = (own[design % len(own)] for own in loadings[:3])
        strains, self.settlements = loadings.strains[case], loadings.settlements[case]
        self.loads = loadings.loads[
            case if len(loadings.loads) == len(loadings.strains) else problem
        ]
        self.is_second_order = loadings.is_second_order
        self.min_increment = MIN_INCREMENT if loadings.finds_collapse else MIN_INCREMENT_OF_A_TRIAL
        self.may_go_slack = (loadings.tension_only > 0) & (self.axial > 0)
        nodes, self.dimensions = arrays.held.shape
        self.spans = spans.reshape(-1, self.dimensions)
        self.lengths = np.linalg.norm(self.spans, axis=1)
        self.free_stretch = strains * self.lengths
        self.drags = DRAG * self.axial.max() * self.may_go_slack
        sizes = np.linalg.norm(self.loads.reshape(nodes, -1), axis=1).repeat(self.dimensions)
        uneven = 2 * (np.arange(len(sizes)) ** 2 * GOLDEN_RATIO % 1) - 1
        self.notional_loads = NOTIONAL * sizes * uneven

        freedoms = sparse.eye_array(arrays.held.size, format="csr")
        axes = np.arange(self.dimensions)
        start, end = (freedoms[(at[:, None] * len(axes) + axes).ravel()] for at in arrays.ends.T)
        self.relative = end - start  # member * axis, freedom
        self.springs = Hinges(arrays, self.spans).matrix_of(hinges)
        self.springs += sparse.diags_array(ground_springs(arrays))
        self.basis = allowed_motions(arrays, np.isin(np.arange(nodes), arrays.ends[self.axial > 0]))

    def solve(self) -> tuple[Outcome, float, State]:
        """Raises the load. Returns the outcome, the share that was reached, and the last state."""
        kept = State(0 * self.loads, 0 * self.axial, np.ones(len(self.axial), dtype=bool))
        reached, increment, has_just_failed = 0.0, 1.0, False
        for _ in range(MAX_INCREMENTS + 1):
            target = min(reached + increment, 1)
            try:
                state = self._equilibrium(kept, reached, target)
            except Stopped as stop:
                increment, has_just_failed = target - reached, True
                is_final = not self.is_second_order or stop.outcome is Outcome.SINGULAR
                if is_final or increment < max(RESOLUTION * reached, self.min_increment):
                    return stop.outcome, reached, stop.state
                increment /= 2
                continue
            if target == 1:
                return Outcome.SOLVED, 1.0, state
            if not has_just_failed:
                increment *= 2
            kept, reached, has_just_failed = state, target, False
        return Outcome.UNDECIDED, reached, kept

    def tangent(self, state: State, softens: bool = True) -> Callable[[Floats], Floats] | None:
        """Returns a function from loads to motions, or None if the tangent is not definite."""
        if not self.basis.shape[1]:
            return np.zeros_like
        stretching, lengths, _ = self._deformed(state.motions)
        forces = state.forces if softens else np.maximum(state.forces, 0)
        across = forces / lengths * self.is_second_order
        along = state.taut * self.axial + self.drags
        matrix = stretching.T @ sparse.diags_array(along - across) @ stretching + self.springs
        matrix += self.relative.T @ self.relative.multiply(across.repeat(self.dimensions)[:, None])
        matrix = sparse.csc_array(self.basis.T @ matrix @ self.basis)
        try:
            lu = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        if not (lu.U.diagonal()[lu.perm_c] > SINGULAR_PIVOT * np.abs(matrix.diagonal())).all():
            return None
        return lambda loads: np.asarray(self.basis @ lu.solve(self.basis.T @ loads.T)).T

    def _equilibrium(self, kept: State, reached: float, target: float) -> State:
        state = replace(kept, motions=kept.motions + (target - reached) * self.settlements)
        is_pushed, has_stood_a_push, leanings = False, False, 0
        for steps in range(MAX_STEPS + 1):
            loads = target * (self.loads + self.notional_loads * is_pushed)
            step = self._step(state, target, loads, is_first=not (reached or steps))
            state = step.state
            leanings += not step.is_stable
            is_small = step.work <= CONVERGED_WORK * state.work or step.imbalance <= BALANCED
            has_converged = is_small and not step.is_cut
            is_nearly_balanced = step.imbalance <= NEARLY_BALANCED and not step.is_cut
            if has_stood_a_push:
                if has_converged or (leanings > MAX_LEANINGS and is_nearly_balanced):
                    return state
            elif has_converged and step.is_stable:
                if not is_pushed:
                    return state
                is_pushed, has_stood_a_push, leanings = False, True, 0
            elif is_pushed and leanings > MAX_LEANINGS:
                raise Stopped(Outcome.UNSTABLE, state)
            elif leanings > LEANINGS_BEFORE_A_PUSH:
                is_pushed = True
        raise Stopped(Outcome.UNDECIDED if self.is_second_order else Outcome.ADRIFT, state)

    def _step(self, state: State, share: float, loads: Floats, is_first: bool) -> Step:
        stretching, _, elongations = self._deformed(state.motions)
        stretch = elongations - share * self.free_stretch
        gaps, softens = Gaps(self.may_go_slack), True
        while True:
            deflect = self.tangent(state, softens)
            if deflect is None:
                if is_first or not self.is_second_order:
                    raise Stopped(Outcome.SINGULAR, state)
                if state.taut.all() or not softens:
                    raise Stopped(Outcome.UNSTABLE, state)
                gaps, softens = Gaps(self.may_go_slack), False
                continue
            forces = state.taut * self.axial * stretch
            unbalanced = loads - forces @ stretching - self.springs @ state.motions
            step = deflect(unbalanced)
            predicted = stretch + stretching @ step
            tolerance = ROUND_OFF * np.abs(state.motions + step).max()
            misfits = self.may_go_slack & (np.where(state.taut, -predicted, predicted) > tolerance)
            if not misfits.any():
                break
            state = replace(state, taut=state.taut ^ gaps.to_switch(misfits, predicted, state))

        work = float(unbalanced @ step)
        taken = MAX_TURN / max(self._turn(step) * self.is_second_order, MAX_TURN)
        new_forces = (1 - taken) * state.forces + taken * state.taut * self.axial * predicted
        stepped = State(state.motions + taken * step, new_forces, state.taut, max(state.work, work))
        largest = max(np.abs(forces).max(), np.abs(loads @ self.basis).max(initial=0))
        imbalance = np.abs(unbalanced @ self.basis).max(initial=0) / (largest or 1)
        return Step(stepped, work, imbalance, is_stable=softens, is_cut=taken < 1)

    def _deformed(self, motions: Floats) -> tuple[Any, Floats, Floats]:
        """Returns the matrix from a step to the elongations, the lengths, and the elongations."""
        moved = (self.relative @ motions).reshape(self.spans.shape)
        spans = self.spans + moved * self.is_second_order
        lengths = np.linalg.norm(spans, axis=1)
        axes = spans / lengths[:, None]
        columns = np.arange(axes.size)
        along = sparse.csr_array((axes.ravel(), (columns // self.dimensions, columns)))
        elongations = ((self.spans + spans) * moved).sum(axis=1) / (self.lengths + lengths)
        return along @ self.relative, lengths, elongations

    def _turn(self, step: Floats) -> float:
        moved = (self.relative @ step).reshape(self.spans.shape)
        return float((np.linalg.norm(moved, axis=1) / self.lengths)[self.axial > 0].max(initial=0))


class Gaps:
    """Chooses the members that switch, so that the energy falls and no gap is ever negative."""

    def __init__(self, may_go_slack: Bools) -> None:
        self._switches_left = MIN_SWITCHES + SWITCHES_PER_MEMBER * int(may_go_slack.sum())
        self._gaps = np.zeros(len(may_go_slack))

    def to_switch(self, misfits: Bools, predicted: Floats, state: State) -> Bools:
        if not self._switches_left:
            raise Stopped(Outcome.UNDECIDED, state)
        self._switches_left -= 1
        closing = misfits & ~state.taut
        wanted = np.where(state.taut, 0, -predicted)
        shares = np.where(closing, self._gaps / (self._gaps - wanted), 1)
        self._gaps = np.maximum(self._gaps + shares.min() * (wanted - self._gaps), 0)
        return closing & (shares == shares.min()) if closing.any() else misfits


def equilibria(arrays: TrussArrays, loadings: Loadings) -> tuple[Floats, Floats, Floats]:
    count = len(loadings.axial) * len(loadings.strains)
    endings, forces = np.empty((count, 2)), np.empty((count, len(arrays.ends)))
    displacements = np.empty((count, arrays.held.size))
    for problem in range(count):
        with np.errstate(all="ignore"):
            outcome, share, state = Problem(arrays, loadings, problem).solve()
        endings[problem] = outcome, share
        forces[problem] = np.where(loadings.tension_only, state.forces.clip(min=0), state.forces)
        displacements[problem] = state.motions
    return endings, forces, displacements


def deflect(
    arrays: TrussArrays, loading: Loadings, forces: Floats, displacements: Floats, loads: Floats
) -> Floats:
    state = State(displacements, forces, (loading.tension_only == 0) | (forces > 0))
    problem = Problem(arrays, loading, 0)
    tangent = problem.tangent(state) or problem.tangent(state, softens=False)
    return np.zeros_like(loads) if tangent is None else tangent(loads)
