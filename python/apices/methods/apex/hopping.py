"""Basin hopping by the gaps between known optima.

Where optima repeat, the gap between two of them leads from a third to a fourth. This is
differential evolution on a population of optima, with differences that are not scaled down.
"""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.apex.geometry import are_inside, are_nearer, are_repeats, distances
from apices.methods.population.population import Population, Task

PATIENCE = 6  # generations without a gain
MIN_GAP = 1e-3  # between two members of the population, as a share of the diagonal
CHILDREN_PER_DIMENSION = 16  # in each generation
BASE_BIAS = 3  # the power of a uniform draw of the base's rank, which favours the best


def hop(
    rng: np.random.Generator, x: Floats, costs: Floats, rivals: Floats, max_population: int
) -> Task[Population | None]:
    """Returns a point that beats the first of the optima `x`, which are sorted by cost, or None.

    It stays nearer to that first optimum than to the `rivals`, which it would only find again.
    """
    home = x[:1]
    best = None
    idle_generations = 0
    while idle_generations < PATIENCE:
        idle_generations += 1
        children = _children(rng, x)
        children = children[are_nearer(children, home, rivals)]
        if not children.size:
            break
        found = yield children
        if found.costs.min() < costs[0]:
            best = found.best()
            idle_generations = 0
        costs = np.append(costs, found.costs)
        survivors = costs.argsort(kind="stable")[:max_population]
        x = np.vstack([x, found.x])[survivors]
        costs = costs[survivors]
    return best


def _children(rng: np.random.Generator, x: Floats) -> Floats:
    """Returns new points of the cube, each a good member moved by the gap between two others."""
    count = CHILDREN_PER_DIMENSION * x.shape[1]
    bases = (rng.random(count) ** BASE_BIAS * len(x)).astype(int)
    heads, tails = rng.integers(len(x), size=(2, count))
    children = x[bases] + x[heads] - x[tails]
    is_known = distances(children, x).min(axis=1) < MIN_GAP
    return children[are_inside(children) & ~are_repeats(children, MIN_GAP) & ~is_known]
