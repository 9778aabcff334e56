"""Swarms led by local apices (Duarte 2021, sections 1 and 3).

The paper gives the idea and no parameters. These are Clerc's constriction coefficients. LOR2 sorts
the particles' best points together with their new ones, so that the niches keep equal shares.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.population.niches import Lor2Options, Niches
from apices.methods.population.operators import swarm_pull
from apices.methods.population.population import Population, evaluate, random_population
from apices.search.method import Search, Steps
from apices.search.options import option
from apices.search.ranking import Ranking

NUDGES_PER_RADIUS = 10  # a particle at rest is nudged by this part of a niche's radius


@dataclass(frozen=True)
class Lor2Swarm(Lor2Options):
    """Particle swarms, each led by the apex of its niche.

    Parameters
    ----------
    population
        The number of particles in all swarms together.
    inertia
        The share of its velocity that a particle keeps.
    attraction
        The factor on the pulls towards a particle's own best point and towards its apex.
    """

    population: int = option(100, minimum=2)
    inertia: float = option(0.7298, maximum=1)
    attraction: float = 1.49618

    def steps(self, search: Search) -> Steps[None]:
        size = self.population
        own_best = yield from random_population(search, size)
        x = own_best.x
        velocity = np.zeros_like(x)
        niches = self.niches(search, own_best)
        niches.report(own_best)
        while niches.budget_allows(size):
            velocity = self._accelerate(x, velocity, own_best, niches)
            moved = yield from evaluate(search, x + velocity)

            # A particle goes on once for each of its two points that survives.
            pool = own_best + moved
            survivors = niches.rank(pool).order[:size]
            particles = survivors % size
            own_best = pool[survivors]
            velocity = (moved.x - x)[particles]
            x = moved.x[particles]
            niches.report(own_best)
        yield from niches.conclude(own_best)

    def _accelerate(
        self, x: Floats, velocity: Floats, own_best: Population, niches: Niches
    ) -> Floats:
        """Returns the new velocities. A particle that would rest, as an apex may, is nudged."""
        rng = niches.search.rng
        leaders = own_best.x[_apex_of_each(niches.rank(own_best))]
        pull = swarm_pull(x, own_best.x, leaders, rng)
        velocity = self.inertia * velocity + self.attraction * pull
        is_resting = ~velocity.any(axis=1)
        velocity[is_resting] = rng.normal(0, niches.d1 / NUDGES_PER_RADIUS, x[is_resting].shape)
        return velocity


def _apex_of_each(ranking: Ranking) -> Ints:
    """Returns for each point the row of its niche's apex."""
    apices = np.flatnonzero(ranking.is_apex)
    apex_of_niche = apices[ranking.niche[apices].argsort()]
    return apex_of_niche[ranking.niche]
