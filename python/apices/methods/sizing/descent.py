"""The gradient step: sequential quadratic programming in the logarithms of the sizes.

Responses of a structure are nearly powers of its areas, so their logarithms are nearly linear. The
Hessian is the diagonal one of convex linearization (Fleury and Braibant 1986). It is too stiff
along the load paths that a redundant structure can trade, and Nesterov's momentum makes up for it.

All steps are in the problem's scaled variables, in which 1 is a long step. A size is a variable
such as an area, and a position is a variable of shape. A ratio is a response over its limit, and
the ratios of one size's own members are its family. A shortfall is the amount by which a point is
too near to one that it must avoid. A descent ends with closing steps, which are short and have no
momentum, to get inside the limits.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.methods.sizing.subproblem import (
    FAR_OUTSIDE,
    MARGIN,
    Limits,
    Subproblem,
    linearized,
    solve,
)
from apices.search.method import Kind, Linearize, Search, Solution, Steps
from apices.search.problem import NO_FAMILY, Differentiable, Linearization

MAX_STEPS = 400
MAX_CLOSING_STEPS = 12  # after convergence, to get inside the limits
USUAL_CLOSING_STEPS = 6  # which are kept back from the budget
CLOSING_STIFFNESS = 4.0  # by which each closing step multiplies the curvature
CONVERGED = 1e-9  # the predicted gain, as a share of the value
CONVERGED_APART = 1e-6  # enough for a design that only its separation holds in place
MIN_CURVATURE = 1e-2  # along a position, whose slope may pass through zero
DAMPING_FACTORS = (2.0, 0.7)  # on that curvature, if a variable turns back and if it does not
MAX_DAMPING = 300
POSITION_SLOPE = 6  # of a ratio's logarithm, that is allowed for in watching the limits

# The move limits, which bound the step of each variable.
MIN_MOVE = 1e-4
MAX_MOVE = 1.0
SHRINK = 0.5  # a move limit, if its variable oscillates
GROW = 1.5  # if it does not
AT_MOVE_LIMIT = 0.99  # a step of this share of its limit was held back by it
MAX_MOMENTUM = 0.95
STEEPEST_POWER = 3  # of its area, with which the ratio of a strut may grow
MIN_SHRINKING = 0.1  # that is allowed to a size all the same

# Positions, sections and modes are far from linear, so there a trust region caps the move limits.
# It follows the cost of the violation that each step brings, as a share of the value.
TOLERATED_COST = 0.03
SETBACK_COST = 0.25  # at which the step is taken back
TRUST_SHRINK = 0.5
TRUST_GROW = 1.15
MIN_TRUST = 0.01
POSITION_TRUST = 0.25  # the share of the trust region that a position gets

PENALTIES = (1e2, 1e4, 1e6)  # on the worst violation; raised when a descent converges outside
ACTIVE = 1e-7  # the least multiplier of a limit that binds
MEMORY = 3  # steps for which a limit stays in the subproblem after it was last active
MIN_REMEMBERED_RATIO = 0.05  # the ratio below which it leaves sooner
MAX_SHARED_LIMITS = 20  # without a family, that may enter in one step
MIN_REACH = 0.01  # a limit enters if the logarithm of its ratio is this near the worst, or nearer

# The subproblem's tolerance follows the last gain, so that it is rough while the steps are long.
TOLERANCE_PER_GAIN = 1e-2
MIN_TOLERANCE = 1e-13  # for each unit of the penalty
MAX_TOLERANCE = 3e-4
FINE_GAIN = 1e3  # a last gain within this factor of convergence has set a fine enough tolerance


class Step(NamedTuple):
    direction: Floats
    violation: float  # that the linearized limits are left with
    is_exact: bool  # whether the subproblem was solved, and no move limit held the step back


class Iterate(NamedTuple):
    """A point from which a step was taken, and to which the descent can go back."""

    scaled: Floats
    linearization: Linearization
    shortfalls: Floats


class Descent:
    """One local search, which stays at least `separation` away from each row of `avoid`.

    It calls a point an optimum only if an exact step from there predicts no gain. That is the
    first-order condition of Karush, Kuhn and Tucker.

    The caller linearizes `point` and passes that to `advance`, until the descent has `finished`.
    The variables that `fixed` marks keep their starting values, as do sizes that start at 0.
    """

    def __init__(
        self,
        problem: Differentiable,
        start: Floats,
        avoid: Floats | None = None,
        separation: float = 0.0,
        fixed: Bools | None = None,
    ) -> None:
        self.problem = problem
        self.avoid = avoid
        self.separation = separation
        variables = problem.variables
        self.start = np.where(variables.upper == variables.lower, variables.upper, start)
        self.fixed = problem.sizes & (self.start == 0)
        if fixed is not None:
            self.fixed |= fixed

        self.lower = problem.to_scaled(variables.least)
        self.upper = problem.to_scaled(variables.upper)
        self.trial = self._clipped(problem.to_scaled(start))  # to be analysed next
        self.lower[self.fixed] = self.upper[self.fixed] = self.trial[self.fixed]
        self.position = self.trial  # the same without momentum

        self.steps = 0
        self.max_steps = MAX_STEPS  # after which it only tries to get inside the limits
        self.gain = np.inf  # predicted for the last step
        self.latest: Solution | None = None  # the last point that was analysed
        self.outcome: Solution | None = None  # the best point so far; its kind is set at the end
        self.finished = False

        self._velocity = np.zeros_like(self.trial)  # the last change of `position`
        self._direction = np.zeros_like(self.trial)  # the last solution of the subproblem
        self._move_limits = np.full_like(self.trial, MAX_MOVE)
        self.moves_positions = bool((self.lower < self.upper)[~problem.sizes].any())
        self._meets_modes = False  # whether a limit on modes has come near
        self._trust = MAX_MOVE
        self._damping = np.ones_like(self.trial)  # a factor on the curvature
        self._base: Iterate | None = None
        self._last_solved: Floats | None = None  # the last trial whose analysis did not fail
        self._downhill_steps = 0  # since the momentum last pointed uphill
        self._closing_steps = 0
        self._has_converged = False
        self._penalties = list(PENALTIES)  # the present one first
        self._multipliers = np.empty(0)  # of all ratios, then of the separations
        self._ratio_count = 0
        self._active: deque[Ints] = deque(maxlen=MEMORY)  # the ratios that bound in each last step

    @property
    def point(self) -> Floats:
        """The next point to analyse. A variable that is at a bound has its very value."""
        variables = self.problem.variables
        point = self.problem.from_scaled(self.trial)
        point = np.where(self.trial > self.upper - MARGIN / 2, variables.upper, point)
        point = np.where(self.trial < self.lower + MARGIN / 2, variables.least, point)
        return np.where(self.fixed, self.start, point)

    def advance(self, linearization: Linearization) -> None:
        """Takes in the analysis of `point`, and chooses the next one."""
        self.steps += 1
        self._meets_modes |= bool(linearization.spectra)
        shortfalls = self._shortfalls(linearization)
        is_inside = self._record(linearization, shortfalls)
        has_failed = np.isinf(linearization.evaluation.violations[0])
        if not has_failed:
            self._last_solved = self.trial
        cannot_move = not (self.lower < self.upper).any()
        if is_inside and (cannot_move or self._closing_steps):
            self._finish(self._has_converged or cannot_move)
        elif cannot_move or self._is_overdue:
            self.finished = True
        elif has_failed:
            self._retreat()
        elif not self._multipliers.size:  # this is the first analysis that has not failed
            self._scale_to_limits(linearization, len(shortfalls))
        elif self.moves_positions or linearization.own_ratios or self._meets_modes:
            base = self._accept_or_go_back(Iterate(self.trial, linearization, shortfalls))
            self._step(base.linearization, base.shortfalls)
        else:
            self._step(linearization, shortfalls)

    def aim(self, linearization: Linearization) -> Floats:
        """Returns where one step leads from any point, for a method that chooses its own."""
        if not self._multipliers.size:
            self._scale_to_limits(linearization, 0)
        self.steps += 1
        self._closing_steps = 0
        self.trial = self.position = self.problem.to_scaled(linearization.evaluation.points[0])
        self._step(linearization, np.empty(0))
        self.trial = self.position
        return self.point

    def mending_cost(self, linearization: Linearization) -> float:
        """Returns about the share of its value that it would cost to make `point` feasible."""
        shortfalls = self._shortfalls(linearization)
        return self._violation_cost(Iterate(self.trial, linearization, shortfalls))

    @property
    def _is_overdue(self) -> bool:
        return max(self._closing_steps, self.steps - self.max_steps) > MAX_CLOSING_STEPS

    @property
    def is_held_apart(self) -> bool:
        """Whether the separation from an avoided point binds."""
        of_separations = self._multipliers[self._ratio_count :]
        return bool((of_separations > 10 * ACTIVE).any())

    def _clipped(self, scaled: Floats) -> Floats:
        return np.clip(scaled, self.lower, self.upper)

    def _shortfalls(self, linearization: Linearization) -> Floats:
        """Returns how much nearer than the separation each avoided point is."""
        if self.avoid is None:
            return np.empty(0)
        distances = self.problem.distances(linearization.evaluation.points, self.avoid)[0]
        return np.asarray(self.separation - distances)

    def _record(self, linearization: Linearization, shortfalls: Floats) -> bool:
        """Keeps the best point. Returns whether this one meets the limits and the separation."""
        self.latest = Solution(linearization.evaluation, "best-found")
        is_apart = not (shortfalls > 0).any()
        if is_apart and (self.outcome is None or self.latest.merit < self.outcome.merit):
            self.outcome = self.latest
        return is_apart and self.latest.is_feasible

    def _finish(self, is_stationary: bool) -> None:
        assert self.latest is not None
        self.finished = True
        if is_stationary:
            kind: Kind = "alternative" if self.is_held_apart else "optimum"
            self.outcome = Solution(self.latest.evaluation, kind)

    def _retreat(self) -> None:
        """After an analysis that failed, goes half of the way back to the last one that did not.

        Without any, the start may be nearly singular, or too weak to be stable. So it halves the
        sizes' contrast and the way from the centre, and lets the sizes grow.
        """
        problem = self.problem
        sizes = problem.sizes
        if self._last_solved is not None:
            way = self.trial - self._last_solved
            self._trust = max(TRUST_SHRINK * self._trust, MIN_TRUST)
            self._move_limits = np.maximum(
                np.minimum(self._move_limits, np.abs(way).max()) * SHRINK, MIN_MOVE
            )
            self._downhill_steps = 0
            self.trial = self.position = self._last_solved + way / 2
            return
        target = np.where(sizes, self.position[sizes].mean(), problem.to_scaled(problem.centre))
        growth = np.where(sizes, MAX_MOVE, 0)
        self.trial = self.position = self._clipped((self.position + target) / 2 + growth)
        self.finished = self.steps > MAX_CLOSING_STEPS

    def _scale_to_limits(self, linearization: Linearization, separations: int) -> None:
        """Grows all sizes together, as most responses fall in proportion."""
        ratios = linearization.ratios
        factor = max(ratios.max(initial=0), np.finfo(float).tiny)
        growth = np.where(self.problem.sizes, np.log(factor), 0)
        self.trial = self.position = self._clipped(self.trial + growth)
        self._multipliers = np.zeros(len(ratios) + separations + 1)
        self._ratio_count = len(ratios)

    def _accept_or_go_back(self, new: Iterate) -> Iterate:
        """Adapts the trust region, and returns the point from which to take the next step."""
        base = self._base
        if base is not None:
            cost = self._violation_cost(new)
            cost_before = self._violation_cost(base)
            if cost > max(cost_before, TOLERATED_COST):
                self._trust = max(TRUST_SHRINK * self._trust, MIN_TRUST)
                self._downhill_steps = 0
                if cost > cost_before + SETBACK_COST and self._trust > MIN_TRUST:
                    self.trial = self.position = base.scaled
                    new = base
            else:
                self._trust = min(TRUST_GROW * self._trust, MAX_MOVE)
        self._base = new
        caps = self._trust * np.where(self.problem.sizes, 1, POSITION_TRUST)
        self._move_limits = np.minimum(self._move_limits, caps)
        return new

    def _violation_cost(self, base: Iterate) -> float:
        """Returns about the share of the value that it would cost to make a point feasible."""
        linearization = base.linearization
        exceeded = np.flatnonzero(linearization.ratios > 1)
        excess = np.log(linearization.ratios[exceeded])
        families = linearization.families[exceeded]

        # A size that is free to grow meets its own limits at the cost of its own weight.
        can_grow = np.append(base.scaled < self.upper, False)[families]  # NO_FAMILY is the last
        growth = np.zeros(len(base.scaled))
        np.maximum.at(growth, families[can_grow], excess[can_grow])
        own_cost = linearization.gradient @ np.expm1(growth)

        violation = max(excess[~can_grow].max(initial=0), base.shortfalls.max(initial=0))
        return float(own_cost + violation)

    def _step(self, linearization: Linearization, shortfalls: Floats) -> None:
        """Solves the subproblem at a point, and moves to the next trial."""
        limits, clusters = linearized(linearization, self._near_active(linearization))
        if self.avoid is not None:
            distance_gradients = self.problem.distance_gradients(
                linearization.evaluation.points[0], self.avoid
            )
            separations = self._ratio_count + np.arange(len(shortfalls))
            limits = limits.joined(Limits(separations, shortfalls, -distance_gradients))

        rows, _, jacobian = limits.joined(*(cluster.limits for cluster in clusters))
        gradient = linearization.gradient
        of_objective = np.where(self.problem.sizes, gradient, np.abs(gradient) + MIN_CURVATURE)
        curvature = self._curvature(of_objective, rows, jacobian)

        lower, upper = self._step_bounds(linearization)
        step = self._solve(Subproblem(gradient, curvature, limits, clusters, lower, upper))
        is_active_ratio = (self._multipliers[rows] > ACTIVE) & (rows < self._ratio_count)
        self._active.append(rows[is_active_ratio])
        self._move_along(step.direction, of_objective)

        # It has not converged while the momentum still carries it, even if the step is short.
        gain_of_step = (curvature * step.direction**2).sum()
        gain_of_momentum = (of_objective * self._velocity**2).sum() / 10
        self._decide_how_to_go_on(step, max(gain_of_step, gain_of_momentum))

    def _curvature(self, of_objective: Floats, rows: Ints, jacobian: Floats) -> Floats:
        """Returns the diagonal Hessian of the Lagrangian, by convex linearization.

        There, the curvature of each function along a variable is the size of its slope.
        """
        of_limits = np.einsum("r,rv->v", self._multipliers[rows], np.abs(jacobian))
        if not of_limits.any():  # no multipliers yet; at an optimum the two about balance
            of_limits = of_objective
        stiffening = self._damping * CLOSING_STIFFNESS**self._closing_steps
        return np.asarray((of_objective + of_limits) * stiffening)

    def _step_bounds(self, linearization: Linearization) -> tuple[Floats, Floats]:
        """Returns the box of the next step, from the bounds, move limits and each size's limits."""
        worst = linearization.worst_limits(0.0, shared=0)
        worst = worst[linearization.families[worst] != NO_FAMILY]
        own_excess = np.full(len(self.trial), -np.inf)
        own_excess[linearization.families[worst]] = np.log(linearization.ratios[worst])

        # A size whose own limit is far exceeded must be free to mend that.
        needed = np.where(own_excess > FAR_OUTSIDE, np.minimum(own_excess, MAX_MOVE), 0)
        self._move_limits = np.maximum(self._move_limits, needed)
        up = self._move_limits
        down = self._move_limits
        if linearization.own_ratios:  # a strut may fail long before its limit is watched
            down = np.minimum(down, np.maximum(-own_excess / STEEPEST_POWER, MIN_SHRINKING))
        return np.maximum(-down, self.lower - self.trial), np.minimum(up, self.upper - self.trial)

    def _decide_how_to_go_on(self, step: Step, gain: float) -> None:
        """Decides whether to go on, to press harder towards the limits, to close or to give up."""
        enough = CONVERGED_APART if self.is_held_apart else CONVERGED
        was_solved_finely = self.gain < FINE_GAIN * enough
        self.gain = gain
        has_converged_outside = (
            step.violation > 2 * MARGIN and gain < CONVERGED * self._penalties[0]
        )
        if has_converged_outside:
            if len(self._penalties) == 1:
                self.finished = True
            else:
                old_penalty = self._penalties.pop(0)
                self._multipliers *= self._penalties[0] / old_penalty
            return
        if not self._closing_steps:
            self._has_converged = gain < enough and was_solved_finely and step.is_exact
        if self._has_converged or self._closing_steps or self.steps >= self.max_steps:
            self._closing_steps += 1
            self.trial = self.position

    def _near_active(self, linearization: Linearization) -> Ints:
        """Returns the worst limit of each family within reach, and those that bound of late."""
        ratios = linearization.ratios
        reach = MAX_MOVE
        if self.gain < np.inf:
            change = np.abs(self._direction) * np.where(self.problem.sizes, GROW, POSITION_SLOPE)
            reach = min(change.max() + MIN_REACH, MAX_MOVE)
        threshold = min(ratios.max(initial=0), 1) * np.exp(-reach)
        near = linearization.worst_limits(threshold, shared=1 + MAX_SHARED_LIMITS)
        recent = [rows[ratios[rows] > MIN_REMEMBERED_RATIO] for rows in self._active]
        return np.unique(np.concatenate([near, *recent]))

    def _solve(self, subproblem: Subproblem) -> Step:
        """Solves for the step, and keeps its multipliers for the next one."""
        penalty = self._penalties[0]
        tolerance = np.clip(TOLERANCE_PER_GAIN * self.gain, MIN_TOLERANCE * penalty, MAX_TOLERANCE)
        is_free = self.lower < self.upper
        answer = solve(subproblem, is_free, self._multipliers, penalty, tolerance)
        self._multipliers = answer.multipliers
        is_held_back = (np.abs(answer.direction) > AT_MOVE_LIMIT * self._move_limits).any()
        if not answer.is_solved:
            # The last iterate lies in the box and mostly serves, but a smaller box is easier.
            self._move_limits = np.maximum(SHRINK * self._move_limits, MIN_MOVE)
        return Step(answer.direction, answer.violation, answer.is_solved and not is_held_back)

    def _move_along(self, direction: Floats, weights: Floats) -> None:
        """Takes the step, adds momentum, and adapts the move limits."""
        velocity = self.trial + direction - self.position
        oscillates = (velocity * self._velocity < 0) & (direction * self._direction < 0)
        factors = np.where(oscillates, SHRINK, GROW)
        self._move_limits = np.clip(self._move_limits * factors, MIN_MOVE, MAX_MOVE)
        turns_back = direction * self._direction < 0
        damping = np.clip(self._damping * np.where(turns_back, *DAMPING_FACTORS), 1, MAX_DAMPING)
        self._damping = np.where(~self.problem.sizes | self._meets_modes, damping, 1)

        self._downhill_steps += 1
        if (weights * direction * velocity).sum() < 0:
            self._downhill_steps = 0
        # Nesterov's sequence, which begins anew once the momentum points uphill.
        momentum = min(max(self._downhill_steps - 1, 0) / (self._downhill_steps + 3), MAX_MOMENTUM)
        self.position = self._clipped(self.trial + direction)
        ahead = np.clip(momentum * velocity, -self._move_limits, self._move_limits)
        self.trial = self._clipped(self.position + ahead)
        self._velocity = velocity
        self._direction = direction


def descend(
    search: Search,
    descents: list[Descent],
    should_stop: Callable[[Descent], bool] = lambda _: False,
) -> Steps[None]:
    """Advances the descents together, until each has finished or is stopped."""
    while descents := [
        descent for descent in descents if not descent.finished and not should_stop(descent)
    ]:
        if search.left <= USUAL_CLOSING_STEPS * len(descents):
            for descent in descents:
                descent.max_steps = min(descent.max_steps, descent.steps)
        linearizations = yield Linearize(np.array([descent.point for descent in descents]))
        search.map(Descent.advance, descents, linearizations)


def first_start(search: Search) -> Floats:
    """Returns the caller's start, or else the problem's own centre."""
    assert isinstance(search.problem, Differentiable)
    return search.problem.centre if search.start is None else search.start
