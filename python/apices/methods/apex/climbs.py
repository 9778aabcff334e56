"""The sources of starts for CMA-ES, which needs no smoothness, and how a climb is followed.

The ranges of steps and populations were chosen on CEC 2013. A value is drawn from its range on a
logarithmic scale, and steps are in the unit cube.
"""

import numpy as np

from apices.core.problem import WORST_FEASIBLE
from apices.core.search import Search
from apices.kernels.interface import Floats, Ints
from apices.methods.apex.archive import Archive, Optimum
from apices.methods.apex.leaps import distances, escape, hop, is_nearer
from apices.methods.apex.options import ApexOptions
from apices.methods.apex.seeds import FEW_DIMENSIONS, Seed, SpreadPoints, cluster_tops
from apices.methods.apex.shares import REFUND, USUAL_PRICE, Source
from apices.methods.toolkit.climb import Climb
from apices.methods.toolkit.population import Population, Task, squared_distances
from apices.methods.toolkit.valleys import MERGING, share_valley

MAX_SAMPLE, MAX_SAMPLE_IN_MANY_DIMENSIONS = 2**15, 2**11
SMALL_BUDGET = 4000  # for each dimension

ESCAPING_SHARE = 0.6  # of the distant starts
ESCAPE_POWERS = (1.5, 3)
STEPS_AFTER_ESCAPE = (0.02, 0.06)
DISTANT_STEPS = (0.02, 0.12)
DISTANT_DRAWS = (1, 8)  # of which the one farthest from the apices is taken

WIDE_STEP, NARROW_STEP = 0.25, 1e-3
WIDE_POPULATION_FACTOR = 1.5
WIDE_CLIMB = 1000  # evaluations that must be left for one, for each dimension and that factor
APEX_STEPS = (0.005, 0.15)
MAX_POPULATION_FACTOR = 32
TOP_WEIGHT = 0.1  # in the draw of an apex, since the best seldom improve
PRICE_OF_A_TOP = 4.0

HOPPING_OFFSETS = (0.005, 0.05)
STEPS_BEFORE_HOPPING = (0.003, 0.03)
STEPS_AFTER_HOPPING = (1e-4, 6e-3)
HOPPING_POPULATION_FACTORS = (1, 4)
SHARP = 1e-6  # the step at which a climb has placed its optimum well enough for hops
HOPPERS = 6  # optima that hop together, for each dimension

CROSSINGS, SHIFTS = 16, 8
LEAST_GAP = 1e-3  # between a child and the known optima, as a share of the diagonal
PROMISING = 0.05  # a child this near the least cost, as a share of the scale, is climbed from


