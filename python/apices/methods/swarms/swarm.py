"""The flight of a particle swarm, as in Rosso et al. (2023), section 2.

Where the paper is silent: the inertia falls from 0.9 to 0.4 over the budget, and a particle that
would pass a bound stops at random before it. Its velocity is then the step that it has taken. The
paper gives gamma only a range, from 0.1 to 1.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.population.operators import is_outside, latin_hypercube, swarm_pull
from apices.methods.population.population import Population, evaluate
from apices.search.method import Method, Search, Steps
from apices.search.options import option

FIRST_INERTIA = 0.9
FALL_OF_INERTIA = 0.5  # over the whole budget


@dataclass(frozen=True)
class Swarm(Method):
    """A particle swarm.

    Parameters
    ----------
    population
        The number of particles.
    attraction
        The cognitive and the social acceleration factor, c1 and c2.
    speed_limit
        The longest step of a variable, as a share of its range: the paper's gamma.
    """

    population: int = option(100, minimum=2)
    attraction: float = 2.0
    speed_limit: float = 0.2

    def scatter(self, search: Search) -> Floats:
        """Returns the places of a new swarm."""
        return latin_hypercube(self.population, search.problem.variables.dimensions, search.rng)

    def fly(
        self, search: Search, x: Floats, velocity: Floats, own_best: Floats, leader: Floats
    ) -> Steps[tuple[Population, Floats]]:
        """Moves the particles once, and returns them with their new velocities."""
        rng = search.rng
        inertia = FIRST_INERTIA - FALL_OF_INERTIA * search.nfev / search.budget
        pull = swarm_pull(x, own_best, leader, rng)
        velocity = inertia * velocity + self.attraction * pull  # equation 1, with inertia
        aim = x + velocity.clip(-self.speed_limit, self.speed_limit)  # equation 2, within v_max
        short_of_bound = x + rng.random(x.shape) * (aim.clip(0, 1) - x)
        moved = yield from evaluate(search, np.where(is_outside(aim), short_of_bound, aim))
        return moved, moved.x - x
