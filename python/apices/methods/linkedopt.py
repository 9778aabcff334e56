"""LinkedOpt (de França 2015): a network of optima that grows along random rays.

Departures: all segments of an iteration are searched together, from the nodes as they were at its
start. Suppression compares a node with its nearest neighbour, not with all. Under a budget,
expansion stops at half of it, which leaves the rest to local search.
"""

import warnings
from dataclasses import dataclass
from types import ModuleType
from typing import Literal

import numpy as np

from apices import kernels
from apices.core.options import option
from apices.core.problem import Evaluation
from apices.core.ranking import rank
from apices.core.search import Method, Search, Solution, Steps
from apices.errors import optional
from apices.kernels.interface import Floats, Ints
from apices.methods.toolkit.climb import Climb
from apices.methods.toolkit.local_solver import solve_locally
from apices.methods.toolkit.population import (
    Population,
    Task,
    evaluate,
    first_population,
    join,
    squared_distances,
    together,
)

NEW, GIVEN_UP, REFINED = range(3)
FEW_OPTIMA = 12
BRENT_TOLERANCE = 1e-4  # as a share of thr_e; SciPy's default for the paper's usual 0.1


@dataclass(frozen=True)
class LinkedOpt(Method):
    """A network of optima, grown by maximizing the line distance along random rays."""

    needs_real_variables = True
    takes_constraints = False

    iterations: int = 40
    samples: int = 10
    # In the variables' own units, as in the paper. Without thr_e, the box counts as 10 wide in
    # every variable, and both are 0.1.
    thr_e: float | None = option(None, minimum=1e-300)
    thr_l: float = 0.1
    period: int = 20  # iterations between local searches
    # "auto" is the paper's rule: L-BFGS-B, but CMA-ES for many optima or five variables and more.
    local: Literal["auto", "l-bfgs-b", "cma-es"] = "auto"

    def steps(self, search: Search) -> Steps[None]:
        if self.local == "cma-es":
            _cma()  # so that a missing package is reported before the search
        middle = np.full((1, search.problem.variables.dimensions), 0.5)
        network = Weaver(self, search, (yield from first_population(search, middle)))
        search.solutions, search.network = network.solutions, network.graph
        for iteration in range(1, self.iterations + 1):
            yield from network.expand()
            last = iteration == self.iterations or search.left < search.nfev
            if last or iteration % self.period == 0:
                yield from network.suppress()
                yield from network.refine()
                yield from network.suppress()
            if last:
                return


