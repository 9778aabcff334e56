"""From a relaxed optimum to a design that can be built: prune, round, and search the neighbours."""

import numpy as np

from apices.core.problem import Differentiable, Evaluation, Linearization
from apices.core.search import Linearize, Search, Solution, Steps
from apices.kernels.interface import Bools, Floats
from apices.methods.toolkit.descent import Descent, descend, first_start
from apices.methods.toolkit.neighbours import promising_neighbours, stepped_values, watched_limits

WEAK = 1.3  # a size within this factor of its least is a candidate for removal
ROUNDINGS = 16
MOST_PICKS = 10
INFLATIONS = [1, 1.003, 1.01, 1.02, 1.04, 1.08, 1.15, 1.3, 1.6, 2.5, 1e3]
PATIENCE = 2  # rounds of neighbours without a gain


def begin(search: Search) -> Steps[None]:
    """Evaluates the strongest design, so that there is a result however soon the run ends."""
    assert isinstance(search.problem, Differentiable)
    yield np.where(search.problem.sizes, search.problem.variables.upper, first_start(search))[None]


def is_rough(descent: Descent) -> bool:
    """Whether a relaxed descent is near enough to its end to be rounded."""
    return descent.gain < 1e-5 or descent.steps > 40


def realize(search: Search, descent: Descent, prune: bool = True) -> Steps[Solution | None]:
    if descent.latest is None:
        return None
    builder = _Builder(search, descent)
    found: Solution | None = (yield from builder.prune(descent.latest)) if prune else descent.latest
    assert found is not None
    if builder.box.stepped.any():
        found = yield from builder.round(found.point)
    if found and (builder.box.levels == 0).any():
        found = yield from builder.settle(found)
    if found and builder.box.stepped.any() and not found.merit[0]:
        found = yield from builder.improve(found)
        if (builder.box.levels == 0).any():
            found = yield from builder.settle(found)
    return found


class _Builder:
    def __init__(self, search: Search, descent: Descent) -> None:
        self.search, self.problem, self.avoid = search, descent.problem, descent.avoid
        self.box, self.rng = self.problem.variables, search.rng

    def prune(self, found: Solution) -> Steps[Solution]:
        """Removes the weakest sizes: all at once, or failing that, some of them."""
        share = 1.0
        while share > 0.2:
            point = found.point
            weak = self.box.vanishing & (point < WEAK * self.box.least)
            start = np.where(weak & (self.rng.random(len(point)) < share), 0, point)
            start = self.problem.stabilized(start) if (start != point).any() else point
            if ((start == 0) != (point == 0)).any():
                descent = Descent(self.problem, start, self.avoid, self.search.separation)
                yield from descend(self.search, [descent], is_rough)
                if descent.latest and _scaled(descent.latest) < _scaled(found) * (1 - 1e-6):
                    found = descent.latest
                    continue
            share /= 2
        return found

    def round(self, point: Floats) -> Steps[Solution | None]:
        """The best of some random roundings, and of rounding up ever larger copies."""
        above = self._round_up(point)
        below = self.box.shifted(above, -1)
        share = ((point - below) / np.where(above > below, above - below, 1)).clip(0, 1)
        chances = share ** self.rng.uniform(0.1, 1, (ROUNDINGS, 1))
        trials = [*np.where(self.rng.random(chances.shape) < chances, above, below)]
        trials += [
            self._round_up(np.where(self.problem.sizes, point * f, point)) for f in INFLATIONS
        ]
        distinct = np.unique(trials, axis=0)
        best = yield from self._best(distinct[self._apart(distinct)])
        picked = yield from self._pick_adequate(point)
        return min(filter(None, (best, picked)), key=lambda found: found.merit, default=None)

    def _pick_adequate(self, relaxed: Floats) -> Steps[Solution | None]:
        """Where a larger size may be weaker: takes the first adequate one from the relaxed size
        up, and again under the new responses."""
        point, floor = relaxed, relaxed * self.rng.uniform(0.9, 1, len(relaxed))
        for attempt in range(MOST_PICKS if self.problem.has_uneven_sizes else 0):
            line = (yield Linearize(point[None]))[0]
            if attempt and not line.evaluation.violations[0] and self._apart(point[None])[0]:
                return Solution(line.evaluation, "best-found")
            shared = line.ratios[line.families < 0].max(initial=1)
            floor = np.maximum(floor * shared, point * (attempt > 1)) * (1.02 if attempt > 3 else 1)
            point = self._round_up(np.where(self.problem.sizes, floor, point))
            for column, own in enumerate(line.adequate(1)):
                if own.size and point[column] and self.box.stepped[column]:
                    point[column] = own.take(own.searchsorted(point[column]), mode="clip")
        return None

    def settle(self, found: Solution) -> Steps[Solution | None]:
        """Descends along the variables that are not discrete."""
        descent = Descent(
            self.problem, found.point, self.avoid, self.search.separation, self.box.stepped
        )
        yield from descend(self.search, [descent])
        if not self.box.stepped.any() or (descent.outcome and descent.outcome.merit < found.merit):
            return descent.outcome
        return found

    def improve(self, found: Solution) -> Steps[Solution]:
        """Tries the moves that the derivatives favour, and at last every single step down."""
        while True:
            line = (yield Linearize(found.point[None]))[0]
            better = None
            for _ in range(PATIENCE):
                trials = promising_neighbours(self.problem, line, self.rng, self._apart)
                better = yield from self._best(trials)
                if better and better.merit < found.merit:
                    break
            else:
                singles = self._steps_down(line)
                if not singles.size:
                    return Solution(found.evaluation, "optimum")
                tried: Evaluation = yield singles
                feasible = tried[tried.violations == 0]
                allowed = feasible[self._apart(feasible.points)]
                if not len(allowed):
                    return Solution(found.evaluation, "alternative" if len(feasible) else "optimum")
                better = Solution(allowed[allowed.best_first()[:1]], "best-found")
            found = better

    def _steps_down(self, line: Linearization) -> Floats:
        """Each variable one value lower; and without all sizes on which no limit depends, which
        may only be removable together."""
        box, point = self.box, line.evaluation.points[0]
        lower = np.where(
            box.vanishing & (point == box.least), 0, stepped_values(self.problem, line, (-1,))[0]
        )
        trials = np.where(np.eye(len(point), dtype=bool)[lower < point], lower, point)
        if box.vanishing.any():
            slopes = line.jacobian(watched_limits(line))
            idle = box.vanishing & (np.abs(slopes).max(axis=0, initial=0) < 1e-9)
            trials = np.vstack([trials, self.problem.stabilized(np.where(idle, 0, point))])
        values = self.problem.objective(trials)
        return trials if values is None else trials[values < line.evaluation.values[0]]

    def _round_up(self, point: Floats) -> Floats:
        nearest = self.box.snap(point)
        return np.where(nearest < point * (1 - 1e-6), self.box.shifted(nearest, 1), nearest)

    def _best(self, trials: Floats) -> Steps[Solution | None]:
        if not trials.size:
            return None
        tried: Evaluation = yield trials
        return Solution(tried[tried.best_first()[:1]], "best-found")

    def _apart(self, points: Floats) -> Bools:
        if self.avoid is None or not points.size:
            return np.ones(len(points), dtype=bool)
        return np.asarray(
            self.problem.distances(points, self.avoid).min(axis=1) >= self.search.separation
        )


def _scaled(rough: Solution) -> float:
    """About the value that it would have inside its limits."""
    return rough.value * (1 + rough.merit[0])
