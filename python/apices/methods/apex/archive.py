"""The optima that are known, each once."""

from dataclasses import dataclass

import numpy as np

from apices.core.ranking import rank
from apices.core.search import Search, Solution
from apices.kernels.interface import Floats, Ints
from apices.methods.apex.leaps import distances
from apices.methods.apex.options import ApexOptions
from apices.methods.toolkit.climb import PRECISION, Climb
from apices.methods.toolkit.population import Population, Task, squared_distances
from apices.methods.toolkit.valleys import FINE, share_valley

SAME_PLACE = 1e-5  # in each coordinate of the unit cube
SAME_CONSTRAINED_PLACE = 1e-3  # along a curved boundary, the valley test sees a ridge everywhere
SAME_COST = 1e-6  # as a share of the costs' scale
NOISE_REPEATS = 8
NOISE_BAND = 7  # the standard deviations by which two costs may differ through noise alone
LATE = 2 / 3  # the share of the evaluations after which a new optimum hints at further ones


@dataclass(eq=False)
class Optimum:
    found: Population  # of one point
    is_converged: bool  # and checked to be a minimum
    is_smooth: bool = False  # whether a descent has shown that its slopes vanish
    paused: Climb | None = None  # a climb that was given up on its way here
    failures: float = 0  # searches from here that found nothing better
    hops: int = 0  # tries to improve it by basin hopping

    @property
    def x(self) -> Floats:
        return np.asarray(self.found.x[0])

    @property
    def cost(self) -> float:
        return float(self.found.costs[0])


