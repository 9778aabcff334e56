"""A given number of good points that keep their distance, whether they are optima or not.

A first search finds the optima. Each further one has the distances from the points chosen so far
as constraints, so the choice is greedy. The least distance is the search's `separation`. A point
that only those constraints hold in place is an alternative, and no optimum of the problem itself.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np

from apices.base.arrays import Floats
from apices.search.method import EVERY_OPTIMUM, Search, Solution, Steps
from apices.search.problem import Evaluation

FIRST_SHARE = 0.4  # of the budget, that the first search gets at least
BINDING = 1e-3  # a distance within this share of the separation holds a point in place
SLACK = 1e-9  # by which the distances exceed the separation, so that rounding cannot undercut it
SAME_VALUE = 1e-9  # two values that differ by a smaller share are a tie

FindOptima = Callable[[Search], Steps[None]]


def find_designs(search: Search, find_optima: FindOptima) -> Steps[None]:
    """Runs one search for each design that is asked for, with a part of the budget each."""
    searches: list[RestrictedSearch] = []

    def designs() -> list[Solution]:
        return _spread_out(search, [solution for each in searches for solution in each.found()])

    search.solutions = designs
    for count in range(search.designs):
        chosen = designs()[:count]
        budget = search.left // (search.designs - count)
        if count == 0:
            budget = max(budget, int(FIRST_SHARE * search.left))
        searches.append(RestrictedSearch(search, chosen, max(budget, 1)))
        yield from searches[-1].steps(find_optima)


class RestrictedSearch:
    """One search, with a share of the budget, that keeps away from the chosen points."""

    def __init__(self, whole: Search, chosen: list[Solution], budget: int) -> None:
        self.whole = whole
        self.avoid = np.reshape([each.point for each in chosen], (-1, len(whole.problem.variables)))
        start = None if chosen else whole.start
        self.search = replace(
            whole, budget=budget, nfev=0, designs=EVERY_OPTIMUM, start=start, solutions=list
        )
        self._best: Solution | None = None

    def steps(self, find_optima: FindOptima) -> Steps[None]:
        """Runs the search within its own budget, and adds the distances to its constraints."""
        inner_steps = find_optima(self.search)
        reply = None
        try:
            while self.search.left > 0:
                points = inner_steps.send(reply)
                assert isinstance(points, np.ndarray)
                evaluation = yield points[: self.search.left]
                reply = self._with_distances(evaluation)
                self.search.nfev += len(reply)
                best = Solution(reply[reply.best_first()[:1]], "best-found")
                if self._best is None or best.merit < self._best.merit:
                    self._best = best
        except StopIteration:
            pass
        finally:
            inner_steps.close()

    def found(self) -> list[Solution]:
        """Returns the feasible solutions, with the problem's own constraints alone."""
        solutions = list(self.search.solutions())
        best = self._best
        if best and best.is_feasible and (not solutions or best.beats(solutions[0], SAME_VALUE)):
            solutions = [best, *solutions]
        return [self._without_distances(solution) for solution in solutions]

    def _with_distances(self, evaluation: Evaluation) -> Evaluation:
        constraints = np.hstack([evaluation.constraints, self._shortfalls(evaluation.points)])
        return Evaluation(evaluation.points, evaluation.values, constraints)

    def _without_distances(self, solution: Solution) -> Solution:
        """Drops the added constraints. An optimum that they hold in place is an alternative."""
        found = solution.evaluation
        constraint_count = found.constraints.shape[1] - len(self.avoid)
        constraints = found.constraints[:, :constraint_count]
        is_held = (self._shortfalls(found.points) > -BINDING * self.whole.separation).any()
        kind = "alternative" if is_held and solution.kind == "optimum" else solution.kind
        return Solution(Evaluation(found.points, found.values, constraints), kind)

    def _shortfalls(self, points: Floats) -> Floats:
        """Returns by how much each point is too near to each chosen one."""
        return self.whole.separation + SLACK - self.whole.problem.distances(points, self.avoid)


def _spread_out(search: Search, candidates: list[Solution]) -> list[Solution]:
    """Returns the best, and then each next best that is far enough from all before it.

    An optimum that a later search finds again is a tie, which the first finding wins.
    """
    chosen: list[Solution] = []
    while candidates and len(chosen) < search.designs:
        best = min(candidates, key=lambda candidate: candidate.value)
        first_as_good = next(each for each in candidates if not best.beats(each, SAME_VALUE))
        chosen.append(first_as_good)
        points = np.array([candidate.point for candidate in candidates])
        distances = search.problem.distances(points, first_as_good.point[None])[:, 0]
        candidates = list(compress(candidates, distances >= search.separation))
    return chosen
