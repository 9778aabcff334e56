"""SciPy's local solvers as tasks, with differences for gradients.

A solver wants to call the function itself. So it runs in a thread, which waits while the run loop
evaluates its points; only one of the two is ever running.
"""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.local.quasi_newton import End, Ending
from apices.methods.population.population import Population, Task
from apices.search.problem import UNDEFINED, VIOLATION_UNIT

Evaluate = Callable[[Floats], Population]

# Lengths in the unit cube.
DIFFERENCE = 1e-8
FIRST_STEP = 0.05
SAME_PLACE = 1e-5

# Near the precision of a float, so that the solvers go on for as long as they gain.
LBFGSB_TOLERANCE = 1e-16
SLSQP_TOLERANCE = 1e-13

IDLE_GAIN = 0.01 * VIOLATION_UNIT  # a smaller fall of the violation is no progress
MAX_IDLE_REQUESTS = 30  # after which a solver that has met no feasible point is given up
UNBALANCED = 1e-3  # the share of the slope that may be left at an optimum
MARGIN = 1e-10  # the distance in the unit cube by which a step aims inside the constraints


class _Abandoned(Exception):
    """Unwinds a solver."""


def solve_locally(start: Population, axes: Ints, iterations: int) -> Task[Population]:
    """Returns the best point seen along `axes`: by SLSQP with constraints, else by L-BFGS-B."""
    best, _ = yield from _solve(start, axes, iterations)
    return best


def solve_constrained(start: Population) -> Task[End]:
    """Descends by SLSQP. It has converged if the constraints that bind balance the slope."""
    n = start.x.shape[1]
    best, stationary = yield from _solve(start, np.arange(n), iterations=100 + 10 * n)
    is_there = stationary is not None and np.abs(best.x[0] - stationary).max() < SAME_PLACE
    return End(best, Ending.CONVERGED if is_there and best.feasible[0] else Ending.UNFINISHED)


def _solve(
    start: Population, axes: Ints, iterations: int
) -> Task[tuple[Population, Floats | None]]:
    """Returns the best point seen, and the solver's end if that is stationary."""
    # A request is points, an error, or None at the end. The reply None abandons the solver.
    requests: SimpleQueue[Floats | BaseException | None] = SimpleQueue()
    replies: SimpleQueue[Population | None] = SimpleQueue()

    def evaluate(x: Floats) -> Population:
        requests.put(x)
        if (reply := replies.get()) is None:
            raise _Abandoned
        return reply

    def work() -> None:
        try:
            solver.run(iterations)
        except _Abandoned:
            pass
        except BaseException as error:
            requests.put(error)
        requests.put(None)

    solver = _Solver(start, axes, evaluate)
    Thread(target=work, daemon=True).start()
    best = start
    idle_requests = 0
    try:
        while (request := requests.get()) is not None:
            if isinstance(request, BaseException):
                raise request
            found = yield request
            idle_requests = (
                0 if found.costs.min() < best.costs[0] - IDLE_GAIN else idle_requests + 1
            )
            if found.costs.min() < best.costs[0]:
                best = found.best()
            is_hopeless = idle_requests > MAX_IDLE_REQUESTS and not best.feasible[0]
            if is_hopeless or found.costs.max() == UNDEFINED:
                break
            replies.put(found)
    finally:
        replies.put(None)
    return best, solver.stationary


