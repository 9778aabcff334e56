"""The sources of starts for CMA-ES, which needs no smoothness, and how a climb is followed.

A climb is one run of CMA-ES; it minimizes, like everything here. Its step is the spread of its
points, and its population factor multiplies their usual number. A global optimum is one that is as
good as the best known, and an apex is an optimum with no better one nearby.

Each source is a method that does one job, and returns the price at which the job's evaluations
count against that source's share. A new global optimum earns a refund.

The ranges of steps and populations were chosen on CEC 2013. A value is drawn from its range on a
logarithmic scale, and steps are in the unit cube.
"""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.apex.archive import Archive, Optimum
from apices.methods.apex.geometry import are_inside, are_nearer, distances, gaps
from apices.methods.apex.hopping import hop
from apices.methods.apex.options import ApexOptions
from apices.methods.apex.sampling import FEW_DIMENSIONS, SpreadPoints, Start, cluster_leaders
from apices.methods.apex.shares import REFUND, USUAL_PRICE, Source
from apices.methods.apex.tunnelling import tunnel
from apices.methods.local.climb import Climb
from apices.methods.population.population import Population, Task, squared_distances
from apices.methods.population.valleys import MERGING, share_valley
from apices.search.method import Search
from apices.search.problem import WORST_FEASIBLE

MIN_FIRST_SAMPLE = 4
MIN_SAMPLE = 8
MAX_SAMPLE = 2**15
MAX_SAMPLE_IN_MANY_DIMENSIONS = 2**11
FIRST_SAMPLES_PER_BUDGET = 20  # the budget must hold the first sample this many times
SAMPLES_PER_BUDGET_LEFT = 8  # and what is left of it must hold a later one this many times
SMALL_BUDGET = 4000  # evaluations for each dimension; with fewer, climbs are kept cheap

TUNNELLING_SHARE = 0.6  # of the distant starts
TUNNELLING_POWERS = (1.5, 3)  # of the distance from the global optima, which divides the cost
STEPS_AFTER_TUNNELLING = (0.02, 0.06)
DISTANT_STEPS = (0.02, 0.12)
DISTANT_DRAWS = (1, 8)  # random points, of which the one farthest from the apices is taken

WIDE_STEP = 0.25
NARROW_STEP = 1e-3  # from which a wide climb may be given up like any other
WIDE_POPULATION_FACTOR = 1.5
WIDE_CLIMB = 1000  # evaluations that must be left for one, for each dimension and that factor
APEX_STEPS = (0.005, 0.15)
FIRST_POPULATION_FACTOR = 4  # the largest at an apex, which grows by 1 with each revisit
MAX_POPULATION_FACTOR = 32
GLOBAL_WEIGHT = 0.1  # of a global apex in a draw, as it seldom improves; others have 1 / rank
PRICE_AT_A_GLOBAL = 4.0  # of a search around a global optimum that finds no new one

HOPPING_OFFSETS = (0.005, 0.05)  # from an apex to the start of the climb beside it
STEPS_BEFORE_HOPPING = (0.003, 0.03)
STEPS_AFTER_HOPPING = (1e-4, 6e-3)
HOPPING_POPULATION_FACTORS = (1, 4)
SHARP_STEP = 1e-6  # with a smaller step, a climb has placed its optimum well enough for hops
HOPPERS_PER_DIMENSION = 6  # optima in the population of basin hopping
MIN_HOPPERS = 3  # a base, and two for a gap

CROSSINGS = 16  # children that take each coordinate from one of two parents
SHIFTS = 8  # children that are a parent moved by the gap between two others
MIN_PARENTS = 4
MAX_CLIMBED_CHILDREN = 4
CHILD_STEP = 0.05  # of a climb, as a share of the gap to the known optima; at most MIN_GAP
MIN_GAP = 1e-3  # between a child and the known optima, as a share of the diagonal
PROMISING = 0.05  # a child this near the least cost, as a share of the scale, is climbed from

# A climb is tested for merging with a better optimum if its squared distance has fallen to this
# share, or if its step has halved and the optimum lies within this many steps.
APPROACHED = 0.3
STEPS_IN_REACH = 3


