"""Drives a method: counts its evaluations, enforces the budget and keeps the history."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.search.ending import Ending
from apices.search.method import (
    EVERY_OPTIMUM,
    Linearize,
    Method,
    Request,
    Resize,
    Search,
    Solution,
    Steps,
)
from apices.search.problem import Differentiable, Evaluation
from apices.search.result import History, Network, Result
from apices.search.solutions import reported_solutions


@dataclass(frozen=True, eq=False)
class Progress:
    """The state of a run, which a callback is given after each batch of evaluations.

    Attributes
    ----------
    nfev : int
        The number of evaluations so far.
    fraction : float
        How much of the run is done, from 0 to 1. It is the share of the budget that is used, or
        the method's own estimate if that is larger.
    x : ndarray of shape (variables,)
        The best point so far. While none is feasible, it is the closest to feasible.
    fun : float
        The value of the objective at `x`.
    feasible : bool
        Whether `x` meets all the constraints.
    """

    nfev: int
    fraction: float
    x: Floats
    fun: float
    feasible: bool


Callback = Callable[[Progress], bool | None]


class Run:
    """Drives one method: `ask` for its next request, and `tell` it the outcome.

    Parameters
    ----------
    name, method
        The method's name, and the method with its options.
    search
        The problem, the budget and all else that the method is given.
    seed
        The seed that `search.rng` was made from, for the result.
    target
        The run ends once a feasible point is as good as this value, which has the user's own sign.

    Attributes
    ----------
    best
        The best point so far, or None before the first evaluation.
    start
        The starting point with its outcome, if `search.keeps_start`. No answer is worse than it.
    ending
        Why the run is over, or None while it goes on. Setting it ends the run.
    analyses
        The number of analyses that went into the evaluations so far.
    """

    def __init__(
        self, name: str, method: Method, search: Search, seed: int, target: float | None = None
    ) -> None:
        _require_suitable(name, method, search)
        self.name = name
        self.method = method
        self.search = search
        self.seed = seed
        self.target = target
        self.best: Solution | None = None
        self.start: Solution | None = None
        self.ending: Ending | None = None
        self.analyses = 0
        self._best_cost = np.inf
        self._improvements: list[tuple[int, float, float]] = []  # nfev, value and violation
        self._nonfinite = 0
        self._began = time.perf_counter()
        self._steps = self._all_steps()
        self._reply: object = None  # what the method is sent at the next `ask`

    def ask(self) -> Request | None:
        """Returns the next request, cut to the budget, or None once the run is over.

        A request is rows of points to evaluate, or a `Linearize` that asks for their derivatives
        too. Points to evaluate are moved to the nearest values that the variables allow. Points to
        linearize are only kept within the bounds. The points of a `Resize` share what is left of
        the budget.
        """
        if self.ending:
            return None
        try:
            request = self._steps.send(self._reply)
        except StopIteration:
            self.ending = Ending.COMPLETE
            return None
        evaluations_left = self.search.left
        if isinstance(request, Resize):
            if not evaluations_left:
                self.ending = Ending.BUDGET
                return None
            return Resize(request.points[:evaluations_left], request.optimisms[:evaluations_left])
        points = request.points if isinstance(request, Linearize) else request
        if len(points) > evaluations_left:
            self.ending = Ending.BUDGET
            if not evaluations_left:
                return None
            points = points[:evaluations_left]
        variables = self.search.problem.variables
        if isinstance(request, Linearize):
            return Linearize(points.clip(variables.lower, variables.upper))
        return variables.snap(points)

    def tell(self, evaluation: Evaluation, reply: object = None, count: int | None = None) -> None:
        """Counts the outcome of the last request, and keeps it for the method.

        After a request to linearize, `reply` is the list of linearizations, which the method is
        sent in place of the evaluation. `count` is what it took of the budget, if not its rows.
        """
        search = self.search
        variables = search.problem.variables
        self._reply = evaluation if reply is None else reply
        search.nfev += len(evaluation) if count is None else count
        self.analyses += evaluation.total_analyses
        if reply is not None and not variables.continuous:
            # A point between discrete values cannot be an answer.
            evaluation = evaluation[variables.allows(evaluation.points)]
        if search.screen:
            search.screen.learn(evaluation)
        self._nonfinite += int(np.count_nonzero(np.isinf(evaluation.violations)))
        self._consider(evaluation)

    def know(self, evaluation: Evaluation) -> None:
        """Takes the points of an earlier search. No answer is worse than the best of them.

        Unlike `tell`, it counts no evaluations, and the method is not sent the points.
        """
        known = self.search.known
        self.search.known = evaluation if known is None else Evaluation.join(known, evaluation)
        self._consider(evaluation)

    def close(self) -> None:
        """Ends the method where it stands."""
        self._steps.close()

    def progress(self) -> Progress:
        """Returns the state of the run for a callback."""
        assert self.best is not None, "a run evaluates at least one point"
        search = self.search
        return Progress(
            nfev=search.nfev,
            fraction=max(search.progress, search.nfev / search.budget),
            x=self.best.point.copy(),
            fun=search.problem.sign * self.best.value,
            feasible=self.best.is_feasible,
        )

    def solutions(self) -> list[Solution]:
        """Returns the distinct feasible solutions, best first, or else the closest to feasible."""
        assert self.best is not None, "a run evaluates at least one point"
        return reported_solutions(self.search, self.best, self.start, self._meets_target)

    def result(self, solutions: list[Solution]) -> Result:
        """Returns the result that reports these solutions, with values in the user's own sign."""
        sign = self.search.problem.sign
        success = solutions[0].kind != "infeasible"
        ending = self.ending or Ending.INTERRUPTED
        feasible = Evaluation.join(*(solution.evaluation for solution in solutions))
        converged = np.array([solution.kind == "optimum" for solution in solutions])
        if not success:
            feasible = feasible[:0]
            converged = converged[:0]
        return Result(
            x=solutions[0].point.copy(),
            fun=sign * solutions[0].value,
            success=success,
            ending=ending,
            message=self._message(ending, success),
            nfev=self.search.nfev,
            nonfinite=self._nonfinite,
            xl=feasible.points,
            funl=sign * feasible.values,
            converged=converged,
            method=self.name,
            seed=self.seed,
            history=self._history(),
            network=self._network(),
            seconds=time.perf_counter() - self._began,
        )

    def _all_steps(self) -> Steps[None]:
        """Yields the requests of the whole run: the start if it is kept, and then the method's."""
        search = self.search
        if not search.problem.variables.dimensions:
            yield from _evaluate_only_point(search)
            return
        if search.keeps_start and search.start is not None:
            evaluation = yield search.start[None]
            self.start = Solution(evaluation, "best-found")
        yield from self.method.steps(search)

    def _consider(self, evaluation: Evaluation) -> None:
        """Takes the best of these points as the run's best if it is better."""
        costs = evaluation.costs
        if not costs.size or costs.min() > self._best_cost:  # most batches, so spare them the sort
            return
        candidate = Solution(evaluation[evaluation.best_first()[:1]], "best-found")
        if self.best is None or candidate.merit < self.best.merit:
            self.best = candidate
            self._best_cost = costs.min()
            violation, value = candidate.merit
            self._improvements.append((self.search.nfev, value, violation))
            if self._meets_target(candidate):
                self.ending = Ending.TARGET

    def _meets_target(self, solution: Solution) -> bool:
        if self.target is None or not solution.is_feasible:
            return False
        return solution.value <= self.search.problem.sign * self.target

    def _message(self, ending: Ending, success: bool) -> str:
        """Returns why the run ended, what went wrong in it, and the method's remarks."""
        sentences = [ending.sentence]
        if 0 < self._nonfinite == self.search.nfev:
            sentences.append("Every evaluation gave NaN or infinity.")
        if not success:
            sentences.append("Nothing feasible was found.")
        return " ".join([*sentences, *self.search.remarks()])

    def _history(self) -> History:
        nfev, values, violations = zip(*self._improvements, strict=True)
        generation_nfev, diversity = np.array(self.search.diversity).reshape(-1, 2).T
        return History(
            nfev=np.array(nfev),
            fun=self.search.problem.sign * np.array(values),
            violation=np.array(violations),
            generation_nfev=generation_nfev.astype(int),
            diversity=diversity,
        )

    def _network(self) -> Network | None:
        if not self.search.network:
            return None
        nodes, edges = self.search.network()
        return Network(nodes.points, self.search.problem.sign * nodes.values, edges)


def _require_suitable(name: str, method: Method, search: Search) -> None:
    """Refuses a method that cannot serve this problem, or do what the search asks."""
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


def _evaluate_only_point(search: Search) -> Steps[None]:
    """Stands in for the method where equal bounds fix every variable."""
    evaluation = yield search.problem.variables.lower[None]
    only = Solution(evaluation, "optimum")
    search.solutions = lambda: [only]
