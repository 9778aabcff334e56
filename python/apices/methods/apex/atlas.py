"""The optima that are known, each once."""

from dataclasses import dataclass

import numpy as np

from apices.core.ranking import rank
from apices.core.search import Search, Solution
from apices.kernels.interface import Floats, Ints
from apices.methods.toolkit.climb import PRECISION, Climb
from apices.methods.toolkit.population import Population, Task, squared_distances
from apices.methods.toolkit.valleys import FINE, share_valley

SAME_PLACE = 1e-5  # in each coordinate of the unit cube
NICHE_RADIUS = 0.07  # as a share of the cube's diagonal
MOST_APICES = 40


@dataclass(eq=False)
class Peak:
    found: Population
    paused: Climb | None  # until it has converged
    failures: float = 0  # searches from here that found nothing better
    hops: int = 0  # tries to improve it with its kin


class Atlas:
    def __init__(self, search: Search) -> None:
        self.variables = search.problem.variables
        self.peaks: list[Peak] = []  # best first
        self.x: Floats = np.empty((0, self.variables.dimensions))
        self.costs: Floats = np.empty(0)
        self.scale = 0.0  # of the differences between costs
        self._apices: list[Peak] | None = None

    @property
    def least_cost(self) -> float:
        return float(self.costs[0]) if self.peaks else np.inf

    @property
    def top_level(self) -> float:
        """The cost up to which a peak is as good as the best."""
        return self.least_cost + 100 * PRECISION * self.scale + 1e-13 * abs(self.least_cost)

    @property
    def tops(self) -> Floats:
        return self.x[self.costs <= self.top_level]

    def isolation(self, peak: Peak) -> float:
        """The distance to the nearest better peak; for the best, half of the diagonal."""
        below = np.nextafter(peak.found.costs[0], -np.inf)
        x = peak.found.x[0]
        return float(self.nearest(x, 1, below)[1].min(initial=len(x) ** 0.5 / 2))

    def solutions(self) -> list[Solution]:
        return [
            Solution(peak.found.evaluation, "optimum") for peak in self.peaks if not peak.paused
        ]

    def apices(self) -> list[Peak]:
        """By LOR2: the peaks with no better one nearby, best first."""
        if self._apices is None:
            order = np.arange(len(self.peaks))
            ranking = rank(self.x, order, NICHE_RADIUS, 0, MOST_APICES, 0, propagate=True)
            self._apices = [self.peaks[index] for index in np.flatnonzero(ranking.is_apex)]
        return self._apices

    def nearest(self, x: Floats, count: int, below: float = np.inf) -> tuple[Ints, Floats]:
        """The nearest peaks that cost at most `below`, and their distances."""
        squares = squared_distances(self.x[: self.costs.searchsorted(below, "right")], x)
        several = count > 1 or not squares.size
        rows = (
            squares.argsort(kind="stable")[:count] if several else squares.argmin(0, keepdims=True)
        )
        return rows, np.sqrt(squares[rows])

    def leads_to_known(self, found: Population) -> Task[bool]:
        """Whether the point lies in the valley of the nearest better peak."""
        rows, _ = self.nearest(found.x[0], 1, below=found.costs[0])
        if not rows.size:
            return False
        return bool((yield from share_valley(found.x, found.costs, self.x[rows]))[0])

    def admit(self, climb: Climb, converged: bool) -> Task[Peak | None]:
        """Adds the end of a climb, unless it repeats a peak. It replaces worse ones nearby."""
        assert climb.best is not None
        new = Peak(climb.best, None if converged else climb)
        x = self.variables.to_unit(new.found.evaluation.points)
        new.found = Population(x, new.found.costs, new.found.evaluation)
        compared: set[Peak] = set()
        # Other climbs may end during a test, so the nearest peaks are looked up again after each.
        while rivals := [p for p in self._around(x[0], 1 + converged) if p not in compared]:
            old = rivals[0]
            compared.add(old)
            if not (yield from self._are_one(old, new)):
                continue
            gain = old.found.costs[0] - climb.cost
            if gain <= 0 and not (converged and old.paused and -gain < PRECISION * self.scale):
                return None
            new.failures = old.failures + (gain < 1e-6 * self.scale)
            self.remove(old)
        index = int(self.costs.searchsorted(climb.cost, "right"))
        self.peaks.insert(index, new)
        self.x = np.concatenate([self.x[:index], x, self.x[index:]])
        self.costs = np.concatenate([self.costs[:index], [climb.cost], self.costs[index:]])
        self._apices = None
        return new

    def remove(self, peak: Peak) -> None:
        if peak in self.peaks:
            index = self.peaks.index(peak)
            del self.peaks[index]
            self.x, self.costs = np.delete(self.x, index, axis=0), np.delete(self.costs, index)
            self._apices = None

    def _around(self, x: Floats, count: int) -> list[Peak]:
        return [self.peaks[row] for row in self.nearest(x, count)[0]]

    def _are_one(self, *pair: Peak) -> Task[bool]:
        better, worse = sorted(pair, key=lambda peak: peak.found.costs[0])
        if np.abs(better.found.x - worse.found.x).max() < SAME_PLACE:
            return True
        level = worse.found.costs + PRECISION * self.scale + 1e-14 * np.abs(worse.found.costs)
        return bool((yield from share_valley(worse.found.x, level, better.found.x, FINE))[0])
