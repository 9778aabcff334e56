"""Linear and integer programs, by HiGHS.

Each call has a solver of its own, and none is limited by the clock. So calls may run side by side
in threads, and each gives the same result every time.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats

if TYPE_CHECKING:
    from highspy import Highs


class LinearProgram(NamedTuple):
    """The least `costs @ x` with `lower <= x <= upper` and `row_lower <= rows @ x <= row_upper`."""

    costs: Floats
    lower: Floats
    upper: Floats
    rows: Floats
    row_lower: Floats
    row_upper: Floats

    def solve(self) -> tuple[Floats, Floats] | None:
        """Returns the best x and its reduced costs, or None if there is none."""
        from highspy import HighsModelStatus

        # Presolving takes longer than the simplex method itself.
        solver = self._run(np.zeros(len(self.costs), bool), solver="simplex", presolve="off")
        if solver.getModelStatus() != HighsModelStatus.kOptimal:
            return None
        solution = solver.getSolution()
        return np.array(solution.col_value), np.array(solution.col_dual)

    def solve_whole(self, is_whole: Bools, **options: float) -> Floats | None:
        """Returns the best x that was found with those entries whole. The options are HiGHS's."""
        from highspy import SolutionStatus

        solver = self._run(is_whole, **options)
        if solver.getInfo().primal_solution_status != SolutionStatus.kSolutionStatusFeasible:
            return None
        return np.array(solver.getSolution().col_value)

    def _run(self, is_whole: Bools, **options: float | str) -> "Highs":
        from highspy import Highs, MatrixFormat, ObjSense

        solver = Highs()  # type: ignore[no-untyped-call]
        for name, value in {"output_flag": False, **options}.items():
            solver.setOptionValue(name, value)
        row_count, column_count = self.rows.shape
        columns, rows = np.nonzero(self.rows.T)
        solver.passModel(
            column_count,
            row_count,
            len(rows),
            int(MatrixFormat.kColwise),
            int(ObjSense.kMinimize),
            0.0,  # the constant of the objective
            self.costs,
            self.lower,
            self.upper,
            self.row_lower,
            self.row_upper,
            np.searchsorted(columns, np.arange(column_count)).astype(np.int32),
            rows.astype(np.int32),
            self.rows[rows, columns],
            is_whole.astype(np.int32),
        )
        solver.run()
        return solver
