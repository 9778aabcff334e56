"""The firefly algorithm, as in Souza et al. (2017), section 3.1.

Departures: the paper's constant alpha never lets a swarm settle, so it fades over the budget. All
fireflies move towards the places that the brighter ones had at the start of the generation.
Distances are measured in the unit cube, and the random part of a move is uniform.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option


@dataclass(frozen=True)
class Firefly(Generational):
    """The firefly algorithm: each moves towards every brighter one.

    Parameters
    ----------
    population
        The number of fireflies.
    alpha
        The width of the random part of a move, as a share of each variable's range.
    beta
        The attractiveness at no distance, beta_0.
    gamma
        The absorption coefficient, with which the attractiveness falls over the distance.
    fading
        The factor by which alpha falls over the whole budget. The paper's is 1.
    """

    population: int = option(100, minimum=4)
    alpha: float = 0.5
    beta: float = 0.2
    gamma: float = 1.0
    fading: float = option(1e-4, minimum=1e-300, maximum=1)

    def propose(self, current: Population, search: Search) -> Floats:
        rng = search.rng
        alpha = self.alpha * self.fading ** (search.nfev / search.budget)
        lights = current.x[current.order()]
        x = lights.copy()
        x[0] += alpha * (rng.random(x.shape[1]) - 0.5)  # the brightest moves at random
        for rank in reversed(range(len(x) - 1)):
            dimmer = slice(rank + 1, None)
            towards = lights[rank] - x[dimmer]
            squared_distances = (towards * towards).sum(axis=1, keepdims=True)
            attractiveness = self.beta * np.exp(-self.gamma * squared_distances)  # equation 3
            noise = rng.random(towards.shape) - 0.5
            x[dimmer] += attractiveness * towards + alpha * noise  # equation 4
        return x

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        return trials
