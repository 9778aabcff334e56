"""BFGS in the unit cube, from several starts in step, so that NumPy serves them all at once.

A descent begins with the curvatures along the axes, which undoes a poor choice of units. When its
steps become tiny, it probes each axis. That shows whether it has found a smooth minimum, or has
only been stopped by a kink, by noise or by a plateau.
"""

from dataclasses import dataclass, fields
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.methods.local.differences import ROUNDING, Parabolas, forward_slopes, parabolas
from apices.methods.population.population import Population, Task
from apices.search.method import Search
from apices.search.problem import Evaluation

MIN_DIFFERENCE = 1e-8  # the step of a forward difference, about the root of a float's precision
MIN_SPACINGS = 1e4  # of floats in that step, for a narrow range far from zero
PROBE = 1000  # the distance of a probe, in forward differences
MAX_PROBE = 1e-2
STALLED = 2e-7  # the longest step, along any axis, after which a descent probes
STALLED_AGAIN = 1e-10  # the same, once it has probed
NO_STEP = STALLED_AGAIN / 10
KINK = 0.05  # the share of the slope's change over a probe, by which the two slopes may differ
MAX_STALLS = 6
STEEPEST = 1e140  # slope or curvature, so that their products do not overflow

MAX_TRIALS = 8  # along one line
NEAR_ENOUGH = 0.25  # a trial this near the minimum of its parabola, as a share, ends the search
MIN_SHRINKING = 0.05  # of the step, from one trial to the next
MAX_GROWTH = 10.0
RADIUS_GROWTH = 2.5  # the longest next step, over the last
MIN_RESCALING = 0.5  # of the Hessian, in one step
MIN_CURVATURE_SHARE = 1e-14  # of the largest on a Hessian's diagonal
MIN_CURVATURE = 1e-290
RIDGE = 1e-13  # on a unit diagonal, which keeps every matrix solvable
TINY = 1e-300


class Ending(IntEnum):
    """Why a descent has ended."""

    NONE = 0  # it goes on
    CONVERGED = auto()
    ROUGH = auto()  # the function has a kink, a jump or noise there
    FLAT = auto()  # on a plateau
    UNFINISHED = auto()  # it is smooth, but the descent makes no headway


class End(NamedTuple):
    found: Population
    ending: Ending


@dataclass(eq=False)
class States:
    """The state of each descent, in a row of every array."""

    x: Floats
    costs: Floats
    radii: Floats  # the longest next step along any axis
    slopes: Floats
    hessians: Floats
    curvatures: Floats  # from the last probe nearby, or 0
    directions: Floats  # of the next step
    stalls: Ints  # how often it has stalled and probed

    def only(self, rows: Bools) -> "States":
        return States(*(getattr(self, field.name)[rows] for field in fields(self)))


