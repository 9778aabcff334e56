"""The penalty swarms that Rosso et al. (2023) compare with PSO-ES.

The paper does not print the stages of the dynamic penalty, so these are the usual ones of
Parsopoulos and Vrahatis, and equation 5's range for their sum is not enforced. All particles follow
the best of the whole swarm. Departure: the penalty only steers, and the result is the best feasible
point that a particle has seen.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.population.limits import SeesEachLimit
from apices.methods.population.niches import Niches
from apices.methods.population.population import Population, first_population
from apices.methods.swarms.swarm import Swarm
from apices.search.method import Search, Steps
from apices.search.problem import UNDEFINED

# Equation 5's theta for a violation below the first end, between two ends, and above the last.
STAGE_ENDS = [0.001, 0.1, 1]
THETA = np.array([10, 20, 100, 300])


@dataclass(frozen=True)
class PenaltySwarm(SeesEachLimit, Swarm):
    """A swarm that follows the particle with the least sum of value and penalty."""

    def steps(self, search: Search) -> Steps[None]:
        swarm = yield from first_population(search, self.scatter(search))
        own_best = swarm  # by the penalized value
        answers = swarm  # by feasibility first
        velocity = np.zeros_like(swarm.x)
        niches = Niches(search)
        niches.report(swarm)
        while niches.budget_allows(self.population):
            iteration = search.nfev / self.population
            records = self.penalized(own_best, iteration)
            leader = own_best.x[records.argmin()]
            swarm, velocity = yield from self.fly(search, swarm.x, velocity, own_best.x, leader)
            own_best = own_best.replaced_where(self.penalized(swarm, iteration) < records, swarm)
            answers = answers.replaced_where(swarm.costs < answers.costs, swarm)
            niches.report(swarm, answers)
        yield from niches.conclude(answers)

    def penalized(self, population: Population, iteration: float) -> Floats:
        """Returns each point's value with its penalty, or infinity where it is undefined."""
        found = population.evaluation
        with np.errstate(all="ignore"):  # of the undefined points
            values = found.values + self.penalty(np.maximum(found.constraints, 0), iteration)
        return np.where(population.costs == UNDEFINED, np.inf, values)

    @abstractmethod
    def penalty(self, violations: Floats, iteration: float) -> Floats:
        """Returns the penalty of each point, given a row with the violation of each constraint."""


@dataclass(frozen=True)
class StaticPenalty(PenaltySwarm):
    """Particle swarm optimization with a static penalty.

    Parameters
    ----------
    weight
        The factor w2 on the sum of the violations.
    """

    weight: float = 1e4

    def penalty(self, violations: Floats, iteration: float) -> Floats:
        return self.weight * violations.sum(axis=1)  # equation 3, with the paper's w1 = 0


@dataclass(frozen=True)
class DynamicPenalty(PenaltySwarm):
    """Particle swarm optimization with a penalty that grows."""

    def penalty(self, violations: Floats, iteration: float) -> Floats:
        theta = THETA[np.digitize(violations, STAGE_ENDS)]
        powers = np.where(violations < 1, violations, violations**2)
        total = (theta * powers).sum(axis=1)  # equation 5
        return np.sqrt(iteration) * total  # equation 4
