"""Drives a method: counts its evaluations, enforces the budget and keeps the history."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from apices.core.problem import Differentiable, Evaluation
from apices.core.result import History, Network, Result
from apices.core.search import EVERY_OPTIMUM, Linearize, Method, Search, Solution, Steps
from apices.errors import InputError
from apices.kernels.interface import Floats


@dataclass(frozen=True, eq=False)
class Progress:
    """The state of a run, and its best point so far."""

    nfev: int
    fraction: float
    x: Floats
    fun: float
    feasible: bool


Callback = Callable[[Progress], bool | None]

TARGET_IS_REACHED = "The target is reached."
SAME_VALLEY = 0.02  # a nearer point with the same value, within the resolution, is the same optimum


class Run:
    """Drives one method: `ask` for its next request, and `tell` it the outcome.

    The run ends once a feasible point is as good as `target`, which has the user's own sign.
    """

    def __init__(
        self, name: str, method: Method, search: Search, seed: int, target: float | None = None
    ) -> None:
        _require_fit(name, method, search)
        self.name, self.method, self.search, self.seed = name, method, search, seed
        self.target = target
        self.best: Solution | None = None
        self.ending: str | None = None  # why the run is over
        self._history: list[tuple[int, float, float]] = []
        self._began = time.perf_counter()
        self._nonfinite = 0
        self._least_cost = np.inf
        self.start: Solution | None = None  # if the search keeps it
        self._steps = self._all_steps()
        self._reply: object = None

    def _all_steps(self) -> Steps[None]:
        search = self.search
        if not search.problem.variables.dimensions:
            yield from _only(search)
            return
        if search.keeps_start and search.start is not None:
            self.start = Solution((yield search.start[None]), "best-found")
        yield from self.method.steps(search)

    def ask(self) -> Floats | Linearize | None:
        """The next request, cut to the budget, or None once the run is over."""
        if self.ending:
            return None
        try:
            request = self._steps.send(self._reply)
        except StopIteration:
            self.ending = "The search is complete."
            return None
        search = self.search
        points = request.points if isinstance(request, Linearize) else request
        left = search.left
        if len(points) > left:
            self.ending = "The budget is used up."
            if not left:
                return None
        box, points = search.problem.variables, points[:left]
        if isinstance(request, Linearize):
            return Linearize(points.clip(box.lower, box.upper))
        return box.snap(points)

    def tell(self, evaluation: Evaluation, reply: object = None) -> None:
        self._reply = evaluation if reply is None else reply
        self.search.nfev += len(evaluation)
        if reply is not None and not (box := self.search.problem.variables).continuous:
            evaluation = evaluation[(box.snap(evaluation.points) == evaluation.points).all(axis=1)]
        if self.search.screen:
            self.search.screen.learn(evaluation)
        self._nonfinite += int(np.isinf(evaluation.violations).sum())
        self.consider(evaluation)

    def consider(self, evaluation: Evaluation) -> None:
        costs = evaluation.costs
        if not costs.size or costs.min() > self._least_cost:
            return
        best = Solution(evaluation[evaluation.best_first()[:1]], "best-found")
        if self.best is None or best.merit < self.best.merit:
            self.best, self._least_cost = best, costs.min()
            self._history.append((self.search.nfev, best.value, best.merit[0]))
            if self._meets_target(best):
                self.ending = TARGET_IS_REACHED

    def _meets_target(self, solution: Solution) -> bool:
        if self.target is None or not solution.is_feasible:
            return False
        return solution.value <= self.search.problem.sign * self.target

    def close(self) -> None:
        self._steps.close()

    def solutions(self) -> list[Solution]:
        """The distinct feasible solutions, best first; failing those, the least bad point."""
        assert self.best is not None, "a run evaluates at least one point"
        if self.best.merit[0] > 0:
            return [Solution(self.best.evaluation, "infeasible")]
        found = sorted(
            (s for s in self.search.solutions() if not s.merit[0]), key=lambda s: s.merit
        )
        # A method's own answer stands, with its kind, against a point that is only a little better.
        margin = 0 if self.search.designs == EVERY_OPTIMUM else 1e-4
        if found and self.start and self.start.beats(found[0], 0):
            margin = 0
        if found and self._meets_target(self.best) and not self._meets_target(found[0]):
            margin = 0
        if found and not self.best.beats(found[0], margin):
            return found[: self.search.designs]
        points = np.array([solution.point for solution in (self.best, *found)])
        away = self.search.problem.distances(points[:1], points[1:])[0] if found else np.empty(0)
        if found and self.search.resolution and away.min() < SAME_VALLEY:
            nearest = found[away.argmin()]
            if nearest.value - self.best.value <= self.search.resolution:
                best = Solution(self.best.evaluation, nearest.kind)
                others = [own for own in found if own is not nearest]
                return [best, *others][: self.search.designs]
        # The method was cut short on its way to something better than it had reported.
        apart = list(compress(found, away >= self.search.separation))
        return [self.best, *apart][: self.search.designs]

    def result(self, solutions: list[Solution]) -> Result:
        feasible = Evaluation.join(*(solution.evaluation for solution in solutions))
        converged = np.array([solution.kind == "optimum" for solution in solutions])
        success = solutions[0].kind != "infeasible"
        if not success:
            feasible, converged = feasible[:0], converged[:0]
        nfev, fun, violation = map(np.array, zip(*self._history, strict=True))
        message, sign = self.ending or "The search was interrupted.", self.search.problem.sign
        if self._nonfinite == self.search.nfev:
            message += " Every evaluation gave NaN or infinity."
        if not success:
            message += " Nothing feasible was found."
        message = " ".join([message, *self.search.remarks()])
        generations, diversity = np.array(self.search.diversity).reshape(-1, 2).T
        nodes, edges = self.search.network() if self.search.network else (None, np.empty(0, int))
        return Result(
            x=solutions[0].point.copy(),
            fun=sign * solutions[0].value,
            success=success,
            message=message,
            nfev=self.search.nfev,
            nonfinite=self._nonfinite,
            xl=feasible.points,
            funl=sign * feasible.values,
            converged=converged,
            method=self.name,
            seed=self.seed,
            seconds=time.perf_counter() - self._began,
            history=History(nfev, sign * fun, violation, generations.astype(int), diversity),
            network=None if nodes is None else Network(nodes.points, sign * nodes.values, edges),
        )

    def progress(self) -> Progress:
        assert self.best is not None
        search = self.search
        fraction = max(search.progress, search.nfev / search.budget)
        fun = search.problem.sign * self.best.value
        return Progress(search.nfev, fraction, self.best.point.copy(), fun, not self.best.merit[0])


def _require_fit(name: str, method: Method, search: Search) -> None:
    problem = search.problem
    if method.needs_derivatives and not isinstance(problem, Differentiable):
        raise InputError(f"method {name!r} needs exact derivatives, which this problem lacks.")
    if method.needs_real_variables and problem.variables.levels.any():
        raise InputError(f"method {name!r} needs real variables, but some here are discrete.")
    if problem.constrained and not method.takes_constraints:
        raise InputError(f"method {name!r} cannot handle constraints.")
    if search.screen and not method.can_screen:
        raise InputError(f"method {name!r} cannot screen its candidates.")
    if 1 < search.designs < EVERY_OPTIMUM and not method.finds_several:
        raise InputError(f"method {name!r} finds one design, not {search.designs}.")


def _only(search: Search) -> Steps[None]:
    """The whole search, where every variable is fixed."""
    only = Solution((yield search.problem.variables.lower[None]), "optimum")
    search.solutions = lambda: [only]