class QuasiNewton:
    """The descents from some feasible starts. `scale` is a typical difference between costs."""

    def __init__(self, search: Search, starts: Population, radii: Floats, scale: float) -> None:
        variables = search.problem.variables
        self.variables = variables
        self.gradient = search.problem.gradient
        self.scale = scale or 1.0
        self.iterations = 0
        self._widths = (variables.upper - variables.lower)[variables.free]
        magnitudes = np.maximum(np.abs(variables.lower), np.abs(variables.upper))[variables.free]
        resolution = (np.spacing(magnitudes) / self._widths).max()
        self._min_difference = max(MIN_DIFFERENCE, MIN_SPACINGS * resolution)

        count, n = starts.x.shape
        self.states = States(
            x=starts.x.copy(),
            costs=starts.costs.copy(),
            radii=radii.copy(),
            slopes=np.zeros((count, n)),
            hessians=np.zeros((count, n, n)),
            curvatures=np.zeros((count, n)),
            directions=np.zeros((count, n)),
            stalls=np.zeros(count, dtype=int),
        )

    def __len__(self) -> int:
        return len(self.states.x)

    def advance(self, least_cost: float) -> Task[list[End]]:
        """Takes one step of each descent, and returns those that end.

        One that ends below the `least_cost` known is checked with more care.
        """
        endings = yield from (self._step(least_cost) if self.iterations else self._begin())
        self.iterations += 1
        states = self.states
        has_usable_slopes = (np.abs(states.slopes) < STEEPEST).all(axis=1)
        endings[~has_usable_slopes] = Ending.ROUGH
        max_iterations = 100 + 20 * len(self._widths)
        if self.iterations > max_iterations:
            endings[endings == Ending.NONE] = Ending.UNFINISHED
        ended = np.flatnonzero(endings).tolist()
        ends = [End(self._found(row), Ending(endings[row])) for row in ended]
        self.drop(endings != Ending.NONE)
        self.states.directions = _newton_steps(self.states)
        return ends

    def drop(self, rows: Bools) -> None:
        """Gives up the marked descents."""
        if rows.any():
            self.states = self.states.only(~rows)

    def _begin(self) -> Task[Ints]:
        """Measures the first slopes and Hessians, and returns the endings."""
        states = self.states
        if self.gradient is None:
            probed = yield from self._probe(np.arange(len(self)))
            states.slopes = probed.slopes
            curvatures = probed.curvatures
        else:
            states.slopes = yield from self._slopes(np.arange(len(self)))
            curvatures = np.abs(states.slopes).max(axis=1, keepdims=True) / states.radii[:, None]
        states.hessians = _diagonal_hessians(states.slopes, curvatures, states.radii)
        return np.where(states.slopes.any(axis=1), Ending.NONE, Ending.FLAT)

    def _step(self, least_cost: float) -> Task[Ints]:
        """Moves every descent, updates its Hessian or probes it, and returns the endings."""
        states = self.states
        steps = yield from self._search_lines()
        lengths = np.abs(steps).max(axis=1)
        states.radii = np.maximum(states.radii, RADIUS_GROWTH * lengths).clip(max=1)
        states.curvatures[lengths > MAX_PROBE / 10] = 0  # its last probe is too far behind

        has_stalled = lengths < np.where(states.stalls, STALLED_AGAIN, STALLED)
        moving = np.flatnonzero(~has_stalled)
        if moving.size:
            slopes = yield from self._slopes(moving)
            changes = slopes - states.slopes[moving]
            states.hessians[moving] = _bfgs_updated(states.hessians[moving], steps[moving], changes)
            states.slopes[moving] = slopes

        endings = np.zeros(len(self), dtype=int)
        stalled = np.flatnonzero(has_stalled)
        if stalled.size:
            probed = yield from self._probe(stalled)
            endings[stalled] = self._judge(stalled, probed, lengths[stalled], least_cost)
            self._go_on_from(stalled, probed)
        return endings

    def _search_lines(self) -> Task[Floats]:
        """Moves each point to about the minimum along its direction, and returns the steps.

        Each trial is the minimum of the parabola through the last one.
        """
        states = self.states
        origins = states.x.copy()
        start_costs = states.costs.copy()
        lengths = np.abs(states.directions).max(axis=1)
        rows = np.flatnonzero(lengths > NO_STEP)
        longest = states.radii / np.maximum(lengths, NO_STEP)
        multiples = np.minimum(longest, 1)  # of its direction, in each one's next trial
        for _ in range(MAX_TRIALS):
            if not rows.size:
                break
            found = yield origins[rows] + multiples[rows, None] * states.directions[rows]
            has_gained = found.costs < states.costs[rows]
            states.x[rows[has_gained]] = found.x[has_gained]
            states.costs[rows[has_gained]] = found.costs[has_gained]

            expected = -np.einsum("ij,ij->i", found.x - origins[rows], states.slopes[rows])
            factors = _parabola_minima(expected, start_costs[rows] - found.costs)
            factors = np.minimum(factors, longest[rows] / multiples[rows])
            multiples[rows] *= factors
            is_futile = np.abs(expected) * factors <= ROUNDING * np.abs(start_costs[rows])
            is_futile |= multiples[rows] * lengths[rows] < STALLED_AGAIN
            is_far = np.abs(factors - 1) > NEAR_ENOUGH
            has_never_gained = states.costs[rows] == start_costs[rows]
            goes_on = np.where(has_gained, is_far, has_never_gained)
            rows = rows[goes_on & ~is_futile]
        return states.x - origins

    def _judge(self, rows: Ints, probed: Parabolas, lengths: Floats, least_cost: float) -> Ints:
        """Returns the endings of descents that have stalled."""
        states = self.states
        rounding = ROUNDING * np.abs(states.costs[rows, None])
        is_smooth = self._are_smooth(rows, probed, lengths)
        is_lowest = (probed.least_rises >= -rounding).all(axis=1)
        is_flat = (probed.largest_rises <= 10 * rounding).all(axis=1)

        # A long descent has met a narrow valley, whose floor the probes cannot see.
        is_long = self.iterations > 10 + 2 * len(self._widths)
        needs_care = is_long | (states.costs[rows] < least_cost)
        is_sure = is_lowest & (~needs_care | (states.stalls[rows] > 0))
        return np.select(
            [is_flat, ~is_smooth, is_sure, states.stalls[rows] >= MAX_STALLS],
            [Ending.FLAT, Ending.ROUGH, Ending.CONVERGED, Ending.UNFINISHED],
            Ending.NONE,
        )

    def _are_smooth(self, rows: Ints, probed: Parabolas, last_steps: Floats) -> Bools:
        """Returns which points have no kink, at which a short and a long difference disagree."""
        states = self.states
        rounding = ROUNDING * np.abs(states.costs[rows, None])
        differences = self._differences(rows)[:, None]
        with np.errstate(all="ignore"):
            curvatures = np.abs(probed.curvatures)
            by_curvature = KINK * PROBE * differences * curvatures
            by_rounding = rounding / differences
            # The short differences were taken before the last step.
            largest_curvatures = curvatures.max(axis=1, keepdims=True)
            by_last_step = last_steps[:, None] * largest_curvatures * len(self._widths) ** 0.5
            allowed = by_curvature + by_rounding + by_last_step + np.finfo(float).eps * self.scale
            return np.asarray((np.abs(probed.slopes - states.slopes[rows]) <= allowed).all(axis=1))

    def _go_on_from(self, rows: Ints, probed: Parabolas) -> None:
        """Takes the better slopes of a probe. After every other stall, the Hessian starts anew."""
        states = self.states
        states.stalls[rows] += 1
        states.slopes[rows] = probed.slopes
        states.curvatures[rows] = probed.curvatures
        is_reset = states.stalls[rows] % 2 == 0
        hessians = _diagonal_hessians(probed.slopes, probed.curvatures, states.radii[rows])
        states.hessians[rows[is_reset]] = hessians[is_reset]

    def _slopes(self, rows: Ints) -> Task[Floats]:
        """Returns the gradients in the unit cube, from the problem or else by differences."""
        states = self.states
        variables = self.variables
        if self.gradient is not None:
            points = variables.snap(variables.from_unit(states.x[rows]))
            gradients = [self.gradient(point)[variables.free] for point in points]
            return np.array(gradients) * self._widths
        steps = self._differences(rows)
        curvatures = states.curvatures[rows]
        return (yield from forward_slopes(states.x[rows], states.costs[rows], steps, curvatures))

    def _probe(self, rows: Ints) -> Task[Parabolas]:
        steps = PROBE * self._differences(rows)
        return (yield from parabolas(self.states.x[rows], self.states.costs[rows], steps))

    def _differences(self, rows: Ints) -> Floats:
        """Returns steps that are long enough to be told from the rounding of the costs."""
        balanced = np.sqrt(np.finfo(float).eps * np.abs(self.states.costs[rows]) / self.scale)
        return np.maximum(balanced, self._min_difference).clip(max=MAX_PROBE / PROBE)

    def _found(self, row: int) -> Population:
        """Returns the present point of a descent. Without constraints, its cost is its value."""
        x = self.states.x[[row]]
        costs = self.states.costs[[row]]
        points = self.variables.snap(self.variables.from_unit(x))
        return Population(x, costs, Evaluation(points, costs, np.empty((1, 0))))


