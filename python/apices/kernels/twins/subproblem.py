"""The gradient optimizer's quadratic program, by Mehrotra's predictor-corrector method."""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from apices.base.arrays import Floats, Ints
from apices.kernels.interface import Status
from apices.kernels.twins.matrix_cone import MatrixCone

MAX_ITERATIONS = 60
TO_BOUNDARY = 0.995
TO_CONE = 0.97  # a matrix that comes as near its boundary stalls there
RIDGE = 1e-13  # keeps repeated constraints solvable
MIN_STARTING_DUAL = 1e-12  # keeps the start inside where the gradient is 0


def solve_subproblem(
    gradient: Floats,
    curvature: Floats,
    jacobian: Floats,
    room: Floats,
    lower: Floats,
    upper: Floats,
    guess: Floats,
    tolerance: float,
    orders: Ints,
) -> tuple[Floats, Floats, Status]:
    method = InteriorPoint(gradient, curvature, jacobian, room, lower, upper, orders)
    try:
        status = method.solve(tolerance)
    except (LinAlgError, ValueError):  # the latter for numbers that have overflowed
        status = "singular"
    return method.d, method.multipliers(), status


class InteriorPoint:
    """The inequalities stand in one list: the rows, the lower bounds, the upper bounds."""

    def __init__(
        self,
        gradient: Floats,
        curvature: Floats,
        jacobian: Floats,
        room: Floats,
        lower: Floats,
        upper: Floats,
        orders: Ints,
    ) -> None:
        m, n = jacobian.shape
        self.rows, self.low, self.high = slice(m), slice(m, m + n), slice(m + n, None)
        self.gradient, self.curvature = gradient, curvature
        self.given = np.column_stack([jacobian, room])
        self.in_bases = self.given.copy()  # with the matrices in their present bases
        self.jacobian, self.room = self.in_bases[:, :-1], self.in_bases[:, -1]

        first = self.plain = m - int((orders * (orders + 1) // 2).sum())
        self.identity = np.ones(m + 2 * n)
        self.cones = []
        for order in orders.tolist():
            cone = MatrixCone(first, order)
            self.identity[cone.rows] = cone.is_diagonal
            self.cones.append(cone)
            first = cone.rows.stop

        half = (upper - lower) / 2
        self.d = lower + half
        slack = np.concatenate([np.maximum(room - jacobian @ self.d, half.mean()), half, half])
        self.dual = self.identity * ((np.abs(gradient) * half).mean() / slack + MIN_STARTING_DUAL)
        self.slack = self.identity * slack

    def solve(self, tolerance: float) -> Status:
        # Each step removes its own share of the rows' residual, whatever basis they are in.
        residual = np.abs(self._excess()).max(initial=0)
        for _ in range(MAX_ITERATIONS):
            of_plain_rows = np.abs(self._excess()[: self.plain]).max(initial=0)
            if max(residual, of_plain_rows, self.slack @ self.dual) <= tolerance:
                return "solved"
            self._change_bases()
            self._factor()
            step, slacks, duals = self._predict_and_correct()
            length = (TO_CONE if self.cones else TO_BOUNDARY) * self._max_step_length(slacks, duals)
            self.d = self.d + length * step
            self.slack = self.slack + length * slacks
            self.dual = self.dual + length * duals
            residual *= 1 - length
        return "iteration limit"

    def multipliers(self) -> Floats:
        multipliers = self.dual[self.rows].copy()
        for cone in self.cones:
            multipliers[cone.rows] = multipliers[cone.rows] @ cone.change_of_basis()
        return multipliers

    def _excess(self) -> Floats:
        return self.jacobian @ self.d - self.room + self.slack[self.rows]

    def _change_bases(self) -> None:
        self.slack_factors, self.dual_factors = self.slack.copy(), self.dual.copy()
        for cone in self.cones:
            cone.diagonalize(self.slack, self.dual)
            self.in_bases[cone.rows] = cone.change_of_basis() @ self.given[cone.rows]
            self.slack_factors[cone.rows] = self.dual_factors[cone.rows] = cone.factors()

    def _factor(self) -> None:
        """The variables and their bounds are diagonal, which leaves one equation for each row."""
        weight = self.dual_factors / self.slack_factors
        self.inverse = 1 / (self.curvature + weight[self.low] + weight[self.high])
        normal = (self.jacobian * self.inverse) @ self.jacobian.T
        normal += np.diag(RIDGE * normal.diagonal() + 1 / weight[self.rows])
        self.cholesky = cho_factor(normal)

    def _predict_and_correct(self) -> tuple[Floats, Floats, Floats]:
        """The better the affine step would do, the less the corrected one aims at the centre."""
        complementarity = self.slack * self.dual
        _, slacks, duals = self._newton(-complementarity)
        length = self._max_step_length(slacks, duals)
        predicted = (self.slack + length * slacks) @ (self.dual + length * duals)
        centring = (predicted / complementarity.sum()) ** 3
        target = centring * complementarity.sum() / self.identity.sum()
        second_order = slacks * duals
        for cone in self.cones:
            second_order[cone.rows] = cone.symmetric_product(slacks, duals)
        return self._newton(target * self.identity - complementarity - second_order)

    def _newton(self, wanted: Floats) -> tuple[Floats, Floats, Floats]:
        """Returns the step that changes each product of a slack and its dual by `wanted`."""
        rows, low, high = self.rows, self.low, self.high
        of_limits = self.jacobian.T @ self.dual[rows] + self.dual[high] - self.dual[low]
        lagrangian_gradient = self.gradient + self.curvature * self.d + of_limits
        push = wanted / self.slack_factors
        without_rows = self.inverse * (push[low] - push[high] - lagrangian_gradient)
        right = (
            self.jacobian @ without_rows + self._excess() + wanted[rows] / self.dual_factors[rows]
        )
        row_duals = cho_solve(self.cholesky, right) if right.size else right
        step = without_rows - self.inverse * (self.jacobian.T @ row_duals)
        row_slacks = (wanted[rows] - self.slack_factors[rows] * row_duals) / self.dual_factors[rows]
        slacks = np.concatenate([row_slacks, step, -step])
        return step, slacks, push - self.dual_factors / self.slack_factors * slacks

    def _max_step_length(self, slacks: Floats, duals: Floats) -> float:
        """Returns the share of a step that keeps the slacks and the duals positive, at most 1."""
        steepness = np.maximum(-slacks / self.slack_factors, -duals / self.dual_factors)
        for cone in self.cones:
            steepness[cone.rows] = max(cone.steepness(slacks), cone.steepness(duals))
        return float(1 / max(1, steepness.max()))
