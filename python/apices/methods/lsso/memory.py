"""A sorted population, and the four cases of section 3.3 by which a trial design changes it.

Departures: the designs that equation 28 updates are evaluated as one batch, and where the objective
is known without an analysis, a feasible design is not moved to a heavier one. Of equation 30's two
designs, only the better is ranked. While no design is feasible, every trial is simply ranked.
"""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.lsso.line_search import first_root
from apices.methods.population.niches import Niches
from apices.methods.population.operators import jaya, mirror
from apices.methods.population.population import Population, evaluate
from apices.search.method import Search, Steps

CONVERGED = 1e-15  # equation 34's limit
MAX_MIRRORINGS = 5  # appendix B3 never needed more
INNER_POINTS = 3  # of a line search; with its two ends they fix a quartic
UNMOVED = 2  # equation 28 leaves the best and the second best design alone


class Memory:
    """The thesis's harmony memory. `designs` is sorted, so its first row is X_OPT."""

    def __init__(self, search: Search, designs: Population) -> None:
        self.search = search
        self.rng = search.rng
        self.niches = Niches(search)
        self.designs = designs.sorted()
        self.report()

    @property
    def best(self) -> Floats:
        return self.designs.x[0]

    @property
    def second(self) -> Floats:
        return self.designs.x[1]

    def budget_allows_more(self) -> bool:
        """Returns whether the budget is likely to hold another iteration."""
        return self.niches.budget_allows(2 * len(self.designs))

    def has_converged(self) -> bool:
        """Returns whether equation 34 holds."""
        designs = self.designs.evaluation
        return relative_spread(designs.points, designs.values) <= CONVERGED

    def report(self) -> None:
        """Ends an iteration: records the diversity, and reports the designs."""
        self.niches.report(self.designs)

    def attempt(self, *x: Floats) -> Steps[Population]:
        """Evaluates these trial designs, without ranking them.

        Each discrete variable is first rounded to its nearest value, as in appendix B3.
        """
        return evaluate(self.search, rounded(np.array(x), self.search.problem.variables.levels))

    def keep_descending(self, trial: Population) -> Steps[Population]:
        """Mirrors a trial that its rounding has left on no descent direction (appendix B3).

        The better of the two is kept, until that would improve the population.
        """
        if not self.search.problem.variables.levels.any() or self.is_lighter(trial):
            return trial
        for _ in range(MAX_MIRRORINGS):
            mirrored = yield from self.attempt_mirror(trial)
            trial = (trial + mirrored).best()
            if trial.costs[0] < self.designs.costs[-1]:
                break
        return trial

    def attempt_mirror(self, trial: Population) -> Steps[Population]:
        """Evaluates the trial's mirror image in the best design (equation 29)."""
        return self.attempt(mirror(trial.x[0], self.best, self.rng))

    def is_better(self, trial: Population) -> bool:
        """Returns whether the trial beats the best design."""
        return bool(trial.costs[0] < self.designs.costs[0])

    def is_lighter(self, trial: Population) -> bool:
        """Returns whether the trial is lighter than the best design, be it feasible or not."""
        return bool(trial.evaluation.values[0] < self.designs.evaluation.values[0])

    def judge(self, trial: Population) -> Steps[None]:
        """Updates the population by the case that the trial falls under."""
        if self.is_better(trial) or not self.designs.feasible[0]:  # case 1
            yield from self.admit(trial)
        elif trial.feasible[0]:  # case 2
            mirrored = yield from self.attempt_mirror(trial)
            yield from self.admit((trial + mirrored).best())
        elif self.is_lighter(trial):  # case 3
            yield from self.recover(trial)
        else:  # case 4
            yield from self._retreat(trial)

    def admit(self, trial: Population) -> Steps[None]:
        """Ranks the trial, and moves the designs below it by equation 28."""
        size = len(self.designs)
        place = int(self.designs.costs.searchsorted(trial.costs[0], "right"))
        designs = (self.designs + trial).best(size)
        self.designs = designs

        rows = np.arange(max(place + 1, UNMOVED), size)
        x = jaya(designs.x[rows], self.best, designs.x[-1], self.rng).clip(0, 1)
        problem = self.search.problem
        weights = problem.objective(problem.variables.from_unit(x)) if rows.size else None
        if weights is not None:
            may_win = (weights < designs.evaluation.values[rows]) | ~designs.feasible[rows]
            rows = rows[may_win]
            x = x[may_win]
        if rows.size:
            moved = yield from self.attempt(*x)
            wins = moved.costs < designs.costs[rows]
            self.designs = designs.with_rows(rows[wins], moved[wins]).sorted()

    def recover(self, trial: Population) -> Steps[None]:
        """Case 3: looks for a feasible design near a trial that is lighter, but infeasible."""
        found = yield from self._line_search(trial)
        if not self.is_better(found):
            mirrored = mirror(trial.x[0], self.best, self.rng)
            moved = jaya(trial.x[0], self.best, self.second, self.rng)
            both = yield from self.attempt(mirrored, moved)  # equation 30
            found = both.best()
        if not found.feasible[0]:
            found = yield from self._extrapolate()
        yield from self.admit(found)

    def _line_search(self, trial: Population) -> Steps[Population]:
        """Returns the best design that is seen on the way from the best one to the trial."""
        start = self.best
        step = trial.x[0] - start
        shares = np.sort(self.rng.random(INNER_POINTS))
        seen = yield from self.attempt(*(start + shares[:, None] * step))
        along_line = self.designs[:1] + seen + trial
        alpha = first_root(np.array([0, *shares, 1]), along_line.evaluation.constraints)
        if alpha is not None:
            seen += yield from self.attempt(start + alpha * step)
        return seen.best()

    def _retreat(self, trial: Population) -> Steps[None]:
        """Case 4: the trial is heavier, and infeasible too."""
        mirrored = yield from self.attempt_mirror(trial)
        if mirrored.feasible[0]:
            yield from self.admit(mirrored)
            return
        if self.is_lighter(mirrored):
            yield from self.recover(mirrored)
            return
        nearer = yield from self.attempt(*drawn_back(trial + mirrored, self.best))
        seen = trial + nearer
        if not seen.feasible.any():
            moved = jaya(trial.x[0], self.best, seen.best().x[0], self.rng)  # equation 33
            seen += yield from self.attempt(moved)
        found = seen.best()
        if not found.feasible[0] and self.designs.feasible.all():
            found = yield from self._extrapolate()
        yield from self.admit(found)

    def _extrapolate(self) -> Steps[Population]:
        """Evaluates a design on the line from the second best through the best (equation 31)."""
        return self.attempt(mirror(self.second, self.best, self.rng))


