"""Differential evolution, as in Minooei (2022), section 2.2.2.

Departure: the base of a mutant is a random point, where the thesis's equation 1 takes the best.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.operators import Rng, some_variables
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option


@dataclass(frozen=True)
class DifferentialEvolution(Generational):
    """Differential evolution, rand/1/bin.

    Parameters
    ----------
    weight
        The factor F on the difference between two points.
    crossover
        The chance CR that a trial takes a variable from its mutant.
    """

    weight: float = 0.6
    crossover: float = option(0.9, maximum=1)

    def propose(self, current: Population, search: Search) -> Floats:
        x = current.x
        base, first, second = _three_others(x, search.rng)
        mutants = base + self.weight * (first - second)
        is_crossed = some_variables(x.shape, self.crossover, search.rng)
        return np.where(is_crossed, mutants, x)


def _three_others(x: Floats, rng: Rng) -> list[Floats]:
    """Returns three other points for each: those before it in a random ring."""
    ring = rng.permutation(len(x))
    places = ring.argsort()
    return [x[ring[places - steps]] for steps in (1, 2, 3)]
