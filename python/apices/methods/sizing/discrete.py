"""From a relaxed optimum to a design that can be built: prune, round, and improve.

In the relaxed problem a size may lie between two values of its catalogue. Pruning removes sizes
that may vanish. To settle a design is to move its real variables, with the discrete ones held.
"""

from dataclasses import replace

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.methods.sizing.descent import Descent, descend, first_start
from apices.methods.sizing.neighbours import (
    promising_neighbours,
    stepped_values,
    strongest_lighter_neighbours,
    watched_limits,
)
from apices.methods.sizing.selection import Selection, is_coupled, select
from apices.search.method import Linearize, Search, Solution, Steps
from apices.search.problem import NO_FAMILY, Differentiable, Evaluation, Linearization

ROUGH_GAIN = 1e-5  # at which a relaxed descent is near enough to its end to be rounded
ROUGH_STEPS = 40  # or after these, and as many again if it moves positions
WEAK_FACTOR = 1.3  # a size within this factor of its least is a candidate for removal
MIN_PRUNED_SHARE = 0.2  # of those, that is tried
ROUNDINGS = 16  # at random
ROUNDING_POWERS = (0.1, 1)  # from a strong bias upwards to none
SETTLED_ROUNDINGS = 2
# Factors on all sizes before they are rounded up. The last gives the strongest design.
INFLATIONS = (1, 1.003, 1.01, 1.02, 1.04, 1.08, 1.15, 1.3, 1.6, 2.5, 1e3)
MAX_PICKS = 10  # of the first adequate value of each size
FIRST_FLOORS = (0.9, 1)  # below which no size is picked, as shares of the relaxed ones
FREE_PICKS = 2  # after these no size falls, so that the picks cannot cycle
STEADY_PICKS = 4  # after these all sizes grow
PICK_GROWTH = 1.02
PATIENCE = 2  # rounds of neighbours without a gain
MAX_NEIGHBOUR_MOVES = 100
SETTLING_STEPS = 15  # of the real variables, for a design that is only being compared
SETTLING_CLOSING_STEPS = 3  # that may follow those, to get inside the limits
FINAL_STEPS = 100
IDLE_SLOPE = 1e-9  # a size with no larger slope of any limit carries nothing
MIN_GAIN = 1e-6  # a smaller share of the value is none

# The choices of all sizes at once, in turn. Later ones change less, so that the forces settle.
SELECTIONS = [
    *[Selection(reach=0.7, shedding=share) for share in (0.3, 0.2, 0.1, 0.05, 0, 0)],
    *[Selection(reach=0.5, change_penalty=0.01)] * 2,
    *[Selection(reach=0.5, change_penalty=0.03)] * 2,
    *[Selection(reach=0.5, change_penalty=0.1)] * 2,
    *[Selection(reach=0.5, change_penalty=0.3, tightening=1e-4)] * 3,
    *[Selection(reach=0.5, change_penalty=1.0, tightening=1e-3)] * 3,
    *[Selection(reach=1.0, change_penalty=3.0, tightening=1e-2)] * 4,
]
# Exchanges take turns at being exact and optimistic, since the linearization errs both ways.
EXCHANGES = [
    Selection(reach=1.0, stride=0.5),
    Selection(reach=1.0, stride=1.5, tightening=-0.005),
    Selection(reach=1.0, stride=0.2, tightening=-0.015),
]
MAX_FUTILE_EXCHANGES = 6
NEAR_MISS = 0.25  # the violation up to which other sections may mend a design
MAX_NEAR_MISSES = 8


def begin(search: Search) -> Steps[None]:
    """Evaluates the strongest design, so that there is a result however soon the run ends."""
    problem = search.problem
    assert isinstance(problem, Differentiable)
    yield np.where(problem.sizes, problem.variables.upper, first_start(search))[None]


def is_rough(descent: Descent) -> bool:
    """Returns whether a relaxed descent is near enough to its end to be rounded."""
    max_steps = 2 * ROUGH_STEPS if descent.moves_positions else ROUGH_STEPS
    return descent.gain < ROUGH_GAIN or descent.steps > max_steps


def relaxed_value(descent: Descent) -> float:
    """Returns about the least value that a design near the end of a descent can have."""
    return np.inf if descent.latest is None else descent.latest.value