class Climbs:
    """The sources of climbs. Each of their jobs returns the price of its evaluations."""

    def __init__(self, search: Search, archive: Archive, options: ApexOptions) -> None:
        self.search = search
        self.archive = archive
        self.options = options
        self.rng = search.rng
        self.n = search.problem.variables.dimensions
        self._starts: list[Start] = []  # from the last sample, the best last
        self._sample_size = 0
        self._is_sampling = False  # so that climbs side by side do not all draw a sample

    def sources(self) -> list[Source]:
        """Returns the six sources. In more dimensions, distant points take over from samples."""
        options = self.options
        n = self.n
        return [
            Source(self.from_sample, options.sample_share / (n + 1)),
            Source(self.from_distant_point, options.distant_share * n / (n + 8)),
            Source(self.from_apex, options.apex_share),
            Source(self.by_basin_hopping, options.hopping_share),
            Source(self.by_crossing, options.crossing_share),
            Source(self.resume, options.resuming_share),
        ]

    def begin(self, first: Population) -> Task[None]:
        """Enlarges the first sample, and takes the costs' scale, noise and first starts from it."""
        affordable = self.search.budget // FIRST_SAMPLES_PER_BUDGET
        enough = 40 + 20 * self.n
        self._sample_size = int(np.clip(affordable, MIN_FIRST_SAMPLE, enough))
        sample = first
        if self._sample_size > len(first):
            sample += yield SpreadPoints(self.rng, self.n).take(self._sample_size - len(first))
        self.archive.learn_scale(sample)
        yield from self.archive.learn_noise(sample.best())
        self._starts = yield from cluster_leaders(sample, self.archive)

    def from_sample(self) -> Task[float]:
        """Climbs from the best point of a cluster. When none is left, it draws a larger sample."""
        if self._starts:
            return _price((yield from self.climb_from(self._starts.pop())))
        if not self._is_sampling:
            self._is_sampling = True
            largest = MAX_SAMPLE if self.n <= FEW_DIMENSIONS else MAX_SAMPLE_IN_MANY_DIMENSIONS
            affordable = self.search.left // SAMPLES_PER_BUDGET_LEFT
            self._sample_size = max(min(2 * self._sample_size, affordable, largest), MIN_SAMPLE)
            sample = yield SpreadPoints(self.rng, self.n).take(self._sample_size)
            if not self.archive.scale:
                self.archive.learn_scale(sample)
            self._starts = yield from cluster_leaders(sample, self.archive)
            self._is_sampling = False
        return USUAL_PRICE

    def from_distant_point(self) -> Task[float]:
        """Climbs from a random point far from the apices, or from where tunnelling ends.

        On a small budget, the starts from the sample come first until an optimum is known.
        """
        archive = self.archive
        if self._starts and not archive.optima and self.search.budget < SMALL_BUDGET * self.n:
            return (yield from self.from_sample())
        if archive.optima and self.rng.random() < TUNNELLING_SHARE:
            power = self._log_uniform(*TUNNELLING_POWERS)
            start = yield from tunnel(self.rng, archive.global_optima, archive.least_cost, power)
            step = self._log_uniform(*STEPS_AFTER_TUNNELLING)
        else:
            draws = self.rng.random((int(self._log_uniform(*DISTANT_DRAWS)), self.n))
            known = np.reshape([apex.x for apex in archive.apices()], (-1, self.n))
            start = draws[gaps(draws, known).argmax()]
            step = self._log_uniform(*DISTANT_STEPS)
        return _price((yield from self._follow(Climb(self.search, start, step))))

    def from_apex(self) -> Task[float]:
        """Searches again around an apex, with a population that grows with its revisits."""
        apices = self.archive.apices()
        if not apices:
            return USUAL_PRICE
        is_global = np.array([apex.cost for apex in apices]) <= self.archive.global_level
        ranks_of_others = np.maximum(np.cumsum(~is_global), 1)
        weights = np.where(is_global, GLOBAL_WEIGHT, 1 / ranks_of_others)
        weights /= 1 + np.array([apex.revisits for apex in apices])
        index = self._draw_index(weights)
        apex = apices[index]

        affordable = max(2 * self.search.left / (SMALL_BUDGET * self.n), 1)
        largest = min(FIRST_POPULATION_FACTOR + apex.revisits, MAX_POPULATION_FACTOR, affordable)
        apex.revisits += 1
        step = self._log_uniform(*APEX_STEPS)
        population_factor = self._log_uniform(1, largest)
        climb = Climb(self.search, apex.x, step, population_factor)
        if (yield from self._follow(climb)):
            return REFUND
        return PRICE_AT_A_GLOBAL if is_global[index] else USUAL_PRICE

    def by_basin_hopping(self) -> Task[float]:
        """Finds one more optimum beside an apex, then tries to beat the apex by basin hopping.

        The hops are the gaps between the optima around it. They keep away from its rivals, which
        are the global optima if there are several.
        """
        archive = self.archive
        global_optima = archive.global_optima
        beatable = archive.apices()
        rivals = global_optima[:0]
        if len(global_optima) > 1:  # a lone best may be beaten, but several equal ones hardly
            rivals = global_optima
            global_level = archive.global_level
            beatable = [apex for apex in beatable if apex.cost > global_level]
        if not beatable or len(archive.optima) < 2:
            return USUAL_PRICE
        apex = self._draw_for_hopping(beatable)
        apex.hops += 1

        offset = self._log_uniform(*HOPPING_OFFSETS) * self.rng.standard_normal(self.n)
        climb = self._hopping_climb((apex.x + offset).clip(0, 1), STEPS_BEFORE_HOPPING)
        neighbour = yield from self._finish(climb, pause_below=SHARP_STEP)
        if neighbour is None:
            return USUAL_PRICE
        is_neighbour_global = self._is_new_global(neighbour)
        has_hop_found_one = yield from self._hop_around(apex, rivals)
        return _price(is_neighbour_global or has_hop_found_one)

    def by_crossing(self) -> Task[float]:
        """Crosses and shifts the best optima, and climbs from the children that are nearly as good.

        That pays where optima repeat along an axis or on a lattice.
        """
        archive = self.archive
        if len(archive.optima) < 2:
            return USUAL_PRICE
        children = self._crossed_and_shifted()
        if not children.size:
            return USUAL_PRICE
        evaluated = yield children
        best = evaluated.best(MAX_CLIMBED_CHILDREN)

        has_found_one = False
        for row in np.flatnonzero(best.costs <= archive.least_cost + PROMISING * archive.scale):
            gap = gaps(best.x[[row]], archive.x)[0]  # the last climb may have filled it
            if gap > MIN_GAP:
                start = Start(best[row : row + 1], min(CHILD_STEP * gap, MIN_GAP))
                has_found_one |= yield from self.climb_from(start)
        return _price(has_found_one)

    def resume(self) -> Task[float]:
        """Finishes the best paused climb, since local optima count too. Apices come first."""
        archive = self.archive
        apices_first = [*archive.apices(), *archive.optima]
        optimum = next((optimum for optimum in apices_first if optimum.paused), None)
        if optimum is None or optimum.paused is None:
            return USUAL_PRICE
        archive.remove(optimum)
        ended = yield from self._finish(optimum.paused, pause_below=0)
        if ended:
            ended.revisits = max(ended.revisits, optimum.revisits)
        return _price(self._is_new_global(ended))

    def climb_widely(self) -> Task[None]:
        """Climbs with steps that are too long to notice small optima.

        While that finds a new best one, it climbs again with twice the population.
        """
        archive = self.archive
        factor = WIDE_POPULATION_FACTOR
        while self.search.left >= factor * WIDE_CLIMB * self.n:
            record = archive.least_cost - self.search.resolution
            climb = Climb(self.search, self.rng.random(self.n), WIDE_STEP, factor)
            state = "moving"
            while state == "moving" and climb.step > NARROW_STEP:
                state = yield from climb.advance(np.inf, archive.scale, archive.noise_margin)
            yield from self._follow(climb)
            if archive.least_cost >= record:
                return
            factor *= 2

    def climb_from(self, start: Start) -> Task[bool]:
        """Climbs from a start, unless it lies in the valley of a better known optimum.

        Returns whether that has found a new global optimum.
        """
        if (yield from self.archive.leads_to_known(start.found)):
            return False
        climb = Climb(self.search, start.found.x[0], start.step)
        climb.take(start.found)
        return (yield from self._follow(climb))

    def _follow(self, climb: Climb, pause_below: float = np.inf) -> Task[bool]:
        """Runs a climb to its end, and returns whether that is a new global optimum."""
        return self._is_new_global((yield from self._finish(climb, pause_below)))

    def _finish(self, climb: Climb, pause_below: float) -> Task[Optimum | None]:
        """Runs a climb, and returns its end if that is feasible and the archive admits it.

        The climb is paused once it cannot reach the least cost and its step is below `pause_below`.
        """
        archive = self.archive
        state = "moving"
        while state == "moving":
            target = np.inf if climb.step >= pause_below else archive.least_cost
            state = yield from climb.advance(target, archive.scale, archive.noise_margin)
            if state == "moving" and (yield from self._is_merging(climb)):
                return None
        if climb.best is None or climb.cost > WORST_FEASIBLE:
            return None
        paused = climb if state == "hopeless" else None
        optimum = Optimum(climb.best, is_converged=state == "converged", paused=paused)
        return optimum if (yield from archive.admit(optimum)) else None

    def _is_merging(self, climb: Climb) -> Task[bool]:
        """Returns whether the climb closes in on a better optimum, with no ridge in between."""
        assert climb.best is not None
        rows, apart = self.archive.nearest(climb.best.x[0], 1, below=climb.cost)
        if not rows.size:
            return False
        known = self.archive.x[rows]
        has_approached = apart[0] ** 2 < APPROACHED * squared_distances(known, climb.origin)[0]
        has_narrowed = climb.step < climb.first_step / 2
        is_in_reach = apart[0] < STEPS_IN_REACH * climb.step * self.n**0.5
        if not (has_approached or (has_narrowed and is_in_reach)):
            return False
        level = climb.best.costs + self.archive.noise_margin
        is_shared = yield from share_valley(climb.best.x, level, known, MERGING)
        return bool(is_shared[0])

    def _draw_for_hopping(self, apices: list[Optimum]) -> Optimum:
        """Draws an apex, favouring those that are good, isolated and seldom tried."""
        tries = [1 + apex.hops for apex in apices]
        promise = (self.archive.isolations(apices) / tries) ** 2
        ranks = np.arange(1, len(apices) + 1)
        return apices[self._draw_index(promise / ranks)]

    def _hop_around(self, apex: Optimum, rivals: Floats) -> Task[bool]:
        """Hops among the optima near an apex. Returns whether that led to a new global optimum."""
        rows = self._sharp_optima_around(apex, rivals)
        if len(rows) < MIN_HOPPERS:
            return False
        archive = self.archive
        best = yield from hop(
            self.rng, archive.x[rows], archive.costs[rows], rivals, HOPPERS_PER_DIMENSION * self.n
        )
        if best is None:
            return False
        climb = self._hopping_climb(best.x[0], STEPS_AFTER_HOPPING)
        climb.take(best)
        return (yield from self._follow(climb, pause_below=SHARP_STEP))

    def _crossed_and_shifted(self) -> Floats:
        """Returns children of the best optima that lie in the cube, and on no known optimum."""
        archive = self.archive
        parent_count = min(max(len(archive.global_optima), MIN_PARENTS), len(archive.optima))
        parents = self.rng.integers(parent_count, size=(3, CROSSINGS + SHIFTS))
        first, second, third = archive.x[parents]
        children = np.where(self.rng.random(first.shape) < 0.5, first, second)
        children[CROSSINGS:] = (first + second - third)[CROSSINGS:]
        return children[are_inside(children) & (gaps(children, archive.x) > MIN_GAP)]

    def _is_new_global(self, new: Optimum | None) -> bool:
        """Returns whether it is a global optimum, and no known one found again."""
        return new is not None and not new.revisits and new.cost <= self.archive.global_level

    def _hopping_climb(self, start: Floats, steps: tuple[float, float]) -> Climb:
        step = self._log_uniform(*steps)
        population_factor = self._log_uniform(*HOPPING_POPULATION_FACTORS)
        return Climb(self.search, start, step, population_factor)

    def _sharp_optima_around(self, apex: Optimum, rivals: Floats) -> Ints:
        """Returns the rows of the optima nearest to the apex, best first, to hop among.

        It leaves out those that are nearer to a rival, or whose climb was paused with a long step.
        """
        x = self.archive.x
        home = apex.found.x
        is_sharp = [
            not optimum.paused or optimum.paused.step < SHARP_STEP
            for optimum in self.archive.optima
        ]
        rows = np.flatnonzero(are_nearer(x, home, rivals) & is_sharp)
        order = distances(x[rows], home)[:, 0].argsort(kind="stable")
        return np.sort(rows[order[: HOPPERS_PER_DIMENSION * self.n]])

    def _draw_index(self, weights: Floats) -> int:
        """Draws an index, with chances in proportion to the weights."""
        return int(weights.cumsum().searchsorted(self.rng.random() * weights.sum()))

    def _log_uniform(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())


def _price(has_found_a_global: bool) -> float:
    return REFUND if has_found_a_global else USUAL_PRICE
