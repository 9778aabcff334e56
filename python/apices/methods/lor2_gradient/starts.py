"""The random points from which descents start."""

import numpy as np

from apices.base.arrays import Floats
from apices.search.method import Solution
from apices.search.problem import Differentiable

FRESH_DISTURBANCE = 3.0  # of the scaled variables
FEW_POSITIONS = 4
RESTORING_CHANCE = 0.5  # that a large disturbance brings back a size that has vanished


class Starts:
    """Draws starts around the problem's centre or around a known design."""

    def __init__(self, problem: Differentiable, rng: np.random.Generator) -> None:
        self.problem = problem
        self.variables = problem.variables
        self.rng = rng

    def fresh(self, count: int) -> list[Floats]:
        """Returns random starts. With few shape variables, every other one has them anywhere."""
        starts = [self.disturbed(self.problem.centre, FRESH_DISTURBANCE) for _ in range(count)]
        variables = self.variables
        positions = np.flatnonzero(~self.problem.sizes)
        if variables.continuous and 0 < len(positions) <= FEW_POSITIONS:
            lower = variables.lower[positions]
            upper = variables.upper[positions]
            for start in starts[::2]:
                start[positions] = self.rng.uniform(lower, upper)
        return starts

    def child(self, parent: Solution, minimum: float, maximum: float) -> Floats:
        """Returns the parent, disturbed by a random amount between the two."""
        return self.disturbed(parent.point, self.rng.uniform(minimum, maximum))

    def disturbed(self, point: Floats, size: float) -> Floats:
        """Returns the point moved at random, by about `size` in each scaled variable.

        Where sizes may vanish, a large disturbance removes or restores some.
        """
        problem = self.problem
        vanishing = self.variables.vanishing
        moved = problem.from_scaled(problem.to_scaled(point) + size * problem.disturbance(self.rng))
        if not vanishing.any():
            return moved
        is_absent = vanishing & (point == 0)
        chances = min(size, 1) * np.where(
            is_absent, RESTORING_CHANCE, 1 / np.count_nonzero(vanishing)
        )
        is_absent ^= vanishing & (self.rng.random(len(point)) < chances)
        return problem.stabilized(np.where(is_absent, 0, moved))
