"""Harmony search, as in Minooei (2022), section 2.5."""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option


@dataclass(frozen=True)
class Harmony(Generational):
    """Harmony search.

    Parameters
    ----------
    hmcr
        The harmony memory considering rate: the chance that a variable is taken from the memory,
        and not drawn at random.
    par
        The pitch adjusting rate: the chance that a variable from the memory is then moved.
    bandwidth
        The longest such move, as a share of the variable's range.
    """

    hmcr: float = option(0.95, maximum=1)
    par: float = option(0.3, maximum=1)
    bandwidth: float = 0.02

    def propose(self, current: Population, search: Search) -> Floats:
        rng = search.rng
        shape = current.x.shape
        rows = rng.integers(len(current), size=shape)
        recalled = np.take_along_axis(current.x, rows, axis=0)
        is_adjusted = rng.random(shape) < self.par
        adjusted = recalled + self.bandwidth * rng.uniform(-1, 1, shape)
        from_memory = np.where(is_adjusted, adjusted, recalled)
        is_from_memory = rng.random(shape) < self.hmcr
        return np.where(is_from_memory, from_memory, rng.random(shape))

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        return (current + trials).best(len(current))
