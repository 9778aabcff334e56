"""Linear programs that choose one variable of each set."""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.search.linear_program import LinearProgram

# HiGHS's options. It is limited by nodes and not by the clock, so that its results repeat. On these
# small programs, restarts and the feasibility jump cost more time than they save.
OPTIONS = {
    "mip_max_nodes": 100,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class IntegerProgram(NamedTuple):
    """The least `costs @ x` in the box, with `rows @ x <= bounds` and `one_each @ x == 1`."""

    costs: Floats
    rows: Floats
    bounds: Floats
    one_each: Bools
    lower: Floats
    upper: Floats
    is_whole: Bools

    def reduced_costs(self) -> Floats | None:
        """Returns those of the relaxed program, and minus infinity for the variables in use."""
        relaxed = self._on(np.ones(len(self.costs), dtype=bool)).solve()
        if relaxed is None:
            return None
        x, reduced_costs = relaxed
        return np.where(x > 0, -np.inf, reduced_costs)

    def solve(self, is_kept: Bools, gap: float) -> Floats | None:
        """Returns a solution within that share of the best, which uses only the kept ones."""
        found = self._on(is_kept).solve_whole(self.is_whole[is_kept], mip_rel_gap=gap, **OPTIONS)
        if found is None:
            return None
        solution = np.zeros(len(self.costs))
        solution[is_kept] = found
        return solution

    def _on(self, is_kept: Bools) -> LinearProgram:
        """Returns the program of the kept variables."""
        ones = np.ones(len(self.one_each))
        return LinearProgram(
            self.costs[is_kept],
            self.lower[is_kept],
            self.upper[is_kept],
            rows=np.vstack([self.one_each[:, is_kept], self.rows[:, is_kept]]),
            row_lower=np.append(ones, np.full(len(self.bounds), -np.inf)),
            row_upper=np.append(ones, self.bounds),
        )
