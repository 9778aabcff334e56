"""The sources of starts, and how a climb from one is followed."""

import numpy as np

from apices.core.problem import WORST_FEASIBLE
from apices.core.search import Search
from apices.kernels.interface import Floats, Ints
from apices.methods.apex.atlas import Atlas, Peak
from apices.methods.apex.leaps import distances, escape, hop, is_nearer
from apices.methods.apex.seeds import Seed, cluster_tops, spread_points
from apices.methods.apex.shares import Source
from apices.methods.toolkit.climb import Climb
from apices.methods.toolkit.population import Population, Task, squared_distances
from apices.methods.toolkit.valleys import MERGING, share_valley

SHARP = 1e-6  # the step at which a climb has placed its optimum well enough for hops
KIN = 6  # optima that hop together, for each dimension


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
            "kin": Source(self.from_kin, 0.6),
            "parents": Source(self.from_parents, 0.03),
            "resume": Source(self.resume, 0.08),
        }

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
        """Climbs from a random point that the apices repel, or from the end of an escape."""
        if self.seeds and not self.atlas.peaks and self.search.budget < 4000 * self.n:
            return (yield from self.from_sample())
        if self.atlas.peaks and self.rng.random() < 0.6:
            away = yield from escape(
                self.rng, self.atlas.tops, self.atlas.least_cost, self._between(1.5, 3)
            )
            climb = Climb(self.search, away, self._between(0.02, 0.06))
            return self._is_prize((yield from self._follow(climb)))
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
        apex = self._draw(apices, weights)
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

    def from_kin(self) -> Task[bool]:
        """Finds one more optimum beside an apex, then hops with those that surround it."""
        atlas = self.atlas
        tops = atlas.tops
        rivals = tops if len(tops) > 1 else tops[:0]  # a lone best may be beaten
        lesser = [
            a for a in atlas.apices() if a.found.costs[0] > atlas.top_level or not rivals.size
        ]
        if not lesser or len(atlas.peaks) < 2:
            return False
        promise = np.array([atlas.isolation(apex) / (1 + apex.hops) for apex in lesser]) ** 2
        apex = self._draw(lesser, promise / np.arange(1, len(lesser) + 1))
        apex.hops += 1
        home = apex.found.x
        start = home[0] + self._between(0.005, 0.05) * self.rng.standard_normal(self.n)
        climb = Climb(
            self.search, start.clip(0, 1), self._between(0.003, 0.03), self._between(1, 4)
        )
        if (new := (yield from self._follow(climb, until=SHARP))) is None:
            return False
        prize = self._is_prize(new)

        kin = self._kin_of(home, rivals)
        if len(kin) < 3:
            return prize
        best = yield from hop(self.rng, atlas.x[kin], atlas.costs[kin], rivals, KIN * self.n)
        if best is None:
            return prize
        climb = Climb(self.search, best.x[0], self._between(1e-4, 6e-3), self._between(1, 4))
        climb.take(best)
        return self._is_prize((yield from self._follow(climb, until=SHARP))) or prize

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
        if ended := (yield from self._follow(peak.paused, until=0)):
            ended.failures = max(ended.failures, peak.failures)
        return self._is_prize(ended)

    def _climb_from(self, start: Population, step: float) -> Task[bool]:
        if (yield from self.atlas.leads_to_known(start)):
            return False
        climb = Climb(self.search, start.x[0], step)
        climb.take(start)
        return self._is_prize((yield from self._follow(climb)))

    def _follow(self, climb: Climb, until: float = np.inf) -> Task[Peak | None]:
        """It is paused once it cannot reach the best cost, and its step is below `until`."""
        atlas = self.atlas
        while True:
            state = yield from climb.advance(
                np.inf if climb.step >= until else atlas.least_cost, atlas.scale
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
        rows, apart = self.atlas.nearest(climb.best.x[0], 1, below=climb.cost)
        if not rows.size:
            return False
        peak = self.atlas.x[rows]
        has_come = apart[0] ** 2 < 0.3 * squared_distances(peak, climb.origin)[0]
        surrounds = climb.step < climb.first_step / 2 and apart[0] < 3 * climb.step * self.n**0.5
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

    def _kin_of(self, home: Floats, rivals: Floats) -> Ints:
        """The sharp peaks that are nearest to it and no nearer to a rival, best first."""
        x = self.atlas.x
        sharp = [not peak.paused or peak.paused.step < SHARP for peak in self.atlas.peaks]
        rows = np.flatnonzero(is_nearer(x, home, rivals) & sharp)
        return np.sort(rows[distances(x[rows], home)[:, 0].argsort(kind="stable")[: KIN * self.n]])

    def _gaps(self, x: Floats) -> Floats:
        """The distance from each point to the nearest peak, as a share of the diagonal."""
        return np.asarray(distances(x, self.atlas.x).min(axis=1, initial=1))

    def _draw(self, peaks: list[Peak], weights: Floats) -> Peak:
        return peaks[weights.cumsum().searchsorted(self.rng.random() * weights.sum())]

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())
