"""Rao's JAYA, as in Minooei (2022), section 2.7.

Departure: the textbook takes the absolute value of a variable, which changes nothing in the unit
cube.
"""

from dataclasses import dataclass

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.operators import jaya
from apices.methods.population.population import Population
from apices.search.method import Search


@dataclass(frozen=True)
class Jaya(Generational):
    """JAYA: towards the best and away from the worst."""

    def propose(self, current: Population, search: Search) -> Floats:
        best = current.x[current.costs.argmin()]
        worst = current.x[current.costs.argmax()]
        return jaya(current.x, best, worst, search.rng)
