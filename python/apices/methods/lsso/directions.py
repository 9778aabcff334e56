"""The two descent directions of LSSO-HHSJA, as steps in the unit cube from the best design."""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.population.population import Population
from apices.methods.sizing.descent import Descent
from apices.search.method import Linearize, Steps
from apices.search.problem import Differentiable

CELLS_OF_A_REAL_VARIABLE = 1e6  # a difference spans one cell to each side


class WeightDescent:
    """The thesis's direction: down the gradient of the weight, which needs no analysis."""

    def __init__(self, problem: Differentiable) -> None:
        self._problem = problem
        self._origin = np.empty(0)
        self._step = np.empty(0)

    def step_from(self, best: Floats) -> Floats:
        """Returns the longest step of equation 18, whose conditions are read as dW/dx > 0."""
        if not np.array_equal(self._origin, best):
            self._origin = best
            self._step = -np.maximum(best, 1 - best) * self._unit_gradient(best)
        return self._step

    def _unit_gradient(self, x: Floats) -> Floats:
        """Returns the thesis's normalized sensitivities mu, by differences in the unit cube."""
        levels = self._problem.variables.levels
        widths = 1 / np.where(levels > 0, levels, CELLS_OF_A_REAL_VARIABLE)
        above = np.minimum(x + np.diag(widths), 1)
        below = np.maximum(x - np.diag(widths), 0)
        slopes = (self._weights(above) - self._weights(below)) / (above - below).diagonal()
        return slopes / (np.linalg.norm(slopes) or 1)

    def _weights(self, x: Floats) -> Floats:
        weights = self._problem.objective(self._problem.variables.from_unit(x))
        assert weights is not None, "a structure knows its weight"
        return weights


class LagrangianDescent:
    """The step of the method `gradient`, which also moves material from one group to another."""

    def __init__(self, problem: Differentiable) -> None:
        self._problem = problem
        self._descent: Descent | None = None  # keeps the multipliers and the move limits
        self._origin = np.empty(0)
        self._step = np.empty(0)

    def step_from(self, best: Population) -> Steps[Floats]:
        """Returns the step. It costs one analysis whenever the best design has changed."""
        if not np.array_equal(self._origin, best.x[0]):
            self._origin = best.x[0]
            self._step = yield from self._new_step(best)
        return self._step

    def _new_step(self, best: Population) -> Steps[Floats]:
        variables = self._problem.variables
        point = best.evaluation.points[0]
        (linearization,) = yield Linearize(point[None])
        if np.isinf(linearization.evaluation.violations[0]):
            return 1 - best.x[0]  # a mechanism has no derivatives, so every size is to grow

        if self._descent is None or not np.array_equal(self._descent.start == 0, point == 0):
            self._descent = Descent(self._problem, point)  # other groups are now removed
        target = self._descent.aim(linearization)
        start, end = variables.to_unit(np.array([point, target]))
        step = end - start

        # A discrete size that is to grow goes about half a cell further, so that it surely does.
        grows = (variables.levels > 0) & (step > 0)
        return np.where(grows, step + 1 / (1 + 2 * variables.levels), step)