def rounded(x: Floats, levels: Floats) -> Floats:
    """Returns points with each discrete variable in the middle of its cell of the unit cube.

    `levels` has the number of values of each variable, and 0 for a real one.
    """
    if not levels.any():
        return x
    cells = np.floor(x * levels).clip(0, levels - 1)
    return np.where(levels > 0, (cells + 0.5) / np.maximum(levels, 1), x)


def relative_spread(points: Floats, weights: Floats) -> float:
    """Returns the left side of equation 34: how much the designs and their weights still differ.

    It is NaN, and so not small, where a weight is undefined or a mean is 0.
    """
    with np.errstate(all="ignore"):
        average = points.mean(axis=0)
        distances = np.linalg.norm(points - average, axis=1)
        of_designs = distances.std() / np.linalg.norm(average)
        of_weights = weights.std() / np.abs(weights.mean())
    return float(np.maximum(of_designs, of_weights))


def drawn_back(trials: Population, best: Floats) -> Floats:
    """Returns the trials with their distances from the best design divided by their utilization.

    This is equation 32. A trial that could not be analysed comes half of the way back.
    """
    constraints = np.nan_to_num(trials.evaluation.constraints, nan=1, posinf=1)
    utilizations = 1 + constraints.max(axis=1, initial=0, keepdims=True)
    return best + (trials.x - best) / utilizations
