"""The genetic algorithm with LOR2's population sorting: L2GA-L2PS, or its b form (Duarte 2021)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices.base.arrays import Ints
from apices.methods.genetic.algorithm import Genetic
from apices.methods.population.niches import Lor2Options, Niches
from apices.methods.population.population import Population


@dataclass(frozen=True)
class Lor2Genetic(Lor2Options, Genetic):
    """The genetic algorithm with LOR2 sorting, and crossover within niches.

    Parameters
    ----------
    segregate
        Whether a parent finds its mate within its own niche.
    """

    has_niches = True

    # The paper finds LOR2b better for a genetic algorithm, and worse for a swarm.
    propagate: bool | Literal["auto"] = "auto"
    segregate: bool = True

    def mates(self, parents: Population, niches: Niches) -> Ints:
        if not self.segregate:
            return super().mates(parents, niches)
        niche = niches.rank(parents).niche
        by_niche = niche.argsort(kind="stable")
        shuffled_within_niches = np.lexsort((niches.search.rng.random(len(niche)), niche))
        mates = np.empty(len(parents), dtype=int)
        mates[by_niche] = shuffled_within_niches
        return mates

    def survive(
        self, parents: Population, mates: Ints, children: Population, niches: Niches
    ) -> Population:
        return niches.survivors(parents + children, len(parents))
