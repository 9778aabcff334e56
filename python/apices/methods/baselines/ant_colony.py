"""Ant colony optimization for continuous variables, in the form that Socha and Dorigo call ACO_R.

Minooei (2022), section 2.4.2, describes the form for discrete ones. Here each ant follows a point
of a sorted archive, more often a good one, and strays from it by a normal step.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option


@dataclass(frozen=True)
class AntColony(Generational):
    """Ant colony optimization, in Socha and Dorigo's form for continuous variables.

    Parameters
    ----------
    locality
        The share of the archive, from its best point on, that most ants follow.
    evaporation
        The deviation of an ant from the point that it follows, over that point's mean distance to
        the others.
    """

    locality: float = option(0.2, minimum=1e-6)
    evaporation: float = 0.7

    def propose(self, current: Population, search: Search) -> Floats:
        archive = current.x[current.order()]
        size = len(archive)
        pheromone = np.exp(-0.5 * (np.arange(size) / (self.locality * size)) ** 2)
        followed = archive[search.rng.choice(size, size, p=pheromone / pheromone.sum())]
        total_distances = np.abs(followed[:, None] - archive).sum(axis=1)
        return search.rng.normal(followed, self.evaporation * total_distances / (size - 1))

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        return (current + trials).best(len(current))
