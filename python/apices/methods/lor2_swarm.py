"""Swarms led by local apices (Duarte 2021, section 3).

The paper gives the idea and no parameters. These are Clerc's constriction coefficients. LOR2 sorts
the particles' best points together with their new ones, so that the niches keep equal shares.
"""

from dataclasses import dataclass

import numpy as np

from apices.core.options import option
from apices.core.search import Search, Steps
from apices.methods.toolkit.niches import Lor2Options
from apices.methods.toolkit.operators import swarm_pull
from apices.methods.toolkit.population import evaluate, first_population


@dataclass(frozen=True)
class Lor2Swarm(Lor2Options):
    """Particle swarms, each led by the apex of its niche."""

    population: int = option(100, minimum=2)
    inertia: float = option(0.7298, maximum=1)
    attraction: float = 1.49618

    def steps(self, search: Search) -> Steps[None]:
        rng, size = search.rng, self.population
        x = rng.random((size, search.problem.variables.dimensions))
        memory = yield from first_population(search, x)
        velocity = np.zeros_like(x)
        niches = self.niches(search, memory)
        niches.record(memory)
        while niches.has_room(size):
            ranking = niches.rank(memory)
            leaders = np.flatnonzero(ranking.is_apex)
            leaders = leaders[ranking.niche[leaders].argsort()][ranking.niche]
            velocity = self.inertia * velocity + self.attraction * swarm_pull(
                x, memory.x, memory.x[leaders], rng
            )
            resting = ~velocity.any(axis=1)
            velocity[resting] = rng.normal(0, niches.d1 / 10, x[resting].shape)
            moved = yield from evaluate(search, x + velocity)
            pool = memory + moved
            kept = niches.rank(pool).order[:size]
            memory, x, velocity = pool[kept], moved.x[kept % size], (moved.x - x)[kept % size]
            niches.record(memory)
        yield from niches.conclude(memory)
