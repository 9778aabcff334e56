"""The default for functions: many short local searches, from several sources of starts.

Hill-valley tests keep the optima apart and stop searches that near a known one. LOR2 picks the
optima around which to search again. Each source has a share of the evaluations, and earns more by
finding something.
"""

from dataclasses import dataclass

import numpy as np

from apices.core.search import Method, Search, Steps
from apices.methods.apex.explorer import Explorer
from apices.methods.apex.seeds import spread_points
from apices.methods.apex.shares import serve
from apices.methods.toolkit.population import first_population, together

MOST_CLIMBS = 24  # side by side


@dataclass(frozen=True)
class Apex(Method):
    """All the optima, with no radius or count to set. The default for functions."""

    can_screen = True

    def steps(self, search: Search) -> Steps[None]:
        n = search.problem.variables.dimensions
        size = int(np.clip(search.budget // 20, 4, 40 + 20 * n))
        sample = yield from first_population(search, spread_points(search.rng, size, n))
        explorer = Explorer(search, sample)
        search.solutions = explorer.atlas.solutions
        sources = list(explorer.sources.values())
        climbs = int(np.clip(search.budget // (1500 * n), 1, MOST_CLIMBS))
        yield from together(search, [serve(sources, search.budget) for _ in range(climbs)])
