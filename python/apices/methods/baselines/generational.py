"""The loop that all the textbook methods share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Literal

from apices.base.arrays import Floats
from apices.methods.population.hill_climbing import HillClimbing
from apices.methods.population.niches import Niches
from apices.methods.population.population import Population, evaluate, random_population, screened
from apices.search.method import Search, Steps
from apices.search.options import option


@dataclass(frozen=True)
class Generational(HillClimbing):
    """A method that proposes a generation of trials, and selects the next population.

    Parameters
    ----------
    population
        The number of points in a generation.
    survival
        "lor2" replaces the method's own selection by LOR2 sorting, so that it keeps several optima.
    """

    can_screen = True

    population: int = option(48, minimum=4)  # fills the SIMD lanes of two threads
    survival: Literal["own", "lor2"] = "own"

    def steps(self, search: Search) -> Steps[None]:
        current = yield from random_population(search, self.population)
        niches = Niches(search)
        niches.report(current)
        while niches.budget_allows(self.population):
            x = screened(search, partial(self.propose, current, search))
            trials = yield from evaluate(search, x)
            if self.survival == "lor2":
                current = niches.survivors(current + trials, self.population)
            else:
                current = self.select(current, trials, search)
            current = yield from self.climb(current, niches, self.survival == "lor2")
            niches.report(current)
        yield from niches.conclude(current)

    @abstractmethod
    def propose(self, current: Population, search: Search) -> Floats:
        """Returns a trial point for each point of the population."""

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        """Returns the next population. By default, a trial that is no worse replaces its parent."""
        return current.replaced_where(trials.costs <= current.costs, trials)
