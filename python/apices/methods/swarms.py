"""PSO-ES, and the penalty swarms that it is compared with (Rosso et al. 2023).

Where the paper is silent: the inertia falls from 0.9 to 0.4 over the budget, a particle that would
pass a bound stops at random before it, and the dynamic penalty has the usual stages of Parsopoulos
and Vrahatis. The paper's equation 7 adds a unit normal to a step size; here that is scaled by the
step itself, since a step as wide as the box is no local search. A restart keeps the best point, as
a particle's memory.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from apices.core.options import option
from apices.core.problem import UNDEFINED, Evaluation
from apices.core.search import Method, Search, Steps
from apices.kernels.interface import Floats
from apices.methods.toolkit.niches import Niches
from apices.methods.toolkit.operators import latin_hypercube, swarm_pull
from apices.methods.toolkit.population import Population, evaluate, first_population


@dataclass(frozen=True)
class Swarm(Method):
    population: int = option(100, minimum=2)
    attraction: float = 2.0
    speed_limit: float = 0.2  # gamma

    def fly(
        self, search: Search, x: Floats, velocity: Floats, own: Floats, leader: Floats
    ) -> Steps[tuple[Population, Floats]]:
        """Equations 1 and 2."""
        inertia = 0.9 - 0.5 * search.nfev / search.budget
        velocity = inertia * velocity + self.attraction * swarm_pull(x, own, leader, search.rng)
        aim = x + velocity.clip(-self.speed_limit, self.speed_limit)
        short = x + search.rng.random(x.shape) * (aim.clip(0, 1) - x)
        moved = yield from evaluate(search, np.where(np.abs(aim - 0.5) > 0.5, short, aim))
        return moved, moved.x - x

    def scatter(self, search: Search) -> Floats:
        return latin_hypercube(self.population, search.problem.variables.dimensions, search.rng)


@dataclass(frozen=True)
class PsoEs(Swarm):
    """A ring of particles that seek feasibility first, with a local evolution strategy."""

    neighbours: int = 10  # on each side
    es_after: int = 10  # iterations without a gain, while nothing is feasible
    infeasible_patience: int = 15  # further ones, before a restart
    feasible_patience: int = 50
    es_parents: int = 50
    es_children: int = 100
    es_generations: int = 50

    def steps(self, search: Search) -> Steps[None]:
        swarm = memory = yield from first_population(search, self.scatter(search))
        niches, rows = Niches(search), np.arange(self.population)
        ring = (rows[:, None] + np.arange(-self.neighbours, self.neighbours + 1)) % self.population
        velocity, record, idle = 0 * swarm.x, np.inf, 0
        niches.record(swarm)
        while niches.has_room(self.population):
            leaders = ring[rows, _merits(memory)[ring].argmin(axis=1)]
            swarm, velocity = yield from self.fly(
                search, swarm.x, velocity, memory.x, memory.x[leaders]
            )
            memory = memory.where(_merits(swarm) < _merits(memory), swarm)
            at = int(_merits(memory).argmin())
            best, merit = memory[[at]], _merits(memory)[at]
            record, idle = min(record, merit), 0 if merit < record else idle + 1
            feasible = best.feasible[0]
            if not feasible and idle == self.es_after:
                found = yield from self._seek_feasibility(search, best)
                memory = (memory + found)[np.where(rows == at, len(rows), rows)]
            elif idle >= (
                self.feasible_patience if feasible else self.es_after + self.infeasible_patience
            ):
                swarm = yield from evaluate(search, self.scatter(search))
                memory, velocity, idle = (
                    swarm.where((rows == 0) & feasible, best[0 * rows]),
                    0 * velocity,
                    0,
                )
                record = record if feasible else np.inf
            niches.record(swarm, answers=memory)
        yield from niches.conclude(memory)

    def _seek_feasibility(self, search: Search, start: Population) -> Steps[Population]:
        """A self-adaptive (mu + lambda) strategy about the least infeasible point."""
        rng, rate = search.rng, 1 / np.sqrt(self.es_parents)
        steps = np.abs(rng.normal(0, rate, (self.es_parents, start.x.shape[1])))  # equation 6
        parents = start + (yield from evaluate(search, rng.normal(start.x, steps)))
        steps = np.vstack([steps[:1], steps])
        for _ in range(self.es_generations):
            if parents.feasible.any():
                break
            chosen = rng.integers(len(parents), size=self.es_children)
            own = np.abs(rng.normal(steps[chosen], steps[chosen]))  # equation 7
            pool = parents + (yield from evaluate(search, rng.normal(parents.x[chosen], own)))
            kept = _merits(pool).argsort(kind="stable")[: self.es_parents]
            parents, steps = pool[kept], np.vstack([steps, own])[kept]
        return parents[[int(_merits(parents).argmin())]]


def _merits(population: Population) -> Floats:
    """A feasible particle aims at the objective, an infeasible one at its largest violation."""
    if population.feasible.all():
        return population.costs
    found = population.evaluation
    largest = found.constraints.max(axis=1, initial=0, keepdims=True)
    costs = Evaluation(found.points, found.values, largest).costs
    return np.where(population.costs == UNDEFINED, UNDEFINED, costs)


@dataclass(frozen=True)
class PenaltySwarm(Swarm):
    """Steered by a penalty. The result is still the best feasible point that it has seen."""

    def steps(self, search: Search) -> Steps[None]:
        swarm = memory = best = yield from first_population(search, self.scatter(search))
        niches, velocity = Niches(search), 0 * swarm.x
        niches.record(swarm)
        while niches.has_room(self.population):
            iteration = search.nfev / self.population
            held = self._penalized(memory, iteration)
            swarm, velocity = yield from self.fly(
                search, swarm.x, velocity, memory.x, memory.x[held.argmin()]
            )
            memory = memory.where(self._penalized(swarm, iteration) < held, swarm)
            best = best.where(swarm.costs < best.costs, swarm)
            niches.record(swarm, answers=best)
        yield from niches.conclude(best)

    @abstractmethod
    def penalty(self, excess: Floats, iteration: float) -> Floats: ...

    def _penalized(self, population: Population, iteration: float) -> Floats:
        found = population.evaluation
        with np.errstate(all="ignore"):
            values = found.values + self.penalty(np.maximum(found.constraints, 0), iteration)
        return np.where(population.costs == UNDEFINED, np.inf, values)


@dataclass(frozen=True)
class StaticPenalty(PenaltySwarm):
    """Particle swarm optimization with a static penalty."""

    weight: float = 1e4

    def penalty(self, excess: Floats, iteration: float) -> Floats:
        return np.asarray(self.weight * excess.sum(axis=1))  # equation 3


@dataclass(frozen=True)
class DynamicPenalty(PenaltySwarm):
    """Particle swarm optimization with a penalty that grows."""

    def penalty(self, excess: Floats, iteration: float) -> Floats:
        theta = np.array([10, 20, 100, 300])[np.digitize(excess, [0.001, 0.1, 1])]
        terms = theta * np.where(excess < 1, excess, excess**2)
        return np.asarray(np.sqrt(iteration) * terms.sum(axis=1))  # equations 4 and 5
