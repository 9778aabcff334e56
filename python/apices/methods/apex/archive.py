"""The optima that are known, each once.

An optimum counts as global if it is as good as the best one known, but for round-off and noise.
Two points lie in one valley if no ridge rises on the line between them. Testing that takes
evaluations, so the methods that do it are tasks. The scale is a typical difference between costs.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.apex.geometry import distances
from apices.methods.apex.options import ApexOptions
from apices.methods.local.climb import PRECISION, Climb
from apices.methods.population.population import Population, Task, squared_distances
from apices.methods.population.valleys import FINE, share_valley
from apices.search.method import Search, Solution
from apices.search.ranking import rank

SAME_PLACE = 1e-5  # in each coordinate of the unit cube
SAME_CONSTRAINED_PLACE = 1e-3  # along a curved boundary, the valley test sees a ridge everywhere
SAME_COST = 1e-6  # as a share of the costs' scale
GLOBAL_TOLERANCE = 100 * PRECISION  # of the scale, by which a global optimum may miss the best
ROUND_OFF = 1e-13  # of a cost, as a share of it
VALLEY_ROUND_OFF = 1e-14  # the same, for a ridge between two optima
MAX_SCALE = 100  # in multiples of the gap from the best value of a sample to the third above it
MAX_ISOLATION = 0.5  # of the diagonal; an optimum with no better one counts as this far from one
NOISE_REPEATS = 8  # evaluations of one point
MAX_NOISY_VALUE = 1e150  # so that its square does not overflow
NOISE_BAND = 7  # the standard deviations by which two costs may differ through noise alone
LATE = 2 / 3  # the share of the evaluations after which a new optimum hints at further ones


@dataclass(eq=False)
class Optimum:
    """The end of a local search, which is a true optimum only if it `is_converged`."""

    found: Population  # of one point
    is_converged: bool  # whether the search ended at a minimum, and did not merely stop
    is_smooth: bool = False  # whether a descent has converged on it, so that it is no kink
    paused: Climb | None = None  # the climb that got here, if it was given up and can be resumed
    # Counts climbs from it as an apex, and repeat findings that replaced it. A new one has 0.
    revisits: float = 0
    hops: int = 0  # tries to improve it by basin hopping

    @property
    def x(self) -> Floats:
        return np.asarray(self.found.x[0])

    @property
    def cost(self) -> float:
        return float(self.found.costs[0])


class Archive:
    """The optima, best first. `x` and `costs` hold their points and costs in the same order."""

    def __init__(self, search: Search, options: ApexOptions) -> None:
        self.search = search
        self.options = options
        self.optima: list[Optimum] = []  # best first
        self.x: Floats = np.empty((0, search.problem.variables.dimensions))
        self.costs: Floats = np.empty(0)
        self.scale = 0.0  # of the differences between costs
        self.noise = 0.0  # the standard deviation of a cost at one point
        self._converged = 0  # the number of converged optima
        self._peak_converged = 0  # the largest that this number has been
        self._last_discovery = 0  # the evaluation at which a new optimum converged
        self._apices: list[Optimum] | None = None  # kept until the optima change

    @property
    def least_cost(self) -> float:
        return float(self.costs[0]) if self.optima else np.inf

    @property
    def noise_margin(self) -> float:
        """The difference between two costs that noise can explain."""
        return NOISE_BAND * self.noise

    @property
    def resolution(self) -> float:
        """The difference between two costs that round-off or noise can explain."""
        return PRECISION * self.scale + self.noise_margin

    @property
    def global_level(self) -> float:
        """The cost up to which an optimum is as good as the best."""
        precision = GLOBAL_TOLERANCE * self.scale + ROUND_OFF * abs(self.least_cost)
        return self.least_cost + precision + self.noise_margin

    @property
    def global_optima(self) -> Floats:
        """The points of the optima that are as good as the best."""
        return self.x[: self.costs.searchsorted(self.global_level, "right")]

    def learn_scale(self, sample: Population) -> None:
        """Sets the scale to the median height of a sample's values above their best, or less."""
        values = sample.evaluation.values[np.isfinite(sample.evaluation.values)]
        if not values.size:
            return
        half_heights = np.sort(values / 2 - values.min() / 2)  # halved against overflow
        # The best values bound it, since a penalty or a steep wall may fill most of the box.
        third_lowest = half_heights[half_heights > 0][:3].max(initial=0)
        scale = 2 * min(float(np.median(half_heights)), MAX_SCALE * float(third_lowest))
        if scale:
            self.scale = scale
        self.search.resolution = self.resolution

    def learn_noise(self, point: Population) -> Task[None]:
        """Sets the noise from repeated evaluations of a point, unless the first repeat agrees."""
        again = yield point.x
        if again.evaluation.values[0] == point.evaluation.values[0]:
            return
        repeats = yield point.x.repeat(NOISE_REPEATS, axis=0)
        values = repeats.evaluation.values
        sizes = np.abs(values)
        if (sizes < MAX_NOISY_VALUE).all() and np.ptp(values) > ROUND_OFF * sizes.max():
            self.noise = float(values.std(ddof=1))
            self.search.resolution = self.resolution

    def solutions(self) -> list[Solution]:
        """Returns the converged optima, and the other global ones unless their climb is paused."""
        global_level = self.global_level
        return [
            Solution(optimum.found.evaluation, "optimum" if optimum.is_converged else "best-found")
            for optimum in self.optima
            if optimum.is_converged or (not optimum.paused and optimum.cost <= global_level)
        ]

    def remarks(self) -> list[str]:
        """Returns sentences for the result: whether more optima are likely, and any noise."""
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
            ranking = rank(
                self.x,
                order,
                d1=self.options.niche_radius,
                d2=0,
                max_apices=self.options.max_apices,
                replicates=0,
                propagate=True,
            )
            self._apices = [self.optima[index] for index in np.flatnonzero(ranking.is_apex)]
        return self._apices

    def isolations(self, optima: list[Optimum]) -> Floats:
        """Returns their distances to the nearest better optimum, as shares of the diagonal."""
        costs = np.array([optimum.cost for optimum in optima])
        x = np.array([optimum.x for optimum in optima])
        end = self.costs.searchsorted(costs.max())  # no later one is better than any of them
        is_better = self.costs[:end] < costs[:, None]
        apart = distances(x, self.x[:end])
        return np.asarray(apart.min(axis=1, initial=MAX_ISOLATION, where=is_better))

    def nearest(self, x: Floats, count: int, below: float = np.inf) -> tuple[Ints, Floats]:
        """Returns the rows of the `count` optima nearest to `x`, and their Euclidean distances.

        Only optima that cost at most `below` are considered.
        """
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
        level = found.costs + self.noise_margin
        is_shared = yield from share_valley(found.x, level, self.x[rows])
        return bool(is_shared[0])

    def admit(self, new: Optimum) -> Task[bool]:
        """Adds an optimum unless it repeats one, and returns whether it was added.

        It takes the place of worse ones in its valley, and inherits their revisits.
        """
        variables = self.search.problem.variables
        x = variables.to_unit(new.found.evaluation.points)  # the middle of a discrete value's cell
        new.found = Population(x, new.found.costs, new.found.evaluation)
        compared: set[Optimum] = set()
        # Other searches may end during a test, so the nearest are looked up again after each.
        while untested := [old for old in self._possible_repeats(new) if old not in compared]:
            old = untested[0]
            compared.add(old)
            if not (yield from self._are_same(old, new)):
                continue
            if not self._replaces(new, old):
                if self._are_as_good(new, old) and new.is_converged and not old.is_converged:
                    old.is_converged = True
                    self._count_converged()
                return False
            new.revisits = old.revisits
            if old.cost - new.cost < SAME_COST * self.scale + self.noise_margin:
                new.revisits += 1
            self.remove(old)
        self._insert(new)
        return True

    def _replaces(self, new: Optimum, old: Optimum) -> bool:
        """Returns whether the new finding of an optimum is kept in place of the old one."""
        if self._are_as_good(new, old):
            if old.is_converged and not new.is_converged:
                return False
            if old.paused and not new.paused:
                return True
        return new.cost < old.cost

    def _are_as_good(self, first: Optimum, second: Optimum) -> bool:
        return abs(first.cost - second.cost) <= self.resolution

    def remove(self, optimum: Optimum) -> None:
        """Takes an optimum out, unless another search has done so already."""
        if optimum in self.optima:
            index = self.optima.index(optimum)
            del self.optima[index]
            if optimum.is_converged:
                self._converged -= 1
            self.x = np.delete(self.x, index, axis=0)
            self.costs = np.delete(self.costs, index)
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
        if self._converged > self._peak_converged:
            self._peak_converged = self._converged
            self._last_discovery = self.search.nfev

    def _possible_repeats(self, new: Optimum) -> list[Optimum]:
        """Returns the nearest optima, which the new one may repeat."""
        rows, _ = self.nearest(new.x, 1 if new.paused or new.is_smooth else 2)
        return [self.optima[row] for row in rows]

    def _are_same(self, *pair: Optimum) -> Task[bool]:
        """Returns whether two optima lie in the same place, or in the same valley."""
        better, worse = sorted(pair, key=lambda optimum: optimum.cost)
        is_constrained = better.found.evaluation.constraints.size > 0
        same_place = SAME_CONSTRAINED_PLACE if is_constrained else SAME_PLACE
        if np.abs(better.x - worse.x).max() < same_place:
            return True
        if worse.is_smooth and worse.cost - better.cost > SAME_COST * self.scale:
            return False  # a smooth minimum lies on no slope down to a better one
        round_off = VALLEY_ROUND_OFF * abs(worse.cost)
        level = worse.found.costs + PRECISION * self.scale + round_off + self.noise_margin
        is_shared = yield from share_valley(worse.found.x, level, better.found.x, FINE)
        return bool(is_shared[0])
