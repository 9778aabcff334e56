"""A given number of good points that keep their distance, whether they are optima or not.

A first search finds the optima. Each further one has the distances from the points chosen so far
as constraints, so the choice is greedy.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from apices.core.problem import Evaluation
from apices.core.search import EVERY_OPTIMUM, Search, Solution, Steps
from apices.kernels.interface import Floats

FIRST_SHARE = 0.4  # of the budget
SLACK = 1e-9  # by which the distances exceed the separation, so that rounding cannot undercut it
SAME_VALUE = 1e-9  # a smaller share of it does not make a point better than a known optimum

FindOptima = Callable[[Search], Steps[None]]


def find_designs(search: Search, find_optima: FindOptima) -> Steps[None]:
    parts: list[Part] = []
    search.solutions = lambda: _spread_out(search, (own for part in parts for own in part.found()))
    for count in range(search.designs):
        chosen = search.solutions()[:count]
        budget = search.left // (search.designs - count)
        if not count:
            budget = max(budget, int(FIRST_SHARE * search.left))
        parts.append(Part(search, chosen, max(budget, 1)))
        yield from parts[-1].steps(find_optima)


class Part:
    """One search, with a share of the budget, that keeps away from the chosen points."""

    def __init__(self, whole: Search, chosen: list[Solution], budget: int) -> None:
        self.whole = whole
        self.avoid = np.reshape([own.point for own in chosen], (-1, len(whole.problem.variables)))
        start = None if chosen else whole.start
        self.search = replace(
            whole, budget=budget, nfev=0, designs=EVERY_OPTIMUM, start=start, solutions=list
        )
        self._best: Solution | None = None

    def steps(self, find_optima: FindOptima) -> Steps[None]:
        inner, reply = find_optima(self.search), None
        try:
            while self.search.left > 0:
                points = inner.send(reply)
                assert isinstance(points, np.ndarray)
                reply = self._with_distances((yield points[: self.search.left]))
                self.search.nfev += len(reply)
                best = Solution(reply[reply.best_first()[:1]], "best-found")
                if self._best is None or best.merit < self._best.merit:
                    self._best = best
        except StopIteration:
            pass
        finally:
            inner.close()

    def found(self) -> list[Solution]:
        """Returns the feasible solutions, with the problem's own constraints alone."""
        solutions = self.search.solutions()
        best = self._best
        if best and best.is_feasible and (not solutions or best.beats(solutions[0], SAME_VALUE)):
            solutions = [best, *solutions]
        return [self._without_distances(own) for own in solutions]

    def _with_distances(self, evaluation: Evaluation) -> Evaluation:
        constraints = np.hstack([evaluation.constraints, self._shortfalls(evaluation.points)])
        return Evaluation(evaluation.points, evaluation.values, constraints)

    def _without_distances(self, solution: Solution) -> Solution:
        own = solution.evaluation
        constraints = own.constraints[:, : own.constraints.shape[1] - len(self.avoid)]
        is_held = (self._shortfalls(own.points) > -1e-3 * self.whole.separation).any()
        kind = "alternative" if is_held and solution.kind == "optimum" else solution.kind
        return Solution(Evaluation(own.points, own.values, constraints), kind)

    def _shortfalls(self, points: Floats) -> Floats:
        return self.whole.separation + SLACK - self.whole.problem.distances(points, self.avoid)


def _spread_out(search: Search, solutions: Iterable[Solution]) -> list[Solution]:
    """Returns the best, and then each next best that is far enough from all before it.

    An optimum that a later search finds again is a tie, which the first finding wins.
    """
    chosen: list[Solution] = []
    left = list(solutions)
    while left and len(chosen) < search.designs:
        least = min(left, key=lambda own: own.value)
        chosen.append(next(own for own in left if not least.beats(own, SAME_VALUE)))
        apart = search.problem.distances(
            np.array([own.point for own in left]), chosen[-1].point[None]
        )
        left = [own for own, gap in zip(left, apart[:, 0], strict=True) if gap >= search.separation]
    return chosen
