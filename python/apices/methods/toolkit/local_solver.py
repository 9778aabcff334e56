"""SciPy's local solvers as tasks, with differences for gradients.

A solver wants to call the function itself. So it runs in a thread, which waits while the run loop
evaluates its points; only one of the two is ever running.
"""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Any

import numpy as np

from apices.core.problem import UNDEFINED
from apices.kernels.interface import Floats, Ints
from apices.methods.toolkit.population import Population, Task

Evaluate = Callable[[Floats], Population]

DIFFERENCE = 1e-8
MARGIN = 1e-10  # the distance in the unit cube by which a step aims inside the constraints


class _Abandoned(Exception):
    """Unwinds a solver."""


def solve_locally(start: Population, axes: Ints, iterations: int) -> Task[Population]:
    """The best point seen on moving along `axes`: by SLSQP with constraints, else by L-BFGS-B."""
    requests: SimpleQueue[Floats | BaseException | None] = SimpleQueue()
    replies: SimpleQueue[Population | None] = SimpleQueue()

    def evaluate(x: Floats) -> Population:
        requests.put(x)
        if (reply := replies.get()) is None:
            raise _Abandoned
        return reply

    def work() -> None:
        try:
            _Solver(start, axes, evaluate).run(iterations)
        except _Abandoned:
            pass
        except BaseException as error:
            requests.put(error)
        requests.put(None)

    Thread(target=work, daemon=True).start()
    best = start
    try:
        while (request := requests.get()) is not None:
            if isinstance(request, BaseException):
                raise request
            found = yield request
            best = found.best() if found.costs.min() < best.costs[0] else best
            if found.costs.max() == UNDEFINED:
                break
            replies.put(found)
    finally:
        replies.put(None)
    return best


class _Solver:
    def __init__(self, start: Population, axes: Ints, evaluate: Evaluate) -> None:
        self.start, self.axes, self.evaluate = start, axes, evaluate
        self._at: Floats | None = None
        self._slopes: Floats | None = None

    def run(self, iterations: int) -> None:
        from scipy.optimize import minimize

        first = self.start.x[0, self.axes]
        with np.errstate(all="ignore"):
            # Scaled by the slopes at the start, so that the first step stays nearby.
            scale = np.linalg.norm(self.slopes(first), axis=1)
            scale = np.where((scale > 0) & np.isfinite(scale), scale, 1)
            scale[0] *= 20
            settings: dict[str, Any] = {"method": "L-BFGS-B", "tol": 1e-16}
            if len(scale) > 1:
                limits = {
                    "type": "ineq",
                    "fun": lambda x: -self.values(x)[1:] / scale[1:] - MARGIN,
                    "jac": lambda x: -self.slopes(x)[1:] / scale[1:, None],
                }
                settings = {"method": "SLSQP", "tol": 1e-13, "constraints": limits}
            level = self.values(first)[0]
            solver: Any = minimize
            solver(
                lambda x: (self.values(x)[0] - level) / scale[0],
                first,
                jac=lambda x: self.slopes(x)[0] / scale[0],
                bounds=[(0, 1)] * len(first),
                options={"maxiter": iterations},
                **settings,
            )

    def values(self, x: Floats) -> Floats:
        """The objective, then the constraints."""
        if self._at is None or (self._at != x).any():
            self._at, self._slopes = x.copy(), None
            if self.start.evaluation.constraints.size:
                self._values = self._responses(x[None])[0]
            else:  # L-BFGS-B always wants the slopes too, and one batch is quicker than two
                steps = _differences(x)
                self._values, *others = self._responses(np.vstack([x, x + np.diag(steps)]))
                self._slopes = (others - self._values).T / steps
        return np.asarray(self._values)

    def slopes(self, x: Floats) -> Floats:
        here = self.values(x)
        if self._slopes is None:
            steps = _differences(x)
            self._slopes = (self._responses(x + np.diag(steps)) - here).T / steps
        return self._slopes

    def _responses(self, x: Floats) -> Floats:
        if not np.isfinite(x).all():
            raise _Abandoned
        whole = np.repeat(self.start.x, len(x), axis=0)
        whole[:, self.axes] = x
        found = self.evaluate(whole).evaluation
        return np.column_stack([found.values, found.constraints])


def _differences(x: Floats) -> Floats:
    return np.where(x + DIFFERENCE <= 1, DIFFERENCE, -DIFFERENCE)
