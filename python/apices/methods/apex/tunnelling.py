"""The tunnelling function (Levy and Montalvo 1985), which leads away from the known optima."""

import numpy as np

from apices import kernels
from apices.base.arrays import Floats
from apices.methods.apex.geometry import distances
from apices.methods.local.climb import usual_population
from apices.methods.population.population import Task

# The search only has to choose a valley, so it ends while its steps are still long.
FIRST_STEP = 0.1
LAST_STEP = 0.025
TINY = 1e-300  # stands for 0 in a logarithm


def tunnel(
    rng: np.random.Generator, known: Floats, least_cost: float, power: float
) -> Task[Floats]:
    """Returns the end of a short CMA-ES on the tunnelling function, from a random point.

    That function is the cost above the least one, over a power of the distance to the nearest of
    the known optima. So their valleys become hills.
    """
    n = known.shape[1]
    population = usual_population(n)
    max_generations = 30 + 10 * n
    strategy = kernels.common().CmaEs(np.asarray(rng.random(n)), FIRST_STEP, population)
    for _ in range(max_generations):
        found = yield strategy.ask(rng.standard_normal((population, n)))
        heights = np.maximum(found.costs / 2 - least_cost / 2, TINY)  # halved against overflow
        gaps = np.maximum(distances(found.x, known).min(axis=1), TINY)
        best_row, _, _, step = strategy.tell(np.log(heights) - power * np.log(gaps))
        if step < LAST_STEP:
            break
    return found.x[best_row]
