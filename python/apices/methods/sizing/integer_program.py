"""Linear programs that choose one variable of each set, by HiGHS.

It is limited by nodes and not by the clock, so that its results repeat.
"""

from typing import Any, NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.search.quiet import without_lines

MAX_NODES = 100


class IntegerProgram(NamedTuple):
    """The least `costs @ x` in the box, with `rows @ x <= bounds` and `one_each @ x == 1`."""

    costs: Floats
    rows: Floats
    bounds: Floats
    one_each: Any  # a sparse matrix
    lower: Floats
    upper: Floats
    is_whole: Bools

    def reduced_costs(self) -> Floats | None:
        """Returns those of the relaxed program, and minus infinity for the variables in use."""
        from scipy import optimize, sparse

        rows: Any = sparse.csc_array(self.rows)
        box: Any = np.column_stack([self.lower, self.upper])
        ones = np.ones(self.one_each.shape[0])
        options: Any = {"presolve": False}  # which takes longer than the simplex method itself
        relaxed = optimize.linprog(
            self.costs, rows, self.bounds, self.one_each, ones, box, "highs-ds", options=options
        )
        if not relaxed.success or relaxed.x is None:
            return None
        return np.where(relaxed.x > 0, -np.inf, relaxed.lower.marginals)

    def solve(self, is_kept: Bools, gap: float) -> Floats | None:
        """Returns a solution within that share of the best, which uses only the kept ones."""
        from scipy import optimize

        with without_lines(b"HighsMipSolverData::"):  # a debugging line that HiGHS always prints
            found = optimize.milp(
                self.costs[is_kept],
                integrality=self.is_whole[is_kept].astype(int),
                bounds=optimize.Bounds(self.lower[is_kept], self.upper[is_kept]),
                constraints=[
                    optimize.LinearConstraint(self.one_each[:, is_kept], 1, 1),
                    optimize.LinearConstraint(self.rows[:, is_kept], ub=self.bounds),
                ],
                options={"node_limit": MAX_NODES, "mip_rel_gap": gap},
            )
        if found.x is None:
            return None
        solution = np.zeros(len(self.costs))
        solution[is_kept] = found.x
        return solution
