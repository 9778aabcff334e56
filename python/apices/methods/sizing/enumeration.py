"""Proves a design of a small catalogue problem the lightest, or finds the one that is."""

import math

import numpy as np

from apices.base.arrays import Floats
from apices.search.method import Search, Solution, Steps
from apices.search.problem import Evaluation
from apices.search.variables import Variables

MAX_COMBINATIONS = 200_000  # that are weighed, which takes no analysis
MAX_ANALYSES = 30_000
BATCH = 2_000


def lightest_below(search: Search, value: float) -> Steps[Solution | None]:
    """Analyses the combinations below a value, the lightest first, until one is feasible.

    It does nothing where they are too many, or where some variable is real.
    """
    points = _all_combinations(search.problem.variables)
    if points is None:
        return None
    values = search.problem.objective(points)
    if values is None:
        return None
    lighter_count = np.count_nonzero(values < value)
    if lighter_count > MAX_ANALYSES:
        return None
    lighter = np.argsort(values, kind="stable")[:lighter_count]
    for first in range(0, lighter_count, BATCH):
        tried: Evaluation = yield points[lighter[first : first + BATCH]]
        best = Solution(tried[tried.best_first()[:1]], "optimum")
        if best.is_feasible:
            return best
    return None


def _all_combinations(variables: Variables) -> Floats | None:
    """Returns every allowed point, or None if some variable is real or they are too many."""
    if not variables.levels.all():
        return None
    choices = []
    for column, fixed_value in enumerate(variables.upper):
        values = variables.catalogues.get(column, np.array([fixed_value]))
        if variables.vanishing[column]:
            values = np.append(values, 0.0)
        choices.append(values)
    count = math.prod(map(len, choices))
    if count > MAX_COMBINATIONS:
        return None

    # The number of a row, written with a digit for each variable, gives its choices.
    points = np.empty((count, len(choices)))
    numbers = np.arange(count)
    for column, values in enumerate(choices):
        numbers, digits = np.divmod(numbers, len(values))
        points[:, column] = values[digits]
    return points
