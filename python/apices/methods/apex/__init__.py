"""The default for functions: many short local searches, from several sources of starts.

Hill-valley tests keep the optima apart and stop searches that near a known one. LOR2 picks the
optima around which to search again. Each source has a share of the evaluations, and earns more by
finding something.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from apices import kernels
from apices.core.problem import WORST_FEASIBLE
from apices.core.search import Method, Search, Steps
from apices.kernels.interface import Floats
from apices.methods.apex.atlas import Atlas, Peak
from apices.methods.apex.seeds import Seed, cluster_tops, spread_points
from apices.methods.toolkit.climb import Climb
from apices.methods.toolkit.population import (
    Population,
    Task,
    first_population,
    squared_distances,
    together,
)
from apices.methods.toolkit.valleys import MERGING, share_valley

MOST_CLIMBS = 24  # side by side
MOST_CREDIT = 0.02  # of the budget
REWARD = 3  # a success refunds its evaluations this many times


@dataclass(frozen=True)
class Apex(Method):
    """All the optima, with no radius or count to set. The default for functions."""

    can_screen = True

    def steps(self, search: Search) -> Steps[None]:
        n = search.problem.variables.dimensions
        size = int(np.clip(search.budget // 20, 4, 40 + 20 * n))
        sample = yield from first_population(search, spread_points(search.rng, size, n))
        explorer = Explorer(search, sample)
        search.solutions = explorer.atlas.solutions
        climbs = int(np.clip(search.budget // (1500 * n), 1, MOST_CLIMBS))
        yield from together(search, [explorer.work() for _ in range(climbs)])


@dataclass(eq=False)
class Source:
    job: Callable[[], Task[bool]]  # returns whether it found something worth having
    share: float
    spent: float = 0


class Explorer:
    def __init__(self, search: Search, sample: Population) -> None:
        self.search, self.rng, self.atlas = search, search.rng, Atlas(search)
        self.n = n = search.problem.variables.dimensions
        self.sample: Population | None = sample  # not yet clustered
        self.sample_size, self.sampling = len(sample), False
        self.seeds: list[Seed] = []
        self._set_scale(sample)
        self.sources = {
            "sample": Source(self.from_sample, 1.2 / (n + 1)),
            "afar": Source(self.from_afar, 0.5 * n / (n + 8)),
            "apex": Source(self.from_apex, 0.4),
            "parents": Source(self.from_parents, 0.03),
            "resume": Source(self.resume, 0.08),
        }

    def work(self) -> Task[None]:
        """Serves the source that is furthest behind its share, and has a job to give."""
        while True:
            for source in sorted(
                self.sources.values(), key=lambda source: source.spent / source.share
            ):
                job, spent = source.job(), 0
                try:
                    x = next(job)
                    while True:
                        spent, source.spent = spent + len(x), source.spent + len(x)
                        x = job.send((yield x))
                except StopIteration as end:
                    if end.value:
                        self._reward(source, spent)
                finally:
                    job.close()
                if spent:
                    break

    def _reward(self, source: Source, spent: int) -> None:
        level = max(other.spent / other.share for other in self.sources.values())
        least = source.share * level - MOST_CREDIT * self.search.budget
        source.spent = max(source.spent - REWARD * spent, least)

    def from_sample(self) -> Task[bool]:
        """Climbs from the top of a cluster. When none is left, it draws a larger sample."""
        if self.seeds:
            return (yield from self._climb_from(*self.seeds.pop()))
        if not self.sampling:
            self.sampling, sample, self.sample = True, self.sample, None
            if sample is None:
                most = min(self.search.left // 8, 2**15 if self.n <= 6 else 2**11)
                self.sample_size = max(min(2 * self.sample_size, most), 8)
                sample = yield spread_points(self.rng, self.sample_size, self.n)
                self._set_scale(sample)
            self.seeds = yield from cluster_tops(sample, self.atlas)
            self.sampling = False
        return False

    def from_afar(self) -> Task[bool]:
        """Climbs from a random point that the apices repel."""
        if self.seeds and not self.atlas.peaks and self.search.budget < 4000 * self.n:
            return (yield from self.from_sample())
        starts = self.rng.random((int(self._between(1, 8)), self.n))
        if apices := self.atlas.apices():
            known = np.concatenate([apex.found.x for apex in apices])
            starts = starts[[np.argmax([squared_distances(known, x).min() for x in starts])]]
        climb = Climb(self.search, starts[0], self._between(0.02, 0.12))
        return self._is_prize((yield from self._follow(climb)))

    def from_apex(self) -> Task[bool]:
        """Searches again around an apex, with a population that grows as its searches fail."""
        if not (apices := self.atlas.apices()):
            return False
        top = np.array([apex.found.costs[0] for apex in apices]) <= self.atlas.top_level
        weights = np.where(top, 0.1, 1 / np.maximum(np.cumsum(~top), 1))
        weights /= 1 + np.array([apex.failures for apex in apices])
        apex = apices[weights.cumsum().searchsorted(self.rng.random() * weights.sum())]
        largest = min(4 + apex.failures, 32, max(self.search.left / (2000 * self.n), 1))
        apex.failures += 1
        climb = Climb(
            self.search,
            apex.found.x[0],
            self._between(0.005, 0.15),
            self._between(1, largest),
        )
        found = yield from self._follow(climb)
        if top[apices.index(apex)] and not self._is_prize(found):
            self.sources["apex"].spent += 3 * climb.evaluations  # the best seldom improve
        return self._is_prize(found)

    def from_parents(self) -> Task[bool]:
        """Optima often repeat along an axis or on a lattice, so it crosses and shifts the best."""
        atlas = self.atlas
        if len(atlas.peaks) < 2:
            return False
        count = min(max(int(atlas.costs.searchsorted(atlas.top_level)), 4), len(atlas.peaks))
        a, b, c = atlas.x[self.rng.integers(count, size=(3, 24))]
        children = np.where(self.rng.random(a.shape) < 0.5, a, b)
        children[16:] = (a + b - c)[16:]
        fresh = children[
            (np.abs(children - 0.5).max(axis=1) <= 0.5) & (self._gaps(children) > 1e-3)
        ]
        if not fresh.size:
            self.sources["parents"].spent += len(children)
            return False
        found = (yield fresh).best(4)
        success = False
        for row in np.flatnonzero(found.costs <= atlas.least_cost + 0.05 * atlas.scale):
            if (gap := self._gaps(found.x[[row]])[0]) > 1e-3:
                step = min(0.05 * gap, 1e-3)
                success |= yield from self._climb_from(found[row : row + 1], step)
        return success

    def resume(self) -> Task[bool]:
        """Converges the best of the climbs that were given up, since local optima count too."""
        peak = next((p for p in (*self.atlas.apices(), *self.atlas.peaks) if p.paused), None)
        if peak is None or peak.paused is None:
            return False
        self.atlas.remove(peak)
        if ended := (yield from self._follow(peak.paused, to_the_end=True)):
            ended.failures = max(ended.failures, peak.failures)
        return self._is_prize(ended)

    def _climb_from(self, start: Population, step: float) -> Task[bool]:
        if (yield from self.atlas.leads_to_known(start)):
            return False
        climb = Climb(self.search, start.x[0], step)
        climb.take(start)
        return self._is_prize((yield from self._follow(climb)))

    def _follow(self, climb: Climb, to_the_end: bool = False) -> Task[Peak | None]:
        atlas = self.atlas
        while True:
            state = yield from climb.advance(
                np.inf if to_the_end else atlas.least_cost, atlas.scale
            )
            assert climb.best is not None
            if state != "moving":
                break
            if (yield from self._is_merging(climb)):
                return None
        if climb.cost > WORST_FEASIBLE:
            return None
        return (yield from atlas.admit(climb, converged=state == "converged"))

    def _is_merging(self, climb: Climb) -> Task[bool]:
        """Whether it closes in on a better peak, with no ridge in between."""
        assert climb.best is not None
        rows, distances = self.atlas.nearest(climb.best.x[0], 1, below=climb.cost)
        if not rows.size:
            return False
        peak = self.atlas.x[rows]
        has_come = distances[0] ** 2 < 0.3 * squared_distances(peak, climb.origin)[0]
        surrounds = (
            climb.step < climb.first_step / 2 and distances[0] < 3 * climb.step * self.n**0.5
        )
        if not (has_come or surrounds):
            return False
        return bool((yield from share_valley(climb.best.x, climb.best.costs, peak, MERGING))[0])

    def _is_prize(self, peak: Peak | None) -> bool:
        return (
            peak is not None and not peak.failures and peak.found.costs[0] <= self.atlas.top_level
        )

    def _set_scale(self, sample: Population) -> None:
        values = sample.evaluation.values[np.isfinite(sample.evaluation.values)]
        if not self.atlas.scale and values.size:
            # The best values bound it, since a penalty or a steep wall may fill most of the box.
            gaps = np.sort(values / 2 - values.min() / 2)
            third = gaps[gaps > 0][:3].max(initial=0)
            self.atlas.scale = 2 * min(float(np.median(gaps)), 100 * float(third))

    def _gaps(self, x: Floats) -> Floats:
        """The distance from each point to the nearest peak, as a share of the diagonal."""
        apart = kernels.common().distance_matrix(x, self.atlas.x, "diagonal")
        return np.asarray(apart.min(axis=1, initial=1))

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())
