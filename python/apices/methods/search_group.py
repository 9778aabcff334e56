"""The search group algorithm, as in Souza et al. (2017), section 3.2.

Where the paper is silent: its random variable is uniform between -0.5 and 0.5, t counts the mutants
from 1, and a tournament has four entrants. Equation 14 counts k from the start of the local phase,
and equation 17's x is k. Equations 15 and 17 are for 500 iterations, and are stretched to the
budget.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices.core.options import option
from apices.core.search import Method, Search, Steps
from apices.kernels.interface import Ints
from apices.methods.toolkit.niches import Niches
from apices.methods.toolkit.population import Population, evaluate, first_population

FAMILIES = [16, 15, 14, 12, 10, 8, 6, 5, 3, 1]  # table 5
ENTRANTS = 4


@dataclass(frozen=True)
class SearchGroup(Method):
    """The search group algorithm, whose schedule sets its diversity."""

    population: int = option(100, minimum=4)
    group: float = option(0.1, maximum=0.5)  # as a share of the population
    mutants: int = option(5, minimum=0)
    schedule: Literal["standard", "exponential", "linear", "cubic"] = "standard"
    global_share: float = option(0.9, minimum=0.01, maximum=1)
    alpha: float = 2.0
    alpha_min: float = 0.01
    r_min: float = 0.0025

    def steps(self, search: Search) -> Steps[None]:
        rng, n = search.rng, search.problem.variables.dimensions
        everyone, niches = (
            (yield from first_population(search, rng.random((self.population, n)))),
            Niches(search),
        )
        niches.record(everyone)
        size = max(round(self.group * self.population), 2)
        mutants, leaders = min(self.mutants, size - 1), self.leaders(size)
        group = everyone.best(self.population)[_tournaments(self.population, size, rng)]
        while niches.has_room(mutants + len(leaders)):
            done = search.nfev / search.budget
            if mutants:
                group = yield from self._mutate(search, group, mutants)
            noise = self.perturbation(done) * (rng.random((len(leaders), n)) - 0.5)  # equation 7
            everyone = group + (yield from evaluate(search, group.x[leaders] + noise))
            order = everyone.order()
            if done < self.global_share:
                family = np.append(np.arange(size), leaders)
                order = order[np.sort(np.unique(family[order], return_index=True)[1])]
            group = everyone[order[:size]]
            niches.record(everyone)
        yield from niches.conclude(everyone)

    def perturbation(self, done: float) -> float:
        """Equations 9, 10 and 13 to 17, once that share of the run is done."""
        k = done / self.global_share
        if self.schedule == "standard" and k >= 1:
            return self.alpha_min * ((1 - done) / max(1 - self.global_share, 1e-9) + self.r_min)
        beta = {
            "standard": max(1 - 4 * k, 0.25 - 0.25 * k),
            "exponential": 2.4 * math.exp(-0.9 * 500 * done),
            "linear": 1 - 0.9 * k,
            "cubic": 1 - 8.16e-9 * (500 * done) ** 3,
        }[self.schedule]
        return self.alpha * max(beta, 0) + self.alpha_min

    def leaders(self, size: int) -> Ints:
        """For each child, its place in the group. Table 5's families, stretched to other sizes."""
        shares = np.interp(np.linspace(0, 1, size), np.linspace(0, 1, len(FAMILIES)), FAMILIES)
        ends = np.round(shares.cumsum() / shares.sum() * (self.population - size))
        return np.repeat(np.arange(size), np.diff(ends, prepend=0).astype(int))

    def _mutate(self, search: Search, group: Population, count: int) -> Steps[Population]:
        """Equation 6, in place of the losers of tournaments. The best member stays."""
        rng, last = search.rng, len(group) - 1
        reach = np.arange(1, count + 1)[:, None] * (rng.random((count, group.x.shape[1])) - 0.5)
        mutants = yield from evaluate(search, group.x.mean(axis=0) + reach * group.x.std(axis=0))
        kept = np.delete(np.arange(len(group)), last - _tournaments(last, count, rng))
        return (group[kept] + mutants).best(len(group))


def _tournaments(size: int, count: int, rng: np.random.Generator) -> Ints:
    """The sorted winners among places 0 to size - 1, where the lower place wins."""
    left = list(range(size))
    return np.sort([left.pop(rng.integers(len(left), size=ENTRANTS).min()) for _ in range(count)])