def _diagonal_hessians(slopes: Floats, curvatures: Floats, radii: Floats) -> Floats:
    """Returns positive Hessians, with which no step leaves the radius."""
    with np.errstate(all="ignore"):
        diagonals = np.fmax(np.abs(curvatures), np.abs(slopes) / radii[:, None])
    diagonals = np.fmin(diagonals, STEEPEST)
    floors = MIN_CURVATURE_SHARE * diagonals.max(axis=1, keepdims=True) + MIN_CURVATURE
    diagonals = np.maximum(diagonals, floors)
    return np.asarray(diagonals[:, :, None] * np.eye(slopes.shape[1]))


def _newton_steps(states: States) -> Floats:
    """Returns the steps to the minima of the models. A bound holds a variable that presses it."""
    x = states.x
    slopes = states.slopes
    n = x.shape[1]
    is_free = ~np.where(slopes > 0, x <= 0, x >= 1)
    # Each matrix is scaled to a unit diagonal, in which a held variable has no couplings.
    scales = is_free / np.sqrt(np.abs(states.hessians.diagonal(axis1=1, axis2=2)) + TINY)
    scaled = states.hessians * scales[:, :, None] * scales[:, None]
    scaled.reshape(len(x), n * n)[:, :: n + 1] = 1 + RIDGE
    with np.errstate(all="ignore"):
        steps = -scales * np.linalg.solve(scaled, (scales * slopes)[:, :, None])[:, :, 0]
    is_blocked = np.where(steps < 0, x <= 0, x >= 1)
    return np.where(is_blocked | ~np.isfinite(steps), 0, steps)


def _bfgs_updated(hessians: Floats, steps: Floats, changes: Floats) -> Floats:
    """Returns the Hessians after a BFGS update, which needs a slope that has grown along the step.

    One that proves too stiff is scaled down first (Al-Baali 1998), as BFGS is slow to mend that.
    """
    with np.errstate(all="ignore"):
        expected_changes = np.einsum("kij,kj->ki", hessians, steps)
        # The curvature along the step, as the Hessian has it and as the slopes show it.
        expected = np.einsum("ki,ki->k", expected_changes, steps)[:, None, None]
        measured = np.einsum("ki,ki->k", changes, steps)[:, None, None]
        rescaling = np.clip(measured / expected, MIN_RESCALING, 1)
        rest = hessians - expected_changes[:, :, None] / expected * expected_changes[:, None]
        updated = rescaling * rest + changes[:, :, None] / measured * changes[:, None]
        is_sound = (measured > 0) & (np.abs(updated).max(axis=(1, 2), keepdims=True) < STEEPEST)
    return np.where(is_sound, updated, MIN_RESCALING * hessians)


def _parabola_minima(expected: Floats, gained: Floats) -> Floats:
    """Returns where the minima lie, in multiples of steps whose slopes promised these gains."""
    with np.errstate(all="ignore"):
        minima = np.where(gained < expected, expected / (2 * (expected - gained)), MAX_GROWTH)
    return np.where(expected > 0, minima, 0).clip(MIN_SHRINKING, MAX_GROWTH)