class Climbs:
    """Each job returns the price of its evaluations."""

    def __init__(self, search: Search, archive: Archive, options: ApexOptions) -> None:
        self.search, self.archive, self.options = search, archive, options
        self.rng = search.rng
        self.n = search.problem.variables.dimensions
        self._seeds: list[Seed] = []
        self._sample_size = 0
        self._is_sampling = False

    def sources(self) -> list[Source]:
        options, n = self.options, self.n
        return [
            Source(self.from_sample, options.sample_share / (n + 1)),
            Source(self.from_distant_point, options.distant_share * n / (n + 8)),
            Source(self.from_apex, options.apex_share),
            Source(self.by_basin_hopping, options.hopping_share),
            Source(self.by_crossing, options.crossing_share),
            Source(self.resume, options.resuming_share),
        ]

    def begin(self, first: Population) -> Task[None]:
        """Fills up the first sample, and learns the scale of the costs and their noise from it."""
        self._sample_size = int(np.clip(self.search.budget // 20, 4, 40 + 20 * self.n))
        sample = first
        if self._sample_size > len(first):
            sample += yield SpreadPoints(self.rng, self.n).take(self._sample_size - len(first))
        self.archive.learn_scale(sample)
        yield from self.archive.learn_noise(sample.best())
        self._seeds = yield from cluster_tops(sample, self.archive)

    def from_sample(self) -> Task[float]:
        """Climbs from the top of a cluster. When none is left, it draws a larger sample."""
        if self._seeds:
            return _price((yield from self.climb_from(self._seeds.pop())))
        if not self._is_sampling:
            self._is_sampling = True
            largest = MAX_SAMPLE if self.n <= FEW_DIMENSIONS else MAX_SAMPLE_IN_MANY_DIMENSIONS
            self._sample_size = max(min(2 * self._sample_size, self.search.left // 8, largest), 8)
            sample = yield SpreadPoints(self.rng, self.n).take(self._sample_size)
            if not self.archive.scale:
                self.archive.learn_scale(sample)
            self._seeds = yield from cluster_tops(sample, self.archive)
            self._is_sampling = False
        return USUAL_PRICE

    def from_distant_point(self) -> Task[float]:
        """Climbs from a random point that the apices repel, or from the end of an escape."""
        archive = self.archive
        if self._seeds and not archive.optima and self.search.budget < SMALL_BUDGET * self.n:
            return (yield from self.from_sample())
        if archive.optima and self.rng.random() < ESCAPING_SHARE:
            power = self._between(*ESCAPE_POWERS)
            start = yield from escape(self.rng, archive.tops, archive.least_cost, power)
            step = self._between(*STEPS_AFTER_ESCAPE)
        else:
            draws = self.rng.random((int(self._between(*DISTANT_DRAWS)), self.n))
            known = np.reshape([apex.x for apex in archive.apices()], (-1, self.n))
            start = draws[distances(draws, known).min(axis=1, initial=1).argmax()]
            step = self._between(*DISTANT_STEPS)
        return _price((yield from self._follow(Climb(self.search, start, step))))

    def from_apex(self) -> Task[float]:
        """Searches again around an apex, with a population that grows as its searches fail."""
        apices = self.archive.apices()
        if not apices:
            return USUAL_PRICE
        is_top = np.array([apex.cost for apex in apices]) <= self.archive.top_level
        weights = np.where(is_top, TOP_WEIGHT, 1 / np.maximum(np.cumsum(~is_top), 1))
        weights /= 1 + np.array([apex.failures for apex in apices])
        index = self._draw(weights)
        apex = apices[index]

        affordable = max(2 * self.search.left / (SMALL_BUDGET * self.n), 1)
        largest = min(4 + apex.failures, MAX_POPULATION_FACTOR, affordable)
        apex.failures += 1
        climb = Climb(self.search, apex.x, self._between(*APEX_STEPS), self._between(1, largest))
        if (yield from self._follow(climb)):
            return REFUND
        return PRICE_OF_A_TOP if is_top[index] else USUAL_PRICE

    def by_basin_hopping(self) -> Task[float]:
        """Finds one more optimum beside an apex, then hops with those that surround it."""
        archive = self.archive
        tops = archive.tops
        rivals = tops if len(tops) > 1 else tops[:0]  # a lone best may be beaten
        beatable = archive.apices()
        if rivals.size:
            top_level = archive.top_level
            beatable = [own for own in beatable if own.cost > top_level]
        if not beatable or len(archive.optima) < 2:
            return USUAL_PRICE
        promise = (archive.isolations(beatable) / [1 + own.hops for own in beatable]) ** 2
        apex = beatable[self._draw(promise / np.arange(1, len(beatable) + 1))]
        apex.hops += 1

        beside = apex.x + self._between(*HOPPING_OFFSETS) * self.rng.standard_normal(self.n)
        climb = self._hopping_climb(beside.clip(0, 1), STEPS_BEFORE_HOPPING)
        if (new := (yield from self._finish(climb, until=SHARP))) is None:
            return USUAL_PRICE
        is_top = self._is_new_top(new)

        hoppers = self._sharp_optima_around(apex, rivals)
        if len(hoppers) >= 3:
            x, costs = archive.x[hoppers], archive.costs[hoppers]
            if best := (yield from hop(self.rng, x, costs, rivals, HOPPERS * self.n)):
                climb = self._hopping_climb(best.x[0], STEPS_AFTER_HOPPING)
                climb.take(best)
                is_top |= yield from self._follow(climb, until=SHARP)
        return _price(is_top)

    def by_crossing(self) -> Task[float]:
        """Optima often repeat along an axis or on a lattice, so it crosses and shifts the best."""
        archive = self.archive
        if len(archive.optima) < 2:
            return USUAL_PRICE
        parents = min(max(len(archive.tops), 4), len(archive.optima))
        a, b, c = archive.x[self.rng.integers(parents, size=(3, CROSSINGS + SHIFTS))]
        children = np.where(self.rng.random(a.shape) < 0.5, a, b)
        children[CROSSINGS:] = (a + b - c)[CROSSINGS:]
        is_inside = np.abs(children - 0.5).max(axis=1) <= 0.5
        fresh = children[is_inside & (self._gaps(children) > LEAST_GAP)]
        if not fresh.size:
            return USUAL_PRICE

        found = (yield fresh).best(4)
        is_top = False
        for row in np.flatnonzero(found.costs <= archive.least_cost + PROMISING * archive.scale):
            gap = self._gaps(found.x[[row]])[0]
            if gap > LEAST_GAP:
                seed = Seed(found[row : row + 1], min(0.05 * gap, LEAST_GAP))
                is_top |= yield from self.climb_from(seed)
        return _price(is_top)

    def resume(self) -> Task[float]:
        """Converges the best of the climbs that were given up, since local optima count too."""
        archive = self.archive
        optimum = next((own for own in (*archive.apices(), *archive.optima) if own.paused), None)
        if optimum is None or optimum.paused is None:
            return USUAL_PRICE
        archive.remove(optimum)
        if ended := (yield from self._finish(optimum.paused, until=0)):
            ended.failures = max(ended.failures, optimum.failures)
        return _price(self._is_new_top(ended))

    def climb_widely(self) -> Task[None]:
        """Climbs with steps that are too long to notice small optima.

        While that finds a new best one, it climbs again with twice the population.
        """
        archive, factor = self.archive, WIDE_POPULATION_FACTOR
        while self.search.left >= factor * WIDE_CLIMB * self.n:
            record = archive.least_cost - self.search.resolution
            climb = Climb(self.search, self.rng.random(self.n), WIDE_STEP, factor)
            state = "moving"
            while state == "moving" and climb.step > NARROW_STEP:
                state = yield from climb.advance(np.inf, archive.scale, archive.blur)
            yield from self._follow(climb)
            if archive.least_cost >= record:
                return
            factor *= 2

    def climb_from(self, seed: Seed) -> Task[bool]:
        """Returns whether it has found a new optimum that is as good as the best."""
        if (yield from self.archive.leads_to_known(seed.start)):
            return False
        climb = Climb(self.search, seed.start.x[0], seed.step)
        climb.take(seed.start)
        return (yield from self._follow(climb))

    def _follow(self, climb: Climb, until: float = np.inf) -> Task[bool]:
        return self._is_new_top((yield from self._finish(climb, until)))

    def _finish(self, climb: Climb, until: float) -> Task[Optimum | None]:
        """Returns the end of a climb, if the archive admits it.

        The climb is paused once it cannot reach the least cost, and its step is below `until`.
        """
        archive = self.archive
        state = "moving"
        while state == "moving":
            target = np.inf if climb.step >= until else archive.least_cost
            state = yield from climb.advance(target, archive.scale, archive.blur)
            if state == "moving" and (yield from self._is_merging(climb)):
                return None
        if climb.best is None or climb.cost > WORST_FEASIBLE:
            return None
        paused = climb if state == "hopeless" else None
        optimum = Optimum(climb.best, is_converged=state == "converged", paused=paused)
        return optimum if (yield from archive.admit(optimum)) else None

    def _is_merging(self, climb: Climb) -> Task[bool]:
        """Returns whether it closes in on a better optimum, with no ridge in between."""
        assert climb.best is not None
        rows, apart = self.archive.nearest(climb.best.x[0], 1, below=climb.cost)
        if not rows.size:
            return False
        known = self.archive.x[rows]
        has_come = apart[0] ** 2 < 0.3 * squared_distances(known, climb.origin)[0]
        surrounds = climb.step < climb.first_step / 2 and apart[0] < 3 * climb.step * self.n**0.5
        if not (has_come or surrounds):
            return False
        level = climb.best.costs + self.archive.blur
        return bool((yield from share_valley(climb.best.x, level, known, MERGING))[0])

    def _is_new_top(self, new: Optimum | None) -> bool:
        return new is not None and not new.failures and new.cost <= self.archive.top_level

    def _hopping_climb(self, start: Floats, steps: tuple[float, float]) -> Climb:
        step, factor = self._between(*steps), self._between(*HOPPING_POPULATION_FACTORS)
        return Climb(self.search, start, step, factor)

    def _sharp_optima_around(self, apex: Optimum, rivals: Floats) -> Ints:
        """Returns those that are nearest to the apex and no nearer to a rival, best first."""
        x, home = self.archive.x, apex.found.x
        is_sharp = [not own.paused or own.paused.step < SHARP for own in self.archive.optima]
        rows = np.flatnonzero(is_nearer(x, home, rivals) & is_sharp)
        order = distances(x[rows], home)[:, 0].argsort(kind="stable")
        return np.sort(rows[order[: HOPPERS * self.n]])

    def _gaps(self, x: Floats) -> Floats:
        """Returns the distance from each point to the archive, as a share of the diagonal."""
        return np.asarray(distances(x, self.archive.x).min(axis=1, initial=1))

    def _draw(self, weights: Floats) -> int:
        return int(weights.cumsum().searchsorted(self.rng.random() * weights.sum()))

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())


def _price(has_found_a_top: bool) -> float:
    return REFUND if has_found_a_top else USUAL_PRICE
