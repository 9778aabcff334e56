"""Tries sections that would fail under the present forces, in case their members shed force.

A member that is made smaller may hand so much to others that it passes. To second order it may even
carry a third less, which no derivative at its present size predicts.
"""

import numpy as np

from apices.base.arrays import Floats
from apices.search.method import Linearize, Solution, Steps
from apices.search.problem import NO_FAMILY, Differentiable, Evaluation, Linearization

MAX_OVERLOAD = 1.6  # the ratio that a trial's members would have under the present forces
WATCHED_RATIO = 0.8
WATCHED_LIMITS = 4
MAX_TRIALS = 48  # in a round
MAX_ROUNDS = 8


def shed(problem: Differentiable, found: Solution) -> Steps[Solution]:
    """Returns the feasible design, or a lighter one that such changes lead to."""
    for _ in range(MAX_ROUNDS):
        (linearization,) = yield Linearize(found.point[None])
        trials = _overloaded_neighbours(problem, linearization)
        if not len(trials):
            break
        tried: Evaluation = yield trials
        passed = tried[tried.best_first()[: np.count_nonzero(tried.violations == 0)]]
        if not len(passed):
            break
        together = _accumulated(found.point, passed.points)
        if len(together):
            passed = Evaluation.join(passed, (yield together))
        found = Solution(passed[passed.best_first()[:1]], "best-found")
    return found


def _overloaded_neighbours(problem: Differentiable, linearization: Linearization) -> Floats:
    """Returns cheaper points that differ in one size.

    Those come first that should keep the shared limits, and among them the least overloaded.
    """
    point = linearization.evaluation.points[0]
    if linearization.own_ratios is None:
        return np.empty((0, len(point)))
    limits = linearization.worst_limits(WATCHED_RATIO, WATCHED_LIMITS)
    limits = limits[linearization.families[limits] == NO_FAMILY]
    ratios = linearization.ratios[limits, None]
    slopes = linearization.jacobian(limits)

    own_ratios, costs = linearization.own_ratios(), problem.relative_costs(point)
    changes = []
    for column, values in problem.variables.catalogues.items():
        overloads = own_ratios[column]
        is_cheaper = costs[column][: len(values)] < 1
        shared = ratios * (1 + slopes[:, column, None] * (1 - point[column] / values))
        excess = shared.max(axis=0, initial=1) - 1
        places = np.flatnonzero(is_cheaper & (overloads > 1) & (overloads <= MAX_OVERLOAD))
        changes += [(excess[at], overloads[at], column, values[at]) for at in places]

    changes = sorted(changes)[:MAX_TRIALS]
    trials = np.tile(point, (len(changes), 1))
    for trial, (*_, column, value) in zip(trials, changes, strict=True):
        trial[column] = value
    return trials


def _accumulated(point: Floats, neighbours: Floats) -> Floats:
    """Returns points with the changes of the first two neighbours, the first three, and so on.

    Of two changes of one size, the earlier counts.
    """
    points = [point]
    for neighbour in neighbours:
        is_new = (neighbour != point) & (points[-1] == point)
        if is_new.any():
            points.append(np.where(is_new, neighbour, points[-1]))
    return np.reshape(points[2:], (-1, len(point)))
