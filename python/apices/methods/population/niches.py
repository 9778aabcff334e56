"""LOR2 as a survival step, and the way from a last population to its distinct optima."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices import kernels
from apices.base.arrays import Floats
from apices.methods.population.population import Population, Task, together
from apices.methods.population.valleys import share_valley
from apices.search.method import EVERY_OPTIMUM, Method, Search, Solution, Steps
from apices.search.options import option
from apices.search.ranking import Ranking, default_radius, rank

# From Duarte (2021).
USUAL_APICES = 4  # table 1
USUAL_REPLICATES = 4
REPLICA_SHARE = 0.05  # d2 over d1, equation 8
MIN_NICHE_SIZE = 10  # the text below equation 9

EVALUATIONS_PER_TEST = 4  # the most that a hill-valley test takes
BUDGET_PER_TESTS = 20  # at most one part in this many is set aside for the tests


@dataclass(frozen=True)
class Lor2Options(Method):
    """The options of the methods that sort their population by LOR2.

    Parameters
    ----------
    apices
        The number of niches, N_A. By default it is the number of designs, or 4 for a function.
        "auto" counts the basins that LOR2b sees in the first population.
    d1
        The radius of a niche, as a share of the box's diagonal. By default it is the separation of
        the designs, or for a function that of equation 6.
    d2
        The radius within which a point is a replica of a better one. By default it is 0.05 d1.
    replicates
        The number of replicas that a point may have before they are penalized, N_R.
    propagate
        Whether to use LOR2b, in which a point joins the niche of any better point within d1.
        Its niches are whole basins. "auto" uses it unless a number of designs is asked for, since
        several of those may lie in one basin.
    """

    apices: int | Literal["auto"] | None = None
    d1: float | None = option(None, maximum=1)
    d2: float | None = option(None, maximum=1)
    replicates: int = option(USUAL_REPLICATES, minimum=0)
    propagate: bool | Literal["auto"] = False

    def niches(self, search: Search, first: Population) -> "Niches":
        """Returns the niches of a run that begins with this population."""
        apices = self._count_basins(search, first) if self.apices == "auto" else self.apices
        propagate = search.designs == EVERY_OPTIMUM if self.propagate == "auto" else self.propagate
        return Niches(search, apices, self.d1, self.d2, self.replicates, propagate)

    def _count_basins(self, search: Search, population: Population) -> int:
        survey = Niches(search, len(population), self.d1, d2=0, replicates=0, propagate=True)
        basins = int(np.count_nonzero(survey.rank(population).is_apex))
        return max(min(basins, len(population) // MIN_NICHE_SIZE), 1)


class Niches:
    """Ranks the populations of one run by LOR2, and reports their distinct solutions.

    Distances are the problem's own. Where the user asks for a number of designs, their separation
    is the radius. Otherwise the solutions that are reported lie at least the radius apart.
    """

    def __init__(
        self,
        search: Search,
        apices: int | None = None,
        d1: float | None = None,
        d2: float | None = None,
        replicates: int = USUAL_REPLICATES,
        propagate: bool = False,
    ) -> None:
        self.search = search
        self._counts_designs = search.designs != EVERY_OPTIMUM
        if self._counts_designs:
            self.apices = apices or search.designs
            self.d1 = search.separation if d1 is None else d1
        else:
            self.apices = apices or USUAL_APICES
            usual = default_radius(self.apices, search.problem.variables.dimensions)
            self.d1 = usual if d1 is None else d1
        self.d2 = REPLICA_SHARE * self.d1 if d2 is None else d2
        self.replicates = replicates
        self.propagate = propagate
        self._max_designs_seen = 0

    def rank(self, population: Population) -> Ranking:
        """Returns LOR2's ranking of the population."""
        return rank(
            self._features(population),
            population.order(),
            self.d1,
            self.d2,
            self.apices,
            self.replicates,
            self.propagate,
            self.search.problem.metric,
        )

    def survivors(self, population: Population, count: int) -> Population:
        """Returns that many of the points that LOR2 ranks first: the paper's L2PS."""
        return population[self.rank(population).order[:count]]

    def distances(self, a: Population, b: Population) -> Floats:
        """Returns the distance from each point of `a` to each point of `b`."""
        metric = self.search.problem.metric
        return kernels.common().distance_matrix(self._features(a), self._features(b), metric)

    def budget_allows(self, size: int) -> bool:
        """Returns whether the budget holds that many evaluations, and the tests of `conclude`."""
        reserve = 0
        if not self._counts_designs:
            reserve = min(EVALUATIONS_PER_TEST * size, self.search.budget // BUDGET_PER_TESTS)
        return self.search.left >= size + reserve

    def report(self, generation: Population, answers: Population | None = None) -> None:
        """Records a generation's diversity, and makes it the source of the run's solutions.

        `answers` is that source instead, if it is given. An earlier source stays if it had more of
        the designs that were asked for.
        """
        self.search.diversity.extend((self.search.nfev, diversity_index(generation)))
        if not self._counts_designs:
            self.search.separation = self.d1
        source = generation if answers is None else answers
        if self._counts_designs and self.search.designs > 1:
            count = len(self._distinct(source))
            if count < self._max_designs_seen:
                return
            self._max_designs_seen = count

        def solutions() -> list[Solution]:
            distinct = self._distinct(source)
            if self._counts_designs:
                return distinct.solutions()
            return distinct[:1].solutions()  # the others count once `conclude` has tested them

        self.search.solutions = solutions

    def conclude(self, population: Population) -> Steps[None]:
        """Reports the distinct points that do not lie on the slope of a better one.

        The worst are left out if the budget does not allow a test of them all.
        """
        max_tests = self.search.left // EVALUATIONS_PER_TEST
        found = self._distinct(population)[: 1 + max_tests]
        if not self._counts_designs and len(found) > 1:
            yield from together(self.search, [self._report_own_valleys(found)])

    def _report_own_valleys(self, found: Population) -> Task[None]:
        """Tests each of these points, which are sorted, against the nearest better one."""
        is_better = np.tri(len(found), k=-1, dtype=bool)
        distances = np.where(is_better, self.distances(found, found), np.inf)
        nearest_better = found.x[distances[1:].argmin(axis=1)]
        is_on_slope = yield from share_valley(found.x[1:], found.costs[1:], nearest_better)
        self.search.solutions = found[np.append(True, ~is_on_slope)].solutions

    def _distinct(self, population: Population) -> Population:
        """Returns the feasible points that keep the separation from the better ones, best first."""
        search = self.search
        feasible = population[population.feasible]
        order = feasible.order()
        ranking = rank(
            self._features(feasible),
            order,
            d1=search.separation,
            d2=0,
            max_apices=search.designs,
            replicates=0,
            metric=search.problem.metric,
        )
        return feasible[order[ranking.is_apex[order]]]

    def _features(self, population: Population) -> Floats:
        return self.search.problem.features(population.evaluation.points)


def diversity_index(population: Population) -> float:
    """Returns the mean distance to the best point: Souza et al. (2017), equation 1."""
    offsets = population.x - population.x[population.costs.argmin()]
    return float(np.linalg.norm(offsets, axis=1).mean())
