"""What a method may know about a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from apices import kernels
from apices.core.variables import Variables
from apices.kernels.interface import Floats, Ints, Metric


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Points in rows, each with its value and its constraints, which hold where they are <= 0."""

    points: Floats
    values: Floats
    constraints: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Ints | slice | list[int]) -> "Evaluation":
        return Evaluation(self.points[rows], self.values[rows], self.constraints[rows])

    @cached_property
    def violations(self) -> Floats:
        """0 for a feasible point, and infinite for one whose results are not all numbers."""
        defined = np.isfinite(self.values) & np.isfinite(self.constraints).all(axis=1)
        return np.where(defined, np.maximum(self.constraints, 0).sum(axis=1), np.inf)

    def best_first(self) -> Ints:
        """Feasible beats infeasible; then the lower value, or the lower violation."""
        return np.lexsort((self.values, self.violations))

    @staticmethod
    def join(*parts: "Evaluation") -> "Evaluation":
        return Evaluation(
            np.concatenate([part.points for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.constraints for part in parts]),
        )


class Problem(ABC):
    """A minimization over batches of points. Subclasses of this class add the extras."""

    variables: Variables
    metric: Metric

    @abstractmethod
    def evaluate(self, points: Floats, threads: int) -> Evaluation: ...

    @abstractmethod
    def features(self, points: Floats) -> Floats:
        """The coordinates in which `metric` measures how different two points are."""

    def distances(self, a: Floats, b: Floats) -> Floats:
        return kernels.common().distance_matrix(self.features(a), self.features(b), self.metric)


@dataclass(frozen=True, eq=False)
class Linearization:
    """One point with its derivatives, all of them of logarithms by logarithms."""

    evaluation: Evaluation
    gradient: Floats  # of the value
    ratios: Floats  # of every response to its limit; all are at most 1 in a feasible point
    families: Ints  # ratios that tend to rise and fall together share a number other than -1
    jacobian: Callable[[Ints], Floats]  # of some of the ratios


class Differentiable(Problem):
    """A problem with positive variables and values, and exact derivatives."""

    @abstractmethod
    def linearize(self, point: Floats) -> Linearization:
        """Counts as one evaluation."""

    @abstractmethod
    def distance_gradients(self, point: Floats, others: Floats) -> Floats:
        """The derivatives of the distance to each of `others` by the logarithms of `point`."""

    @abstractmethod
    def disturbance(self, rng: np.random.Generator) -> Floats:
        """A random change of the logarithms, of about 1 each, that may lead to another optimum."""
