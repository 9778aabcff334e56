"""LinkedOpt's nodes, their links, and the suppression of those that are alike (de França 2015)."""

from enum import IntEnum

import numpy as np

from apices import kernels
from apices.base.arrays import Floats, Ints
from apices.methods.population.population import Population, evaluate, squared_distances
from apices.search.method import Search, Solution, Steps
from apices.search.problem import Evaluation
from apices.search.ranking import rank

# Without a threshold from the user, the box is like most of those in the paper's table I.
USUAL_WIDTH = 10
USUAL_THR_E = 0.1


class State(IntEnum):
    """What local search has made of a node."""

    NEW = 0
    GIVEN_UP = 1  # since it could not get near the best node
    STOPPED = 2  # as low as the search could get, but not known to be an optimum
    CONVERGED = 3


class Network:
    """The nodes lie in the unit cube. Times `widths`, they are in the units of the thresholds."""

    def __init__(
        self, search: Search, first: Population, thr_e: float | None, thr_l: float
    ) -> None:
        variables = search.problem.variables
        self.search = search
        self.widths: Floats = (variables.upper - variables.lower)[variables.free]
        if thr_e is None:
            self.widths = np.full_like(self.widths, USUAL_WIDTH)
        self.thr_e = thr_e or USUAL_THR_E
        self.thr_l = thr_l
        self.nodes = first
        self.states: Ints = np.full(1, State.NEW)
        self.links: Ints = np.zeros(1, dtype=int)  # each node's neighbour, or itself

    def solutions(self) -> list[Solution]:
        """Returns the distinct nodes at which a local search has come to its end."""
        rows = np.flatnonzero(np.isin(self.states, [State.STOPPED, State.CONVERGED]))
        if not rows.size:
            return []
        solutions = []
        for row in rows[self._distinct(self.nodes[rows])].tolist():
            has_converged = self.states[row] == State.CONVERGED
            solutions += self.nodes[[row]].solutions("optimum" if has_converged else "best-found")
        return solutions

    def graph(self) -> tuple[Evaluation, Ints]:
        """Returns the nodes and the edges."""
        return self.nodes.evaluation, self.edges()

    def edges(self) -> Ints:
        """Returns each pair of linked nodes once."""
        pairs = np.sort(np.column_stack([np.arange(len(self.links)), self.links]), axis=1)
        return np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)

    def move(self, rows: Ints | list[int], places: Population, state: State) -> None:
        """Puts these nodes in new places."""
        self.nodes = self.nodes.with_rows(rows, places)
        self.states[rows] = state

    def insert(self, new: Population) -> None:
        """Adds these nodes one by one, each linked to the nearest node that is there by then."""
        known = len(self.nodes)
        self.nodes += new
        x = self.nodes.x * self.widths
        links = [squared_distances(x[:row], x[row]).argmin() for row in range(known, len(x))]
        self.links = np.append(self.links, np.array(links, dtype=int))
        self.states = np.append(self.states, np.full(len(new), State.NEW))

    def suppress(self) -> Steps[None]:
        """Drops each node that is close to a better one, by the Euclidean or the line distance."""
        self._retain(self._distinct(self.nodes))
        rows = np.arange(len(self.nodes))
        with_better_neighbour = rows[self.links < rows]  # since the nodes are now sorted
        if not with_better_neighbour.size:
            return
        worse = self.nodes[with_better_neighbour]
        better = self.nodes[self.links[with_better_neighbour]]
        middles = yield from evaluate(self.search, (worse.x + better.x) / 2)
        lengths = np.linalg.norm((worse.x - better.x) * self.widths, axis=1)
        lengths_and_values = np.column_stack([lengths, better.costs, middles.costs, worse.costs])
        is_alike = kernels.common().line_distances(lengths_and_values) < self.thr_l  # equation 2
        self._retain(np.delete(rows, with_better_neighbour[is_alike]))

    def _retain(self, rows: Ints) -> None:
        """Keeps these nodes, and links each to its nearest neighbour."""
        from scipy.spatial import KDTree

        self.nodes = self.nodes[rows]
        self.states = self.states[rows]
        if len(rows) == 1:
            self.links = np.zeros(1, dtype=int)
            return
        x = self.nodes.x * self.widths
        _, second_nearest = KDTree(x).query(x, k=[2])  # the nearest is the node itself
        self.links = np.ravel(second_nearest)

    def _distinct(self, nodes: Population) -> Ints:
        """Returns the rows of the nodes that have no better one of these within thr_e, best first.

        They are LOR2's apices, for which the box is scaled to fit into the unit cube.
        """
        longest = self.widths.max()
        radius = self.thr_e / longest / np.sqrt(len(self.widths))  # as a share of the diagonal
        order = nodes.order()
        x = nodes.x * self.widths / longest
        ranking = rank(x, order, d1=radius, d2=0, max_apices=len(nodes), replicates=0)
        return order[ranking.is_apex[order]]
