"""LinkedOpt (de França 2015): a network of optima that grows along random rays.

The paper maximizes, and its midpoint is read as (x + x*) / 2. Departures:

- All segments of an iteration are searched together, from the nodes as they were at its start.
- The last segment of a ray ends inside the box, so it seldom meets an optimum on the box's surface.
  Here each ray is also tried where it leaves the box, and that point becomes a node if a ridge lies
  halfway.
- Suppression compares the line distance of a node with its nearest neighbour, not with all.
- Under a budget, expansion stops at half of it, which leaves the rest to local search.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from apices.methods.linkedopt.expansion import expand
from apices.methods.linkedopt.network import Network
from apices.methods.linkedopt.refinement import Refinement
from apices.methods.population.population import first_population
from apices.search.method import Method, Search, Steps
from apices.search.options import option


@dataclass(frozen=True)
class LinkedOpt(Method):
    """A network of optima, grown by maximizing the line distance along random rays.

    Parameters
    ----------
    iterations
        The number of rounds of expansion.
    samples
        The number of rays in each round.
    thr_e
        The Euclidean distance below which two nodes merge, in the variables' own units. It is also
        the length of a ray's first segment. By default it is 0.1, with each variable counted as 10
        wide.
    thr_l
        The line distance below which two nodes merge.
    period
        The number of rounds between two passes of suppression and local search.
    local
        The local search. "l-bfgs-b" is SciPy's, and "cma-es" is that of the library cma, which
        needs the extra `cma`. "auto" follows the paper: L-BFGS-B for up to 12 nodes and four
        variables, and else the package's own CMA-ES.
    """

    needs_real_variables = True
    takes_constraints = False

    iterations: int = 40
    samples: int = 10
    thr_e: float | None = option(None, minimum=1e-300)
    thr_l: float = 0.1
    period: int = 20
    local: Literal["auto", "l-bfgs-b", "cma-es"] = "auto"

    def steps(self, search: Search) -> Steps[None]:
        """Follows algorithm 1."""
        refinement = Refinement(search, self.local)
        middle = np.full((1, search.problem.variables.dimensions), 0.5)
        first = yield from first_population(search, middle)
        network = Network(search, first, self.thr_e, self.thr_l)
        search.solutions = network.solutions
        search.network = network.graph
        for iteration in range(1, self.iterations + 1):
            yield from expand(network, self.samples)
            is_half_spent = search.left < search.nfev
            is_last = iteration == self.iterations or is_half_spent
            if is_last or iteration % self.period == 0:
                yield from network.suppress()
                yield from refinement.refine(network)
                yield from network.suppress()
            if is_last:
                return