class Archive:
    def __init__(self, search: Search, options: ApexOptions) -> None:
        self.search, self.options = search, options
        self.optima: list[Optimum] = []  # best first
        self.x: Floats = np.empty((0, search.problem.variables.dimensions))
        self.costs: Floats = np.empty(0)
        self.scale = 0.0  # of the differences between costs
        self.noise = 0.0  # the standard deviation of a cost at one point
        self._converged = self._most_converged = 0
        self._last_discovery = 0  # the evaluation at which a new optimum converged
        self._apices: list[Optimum] | None = None

    @property
    def least_cost(self) -> float:
        return float(self.costs[0]) if self.optima else np.inf

    @property
    def blur(self) -> float:
        """The difference between two costs that noise can explain."""
        return NOISE_BAND * self.noise

    @property
    def resolution(self) -> float:
        """The difference between two costs that round-off or noise can explain."""
        return PRECISION * self.scale + self.blur

    @property
    def top_level(self) -> float:
        """The cost up to which an optimum is as good as the best."""
        precision = 100 * PRECISION * self.scale + 1e-13 * abs(self.least_cost)
        return self.least_cost + precision + self.blur

    @property
    def tops(self) -> Floats:
        return self.x[: self.costs.searchsorted(self.top_level, "right")]

    def learn_scale(self, sample: Population) -> None:
        values = sample.evaluation.values[np.isfinite(sample.evaluation.values)]
        if values.size:
            # The best values bound it, since a penalty or a steep wall may fill most of the box.
            gaps = np.sort(values / 2 - values.min() / 2)
            third = gaps[gaps > 0][:3].max(initial=0)
            self.scale = 2 * min(float(np.median(gaps)), 100 * float(third)) or self.scale
            self.search.resolution = self.resolution

    def learn_noise(self, point: Population) -> Task[None]:
        """Evaluates a point again, and if that gives another value, several times more."""
        again = yield point.x
        if again.evaluation.values[0] != point.evaluation.values[0]:
            values = (yield point.x.repeat(NOISE_REPEATS, axis=0)).evaluation.values
            if (np.abs(values) < 1e150).all() and np.ptp(values) > 1e-13 * np.abs(values).max():
                self.noise = float(values.std(ddof=1))
                self.search.resolution = self.resolution

    def solutions(self) -> list[Solution]:
        """Returns the converged optima, and the ends of climbs that are as good as the best."""
        top_level = self.top_level
        return [
            Solution(own.found.evaluation, "optimum" if own.is_converged else "best-found")
            for own in self.optima
            if own.is_converged or (not own.paused and own.cost <= top_level)
        ]

    def remarks(self) -> list[str]:
        evaluations = self.search.nfev
        if not self._converged:
            remarks = ["No search has converged to an optimum."]
        elif self._last_discovery > LATE * evaluations:
            remarks = ["New optima were still turning up, so there may be more."]
        else:
            idle = evaluations - self._last_discovery
            remarks = [f"The last {idle:,} evaluations found no new optimum."]
        if self.noise:
            remarks.append(
                f"The function is noisy, with a standard deviation of about {self.noise:.1g}, and "
                "its optima are only as exact as that allows."
            )
        return remarks

    def apices(self) -> list[Optimum]:
        """Returns the optima with no better one nearby, best first. LOR2 picks them."""
        if self._apices is None:
            order = np.arange(len(self.optima))
            radius, count = self.options.niche_radius, self.options.max_apices
            ranking = rank(self.x, order, radius, 0, count, 0, propagate=True)
            self._apices = [self.optima[index] for index in np.flatnonzero(ranking.is_apex)]
        return self._apices

    def isolations(self, optima: list[Optimum]) -> Floats:
        """Returns their distances to the nearest better optimum, as shares of the diagonal.

        The best has a half.
        """
        costs = np.array([own.cost for own in optima])
        better = self.costs.searchsorted(costs.max())
        apart = distances(np.array([own.x for own in optima]), self.x[:better])
        return np.asarray(
            apart.min(axis=1, initial=0.5, where=self.costs[:better] < costs[:, None])
        )

    def nearest(self, x: Floats, count: int, below: float = np.inf) -> tuple[Ints, Floats]:
        """Returns the nearest optima that cost at most `below`, and their distances."""
        squares = squared_distances(self.x[: self.costs.searchsorted(below, "right")], x)
        if count == 1 and squares.size:
            rows = squares.argmin(0, keepdims=True)
        else:
            rows = squares.argsort(kind="stable")[:count]
        return rows, np.sqrt(squares[rows])

    def leads_to_known(self, found: Population) -> Task[bool]:
        """Returns whether the point lies in the valley of the nearest better optimum."""
        rows, _ = self.nearest(found.x[0], 1, below=found.costs[0])
        if not rows.size:
            return False
        return bool((yield from share_valley(found.x, found.costs + self.blur, self.x[rows]))[0])

    def admit(self, new: Optimum) -> Task[bool]:
        """Adds an optimum unless it repeats one, and returns whether it did.

        It takes the place of worse ones in its valley.
        """
        variables = self.search.problem.variables
        x = variables.to_unit(new.found.evaluation.points)
        new.found = Population(x, new.found.costs, new.found.evaluation)
        compared: set[Optimum] = set()
        # Other searches may end during a test, so the nearest are looked up again after each.
        while rivals := [own for own in self._rivals_of(new) if own not in compared]:
            old = rivals[0]
            compared.add(old)
            if not (yield from self._are_one(old, new)):
                continue
            gain = old.cost - new.cost
            is_as_good = abs(gain) <= self.resolution
            if is_as_good and old.is_converged and not new.is_converged:
                return False
            if gain <= 0 and not (is_as_good and old.paused and not new.paused):
                if is_as_good and new.is_converged and not old.is_converged:
                    old.is_converged = True
                    self._count_converged()
                return False
            new.failures = old.failures
            if gain < SAME_COST * self.scale + self.blur:
                new.failures += 1
            self.remove(old)
        self._insert(new)
        return True

    def remove(self, optimum: Optimum) -> None:
        if optimum in self.optima:
            index = self.optima.index(optimum)
            del self.optima[index]
            if optimum.is_converged:
                self._converged -= 1
            self.x, self.costs = np.delete(self.x, index, axis=0), np.delete(self.costs, index)
            self._apices = None

    def _insert(self, new: Optimum) -> None:
        index = int(self.costs.searchsorted(new.cost, "right"))
        self.optima.insert(index, new)
        if new.is_converged:
            self._count_converged()
        self.x = np.concatenate([self.x[:index], new.found.x, self.x[index:]])
        self.costs = np.concatenate([self.costs[:index], new.found.costs, self.costs[index:]])
        self._apices = None

    def _count_converged(self) -> None:
        """Counts one more converged optimum. One that only replaces another is no discovery."""
        self._converged += 1
        if self._converged > self._most_converged:
            self._most_converged = self._converged
            self._last_discovery = self.search.nfev

    def _rivals_of(self, new: Optimum) -> list[Optimum]:
        rows, _ = self.nearest(new.x, 1 if new.paused or new.is_smooth else 2)
        return [self.optima[row] for row in rows]

    def _are_one(self, *pair: Optimum) -> Task[bool]:
        better, worse = sorted(pair, key=lambda optimum: optimum.cost)
        is_constrained = better.found.evaluation.constraints.size > 0
        same_place = SAME_CONSTRAINED_PLACE if is_constrained else SAME_PLACE
        if np.abs(better.x - worse.x).max() < same_place:
            return True
        if worse.is_smooth and worse.cost - better.cost > SAME_COST * self.scale:
            return False
        level = worse.found.costs + PRECISION * self.scale + 1e-14 * abs(worse.cost) + self.blur
        return bool((yield from share_valley(worse.found.x, level, better.found.x, FINE))[0])
