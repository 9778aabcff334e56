"""The genetic algorithm of Duarte (2021), appendix A, with LOR2's survival rule and its rivals.

Departures: the paper names no recombination, and this one blends each variable. A mutant changes at
least one variable, so that no evaluation is spent on a copy.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from apices.core.options import option
from apices.core.search import Method, Search, Steps
from apices.kernels.interface import Floats, Ints
from apices.methods.toolkit.niches import Lor2Options, Niches
from apices.methods.toolkit.population import Population, evaluate, first_population, screened

OVERSHOOT = 0.25  # how far a blend may lie beyond either parent


@dataclass(frozen=True)
class Genetic(Method):
    """The LOR2 paper's genetic algorithm, without niching."""

    can_screen = True

    population: int = option(100, minimum=2)
    mutated: float = option(0.5, maximum=1)  # the share of the children; the others are recombined
    mutation: float = option(0.02, maximum=1)  # the chance of each variable
    mutation_range: float = option(0.25, maximum=1)

    def steps(self, search: Search) -> Steps[None]:
        shape = self.population, search.problem.variables.dimensions
        parents = yield from first_population(search, search.rng.random(shape))
        niches = self.niches(search, parents)
        niches.record(parents)
        while niches.has_room(self.population):
            mates = self.mates(parents, niches)
            x = screened(search, partial(self._breed, parents.x, mates, search.rng))
            children = yield from evaluate(search, x)
            parents = self.survive(parents, mates, children, niches)
            niches.record(parents)
        yield from niches.conclude(parents)

    def niches(self, search: Search, first: Population) -> Niches:
        return Niches(search)

    def mates(self, parents: Population, niches: Niches) -> Ints:
        return niches.search.rng.permutation(len(parents))

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        """Child i stems from parent i, and from parent mates[i] too if it was recombined."""
        return (parents + children).best(len(parents))

    def _breed(self, x: Floats, mates: Ints, rng: np.random.Generator) -> Floats:
        rows = np.arange(len(x))
        blends = x + rng.uniform(-OVERSHOOT, 1 + OVERSHOOT, x.shape) * (x[mates] - x)
        changed = rng.random(x.shape) < self.mutation
        changed[rows, rng.integers(x.shape[1], size=len(x))] |= ~changed.any(axis=1)
        mutants = x + changed * rng.uniform(-self.mutation_range, self.mutation_range, x.shape)
        is_mutant = (rng.permutation(len(x)) < self.mutated * len(x)) | (mates == rows)
        return np.where(is_mutant[:, None], mutants, blends)


@dataclass(frozen=True)
class Lor2Genetic(Lor2Options, Genetic):
    """The genetic algorithm with LOR2 sorting, and crossover within niches."""

    segregate: bool = True

    def mates(self, parents: Population, niches: Niches) -> Ints:
        if not self.segregate:
            return super().mates(parents, niches)
        niche, mates = niches.rank(parents).niche, np.empty(len(parents), dtype=int)
        mates[niche.argsort(kind="stable")] = np.lexsort(
            (niches.search.rng.random(len(niche)), niche)
        )
        return mates

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        return niches.survivors(parents + children, len(parents))


@dataclass(frozen=True)
class _WithRadius(Genetic):
    radius: float | None = option(None, minimum=1e-12, maximum=1)  # by default, LOR2's d1

    def niches(self, search: Search, first: Population) -> Niches:
        return Niches(search, d1=self.radius)


@dataclass(frozen=True)
class Sharing(_WithRadius):
    """The genetic algorithm with fitness sharing."""

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        # Fitness is by rank, since costs may have any sign. The most crowded are dropped one by
        # one: dropped all at once, a crowded niche would lose every member.
        pool = (parents + children).best(2 * len(parents))
        fitness = np.arange(len(pool), 0.0, -1)
        shares = np.maximum(1 - niches.distances(pool, pool) / niches.d1, 0)
        crowd = shares.sum(axis=1)
        for _ in range(len(children)):
            dropped = np.argmin(fitness / crowd)
            fitness[dropped] = np.inf
            crowd = np.maximum(crowd - shares[dropped], 1)
        return pool[np.isfinite(fitness)]


@dataclass(frozen=True)
class Clearing(_WithRadius):
    """The genetic algorithm with clearing."""

    winners: int = 4  # in each niche

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        pool = parents + children
        place = Niches(niches.search, len(pool), niches.d1, d2=0).rank(pool).local_rank
        return pool[np.lexsort((pool.costs, place >= self.winners))[: len(parents)]]


@dataclass(frozen=True)
class Species(_WithRadius):
    """The genetic algorithm with species conservation."""

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        pool = parents + children
        is_seed = Niches(niches.search, len(pool), niches.d1, d2=0).rank(pool).is_apex
        return pool[np.lexsort((pool.costs, ~is_seed))[: len(parents)]]


@dataclass(frozen=True)
class Tournament(_WithRadius):
    """The genetic algorithm with restricted tournament selection."""

    window: int = 20

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        drawn = niches.search.rng.integers(len(parents), size=(len(children), self.window))
        apart = np.take_along_axis(niches.distances(children, parents), drawn, axis=1)
        return _contest(parents, children, drawn[np.arange(len(drawn)), apart.argmin(axis=1)])


@dataclass(frozen=True)
class Crowding(_WithRadius):
    """The genetic algorithm with deterministic crowding."""

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        rows, apart = np.arange(len(parents)), niches.distances(children, parents)
        return _contest(
            parents, children, np.where(apart[rows, mates] < apart[rows, rows], mates, rows)
        )


def _contest(parents: Population, children: Population, rivals: Ints) -> Population:
    """Each place goes to the best of its holder and the children that challenge it."""
    pool, places = parents + children, np.append(np.arange(len(parents)), rivals)
    order = pool.order()
    return pool[order[np.unique(places[order], return_index=True)[1]]]
