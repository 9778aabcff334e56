"""LOR2 as a survival step, and the way from a last population to its distinct optima."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices import kernels
from apices.core.options import option
from apices.core.ranking import Ranking, default_radius, rank
from apices.core.search import EVERY_OPTIMUM, Method, Search, Steps
from apices.kernels.interface import Floats
from apices.methods.toolkit.population import Population, Task, together
from apices.methods.toolkit.valleys import share_valley

PER_NICHE = 10  # equation 9's least population of a niche
USUAL_APICES = 4
TESTS = 4  # evaluations that a hill-valley test may take


@dataclass(frozen=True)
class Lor2Options(Method):
    """`apices="auto"` counts the basins that LOR2b sees in the first population."""

    apices: int | Literal["auto"] | None = None
    d1: float | None = option(None, maximum=1)
    d2: float | None = option(None, maximum=1)
    replicates: int = option(4, minimum=0)
    propagate: bool = False

    def niches(self, search: Search, first: Population) -> "Niches":
        if self.apices == "auto":
            survey = Niches(search, len(first), self.d1, 0, 0, propagate=True)
            basins = np.count_nonzero(survey.rank(first).is_apex)
            apices = int(np.clip(basins, 1, max(len(first) // PER_NICHE, 1)))
        else:
            apices = self.apices or 0
        return Niches(search, apices, self.d1, self.d2, self.replicates, self.propagate)


class Niches:
    """Distances are the problem's own. Where designs are counted, the separation is the radius."""

    def __init__(
        self,
        search: Search,
        apices: int = 0,
        d1: float | None = None,
        d2: float | None = None,
        replicates: int = 4,
        propagate: bool = False,
    ) -> None:
        self.search, self.problem = search, search.problem
        self.counted = search.designs != EVERY_OPTIMUM
        self.apices = apices or (search.designs if self.counted else USUAL_APICES)
        usual = default_radius(self.apices, self.problem.variables.dimensions)
        self.d1 = (search.separation if self.counted else usual) if d1 is None else d1
        self.d2 = 0.05 * self.d1 if d2 is None else d2
        self.replicates, self.propagate = replicates, propagate
        if not self.counted:
            search.separation = self.d1
        self._max_seen = 0

    def rank(self, population: Population) -> Ranking:
        settings = self.d1, self.d2, self.apices, self.replicates, self.propagate
        return rank(self._features(population), population.order(), *settings, self.problem.metric)

    def survivors(self, population: Population, count: int) -> Population:
        """The paper's population sorting, L2PS."""
        return population[self.rank(population).order[:count]]

    def distances(self, a: Population, b: Population) -> Floats:
        metric = self.problem.metric
        return kernels.common().distance_matrix(self._features(a), self._features(b), metric)

    def seeds(self, population: Population, radius: float, max_seeds: int) -> Population:
        """Best first, each point that has no better seed within the radius."""
        order, features = population.order(), self._features(population)
        is_seed = rank(features, order, radius, 0, max_seeds, 0, metric=self.problem.metric).is_apex
        return population[order[is_seed[order]]]

    def has_room(self, size: int) -> bool:
        """Whether the budget holds that many evaluations, and the tests of `conclude`."""
        return self.search.left >= size + self._reserve(size)

    def keep(self, population: Population, reported: Population | None = None) -> None:
        """Records the diversity. The population, or `reported`, stands for the result, unless an
        earlier one had more of the designs asked for."""
        offsets = population.x - population.x[population.costs.argmin()]
        self.search.diversity.extend((self.search.nfev, np.linalg.norm(offsets, axis=1).mean()))
        population = reported or population
        if self.counted and self.search.designs > 1:
            count = len(self._candidates(population))
            if count < self._max_seen:
                return
            self._max_seen = count
        # Seeds count as distinct optima only once `conclude` has tested them.
        self.search.solutions = lambda: self._candidates(population)[
            : None if self.counted else 1
        ].solutions()

    def conclude(self, population: Population) -> Steps[None]:
        """Drops the seeds that lie on the slope of a better one."""
        found = self._candidates(population)[: 1 + self.search.left // TESTS]
        if self.counted or len(found) < 2:
            return

        def test() -> Task[None]:
            apart = self.distances(found, found) + np.triu(np.full((len(found),) * 2, np.inf))
            better = found.x[apart[1:].argmin(axis=1)]
            same = yield from share_valley(found.x[1:], found.costs[1:], better)
            self.search.solutions = found[np.append(True, ~same)].solutions

        yield from together(self.search, [test()])

    def _candidates(self, population: Population) -> Population:
        feasible = population[population.feasible]
        return self.seeds(feasible, self.search.separation, self.search.designs)

    def _reserve(self, size: int) -> int:
        return 0 if self.counted else min(TESTS * size, self.search.budget // 20)

    def _features(self, population: Population) -> Floats:
        return self.problem.features(population.evaluation.points)