class Builder:
    """Makes designs that stay at least the search's separation away from each row of `avoid`."""

    def __init__(self, search: Search, avoid: Floats | None = None) -> None:
        assert isinstance(search.problem, Differentiable)
        self.search = search
        self.problem = search.problem
        self.variables = search.problem.variables
        self.avoid = avoid
        self._has_discrete = bool(self.variables.stepped.any())
        self._has_real = bool((self.variables.levels == 0).any())

    def realize(self, descent: Descent, prune: bool = True) -> Steps[Solution | None]:
        """Returns a design near the end of a relaxed descent."""
        if descent.latest is None:
            return None
        relaxed = (yield from self._prune(descent.latest)) if prune else descent.latest
        if not self._has_discrete:
            return (yield from self._descend_real(relaxed.point))
        found = yield from self._round(relaxed.point)
        if found is None or not is_coupled(self.problem):
            return found  # among many sizes, only the best are worth a search of their neighbours
        return (yield from self.improve(found))

    def refine(self, found: Solution) -> Steps[Solution]:
        """Spends more on a good design: exchanges many sizes at once, and moves the rest along."""
        if not self._has_discrete or not found.is_feasible:
            return found
        better: Solution | None
        if is_coupled(self.problem):
            better = yield from self._exchange(found)
        else:
            better = yield from self._select(found.point)
        if better is not None and better.beats(found, MIN_GAIN):
            found = better
        if found.kind == "best-found":
            found = yield from self.improve(found)
        if not self._has_real:
            return found

        # An optimum is one both along the real variables and among the discrete values.
        settled = yield from self._descend_real(found.point)
        if settled is None or not settled.is_feasible or found.beats(settled, MIN_GAIN):
            return replace(found, kind="best-found")
        checked = yield from self._search_neighbours(settled)
        if checked.value < settled.value:
            return (yield from self.refine(checked))
        if lighter := (yield from self._step_down_and_settle(settled)):
            return (yield from self.refine(lighter))
        return settled if checked.kind == "optimum" else replace(settled, kind=checked.kind)

    def _prune(self, found: Solution) -> Steps[Solution]:
        """Removes the weakest sizes: all at once, or failing that, some of them."""
        share = 1.0
        while share > MIN_PRUNED_SHARE:
            point = found.point
            is_weak = self.variables.vanishing & (point < WEAK_FACTOR * self.variables.least)
            start = np.where(is_weak & (self.search.rng.random(len(point)) < share), 0, point)
            if (start != point).any():
                start = self.problem.stabilized(start)
            if ((start == 0) != (point == 0)).any():
                descent = Descent(self.problem, start, self.avoid, self.search.separation)
                yield from descend(self.search, [descent], is_rough)
                if descent.latest and _value_at_limits(descent.latest) < _value_at_limits(found) * (
                    1 - MIN_GAIN
                ):
                    found = descent.latest
                    continue
            share /= 2
        return found

    def _round(self, relaxed: Floats) -> Steps[Solution | None]:
        """Returns the best of several roundings of a relaxed point.

        Random rounding is cheap, but grows poor with many sizes and knows nothing of the rules. An
        integer program makes up for that.
        """
        found = [(yield from self._round_at_random(relaxed))]
        if self.problem.rules.any() or not is_coupled(self.problem):
            found.append((yield from self._select(relaxed)))
        else:
            found.append((yield from self._pick_adequate(relaxed)))
        if self._has_real and is_coupled(self.problem):
            # The real variables may make up for a rounding that is infeasible as it stands.
            for rounded in self._random_roundings(relaxed, np.ones((SETTLED_ROUNDINGS, 1))):
                found.append((yield from self._descend_real(rounded, SETTLING_STEPS)))
        return min(filter(None, found), key=lambda design: design.merit, default=None)

    def _round_at_random(self, relaxed: Floats) -> Steps[Solution | None]:
        """Returns the best of some random roundings, and of rounding up ever larger copies."""
        powers = self.search.rng.uniform(*ROUNDING_POWERS, (ROUNDINGS, 1))
        trials = list(self._random_roundings(relaxed, powers))
        for factor in INFLATIONS:
            trials.append(self._round_up(np.where(self.problem.sizes, relaxed * factor, relaxed)))
        distinct = np.unique(trials, axis=0)
        return (yield from self._best_of(distinct[self._is_apart(distinct)]))

    def _random_roundings(self, relaxed: Floats, powers: Floats) -> Floats:
        """Returns one for each power. A power below 1 favours rounding up."""
        above = self._round_up(relaxed)
        below = self.variables.shifted(above, -1)
        nearness = ((relaxed - below) / np.where(above > below, above - below, 1)).clip(0, 1)
        chances = nearness**powers
        return np.where(self.search.rng.random(chances.shape) < chances, above, below)

    def _pick_adequate(self, relaxed: Floats) -> Steps[Solution | None]:
        """Takes each size's first adequate value from the relaxed one up, until the forces settle.

        It serves where a larger size may be weaker.
        """
        point = relaxed
        floor = relaxed * self.search.rng.uniform(*FIRST_FLOORS, len(relaxed))
        for attempt in range(MAX_PICKS):
            linearization = yield from self._linearize(point)
            if linearization.own_ratios is None:
                break
            found = Solution(linearization.evaluation, "best-found")
            if attempt and self._is_acceptable(found):
                return found
            shared_ratios = linearization.ratios[linearization.families == NO_FAMILY]
            floor = floor * shared_ratios.max(initial=1)
            if attempt >= FREE_PICKS:
                floor = np.maximum(floor, point)
            if attempt >= STEADY_PICKS:
                floor = floor * PICK_GROWTH
            point = self._round_up(np.where(self.problem.sizes, floor, point))
            point = self._next_adequate(point, linearization.own_ratios())
        return None

    def _next_adequate(self, point: Floats, own_ratios: list[Floats]) -> Floats:
        """Moves each size up to the first value that meets its own limits, or to the last such."""
        point = point.copy()
        for column, catalogue in self.variables.catalogues.items():
            adequate = catalogue[own_ratios[column] <= 1]
            if adequate.size and point[column]:
                point[column] = adequate.take(adequate.searchsorted(point[column]), mode="clip")
        return point

    def _select(self, point: Floats) -> Steps[Solution | None]:
        """Chooses all sizes at once, analyses, and chooses again under the new forces."""
        best = None
        linearization = yield from self._linearize(point)
        for selection in SELECTIONS:
            chosen = self._choose(linearization, selection)
            if chosen is None:
                break
            is_same = np.array_equal(chosen, point)
            if not is_same:
                point = chosen
                linearization = yield from self._linearize(point)
            found = Solution(linearization.evaluation, "best-found")
            if self._is_acceptable(found):
                if best is None or found.value < best.value:
                    best = found
                if is_same or selection.tightening:
                    break
        return best

    def _exchange(self, best: Solution) -> Steps[Solution]:
        """Goes from one choice of all sizes to the next that it has not tried, feasible or not."""
        latest = best
        tried = [best.point]
        futile = 0
        while futile < MAX_FUTILE_EXCHANGES:
            linearization = yield from self._linearize(latest.point)
            exchange = EXCHANGES[futile % len(EXCHANGES)]
            chosen = self._choose(linearization, replace(exchange, tried=tried))
            if chosen is None:
                break
            tried.append(chosen)
            latest = Solution((yield chosen[None]), "best-found")
            latest = yield from self._settle(latest)
            futile += 1
            if self._is_acceptable(latest) and latest.beats(best, MIN_GAIN):
                best = latest
                futile = 0
        return best

    def improve(self, found: Solution) -> Steps[Solution]:
        """Moves a design on to its better neighbours, for as long as it has any."""
        found = yield from self._settle(found)
        if not found.is_feasible:
            return found
        improved = yield from self._search_neighbours(found)
        if not self._has_real:
            return improved
        if improved.value < found.value:
            found = yield from self._settle(improved)
        return replace(found, kind="best-found")  # until `refine` has checked it

    def _settle(self, found: Solution) -> Steps[Solution]:
        """Moves the real variables for a few steps, with the discrete ones held."""
        if not self._has_real:
            return found
        settled = yield from self._descend_real(found.point, SETTLING_STEPS)
        return settled if settled is not None and settled.merit < found.merit else found

    def _step_down_and_settle(self, found: Solution) -> Steps[Solution | None]:
        """Makes each size in turn lighter, and lets the real variables make up for it.

        A small change of shape can take much of the force off a member, more than any
        linearization dares to predict.
        """
        if not is_coupled(self.problem):
            return None
        linearization = yield from self._linearize(found.point)
        descents = [
            Descent(self.problem, start, self.avoid, self.search.separation, self.variables.stepped)
            for start in strongest_lighter_neighbours(self.problem, linearization)
        ]
        for descent in descents:
            descent.max_steps = SETTLING_STEPS
        last_step = SETTLING_STEPS + SETTLING_CLOSING_STEPS
        yield from descend(self.search, descents, lambda descent: descent.steps > last_step)
        outcomes = [descent.outcome for descent in descents if descent.outcome is not None]
        best = min(outcomes, key=lambda design: design.merit, default=found)
        if best.beats(found, MIN_GAIN):
            return replace(best, kind="best-found")
        return (yield from self._mend_near_misses(outcomes, found))

    def _mend_near_misses(self, trials: list[Solution], best: Solution) -> Steps[Solution | None]:
        """Chooses all sizes anew at the shapes of designs that are lighter, but just infeasible.

        The shape that suits one lighter size often needs some others to be heavier.
        """
        near_misses = [
            trial for trial in trials if trial.value < best.value and trial.violation < NEAR_MISS
        ]
        near_misses.sort(key=lambda design: design.value)
        for near_miss in near_misses[:MAX_NEAR_MISSES]:
            linearization = yield from self._linearize(near_miss.point)
            chosen = self._choose(linearization, replace(EXCHANGES[0], tried=[best.point]))
            if chosen is None:
                continue
            mended = yield from self._settle(Solution((yield chosen[None]), "best-found"))
            if self._is_acceptable(mended) and mended.beats(best, MIN_GAIN):
                return mended
        return None

    def _descend_real(self, point: Floats, max_steps: int = FINAL_STEPS) -> Steps[Solution | None]:
        """Returns the end of a descent in the real variables, with the discrete ones held."""
        fixed = self.variables.stepped
        descent = Descent(self.problem, point, self.avoid, self.search.separation, fixed)
        if self._has_discrete:
            descent.max_steps = max_steps
        yield from descend(self.search, [descent])
        return descent.outcome

    def _search_neighbours(self, found: Solution) -> Steps[Solution]:
        """Tries the moves that the derivatives favour, and at last every single step down."""
        for _ in range(MAX_NEIGHBOUR_MOVES):
            linearization = yield from self._linearize(found.point)
            better = yield from self._better_neighbour(found, linearization)
            if better is None:
                singles = self._steps_down(linearization)
                if not singles.size:
                    return replace(found, kind="optimum")
                tried: Evaluation = yield singles
                feasible = tried[tried.violations == 0]
                allowed = feasible[self._is_apart(feasible.points)]
                if not len(allowed):
                    return replace(found, kind="alternative" if len(feasible) else "optimum")
                better = Solution(allowed[allowed.best_first()[:1]], "best-found")
            found = better
        return found

    def _better_neighbour(
        self, found: Solution, linearization: Linearization
    ) -> Steps[Solution | None]:
        """Returns a better design among the moves that the derivatives favour, if it finds one."""
        for _ in range(PATIENCE):
            trials = promising_neighbours(
                self.problem, linearization, self.search.rng, self._is_apart
            )
            best = yield from self._best_of(trials)
            if best and best.merit < found.merit:
                return best
        return None

    def _steps_down(self, linearization: Linearization) -> Floats:
        """Returns the lighter points that have one variable one value lower.

        One more lacks all sizes on which no limit depends, as they may only be removable together.
        """
        variables = self.variables
        point = linearization.evaluation.points[0]
        (lower,) = stepped_values(self.problem, linearization, (-1,))
        lower[variables.vanishing & (point == variables.least)] = 0
        trials = np.where(np.eye(len(point), dtype=bool)[lower < point], lower, point)
        if variables.vanishing.any():
            slopes = linearization.jacobian(watched_limits(linearization))
            is_idle = variables.vanishing & (np.abs(slopes).max(axis=0, initial=0) < IDLE_SLOPE)
            trials = np.vstack([trials, self.problem.stabilized(np.where(is_idle, 0, point))])
        values = self.problem.objective(trials)
        return trials if values is None else trials[values < linearization.evaluation.values[0]]

    def _choose(self, linearization: Linearization, selection: Selection) -> Floats | None:
        """Returns the integer program's choice of all sizes, apart from the avoided points."""
        if np.isinf(linearization.evaluation.violations[0]):
            return None
        apart = replace(selection, avoid=self.avoid, separation=self.search.separation)
        return select(self.problem, linearization, apart)

    def _linearize(self, point: Floats) -> Steps[Linearization]:
        (linearization,) = yield Linearize(point[None])
        return linearization

    def _round_up(self, point: Floats) -> Floats:
        """Returns the next allowed values upwards. One that is all but met counts as met."""
        nearest = self.variables.snap(point)
        return np.where(
            nearest < point * (1 - MIN_GAIN), self.variables.shifted(nearest, 1), nearest
        )

    def _best_of(self, trials: Floats) -> Steps[Solution | None]:
        """Evaluates the points, and returns the best if there are any."""
        if not trials.size:
            return None
        tried: Evaluation = yield trials
        return Solution(tried[tried.best_first()[:1]], "best-found")

    def _is_acceptable(self, found: Solution) -> bool:
        return found.is_feasible and bool(self._is_apart(found.point[None])[0])

    def _is_apart(self, points: Floats) -> Bools:
        """Returns which points keep the separation from all the avoided ones."""
        if self.avoid is None or not points.size:
            return np.ones(len(points), dtype=bool)
        distances = self.problem.distances(points, self.avoid)
        return np.asarray(distances.min(axis=1) >= self.search.separation)


def _value_at_limits(rough: Solution) -> float:
    """Returns about the value that a point would have if it were scaled to its limits."""
    return rough.value * (1 + rough.violation)
