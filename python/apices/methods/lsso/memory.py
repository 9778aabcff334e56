"""A sorted population, and the four cases of section 3.3 by which a trial design changes it.

Departures: the designs that equation 28 updates are evaluated as one batch, and where the objective
is known without an analysis, only those that are lighter. A truss has one constraint, its
utilization, so its line search fits one polynomial.
"""

import numpy as np
from numpy.polynomial import polynomial

from apices.core.search import Search, Steps
from apices.kernels.interface import Floats
from apices.methods.toolkit.niches import Niches
from apices.methods.toolkit.operators import jaya, mirror
from apices.methods.toolkit.population import Population, evaluate, first_population


class Memory:
    def __init__(self, search: Search, designs: Population) -> None:
        self.search, self.rng, self.niches = search, search.rng, Niches(search)
        self.designs = designs.best(len(designs))
        self.niches.record(self.designs)

    @staticmethod
    def at_random(search: Search, size: int) -> Steps["Memory"]:
        x = search.rng.random((size, search.problem.variables.dimensions))  # equation 17
        return Memory(search, (yield from first_population(search, x)))

    @property
    def best(self) -> Floats:
        return np.asarray(self.designs.x[0])

    @property
    def second(self) -> Floats:
        return np.asarray(self.designs.x[1])

    def goes_on(self) -> bool:
        """Records the iteration, and tests equation 34 and the budget."""
        self.niches.record(self.designs)
        spread = np.ptp(self.designs.x, axis=0).max()
        return bool(spread > 1e-15) and self.niches.has_room(2 * len(self.designs))

    def attempt(self, *x: Floats) -> Steps[Population]:
        return evaluate(self.search, np.array(x))

    def is_lighter(self, trial: Population) -> bool:
        return bool(trial.evaluation.values[0] < self.designs.evaluation.values[0])

    def judge(self, trial: Population) -> Steps[None]:
        if trial.costs[0] < self.designs.costs[0] or not self.designs.feasible[0]:
            yield from self.admit(trial)  # case 1
        elif trial.feasible[0]:
            mirrored = yield from self.attempt(mirror(trial.x[0], self.best, self.rng))  # case 2
            yield from self.admit((trial + mirrored).best())
        elif self.is_lighter(trial):
            yield from self.recover(trial)  # case 3
        else:
            yield from self._retreat(trial)  # case 4

    def admit(self, trial: Population) -> Steps[None]:
        """Ranks the trial, and moves the designs below it by equation 28."""
        size, place = (
            len(self.designs),
            int(self.designs.costs.searchsorted(trial.costs[0], "right")),
        )
        designs = self.designs = (self.designs + trial).best(size)
        rows = np.arange(max(place + 1, 2), size)
        x = jaya(designs.x[rows], self.best, designs.x[-1], self.rng).clip(0, 1)
        problem = self.search.problem
        if rows.size and (values := problem.objective(problem.variables.from_unit(x))) is not None:
            worth = (values < designs.evaluation.values[rows]) | ~designs.feasible[rows]
            rows, x = rows[worth], x[worth]
        if rows.size:
            moved = yield from evaluate(self.search, x)
            source = np.arange(size)
            source[rows] = np.where(
                moved.costs < designs.costs[rows], size + np.arange(len(rows)), rows
            )
            self.designs = (designs + moved)[source].best(size)

    def recover(self, trial: Population) -> Steps[None]:
        """Case 3: the trial is lighter, but infeasible."""
        found = yield from self._line_search(trial)
        if found.costs[0] >= self.designs.costs[0]:
            x = trial.x[0]
            moves = mirror(x, self.best, self.rng), jaya(x, self.best, self.second, self.rng)
            found = (yield from self.attempt(*moves)).best()  # equation 30
        yield from self._admit_or_extrapolate(found)

    def _line_search(self, trial: Population) -> Steps[Population]:
        """Fits quartics to the violated constraints, and goes to their first root."""
        start, step = self.best, trial.x[0] - self.best
        shares = np.sort(self.rng.random(3))
        inner = yield from self.attempt(*(start + share * step for share in shares))
        limits = (self.designs[:1] + inner + trial).evaluation.constraints
        if not np.isfinite(limits).all() or not (limits[-1] > 0).any():
            return inner.best()
        fits = np.linalg.lstsq(
            polynomial.polyvander([0, *shares, 1], 4), limits[:, limits[-1] > 0]
        )[0]
        grid = np.geomspace(1e-4, 1, 2000)
        inside = polynomial.polyval(grid, fits).max(axis=0) <= 0
        if not inside[0]:
            return inner.best()
        return (inner + (yield from self.attempt(start + grid[inside.argmin() - 1] * step))).best()

    def _retreat(self, trial: Population) -> Steps[None]:
        """Case 4: the trial is heavier, and infeasible too."""
        mirrored = yield from self.attempt(mirror(trial.x[0], self.best, self.rng))
        if mirrored.feasible[0]:
            return (yield from self.admit(mirrored))
        if self.is_lighter(mirrored):
            return (yield from self.recover(mirrored))
        pair = trial + mirrored
        excess = np.nan_to_num(pair.evaluation.constraints, nan=1).max(
            axis=1, initial=0, keepdims=True
        )
        found = trial + (
            yield from self.attempt(*(self.best + (pair.x - self.best) / (1 + excess)))
        )  # equation 32
        if not found.feasible.any():
            found += yield from self.attempt(
                jaya(trial.x[0], self.best, found.best().x[0], self.rng)
            )  # equation 33
        return (yield from self._admit_or_extrapolate(found.best()))

    def _admit_or_extrapolate(self, found: Population) -> Steps[None]:
        if not found.feasible[0] and self.designs.feasible[-1]:
            found = yield from self.attempt(mirror(self.second, self.best, self.rng))  # equation 31
        yield from self.admit(found)