class _Solver:
    """Runs SciPy's solver along some axes of the cube, with the others held at the start.

    `stationary` is the solver's end, if there are constraints and that end is stationary.
    """

    def __init__(self, start: Population, axes: Ints, evaluate: Evaluate) -> None:
        self.start = start
        self.axes = axes
        self.evaluate = evaluate
        self._is_constrained = start.evaluation.constraints.size > 0
        self._last_x: Floats | None = None  # at which the values and the slopes are kept
        self._slopes: Floats | None = None
        self._first_slope = 1.0
        self.stationary: Floats | None = None

    def run(self, iterations: int) -> None:
        from scipy.optimize import minimize

        first = self.start.x[0, self.axes]
        with np.errstate(all="ignore"):
            # Scaled by the slopes at the start, so that the first step stays nearby.
            scales = np.linalg.norm(self.slopes(first), axis=1)
            scales = np.where((scales > 0) & np.isfinite(scales), scales, 1)
            self._first_slope = scales[0]
            scales[0] /= FIRST_STEP
            first_value = self.values(first)[0]
            solver: Any = minimize
            end = solver(
                lambda x: (self.values(x)[0] - first_value) / scales[0],
                first,
                jac=lambda x: self.slopes(x)[0] / scales[0],
                bounds=[(0, 1)] * len(first),
                options={"maxiter": iterations},
                **self._method(scales),
            ).x
            if self._is_constrained and self._is_stationary(end):
                self.stationary = end

    def _method(self, scales: Floats) -> dict[str, Any]:
        """Returns the arguments that choose SciPy's solver. Its constraints hold above zero."""
        if not self._is_constrained:
            return {"method": "L-BFGS-B", "tol": LBFGSB_TOLERANCE}
        constraints = {
            "type": "ineq",
            "fun": lambda x: -self.values(x)[1:] / scales[1:] - MARGIN,
            "jac": lambda x: -self.slopes(x)[1:] / scales[1:, None],
        }
        return {"method": "SLSQP", "tol": SLSQP_TOLERANCE, "constraints": constraints}

    def _is_stationary(self, x: Floats) -> bool:
        """Tests the first-order condition of Karush, Kuhn and Tucker."""
        from scipy.optimize import nnls

        values = self.values(x)
        slopes = self.slopes(x)
        lengths = np.linalg.norm(slopes, axis=1)
        if not np.isfinite(lengths).all():
            return False
        binds = (values[1:] > -SAME_PLACE * lengths[1:]) & (lengths[1:] > 0)
        axes = np.eye(len(x))
        of_constraints = slopes[1:][binds] / lengths[1:][binds, None]
        of_bounds = np.vstack([-axes[x < SAME_PLACE], axes[x > 1 - SAME_PLACE]])
        normals = np.vstack([of_constraints, of_bounds, np.zeros_like(x)])  # nnls needs one
        _, unbalanced = nnls(normals.T, -slopes[0])
        if unbalanced < UNBALANCED * lengths[0]:
            return True
        if binds.any() or lengths[0] >= UNBALANCED * self._first_slope:
            return False
        # The slope has all but vanished. On a plateau, a step down it would not lead uphill.
        probe = (x - SAME_PLACE * slopes[0] / (lengths[0] or 1)).clip(0, 1)
        return bool(self._responses(probe[None])[0, 0] > values[0])

    def values(self, x: Floats) -> Floats:
        """Returns the objective, and after it the constraints."""
        if self._last_x is None or (self._last_x != x).any():
            self._last_x = x.copy()
            self._slopes = None
            if self._is_constrained:
                self._values = self._responses(x[None])[0]
            else:  # L-BFGS-B always wants the slopes too, and one batch is quicker than two
                steps = _differences(x)
                self._values, *others = self._responses(np.vstack([x, x + np.diag(steps)]))
                self._slopes = (others - self._values).T / steps
        return np.asarray(self._values)

    def slopes(self, x: Floats) -> Floats:
        """Returns the gradient of each of the `values` in a row, by forward differences."""
        here = self.values(x)
        if self._slopes is None:
            steps = _differences(x)
            self._slopes = (self._responses(x + np.diag(steps)) - here).T / steps
        return self._slopes

    def _responses(self, x: Floats) -> Floats:
        """Evaluates some points, and returns the objective and the constraints of each in a row."""
        if not np.isfinite(x).all():
            raise _Abandoned
        whole = np.repeat(self.start.x, len(x), axis=0)
        whole[:, self.axes] = x
        found = self.evaluate(whole).evaluation
        return np.column_stack([found.values, found.constraints])


def _differences(x: Floats) -> Floats:
    """Returns a step along each axis, which goes backwards at the upper bound."""
    return np.where(x + DIFFERENCE <= 1, DIFFERENCE, -DIFFERENCE)
