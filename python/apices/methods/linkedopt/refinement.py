"""The local search that takes LinkedOpt's nodes to their optima (de França 2015, section III).

Departure: the paper takes the first step of CMA-ES from the nodes that were merged. Here it comes
from the distance to the node's neighbour, or from thr_e.
"""

import warnings
from types import ModuleType

import numpy as np

from apices.base.errors import optional
from apices.methods.linkedopt.network import Network, State
from apices.methods.local.climb import Climb
from apices.methods.local.local_solver import solve_locally
from apices.methods.population.population import Population, Task, together
from apices.search.method import Search, Steps

# The paper takes CMA-ES for "many" optima, or from five variables on. The 12 is our choice.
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

# The test of a minimum probes at two distances in the unit cube. Over a tenth of the distance, a
# smooth minimum rises by a hundredth, and a kink by a tenth.
PROBES = np.array([1e-3, 1e-4])
MAX_SMOOTH_RISE = 0.05

AFTER_CLIMB = {"hopeless": State.GIVEN_UP, "stopped": State.STOPPED, "converged": State.CONVERGED}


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
        is_large = self._dimensions >= MANY_VARIABLES or len(network.nodes) > FEW_OPTIMA
        if self._local == "auto" and is_large:
            found, state = yield from self._own_cma_es(network, row)
            network.move([row], found, state)
            return
        if self._local == "cma-es":
            found = yield from self._library_cma_es(network, start)
        else:
            iterations = BASE_ITERATIONS + ITERATIONS_PER_VARIABLE * self._dimensions
            found = yield from solve_locally(start, np.arange(self._dimensions), iterations)
        network.move([row], found, State.STOPPED)
        if (yield from is_minimum(found)):
            network.states[row] = State.CONVERGED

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
        return climb.best, AFTER_CLIMB[outcome]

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


def is_minimum(point: Population) -> Task[bool]:
    """Returns whether the cost rises from the point along every axis, and smoothly so.

    A kink may be the floor of a skew valley that leads further down. It counts as a minimum only
    where a single variable is off its bounds.
    """
    x = point.x[0]
    axes = np.eye(len(x))
    is_inside = (x > PROBES[0]) & (x < 1 - PROBES[0])
    directions = np.vstack([axes[x < 1 - PROBES[0]], -axes[x > PROBES[0]]])
    probes = yield np.vstack([x + distance * directions for distance in PROBES])
    far_rises, near_rises = probes.costs.reshape(len(PROBES), -1) - point.costs[0]
    if (far_rises <= 0).any() or (near_rises < 0).any():
        return False
    if is_inside.sum() <= 1:
        return True
    must_be_smooth = directions[:, is_inside].any(axis=1)
    return bool((near_rises < MAX_SMOOTH_RISE * far_rises)[must_be_smooth].all())


def _cma() -> ModuleType:
    with warnings.catch_warnings(action="ignore"):  # it warns where matplotlib is missing
        return optional("cma", "cma", "LinkedOpt's local search by CMA-ES")
