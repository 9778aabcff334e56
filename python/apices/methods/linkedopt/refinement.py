"""The local search that takes LinkedOpt's nodes to their optima."""

import warnings
from types import ModuleType

import numpy as np

from apices.core.search import Search, Steps
from apices.errors import optional
from apices.methods.linkedopt.network import Network, State
from apices.methods.toolkit.climb import Climb
from apices.methods.toolkit.local_solver import solve_locally
from apices.methods.toolkit.population import Population, Task, together

# The paper takes CMA-ES for "many" optima, or from five variables on.
FEW_OPTIMA = 12
MANY_VARIABLES = 5

# Searches run side by side only as far as the budget is likely to let them all finish.
EVALUATIONS_PER_VARIABLE = 500
MAX_SIDE_BY_SIDE = 32

BASE_ITERATIONS = 50  # of L-BFGS-B
ITERATIONS_PER_VARIABLE = 10

# The first step of CMA-ES, in the unit cube.
STEPS_TO_NEIGHBOUR = 4
MIN_FIRST_STEP = 1e-3
MAX_FIRST_STEP = 0.25

MAX_LIBRARY_COST = 1e150  # the library squares the costs


class Refinement:
    """Runs the local search that the option `local` names."""

    def __init__(self, search: Search, local: str) -> None:
        if local == "cma-es":
            _cma()  # so that a missing package is reported before the search
        self._search = search
        self._local = local
        self._dimensions = search.problem.variables.dimensions
        self._cost_scale = 0.0  # a typical difference between the costs of nodes

    def refine(self, network: Network) -> Steps[None]:
        """Searches from each node that has had no search, the best first."""
        rows = np.flatnonzero((network.states == State.NEW) & network.nodes.feasible)
        affordable = self._search.left // (EVALUATIONS_PER_VARIABLE * self._dimensions)
        at_once = min(max(affordable, 1), MAX_SIDE_BY_SIDE)
        tasks = (self._refine_node(network, row) for row in rows.tolist())
        yield from together(self._search, tasks, at_once)

    def _refine_node(self, network: Network, row: int) -> Task[None]:
        start = network.nodes[[row]]
        state = State.REFINED
        is_large = self._dimensions >= MANY_VARIABLES or len(network.nodes) > FEW_OPTIMA
        if self._local == "cma-es":
            found = yield from self._library_cma_es(network, start)
        elif self._local == "auto" and is_large:
            found, state = yield from self._own_cma_es(network, row)
        else:
            iterations = BASE_ITERATIONS + ITERATIONS_PER_VARIABLE * self._dimensions
            found = yield from solve_locally(start, np.arange(self._dimensions), iterations)
        network.move([row], found, state)

    def _own_cma_es(self, network: Network, row: int) -> Task[tuple[Population, State]]:
        """Runs the package's CMA-ES, which gives up where it cannot get near the best node."""
        nodes = network.nodes
        to_neighbour = np.linalg.norm(nodes.x[row] - nodes.x[network.links[row]])
        step = to_neighbour / (STEPS_TO_NEIGHBOUR * np.sqrt(self._dimensions))
        climb = Climb(self._search, nodes.x[row], max(step, MIN_FIRST_STEP))
        climb.take(nodes[[row]])
        if not self._cost_scale:
            self._cost_scale = float(np.ptp(nodes.costs[nodes.feasible]))
        outcome = "moving"
        while outcome == "moving":
            outcome = yield from climb.advance(network.nodes.costs.min(), self._cost_scale)
        assert climb.best is not None
        return climb.best, State.GIVEN_UP if outcome == "hopeless" else State.REFINED

    def _library_cma_es(self, network: Network, start: Population) -> Task[Population]:
        centre = start.x[0].tolist()
        if self._dimensions == 1:
            centre.append(0.5)  # the library needs two variables
        settings = {
            "bounds": [0, 1],
            "randn": lambda *shape: self._search.rng.standard_normal(shape),
            "seed": np.nan,  # leaves NumPy's global generator alone
            "tolx": 1e-13,
            "verbose": -9,
        }
        step = min(network.thr_e / network.widths.max(), MAX_FIRST_STEP)
        strategy = _cma().CMAEvolutionStrategy(centre, step, settings)
        best = start
        while not strategy.stop():
            x = strategy.ask()
            found = yield np.array(x)[:, : self._dimensions]
            strategy.tell(x, np.minimum(found.costs, MAX_LIBRARY_COST).tolist())
            best = (best + found).best()
        return best


def _cma() -> ModuleType:
    with warnings.catch_warnings(action="ignore"):  # it warns where matplotlib is missing
        return optional("cma", "cma", "LinkedOpt's local search by CMA-ES")
