"""The older niching rules that Duarte (2021) reviews, each as the genetic algorithm's survival.

The paper gives them no parameters, so the defaults are our choices. Departure: its species
conservation moves every other point onto its seed, and this keeps the best of the other points.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Bools, Ints
from apices.methods.genetic.algorithm import Genetic
from apices.methods.population.niches import Niches
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option
from apices.search.ranking import Ranking


@dataclass(frozen=True)
class WithRadius(Genetic):
    """The genetic algorithm with niches of one radius.

    Parameters
    ----------
    radius
        The radius of a niche, and the least distance between two reported solutions of a function.
        It is a share of the box's diagonal, or for a truss a separation. The default is LOR2's d1.
        It plays no part in who survives a tournament or crowding.
    """

    has_niches = True

    radius: float | None = option(None, minimum=1e-12, maximum=1)

    def niches(self, search: Search, first: Population) -> Niches:
        return Niches(search, d1=self.radius)


@dataclass(frozen=True)
class Sharing(WithRadius):
    """The genetic algorithm with fitness sharing."""

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        """Drops the points with the least fitness for their crowd.

        Fitness is by rank, since values may have any sign. The points go one by one: if they went
        all at once, a crowded niche would lose every member.
        """
        pool = (parents + children).sorted()
        fitness = np.arange(len(pool), 0.0, -1)
        shares = np.maximum(1 - niches.distances(pool, pool) / niches.d1, 0)
        niche_counts = shares.sum(axis=1)
        survives = np.ones(len(pool), dtype=bool)
        for _ in range(len(children)):
            dropped = np.where(survives, fitness / niche_counts, np.inf).argmin()
            survives[dropped] = False
            niche_counts = np.maximum(niche_counts - shares[dropped], 1)
        return pool[survives]


@dataclass(frozen=True)
class Clearing(WithRadius):
    """The genetic algorithm with clearing.

    Parameters
    ----------
    winners
        The number of points in each niche that survive before any others.
    """

    winners: int = 4

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        pool = parents + children
        is_winner = _all_niches(pool, niches).local_rank < self.winners
        return _favoured_first(pool, is_winner, len(parents))


@dataclass(frozen=True)
class Species(WithRadius):
    """The genetic algorithm with species conservation."""

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        pool = parents + children
        is_seed = _all_niches(pool, niches).is_apex
        return _favoured_first(pool, is_seed, len(parents))


@dataclass(frozen=True)
class Tournament(WithRadius):
    """The genetic algorithm with restricted tournament selection.

    Parameters
    ----------
    window
        The number of random parents, of which a child challenges the nearest.
    """

    window: int = 20

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        drawn = niches.search.rng.integers(len(parents), size=(len(children), self.window))
        distances = np.take_along_axis(niches.distances(children, parents), drawn, axis=1)
        nearest = drawn[np.arange(len(children)), distances.argmin(axis=1)]
        return _contest(parents, children, nearest)


@dataclass(frozen=True)
class Crowding(WithRadius):
    """The genetic algorithm with deterministic crowding."""

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        """Lets each child challenge the nearer of its two parents."""
        rows = np.arange(len(parents))
        distances = niches.distances(children, parents)
        is_nearer_to_mate = distances[rows, mates] < distances[rows, rows]
        return _contest(parents, children, np.where(is_nearer_to_mate, mates, rows))


def _all_niches(pool: Population, niches: Niches) -> Ranking:
    """Returns LOR2's ranking with no limit on the number of niches, and no replicas."""
    return Niches(niches.search, apices=len(pool), d1=niches.d1, d2=0).rank(pool)


def _favoured_first(pool: Population, is_favoured: Bools, count: int) -> Population:
    """Returns that many points: the best favoured ones, and then the best of the others."""
    return pool[np.lexsort((pool.costs, ~is_favoured))[:count]]


def _contest(parents: Population, children: Population, challenged: Ints) -> Population:
    """Gives each parent's place to the best of itself and the children that challenge it."""
    pool = parents + children
    places = np.append(np.arange(len(parents)), challenged)
    best_first = pool.order()
    _, first_for_each_place = np.unique(places[best_first], return_index=True)
    return pool[best_first[first_for_each_place]]