class Weaver:
    def __init__(self, method: LinkedOpt, search: Search, first: Population) -> None:
        self.method, self.search, variables = method, search, search.problem.variables
        self.widths = (variables.upper - variables.lower)[variables.free]
        if method.thr_e is None:
            self.widths = np.full_like(self.widths, 10)
        self.thr_e = method.thr_e or 0.1
        self.nodes = first
        self.state = np.full(1, NEW)
        self._scale = 0.0  # of the differences between costs
        self.links: Ints = np.zeros(1, dtype=int)  # each node's neighbour, or itself

    def solutions(self) -> list[Solution]:
        nodes = self.nodes[self.state == REFINED]
        return nodes[self._apart(nodes)].solutions("optimum") if len(nodes) else []

    def graph(self) -> tuple[Evaluation, Ints]:
        pairs = np.sort(np.column_stack([np.arange(len(self.links)), self.links]), axis=1)
        return self.nodes.evaluation, np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)

    def expand(self) -> Steps[None]:
        """Algorithm 2, for nodes that are drawn in inverse proportion to their degree."""
        rng, nodes = self.search.rng, self.nodes
        chances = 1 / np.maximum(np.bincount(self.graph()[1].ravel(), minlength=len(nodes)), 1)
        chosen = rng.choice(len(nodes), self.method.samples, p=chances / chances.sum())
        rays = rng.standard_normal(nodes.x[chosen].shape)
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        rays /= self.widths
        box = 0 * self.widths, np.ones_like(self.widths)
        lines = kernels.common().LineSearches(
            nodes.x[chosen],
            nodes.costs[chosen],
            rays,
            *box,
            self.thr_e,
            BRENT_TOLERANCE * self.thr_e,
        )
        tried = []
        while len(x := lines.ask()):
            tried.append((yield from evaluate(self.search, x)))
            lines.tell(tried[-1].costs)
        if tried:
            ray, length = lines.outcomes().T[:2]
            origins = chosen[ray.astype(int)]
            reach, seen = length[:, None] * rays[ray.astype(int)], join(tried)
            middles, ends = (_look_up(seen, nodes.x[origins] + share * reach) for share in (0.5, 1))
            self._grow(origins, middles, ends)

    def suppress(self) -> Steps[None]:
        self._retain(self._apart(self.nodes))
        rows = np.flatnonzero(self.links < np.arange(len(self.nodes)))  # best first, so: better
        if rows.size:
            worse, better = self.nodes[rows], self.nodes[self.links[rows]]
            middles = yield from evaluate(self.search, (worse.x + better.x) / 2)
            lengths = np.linalg.norm((worse.x - better.x) * self.widths, axis=1)
            lines = np.column_stack([lengths, better.costs, middles.costs, worse.costs])
            alike = kernels.common().line_distances(lines) < self.method.thr_l
            self._retain(np.delete(np.arange(len(self.nodes)), rows[alike]))

    def refine(self) -> Steps[None]:
        """Local search from each node that has had none, the best first."""
        rows = np.flatnonzero((self.state == NEW) & self.nodes.feasible)
        at_once = int(np.clip(self.search.left // (500 * len(self.widths)), 1, 32))
        yield from together(self.search, map(self._refine, rows.tolist()), at_once)

    def _refine(self, row: int) -> Task[None]:
        start, axes = self.nodes[[row]], np.arange(len(self.widths))
        converged = True
        if self.method.local == "cma-es":
            found = yield from self._cma_es(start)
        elif self.method.local == "auto" and (len(axes) >= 5 or len(self.nodes) > FEW_OPTIMA):
            found, converged = yield from self._climb(row)
        else:
            found = yield from solve_locally(start, axes, iterations=50 + 10 * len(axes))
        self._replace(np.array([row]), found)
        self.state[row] = REFINED if converged else GIVEN_UP

    def _climb(self, row: int) -> Task[tuple[Population, bool]]:
        """The package's own CMA-ES, which gives up where it cannot get near the best node."""
        x, costs = self.nodes.x, self.nodes.costs[self.nodes.feasible]
        reach = np.linalg.norm(x[row] - x[self.links[row]]) / (4 * np.sqrt(x.shape[1]))
        climb = Climb(self.search, x[row], max(reach, 1e-3))
        climb.take(self.nodes[[row]])
        self._scale = self._scale or float(np.ptp(costs))
        state = "moving"
        while state == "moving":
            state = yield from climb.advance(self.nodes.costs.min(), self._scale)
        assert climb.best is not None
        return climb.best, state != "hopeless"

    def _cma_es(self, best: Population) -> Task[Population]:
        spare = int(len(self.widths) == 1)  # the library needs two variables
        settings = {
            "bounds": [0, 1],
            "randn": lambda *shape: self.search.rng.standard_normal(shape),
            "seed": np.nan,
            "tolx": 1e-13,
            "verbose": -9,
        }
        step = min(self.thr_e / self.widths.max(), 0.25)
        strategy = _cma().CMAEvolutionStrategy([*best.x[0], *[0.5] * spare], step, settings)
        while not strategy.stop():
            x = strategy.ask()
            found = yield np.array(x)[:, : len(self.widths)]
            strategy.tell(x, np.minimum(found.costs, 1e150).tolist())
            best = (best + found).best()
        return best

    def _grow(self, origins: Ints, middles: Population, ends: Population) -> None:
        start = self.nodes.costs[origins]
        is_new = (middles.costs > start) & (middles.costs > ends.costs) & ends.feasible
        climbed = ends.where(middles.costs < ends.costs, middles)
        rows = climbed.order()
        rows = rows[((climbed.costs < start) & ~is_new)[rows]]
        rows = rows[np.unique(origins[rows], return_index=True)[1]]
        self._replace(origins[rows], climbed[rows])
        self.state[origins[rows]] = NEW
        known = len(self.nodes)
        self.nodes += ends[is_new]
        x = self.nodes.x
        links = [self._nearest(x[:row], x[row]) for row in range(known, len(x))]
        self.links = np.append(self.links, links).astype(int)
        self.state = np.append(self.state, np.full(len(links), NEW))

    def _replace(self, rows: Ints, others: Population) -> None:
        source = np.arange(len(self.nodes))
        source[rows] = len(source) + np.arange(len(rows))
        self.nodes = (self.nodes + others)[source]

    def _retain(self, rows: Ints) -> None:
        """Keeps these nodes, and links each to its nearest neighbour."""
        self.nodes, self.state = self.nodes[rows], self.state[rows]
        from scipy.spatial import KDTree

        x = self.nodes.x * self.widths
        self.links = np.minimum(np.ravel(KDTree(x).query(x, [2])[1]), len(x) - 1)

    def _apart(self, nodes: Population) -> Ints:
        """Best first, the nodes with no better one of these within thr_e."""
        size, order = self.widths.max(), nodes.order()
        radius = self.thr_e / size / np.sqrt(len(self.widths))
        return order[
            rank(nodes.x * self.widths / size, order, radius, 0, len(nodes), 0).is_apex[order]
        ]

    def _nearest(self, x: Floats, point: Floats) -> int:
        return int(squared_distances(x * self.widths, point * self.widths).argmin())


def _look_up(seen: Population, x: Floats) -> Population:
    return seen[[int(squared_distances(seen.x, point).argmin()) for point in x]]


def _cma() -> ModuleType:
    with warnings.catch_warnings(action="ignore"):  # it warns where matplotlib is missing
        return optional("cma", "cma", "LinkedOpt's local search by CMA-ES")
