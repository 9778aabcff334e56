"""The search group algorithm, as in Souza et al. (2017), section 3.2.

Where the paper is silent: its random variable is uniform between -0.5 and 0.5, t counts the mutants
from 1, and a tournament has four entrants. Equation 14 counts k from the start of the local phase,
equation 17's x is k, and beta is never negative. Equations 15 and 17 are for 500 iterations, and
are stretched to the budget. No mutant replaces the best member.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.population.niches import Niches
from apices.methods.population.operators import Rng
from apices.methods.population.population import Population, evaluate, random_population
from apices.search.method import Method, Search, Steps
from apices.search.options import option

FAMILIES = [16, 15, 14, 12, 10, 8, 6, 5, 3, 1]  # the children of each member, from table 5
ITERATIONS = 500  # of table 5
ENTRANTS = 4
SHORTEST_LOCAL_PHASE = 1e-9  # so that equation 14 never divides by 0


@dataclass(frozen=True)
class SearchGroup(Method):
    """The search group algorithm, whose schedule sets its diversity.

    Parameters
    ----------
    population
        The number of points in the search group and all its families.
    group
        The size of the search group, as a share of the population.
    mutants
        The number of members that mutants replace in each iteration.
    schedule
        How the perturbation falls: the paper's sets 1 to 4.
    global_share
        The share of the budget for the global phase, in which each family keeps one member of the
        group. In the local phase after it, the group is the best of all families.
    alpha
        The perturbation at the start, alpha_0, as a share of each variable's range.
    alpha_min
        The perturbation that is left once beta has fallen to 0.
    r_min
        The share of alpha_min that is left at the end, in the standard schedule.
    """

    population: int = option(100, minimum=4)
    group: float = option(0.1, maximum=0.5)
    mutants: int = option(5, minimum=0)
    schedule: Literal["standard", "exponential", "linear", "cubic"] = "standard"
    global_share: float = option(0.9, minimum=0.01, maximum=1)
    alpha: float = 2.0
    alpha_min: float = 0.01
    r_min: float = 0.0025

    def steps(self, search: Search) -> Steps[None]:
        size = max(round(self.group * self.population), 2)
        mutants = min(self.mutants, size - 1)
        parents = self.parents(size)  # of the children, as places in the group

        everyone = yield from random_population(search, self.population)  # equation 5
        niches = Niches(search)
        niches.report(everyone)
        group = everyone.sorted()[_tournaments(self.population, size, search.rng)]
        while niches.budget_allows(mutants + len(parents)):
            done = search.nfev / search.budget
            if mutants:
                group = yield from _mutate(search, group, mutants)
            x = perturb(group.x[parents], self.perturbation(done), search.rng)
            everyone = group + (yield from evaluate(search, x))
            if done < self.global_share:
                group = best_of_each_family(everyone, np.append(np.arange(size), parents))
            else:
                group = everyone.best(size)
            niches.report(everyone)
        yield from niches.conclude(everyone)

    def perturbation(self, done: float) -> float:
        """Returns the width of a family, once that share of the run is done."""
        if self.schedule == "standard" and done >= self.global_share:
            beta = (1 - done) / max(1 - self.global_share, SHORTEST_LOCAL_PHASE)  # equation 14
            return self.alpha_min * (beta + self.r_min)  # equation 10
        return self.alpha * max(self._global_beta(done), 0) + self.alpha_min  # equation 9

    def parents(self, size: int) -> Ints:
        """Returns the member that has each child: table 5's families, stretched to this size."""
        shares = np.interp(np.linspace(0, 1, size), np.linspace(0, 1, len(FAMILIES)), FAMILIES)
        children_so_far = np.round(shares.cumsum() / shares.sum() * (self.population - size))
        children = np.diff(children_so_far, prepend=0).astype(int)
        return np.repeat(np.arange(size), children)

    def _global_beta(self, done: float) -> float:
        of_global_phase = done / self.global_share
        if self.schedule == "standard":
            return max(1 - 4 * of_global_phase, 0.25 - 0.25 * of_global_phase)  # equation 13
        if self.schedule == "exponential":
            return 2.4 * math.exp(-0.9 * ITERATIONS * done)  # equation 15
        if self.schedule == "linear":
            return 1 - 0.9 * of_global_phase  # equation 16
        return 1 - 8.16e-9 * (ITERATIONS * done) ** 3  # equation 17


def perturb(x: Floats, alpha: float, rng: Rng) -> Floats:
    """Returns a child of each point (equation 7)."""
    return x + alpha * _epsilon(x.shape, rng)


def mutants_of(group: Floats, count: int, rng: Rng) -> Floats:
    """Returns points ever further from the group's mean, in its deviations (equation 6)."""
    t = np.arange(1, count + 1)[:, None]
    return group.mean(axis=0) + t * _epsilon((count, group.shape[1]), rng) * group.std(axis=0)


def best_of_each_family(everyone: Population, families: Ints) -> Population:
    """Returns the best point of each family, best first."""
    best_first = everyone.order()
    _, first_of_each = np.unique(families[best_first], return_index=True)
    return everyone[best_first[np.sort(first_of_each)]]


def _mutate(search: Search, group: Population, count: int) -> Steps[Population]:
    """Puts mutants in place of the losers of tournaments. The best member stays."""
    mutants = yield from evaluate(search, mutants_of(group.x, count, search.rng))
    last = len(group) - 1
    losers = last - _tournaments(last, count, search.rng)
    kept = np.delete(np.arange(len(group)), losers)
    return (group[kept] + mutants).sorted()


def _tournaments(size: int, count: int, rng: Rng) -> Ints:
    """Returns the sorted winners among places 0 to size - 1, where the lower place wins."""
    places = list(range(size))
    winners = []
    for _ in range(count):
        entrants = rng.integers(len(places), size=ENTRANTS)
        winners.append(places.pop(entrants.min()))
    return np.sort(winners)


def _epsilon(shape: tuple[int, ...], rng: Rng) -> Floats:
    return rng.random(shape) - 0.5
