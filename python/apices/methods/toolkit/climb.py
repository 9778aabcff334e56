"""One local search, which can be paused and resumed."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from apices import kernels
from apices.core.problem import VIOLATION_UNIT, WORST_FEASIBLE
from apices.core.search import Search
from apices.kernels.interface import Floats
from apices.methods.toolkit.local_solver import solve_locally
from apices.methods.toolkit.population import Population, Task, screened

PRECISION = 1e-10  # of a converged cost, as a share of the costs' scale
MAX_IDLE_WINDOWS = 12  # without a new record, after which a strategy is stuck
SMALLEST_STEP = 1e-15
POLISHING_STEP = 1e-9  # with which it restarts from the end of a local solver
PLATEAU_STEP = 1e-3  # costs that no longer differ over a longer step belong to a plateau
MAX_EXPECTED_GAIN = 5.0  # of a climb, in multiples of its recent span of costs

# A climb that has "stopped" can get no further, but is not known to be at a minimum.
State = Literal["moving", "hopeless", "stopped", "converged"]


def usual_population(dimensions: int, times: float = 1) -> int:
    return round(times * (5 + 3 * np.log(dimensions)))


class Climb:
    """CMA-ES from a centre. `size` multiplies its usual population."""

    def __init__(self, search: Search, centre: Floats, step: float, size: float = 1) -> None:
        self.search, self.variables = search, search.problem.variables
        n = len(centre)
        self.shape = usual_population(n, size), n
        self.window = 4 + round(n / 2 / size**0.5)  # generations over which progress is judged
        self.origin, self.evaluations = centre, 0
        self.best: Population | None = None
        self.cost = np.inf
        self._solved = False
        self._record, self._idle = np.inf, 0  # of the present strategy, and generations since
        self._restart(centre, step)

    def advance(self, target: float, scale: float, blur: float = 0.0) -> Task[State]:
        """Runs a few generations. It is hopeless if it cannot be expected to get down to `target`.

        `scale` is a typical difference between costs, and `blur` one that noise can explain.
        """
        draw: Callable[[], Any] = partial(self.search.rng.standard_normal, self.shape)
        for _ in range(self.window):
            found = yield self._strategy.ask(screened(self.search, draw, self._strategy.ask))
            row, best, median, self.step = self._strategy.tell(found.costs)
            high = median if median <= WORST_FEASIBLE or best > WORST_FEASIBLE else best
            self._recent.append((best, high))
            self._idle = 0 if best < self._record else self._idle + 1
            self._record = min(self._record, best)
            if best < self.cost:
                self.take(found[row : row + 1])
        self.evaluations += self.window * self.shape[0]
        low, high = min(self._recent)[0], max(high for _, high in self._recent)
        span = high - low
        stuck = self._idle > MAX_IDLE_WINDOWS * self.window or self.step < SMALLEST_STEP
        assert self.best is not None
        if self.best.evaluation.constraints.size and not self._solved and self._is_local(span):
            yield from self._solve()
        elif self.cost > WORST_FEASIBLE:
            return "hopeless" if stuck or span < 1e-3 * VIOLATION_UNIT else "moving"
        elif stuck or span < blur / 2 or self._is_settled(span, scale):
            state = yield from self._confirm(low - span - PRECISION * scale - blur, stuck)
            is_unchecked = not (blur or self._solved or self.variables.levels.any())
            if state == "converged" and is_unchecked and (stuck or self.step > PLATEAU_STEP):
                return "stopped"
            return state
        elif MAX_EXPECTED_GAIN * span < min(self.cost, low) - target:
            return "hopeless"
        return "moving"

    def take(self, found: Population) -> None:
        self.best, self.cost = found, float(found.costs[0])

    def _restart(self, centre: Floats, step: float) -> None:
        self._strategy = kernels.common().CmaEs(centre, step, self.shape[0])
        self._recent: deque[tuple[float, float]] = deque(maxlen=self.window)
        self._record, self._idle = np.inf, 0
        self.step = self.first_step = step

    def _is_local(self, span: float) -> bool:
        return self.step < max(self.first_step / 4, 1e-3) or self._idle > self.window or not span

    def _is_settled(self, span: float, scale: float) -> bool:
        narrow = self.step < 1e-6 or self.variables.levels.any()
        return span <= max(4e-15 * abs(self.cost), (PRECISION if narrow else 1e-20) * scale)

    def _solve(self) -> Task[None]:
        """An evolution strategy crawls along active constraints, which SLSQP follows at once."""
        assert self.best is not None
        self._solved, real = True, np.flatnonzero(self.variables.levels == 0)
        if real.size and np.isfinite(self.best.evaluation.violations[0]):
            found = yield from solve_locally(self.best, real, iterations=50 + 5 * len(real))
            if found.costs[0] < min(self.cost, WORST_FEASIBLE):
                self.take(found)
                self._restart(found.x[0], POLISHING_STEP)

    def _confirm(self, level: float, stuck: bool) -> Task[State]:
        """Goes on from the best point, if the strategy has left it or a neighbour is better."""
        assert self.best is not None
        if self.cost < level and not stuck and self.first_step > POLISHING_STEP:
            self._restart(self.best.x[0], self.first_step / 10)
            return "moving"
        levels, before = self.variables.levels, self.cost
        steps = np.diag(1 / np.maximum(levels, 1))[levels > 0]
        while steps.size:
            centre = self.variables.to_unit(self.best.evaluation.points)
            around = np.vstack([centre + steps, centre - steps])
            found = yield around[(np.abs(around - 0.5) <= 0.5).all(axis=1)]
            if found.costs.min() >= self.cost:
                break
            self.take(found.best())
        if self.cost == before or levels.all():
            return "converged"
        self._solved = False
        self._restart(self.variables.to_unit(self.best.evaluation.points)[0], 0.1 / levels.max())
        return "moving"
