"""PSO-ES: the multistrategy swarm of Rosso et al. (2023), section 3.

Departures: equation 7 adds a unit normal to a step size. Here that is scaled by the step itself,
since a step as wide as the box is no local search. A restart keeps the best point, if it is
feasible, as the memory of one particle. An infeasible particle remembers its least violation. A
smaller violation counts as a gain, so the evolution strategy may run several times before a
restart. The paper does not give the size of a neighbourhood.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.population.niches import Niches
from apices.methods.population.population import Population, evaluate, first_population
from apices.methods.swarms.swarm import Swarm
from apices.search.method import Search, Steps
from apices.search.problem import UNDEFINED, Evaluation


@dataclass(frozen=True)
class PsoEs(Swarm):
    """A ring of particles that seek feasibility first, with a local evolution strategy.

    Parameters
    ----------
    neighbours
        The number of particles on each side in the ring, among which a particle finds its leader.
    es_after
        The iterations without a gain after which the evolution strategy runs, if no point is
        feasible yet.
    infeasible_patience
        The further iterations without a gain after which such a swarm restarts.
    feasible_patience
        The iterations without a gain after which a swarm with a feasible point restarts.
    es_parents
        The number of parents of the evolution strategy.
    es_children
        The number of its children in each generation.
    es_generations
        The largest number of its generations. It ends at the first feasible point.
    """

    neighbours: int = 10
    es_after: int = 10
    infeasible_patience: int = 15
    feasible_patience: int = 50
    es_parents: int = 50
    es_children: int = 100
    es_generations: int = 50

    def steps(self, search: Search) -> Steps[None]:
        swarm = yield from first_population(search, self.scatter(search))
        own_best = swarm
        velocity = np.zeros_like(swarm.x)
        ring = self.ring()
        stagnation = Stagnation()
        niches = Niches(search)
        niches.report(swarm)
        while niches.budget_allows(self.population):
            leaders = own_best.x[leaders_in(ring, own_best)]
            swarm, velocity = yield from self.fly(search, swarm.x, velocity, own_best.x, leaders)
            own_best = own_best.replaced_where(goals(swarm) < goals(own_best), swarm)

            best_row = int(goals(own_best).argmin())
            best = own_best[[best_row]]
            stagnation.update(goals(best)[0])
            if not best.feasible[0] and stagnation.iterations == self.es_after:
                found = yield from self._seek_feasibility(search, best)
                own_best = own_best.with_rows([best_row], found)
            elif stagnation.iterations >= self._patience(best):
                swarm = yield from evaluate(search, self.scatter(search))
                velocity = np.zeros_like(velocity)
                if best.feasible[0]:
                    own_best = swarm.with_rows([0], best)
                    stagnation = Stagnation(stagnation.record)
                else:
                    own_best = swarm
                    stagnation = Stagnation()
            niches.report(swarm, answers=own_best)
        yield from niches.conclude(own_best)

    def ring(self) -> Ints:
        """Returns a row for each particle, with itself and its neighbours."""
        offsets = np.arange(-self.neighbours, self.neighbours + 1)
        return (np.arange(self.population)[:, None] + offsets) % self.population

    def _patience(self, best: Population) -> int:
        """Returns the number of iterations without a gain after which the swarm restarts."""
        if best.feasible[0]:
            return self.feasible_patience
        return self.es_after + self.infeasible_patience

    def _seek_feasibility(self, search: Search, start: Population) -> Steps[Population]:
        """Returns the best point of a self-adaptive (mu + lambda) strategy about the start."""
        rng = search.rng
        tau = 1 / np.sqrt(self.es_parents)
        sigmas = np.abs(rng.normal(0, tau, (self.es_parents, start.x.shape[1])))  # equation 6
        around = yield from evaluate(search, rng.normal(start.x, sigmas))
        parents = start + around
        sigmas = np.vstack([sigmas[:1], sigmas])  # the start needs step sizes too
        for _ in range(self.es_generations):
            if parents.feasible.any():
                break
            chosen = rng.integers(len(parents), size=self.es_children)
            child_sigmas = np.abs(rng.normal(sigmas[chosen], sigmas[chosen]))  # equation 7
            children = yield from evaluate(search, rng.normal(parents.x[chosen], child_sigmas))
            pool = parents + children
            survivors = goals(pool).argsort(kind="stable")[: self.es_parents]
            parents = pool[survivors]
            sigmas = np.vstack([sigmas, child_sigmas])[survivors]
        return parents[[int(goals(parents).argmin())]]


@dataclass
class Stagnation:
    """Counts the iterations since the swarm last beat its record."""

    record: float = np.inf
    iterations: int = 0

    def update(self, goal: float) -> None:
        if goal < self.record:
            self.record = goal
            self.iterations = 0
        else:
            self.iterations += 1


def goals(population: Population) -> Floats:
    """Returns what each particle minimizes, as a cost by which feasible beats infeasible.

    A feasible particle aims at the objective, and an infeasible one at its largest violation.
    """
    if population.feasible.all():
        return population.costs
    found = population.evaluation
    largest_violation = found.constraints.max(axis=1, initial=0, keepdims=True)
    costs = Evaluation(found.points, found.values, largest_violation).costs
    return np.where(population.costs == UNDEFINED, UNDEFINED, costs)


def leaders_in(ring: Ints, own_best: Population) -> Ints:
    """Returns for each row of the ring the particle with the best memory."""
    places = goals(own_best)[ring].argmin(axis=1)
    return ring[np.arange(len(ring)), places]
