"""The default for functions: many short local searches, from several sources of starts.

`descents` and `climbs` hold the sources, `shares` divides the evaluations among them, and `archive`
holds what they find. All of them minimize a cost in the unit cube. The cost of a feasible point is
its value, and that of any other is higher than all of those. A `Task` is a generator that yields
points of the cube, and is sent them back with their costs, as a `Population`.
"""

from dataclasses import dataclass

import numpy as np

from apices.methods.apex.alternatives import find_designs
from apices.methods.apex.archive import Archive
from apices.methods.apex.climbs import Climbs
from apices.methods.apex.descents import Descents
from apices.methods.apex.options import ApexOptions
from apices.methods.apex.sampling import SpreadPoints
from apices.methods.apex.shares import serve
from apices.methods.population.population import first_population, together
from apices.search.method import EVERY_OPTIMUM, Search, Steps

# Both are evaluations for each dimension.
COST_OF_A_CLIMB = 150  # roughly
BUDGET_PER_CLIMB = 1500  # a larger budget gets more climbs side by side


@dataclass(frozen=True)
class Apex(ApexOptions):
    """All the optima, with no radius or count to set. The default for functions.

    It runs many short local searches, and keeps each optimum once in an archive. A descent follows
    the gradient, by BFGS or, with constraints, by SLSQP. A climb is a run of CMA-ES, which needs no
    smoothness. Nine sources of starts share the evaluations, and a source earns a larger share by
    finding something. The method spends its whole budget.

    It follows no single paper. It picks the optima around which to search again by LOR2 (Duarte
    2021), and borrows ideas from HillVallEA (Maree et al.) and RS-CMSA-ES (Ahrari et al.).
    """

    can_screen = True

    def steps(self, search: Search) -> Steps[None]:
        if search.designs == EVERY_OPTIMUM:
            yield from self._find_optima(search)
        else:
            yield from find_designs(search, self._find_optima)

    def _find_optima(self, search: Search) -> Steps[None]:
        """Samples the box, runs descents alone, and then lets all sources share the budget."""
        n = search.problem.variables.dimensions
        archive = Archive(search, self)
        search.solutions = archive.solutions
        search.remarks = archive.remarks

        points = SpreadPoints(search.rng, n)
        sample = yield from first_population(search, points.take(_first_sample_size(n)))
        archive.learn_scale(sample)
        climbs = Climbs(search, archive, self)
        sources = climbs.sources()
        if self.descents and not search.problem.variables.levels.any():
            descents = Descents(search, archive, climbs, points, sample)
            yield from together(search, [descents.run_opening()])
            # Each source of climbs begins as if it had made one. Otherwise they would all be
            # served first, and use up a small budget.
            for source in sources:
                source.spent = COST_OF_A_CLIMB * n
            sources += descents.sources(self.descent_share)
        yield from together(search, [climbs.begin(sample)])

        side_by_side = int(np.clip(search.budget // (BUDGET_PER_CLIMB * n), 1, self.max_climbs))
        yield from together(search, [serve(sources, search) for _ in range(side_by_side)])


def _first_sample_size(dimensions: int) -> int:
    """Returns about the evaluations of one step of a descent, but at most 20."""
    return 4 + min(dimensions, 16)
