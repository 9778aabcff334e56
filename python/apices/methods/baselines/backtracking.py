"""The backtracking search algorithm, as in Souza et al. (2017), section 3.3.

Their historical population is made otherwise than in the original algorithm. This follows them.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.operators import Rng, is_outside
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option

EVEN_CHANCE = 0.5  # of each of the two cases in tables 3 and 4


@dataclass(frozen=True)
class Backtracking(Generational):
    """The backtracking search algorithm, as Souza et al. describe it.

    Parameters
    ----------
    population
        The number of points in a generation.
    mixrate
        The largest share of a point's variables that a trial changes.
    scale
        The distribution of the scale factor: that of equation 18, or that of equation 19.
    """

    population: int = option(100, minimum=4)
    mixrate: float = option(1.0, maximum=1)
    scale: Literal["normal", "lognormal"] = "normal"

    def propose(self, current: Population, search: Search) -> Floats:
        rng = search.rng
        x = current.x
        historical = _historical_population(x, rng)
        is_perturbed = self._perturbed_variables(x, rng)
        alpha = self._scale_factor(rng)
        trials = np.where(is_perturbed, x + alpha * (historical - x), x)  # equation 12
        return np.where(is_outside(trials), rng.random(x.shape), trials)

    def _perturbed_variables(self, x: Floats, rng: Rng) -> Bools:
        """Marks a random number of variables in each point, or else one in each (table 4)."""
        size, dimensions = x.shape
        counts = np.ones((size, 1))
        if rng.random() < EVEN_CHANCE:
            counts = np.maximum(np.ceil(self.mixrate * rng.random((size, 1)) * dimensions), 1)
        random_ranks = rng.random(x.shape).argsort(axis=1)
        return random_ranks < counts

    def _scale_factor(self, rng: Rng) -> float:
        if self.scale == "normal":
            return 3 * rng.standard_normal()  # equation 18
        return rng.lognormal(mean=rng.random(), sigma=5 * rng.random())  # equation 19


def _historical_population(x: Floats, rng: Rng) -> Floats:
    """Returns the same points in another order, or else new ones (table 3)."""
    if rng.random() < EVEN_CHANCE:
        return rng.permutation(x)
    return rng.random(x.shape)
