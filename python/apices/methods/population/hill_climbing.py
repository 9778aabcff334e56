"""The hill climbing of the hybrids GA+HC, SA+HC and LOR2+GA+HC in Duarte (2021), figure 2.

The paper does not define it. Here each climber tries some random neighbours after every generation,
and moves to the best of them if that is better. Their distances are spread evenly over several
powers of ten, so that no step size has to be adapted.
"""

from dataclasses import dataclass

import numpy as np

from apices.methods.population.niches import Niches
from apices.methods.population.population import Population, evaluate
from apices.search.method import Method, Steps
from apices.search.options import option

# A neighbour lies at about the radius of a niche times 10 to a power between these.
DISTANCE_EXPONENTS = (-3.0, -0.5)


@dataclass(frozen=True)
class HillClimbing(Method):
    """The option of the methods that can be joined with hill climbing.

    Parameters
    ----------
    hill_climbing
        The number of neighbours that the best point tries after each generation. With niching,
        the best point of each niche does so. 0 is no hill climbing.
    """

    hill_climbing: int = option(0, minimum=0)

    def climb(
        self, population: Population, niches: Niches, in_each_niche: bool
    ) -> Steps[Population]:
        """Returns the population after one step of its climbers."""
        if not self.hill_climbing:
            return population
        climbers = population.order()[:1]
        if in_each_niche:
            climbers = np.flatnonzero(niches.rank(population).is_apex)
        if not niches.budget_allows(len(climbers) * self.hill_climbing):
            return population

        rng = niches.search.rng
        starts = np.repeat(population.x[climbers], self.hill_climbing, axis=0)
        deviations = niches.d1 * 10 ** rng.uniform(*DISTANCE_EXPONENTS, (len(starts), 1))
        neighbours = yield from evaluate(niches.search, rng.normal(starts, deviations))

        places = neighbours.costs.reshape(len(climbers), -1).argmin(axis=1)
        best = neighbours[self.hill_climbing * np.arange(len(climbers)) + places]
        is_better = best.costs < population.costs[climbers]
        return population.with_rows(climbers[is_better], best[is_better])
