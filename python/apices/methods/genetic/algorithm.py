"""The genetic algorithm of Duarte (2021), appendix A.

Departures: the paper names no recombination, and this one blends each variable. A mutant changes at
least one variable, so that no evaluation is spent on a copy. For the same reason, a parent that is
its own mate has a mutant.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.population.hill_climbing import HillClimbing
from apices.methods.population.niches import Niches
from apices.methods.population.operators import Rng
from apices.methods.population.population import Population, evaluate, random_population, screened
from apices.search.method import Search, Steps
from apices.search.options import option

OVERSHOOT = 0.25  # how far a blend may lie beyond either parent, as a share of their distance


@dataclass(frozen=True)
class Genetic(HillClimbing):
    """The LOR2 paper's genetic algorithm, without niching.

    Parameters
    ----------
    population
        The number of parents, and of children.
    mutated
        The share of the children that are mutants. The others are blends of two parents.
    mutation
        The chance that a mutant changes a variable.
    mutation_range
        The largest such change, as a share of the variable's range.
    """

    can_screen = True
    has_niches: ClassVar[bool] = False

    population: int = option(100, minimum=2)
    mutated: float = option(0.5, maximum=1)
    mutation: float = option(0.02, maximum=1)
    mutation_range: float = option(0.25, maximum=1)

    def steps(self, search: Search) -> Steps[None]:
        parents = yield from random_population(search, self.population)
        niches = self.niches(search, parents)
        niches.report(parents)
        while niches.budget_allows(self.population):
            mates = self.mates(parents, niches)
            x = screened(search, partial(self.breed, parents.x, mates, search.rng))
            children = yield from evaluate(search, x)
            parents = self.survive(parents, mates, children, niches)
            parents = yield from self.climb(parents, niches, self.has_niches)
            niches.report(parents)
        yield from niches.conclude(parents)

    def niches(self, search: Search, first: Population) -> Niches:
        """Returns the niches of a run that begins with this population."""
        return Niches(search)

    def mates(self, parents: Population, niches: Niches) -> Ints:
        """Returns the row of a mate for each parent."""
        return niches.search.rng.permutation(len(parents))

    def breed(self, x: Floats, mates: Ints, rng: Rng) -> Floats:
        """Returns a child of each parent: a mutant, or a blend with its mate, but never both."""
        blends = x + rng.uniform(-OVERSHOOT, 1 + OVERSHOOT, x.shape) * (x[mates] - x)
        mutants = self._mutate(x, rng)
        is_drawn = rng.permutation(len(x)) < self.mutated * len(x)
        is_own_mate = mates == np.arange(len(x))
        is_mutant = is_drawn | is_own_mate
        return np.where(is_mutant[:, None], mutants, blends)

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        """Returns the next parents. Child i stems from parent i, and perhaps from its mate."""
        return (parents + children).best(len(parents))

    def _mutate(self, x: Floats, rng: Rng) -> Floats:
        is_changed = rng.random(x.shape) < self.mutation
        fallback = rng.integers(x.shape[1], size=len(x))
        copies = np.flatnonzero(~is_changed.any(axis=1))
        is_changed[copies, fallback[copies]] = True
        changes = rng.uniform(-self.mutation_range, self.mutation_range, x.shape)
        return np.where(is_changed, x + changes, x)
