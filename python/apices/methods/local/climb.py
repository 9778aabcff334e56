"""A climb: one local search by CMA-ES in the unit cube, which can be paused and resumed.

It minimizes the cost. With constraints, SLSQP finishes it. With discrete variables, it ends where
no single step of one of them is better.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from apices import kernels
from apices.base.arrays import Floats
from apices.methods.local.local_solver import solve_locally
from apices.methods.population.population import Population, Task, screened
from apices.search.method import Search
from apices.search.problem import VIOLATION_UNIT, WORST_FEASIBLE

# Differences between costs. The scale is a typical difference over the whole cube.
PRECISION = 1e-10  # of a converged cost, as a share of the scale
FLAT = 1e-20  # the same, while the steps are not yet narrow
ROUND_OFF = 4e-15  # of a cost, as a share of it
SETTLED_VIOLATION = 1e-3 * VIOLATION_UNIT  # violations that differ by a thousandth
MAX_EXPECTED_GAIN = 5.0  # of a climb, in multiples of its recent span of costs
MAX_IDLE_WINDOWS = 12  # without a new record, after which a strategy is stuck

# Steps of the strategy.
SMALLEST_STEP = 1e-15
POLISHING_STEP = 1e-9  # with which it restarts from the end of a local solver
NARROW_STEP = 1e-6
PLATEAU_STEP = 1e-3  # costs that no longer differ over a longer step belong to a plateau
LOCAL_STEP = 1e-3  # below this, or a quarter of its first step, it has chosen its valley
RESTART_SHRINKING = 10  # of the first step, when it goes back to a better point that it has left
SHARE_OF_A_CELL = 0.1  # with which it restarts after a discrete variable has moved

# A "hopeless" climb cannot be expected to reach its target. One that has "stopped" can get no
# further, but is not known to be at a minimum.
State = Literal["moving", "hopeless", "stopped", "converged"]


def usual_population(dimensions: int, times: float = 1) -> int:
    """Returns a multiple of about Hansen's default population for CMA-ES, 4 + 3 ln n."""
    return round(times * (5 + 3 * np.log(dimensions)))


