"""Chooses what a run reports, from the method's own solutions and the best point evaluated.

The two differ if the run ended while the method was on its way to something better than it had
reported, or if a trial point beside an optimum happened to be a little better than the optimum.
"""

from collections.abc import Callable
from itertools import compress

import numpy as np

from apices.search.method import EVERY_OPTIMUM, Search, Solution
from apices.search.problem import Evaluation

# A point must be better by this share to displace the method's answer, which is known to be of a
# certain kind, such as an optimum.
NEGLIGIBLE_GAIN = 1e-4
# A point within this distance of an optimum is that optimum, if their values cannot be told apart.
SAME_OPTIMUM_DISTANCE = 0.02


def reported_solutions(
    search: Search,
    best: Solution,
    start: Solution | None,
    meets_target: Callable[[Solution], bool],
) -> list[Solution]:
    """Returns the distinct feasible solutions, best first, or else the point closest to feasible.

    Parameters
    ----------
    search
        Holds the method's solutions, and says how many are wanted and how far apart.
    best
        The best of all the points that the run has evaluated.
    start
        The starting point, if the answer must not be worse than it.
    meets_target
        Tells whether a solution is as good as the user's target.
    """
    if not best.is_feasible:
        return [Solution(best.evaluation, "infeasible")]
    found = [solution for solution in search.solutions() if solution.is_feasible]
    if not found:
        return [best]
    found.sort(key=lambda solution: solution.merit)

    wants_every_optimum = search.designs == EVERY_OPTIMUM
    is_a_step_back = _is_worse_than_given(found[0], start, search.known)
    misses_target = meets_target(best) and not meets_target(found[0])
    any_gain_counts = wants_every_optimum or is_a_step_back or misses_target
    if best.beats(found[0], margin=0 if any_gain_counts else NEGLIGIBLE_GAIN):
        found = _with_best_first(search, best, found)
    return found[: search.designs]


def _is_worse_than_given(
    solution: Solution, start: Solution | None, known: Evaluation | None
) -> bool:
    """Returns whether the start or a point of an earlier search beats this feasible solution."""
    if start is not None and start.beats(solution, margin=0):
        return True
    return known is not None and bool(known.costs.min() < solution.value)


def _with_best_first(search: Search, best: Solution, found: list[Solution]) -> list[Solution]:
    """Returns the best point, and then those of the method's solutions that differ from it.

    If it is one of them but for round-off or noise, it takes that one's place and kind.
    """
    points = np.array([solution.point for solution in found])
    distances = search.problem.distances(best.point[None], points)[0]
    nearest = found[distances.argmin()]
    is_same_optimum = (
        search.resolution > 0
        and distances.min() < SAME_OPTIMUM_DISTANCE
        and nearest.value - best.value <= search.resolution
    )
    if is_same_optimum:
        others = [solution for solution in found if solution is not nearest]
        return [Solution(best.evaluation, nearest.kind), *others]
    return [best, *compress(found, distances >= search.separation)]
