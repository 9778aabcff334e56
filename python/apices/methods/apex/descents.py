"""The sources of starts for descents on gradients, which pay wherever the function is smooth.

Descents that advance together, in one batch of evaluations, are a wave. The radius of a descent is
its longest first step, in the unit cube. A descent fails if it ends without converging: at a kink,
in noise or on a plateau. The opening is the first part of a run, in which only descents start.

Each source is a method that does one job, and returns the price at which the job's evaluations
count against that source's share. The price is low while descents find optima, and high while they
fail. So a function that is not smooth is soon left to the climbs, which are runs of CMA-ES.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.methods.apex.archive import Archive, Optimum
from apices.methods.apex.climbs import Climbs
from apices.methods.apex.geometry import are_inside, are_repeats, distances, gaps
from apices.methods.apex.hollows import Hollows
from apices.methods.apex.sampling import SpreadPoints, Start
from apices.methods.apex.shares import USUAL_PRICE, Source
from apices.methods.local.local_solver import solve_constrained
from apices.methods.local.quasi_newton import End, Ending, QuasiNewton, States
from apices.methods.population.population import Population, Task, join
from apices.search.method import Search

FIRST_RADIUS = 0.5  # the first descent may cross the box, as only the best value matters yet
NUDGE = 1e-4  # takes a chosen start off a plane of symmetry, where it might end on a saddle
STEP_FROM_A_KINK = 0.02  # the first step of the climb that takes over from a failed descent

OPENING_EVALUATIONS = 400  # for each dimension, unless the descents fail
OPENING_FAILURES = 3  # the fewest failed descents that can end the opening early
MANY_OPTIMA = 5  # so many may be ripples on a funnel, which wide climbs then look for
MAX_WAVE = 64  # descents that advance together
MAX_HESSIAN_ENTRIES = 10**6  # of a wave
STEPS_OF_A_DESCENT = 15  # about; each takes an evaluation for each dimension, and one more
WAVES_PER_BUDGET_USED = 3  # the evaluations so far must hold a wave this many times
WAVES_PER_BUDGET_LEFT = 8  # and those that are left this many times

USUAL_SCAN_POINTS = 24  # along one axis, in few dimensions
MAX_SCAN_POINTS = 96
SCAN_POINTS_PER_DIMENSION = 6
MIN_SCAN_POINTS = 10  # on a small budget
MAX_SCAN_SHARE = 1 / 25  # of the budget, for one line in few dimensions
SHIFT_RADIUS = 0.3  # of a descent from a shifted optimum, as a share of the shift

# A descent is dropped if it is near a known optimum, and its next step aims at that.
MAX_MISS = 0.1  # the share of its distance from a known optimum by which a step may miss it
NEAR_OPTIMUM = 0.02  # of the diagonal

# What each evaluation of a job counts for. The first of these four that applies is the price.
PRICE_OF_A_RECORD = 0.0  # it has found a new optimum, and lowered the least cost
PRICE_OF_FAILURE = 50.0  # most of its descents have failed
PRICE_OF_DISCOVERY = 0.2  # it has found a new optimum
PRICE_OF_REPETITION = 3.0  # it has found none
PRICE_OF_SLSQP = 4.0  # a further factor, since its own work takes far longer than a climb's


@dataclass(eq=False)
class Tally:
    """Counts some descents, those that found a new optimum, and those that failed."""

    descents: int = 0
    discoveries: int = 0
    failures: int = 0

    @property
    def have_mostly_failed(self) -> bool:
        """Whether more than half have failed, where a discovery counts as two descents."""
        return 2 * self.failures > self.descents + self.discoveries

    @property
    def price(self) -> float:
        if self.have_mostly_failed:
            return PRICE_OF_FAILURE
        return PRICE_OF_DISCOVERY if self.discoveries else PRICE_OF_REPETITION

    def add(self, other: "Tally") -> None:
        self.descents += other.descents
        self.discoveries += other.discoveries
        self.failures += other.failures


class Descents:
    """The sources of descents. Each of their jobs returns the price of its evaluations."""

    def __init__(
        self,
        search: Search,
        archive: Archive,
        climbs: Climbs,
        points: SpreadPoints,
        sample: Population,
    ) -> None:
        self.search = search
        self.archive = archive
        self.climbs = climbs
        self.rng = search.rng
        self.n = search.problem.variables.dimensions
        self._hollows = Hollows(search, archive, points, sample)
        self._is_constrained = sample.evaluation.constraints.size > 0
        self._scans: dict[Optimum, list[int]] = {}  # the axes that are left to scan through each
        self._last_axis = 0
        self._min_optima_for_shifts = 3  # with fewer, shifts are known to lead to no new place
        self._total = Tally()
        self._is_opening = True
        self._kink: Population | None = None  # the best point at which a descent has failed

    def sources(self, share: float) -> list[Source]:
        jobs = self.from_hollows, self.from_scans, self.from_shifts
        return [Source(job, share, has_large_jobs=True) for job in jobs]

    def run_opening(self) -> Task[None]:
        """Descends from the caller's start or the best point, and then from hollows and scans.

        Afterwards climbs take over from the best failed descent, and look for a funnel if there are
        many optima.
        """
        start = self._hollows.take_first()
        if self.search.start is not None:
            start = yield self._nudged(start.x)
        yield from self._descend([Start(start, FIRST_RADIUS)])

        end = min(self.search.budget, OPENING_EVALUATIONS * self.n)
        spent = {self.from_hollows: 0.0, self.from_scans: 0.0}
        while self.search.nfev < end and not self._have_failed:
            job = min(spent, key=lambda job: spent[job])
            before = self.search.nfev
            price = yield from job()
            spent[job] += price * (self.search.nfev - before) + 1  # an idle job yields its turn
        self._is_opening = False
        yield from self._climb_from_kink()
        if self._total.discoveries >= MANY_OPTIMA:
            yield from self.climbs.climb_widely()

    def from_hollows(self) -> Task[float]:
        """Descends from the points of a growing sample that have no better neighbour."""
        if self.archive.noise:
            return USUAL_PRICE
        starts = yield from self._hollows.take(self._wave_size)
        return (yield from self._descend(starts))

    def from_scans(self) -> Task[float]:
        """Scans lines along the axes through the best optima, and descends from their dips.

        That finds the neighbours of good optima first, and they are often good too.
        """
        lines = self._lines_to_scan(1 + self._wave_size // 2)
        if self.archive.noise or not lines:
            return USUAL_PRICE
        count = self._scan_points
        found = yield self._nudged(self._points_on(lines, count))
        spacing = 1 / count

        dips = _dips(found.costs.reshape(len(lines), count))
        gaps_along_an_axis = gaps(found.x[dips], self.archive.x) * self.n**0.5
        dips = dips[gaps_along_an_axis > spacing]
        best = dips[found.costs[dips].argsort(kind="stable")][: 2 * self._wave_size]
        return (yield from self._descend([Start(found[[row]], spacing) for row in best]))

    def from_shifts(self) -> Task[float]:
        """Shifts good optima by the gaps between others and their neighbours, and descends.

        Where optima repeat, that leads close to another one.
        """
        known = self.archive.x[[optimum.is_smooth for optimum in self.archive.optima]]
        if self.archive.noise or len(known) < self._min_optima_for_shifts:
            return USUAL_PRICE
        children, radii = self._shifted(known, count=4 * self._wave_size + self.n)
        if not children.size:
            self._min_optima_for_shifts = len(known) + 1
            return USUAL_PRICE
        found = yield self._nudged(children)
        best = found.order()[: 2 * self._wave_size]
        return (yield from self._descend([Start(found[[row]], radii[row]) for row in best]))

    def _points_on(self, lines: list[tuple[Optimum, int]], count: int) -> Floats:
        """Returns `count` evenly spaced points on each line in turn, from a random offset."""
        places = (np.arange(count) + self.rng.random((len(lines), 1))) / count
        x = np.empty((len(lines), count, self.n))
        for index, (optimum, axis) in enumerate(lines):
            x[index] = optimum.x
            x[index, :, axis] = places[index]
        return x.reshape(-1, self.n)

    def _shifted(self, known: Floats, count: int) -> tuple[Floats, Floats]:
        """Returns up to `count` shifted optima that lie at new places, and a radius for each."""
        # The ranks are uniform on a logarithmic scale, which favours the best.
        ranks = (len(known) ** self.rng.random((2, count))).astype(int) - 1
        bases, tails = known[ranks]
        # A shift leads from a tail to one of its 2 n nearest neighbours, or back.
        nearest_first = distances(tails, known).argsort(axis=1, kind="stable")
        nearness = self.rng.integers(1, min(2 * self.n + 1, len(known)), size=count)
        shifts = known[nearest_first[np.arange(count), nearness]] - tails
        children = bases + self.rng.choice([-1, 1], (count, 1)) * shifts
        radii = SHIFT_RADIUS * np.sqrt(np.square(shifts).mean(axis=1))

        is_new = are_inside(children) & (distances(children, known).min(axis=1) > radii)
        children = children[is_new]
        radii = radii[is_new]
        is_repeat = are_repeats(children, radii[:, None])
        return children[~is_repeat], radii[~is_repeat]

    @property
    def _have_failed(self) -> bool:
        """Whether the function has proved too rough or too noisy for descents."""
        is_rough = self._total.failures >= OPENING_FAILURES and self._total.have_mostly_failed
        return is_rough or self.archive.noise > 0

    @property
    def _wave_size(self) -> int:
        """The number of descents in a wave. It is small at both ends of a run, to finish soon."""
        evaluations = min(
            self.search.nfev // WAVES_PER_BUDGET_USED, self.search.left // WAVES_PER_BUDGET_LEFT
        )
        affordable = evaluations // (STEPS_OF_A_DESCENT * (self.n + 1))
        return int(np.clip(min(affordable, MAX_HESSIAN_ENTRIES // self.n**2), 1, MAX_WAVE))

    @property
    def _scan_points(self) -> int:
        """The number of points on one line."""
        affordable = max(MAX_SCAN_SHARE * self.search.budget, MIN_SCAN_POINTS)
        minimum = min(USUAL_SCAN_POINTS, affordable)
        return int(np.clip(SCAN_POINTS_PER_DIMENSION * self.n, minimum, MAX_SCAN_POINTS))

    def _lines_to_scan(self, count: int) -> list[tuple[Optimum, int]]:
        """Returns up to that many lines not yet scanned, each as an optimum and an axis."""
        lines: list[tuple[Optimum, int]] = []
        for optimum in self.archive.optima:
            if not optimum.is_smooth:
                continue
            if optimum not in self._scans:
                # A new best optimum goes on with the axis after the one that led to it.
                self._scans[optimum] = np.roll(range(self.n), -self._last_axis - 1).tolist()
            axes = self._scans[optimum]
            while axes and len(lines) < count:
                self._last_axis = axes.pop(0)
                lines.append((optimum, self._last_axis))
            if len(lines) == count:
                break
        return lines

    def _descend(self, starts: list[Start]) -> Task[float]:
        """Descends from each start that has a value, and returns the price of all that."""
        starts = [start for start in starts if np.isfinite(start.found.evaluation.violations[0])]
        tally = Tally(descents=len(starts))
        record = self.archive.least_cost - self.search.resolution
        if starts and starts[0].found.evaluation.constraints.size:
            for start in starts:
                end = yield from solve_constrained(start.found)
                yield from self._record_end(end, tally)
        elif starts:
            yield from self._run_wave(starts, tally)
        if not self._is_opening:
            yield from self._climb_from_kink()
        self._total.add(tally)
        if self.archive.least_cost < record and tally.discoveries:
            return PRICE_OF_A_RECORD
        if self._is_constrained:
            return PRICE_OF_SLSQP * tally.price
        return tally.price

    def _run_wave(self, starts: list[Start], tally: Tally) -> Task[None]:
        """Descends by BFGS from all the starts together."""
        points = join([start.found for start in starts])
        radii = np.array([start.step for start in starts])
        wave = QuasiNewton(self.search, points, radii, self.archive.scale)
        while len(wave):
            ends = yield from wave.advance(self.archive.least_cost)
            for end in ends:
                yield from self._record_end(end, tally)
            wave.drop(self._near_known_optima(wave.states))

    def _record_end(self, end: End, tally: Tally) -> Task[None]:
        """Admits a converged end to the archive. Any other is tallied as a failure."""
        archive = self.archive
        if end.ending is Ending.CONVERGED:
            optimum = Optimum(end.found, is_converged=True, is_smooth=True)
            is_admitted = yield from archive.admit(optimum)
            if is_admitted and not optimum.revisits:
                tally.discoveries += 1
            return
        tally.failures += 1
        if end.ending is not Ending.FLAT and end.found.costs[0] < archive.least_cost:
            if not archive.noise:
                yield from archive.learn_noise(end.found)
            if self._kink is None or end.found.costs[0] < self._kink.costs[0]:
                self._kink = end.found

    def _climb_from_kink(self) -> Task[None]:
        """Lets a climb go on from the best point at which a descent failed, if none is better."""
        kink = self._kink
        self._kink = None
        if kink is not None and kink.costs[0] < self.archive.least_cost:
            yield from self.climbs.climb_from(Start(kink, STEP_FROM_A_KINK))

    def _near_known_optima(self, states: States) -> Bools:
        """Returns which descents are about to step onto a known optimum."""
        known = self.archive.x
        if not known.size:
            return np.zeros(len(states.x), dtype=bool)
        misses = distances(states.x + states.directions, known)
        rows = misses.argmin(axis=1)
        apart = np.sqrt(np.square(states.x - known[rows]).mean(axis=1))
        is_smooth = np.array([self.archive.optima[row].is_smooth for row in rows], dtype=bool)
        is_aimed = (misses.min(axis=1) < MAX_MISS * apart) & (apart < NEAR_OPTIMUM)
        return is_smooth & is_aimed & (states.costs > self.archive.costs[rows])

    def _nudged(self, x: Floats) -> Floats:
        """Returns the points, each moved a little at random."""
        return np.asarray(x + NUDGE * self.rng.uniform(-1, 1, x.shape))


def _dips(costs: Floats) -> Ints:
    """Returns the flat indices of the costs that lie below both neighbours in their row."""
    padded = np.pad(costs, ((0, 0), (1, 1)), constant_values=np.inf)
    return np.flatnonzero((costs < padded[:, :-2]) & (costs < padded[:, 2:]))