class Climb:
    """CMA-ES from a centre, with a first step. `size` multiplies its usual population.

    Attributes
    ----------
    best, cost
        The best point so far, and its cost.
    origin
        The centre from which it began.
    step, first_step
        The strategy's present step, and the one with which it was last started.
    """

    def __init__(self, search: Search, centre: Floats, step: float, size: float = 1) -> None:
        self.search = search
        self.variables = search.problem.variables
        self.origin = centre
        self.best: Population | None = None
        self.cost = np.inf
        self._population = usual_population(len(centre), size)
        self._window = 4 + round(len(centre) / 2 / size**0.5)  # generations that show its progress
        self._has_discrete = bool(self.variables.levels.any())
        self._has_run_solver = False
        self._restart(centre, step)

    def advance(self, target: float, scale: float, noise_margin: float = 0.0) -> Task[State]:
        """Runs a few generations, and returns how the climb stands.

        Parameters
        ----------
        target
            The cost that it must be able to reach, or infinity if any minimum is of use.
        scale
            A typical difference between costs.
        noise_margin
            A difference between costs that noise can explain.
        """
        yield from self._run_window()
        assert self.best is not None
        lowest = min(best for best, _ in self._recent)
        span = max(median for _, median in self._recent) - lowest
        is_stuck = self._idle > MAX_IDLE_WINDOWS * self._window or self.step < SMALLEST_STEP

        is_constrained = self.best.evaluation.constraints.size > 0
        if is_constrained and not self._has_run_solver and self._is_local(span):
            yield from self._run_solver()
            return "moving"
        if self.cost > WORST_FEASIBLE:
            return "hopeless" if is_stuck or span < SETTLED_VIOLATION else "moving"
        if is_stuck or span < noise_margin / 2 or self._is_settled(span, scale):
            has_left_best = self.cost < lowest - span - PRECISION * scale - noise_margin
            return (yield from self._conclude(has_left_best, is_stuck, noise_margin > 0))
        if MAX_EXPECTED_GAIN * span < min(self.cost, lowest) - target:
            return "hopeless"
        return "moving"

    def take(self, found: Population) -> None:
        """Takes an evaluated point as the best so far."""
        self.best = found
        self.cost = float(found.costs[0])

    def _restart(self, centre: Floats, step: float) -> None:
        """Begins a new strategy. The best point so far stays."""
        self._strategy = kernels.common().CmaEs(centre, step, self._population)
        self.step = step
        self.first_step = step
        # The best and the median cost of each of the last generations.
        self._recent: deque[tuple[float, float]] = deque(maxlen=self._window)
        self._record = np.inf  # the least cost of this strategy
        self._idle = 0  # generations since then

    def _run_window(self) -> Task[None]:
        """Runs as many generations as it takes to judge its progress."""
        shape = (self._population, len(self.origin))
        draw: Callable[[], Any] = partial(self.search.rng.standard_normal, shape)
        for _ in range(self._window):
            found = yield self._strategy.ask(screened(self.search, draw, self._strategy.ask))
            best_row, best, median, self.step = self._strategy.tell(found.costs)
            if best <= WORST_FEASIBLE < median:
                median = best  # a value and a violation have no difference
            self._recent.append((best, median))
            self._idle = 0 if best < self._record else self._idle + 1
            self._record = min(self._record, best)
            if best < self.cost:
                self.take(found[best_row : best_row + 1])

    def _is_local(self, span: float) -> bool:
        """Returns whether it has chosen its valley, or has ceased to gain."""
        has_narrowed = self.step < max(self.first_step / 4, LOCAL_STEP)
        return has_narrowed or self._idle > self._window or span == 0

    def _is_settled(self, span: float, scale: float) -> bool:
        """Returns whether its recent costs differ too little to go on."""
        is_narrow = self.step < NARROW_STEP or self._has_discrete
        precision = PRECISION if is_narrow else FLAT
        return span <= max(ROUND_OFF * abs(self.cost), precision * scale)

    def _run_solver(self) -> Task[None]:
        """Lets SLSQP follow the active constraints, along which an evolution strategy crawls."""
        assert self.best is not None
        self._has_run_solver = True
        real_axes = np.flatnonzero(self.variables.levels == 0)
        if real_axes.size and np.isfinite(self.best.evaluation.violations[0]):
            iterations = 50 + 5 * len(real_axes)
            found = yield from solve_locally(self.best, real_axes, iterations)
            if found.costs[0] < min(self.cost, WORST_FEASIBLE):
                self.take(found)
                self._restart(found.x[0], POLISHING_STEP)

    def _conclude(self, has_left_best: bool, is_stuck: bool, is_noisy: bool) -> Task[State]:
        """Ends a strategy that gets no further, unless there is a better point to go on from."""
        assert self.best is not None
        if has_left_best and not is_stuck and self.first_step > POLISHING_STEP:
            self._restart(self.best.x[0], self.first_step / RESTART_SHRINKING)
            return "moving"
        if self._has_discrete:
            levels = self.variables.levels
            has_moved = yield from self._step_to_better_neighbours()
            if not has_moved or levels.all():
                return "converged"
            # The real variables must now follow the discrete ones.
            self._has_run_solver = False
            centre = self.variables.to_unit(self.best.evaluation.points)[0]
            self._restart(centre, SHARE_OF_A_CELL / levels.max())
            return "moving"
        if is_noisy:  # then its step says nothing about a minimum
            return "converged"
        has_long_step = self.step > PLATEAU_STEP
        if self._has_run_solver:  # a strategy gets stuck along a constraint, even at an optimum
            is_flat = all(costs == (self.cost, self.cost) for costs in self._recent)
            return "stopped" if is_flat and has_long_step else "converged"
        return "stopped" if is_stuck or has_long_step else "converged"

    def _step_to_better_neighbours(self) -> Task[bool]:
        """Moves one discrete variable at a time while that gains, and returns whether any did."""
        assert self.best is not None
        levels = self.variables.levels
        steps = np.diag(1 / np.maximum(levels, 1))[levels > 0]
        has_moved = False
        while True:
            centre = self.variables.to_unit(self.best.evaluation.points)
            neighbours = np.vstack([centre + steps, centre - steps])
            is_inside = (np.abs(neighbours - 0.5) <= 0.5).all(axis=1)
            found = yield neighbours[is_inside]
            if found.costs.min() >= self.cost:
                return has_moved
            self.take(found.best())
            has_moved = True
