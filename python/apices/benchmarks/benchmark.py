"""A test function with its known optima, and the scores of the CEC 2013 competition."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.core.arguments import real_array
from apices.core.result import Result
from apices.errors import InputError
from apices.functions.minimization import minimize
from apices.kernels.interface import Floats

ACCURACIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """`optima` global optima have the value `best`, and lie more than `radius` apart."""

    name: str
    bounds: list[Any]
    budget: int
    best: float  # NaN where it is not known
    optima: int = 1
    radius: float = 0.01
    maximize: bool = False
    constraints: Callable[[Floats], Floats] | None = field(default=None, repr=False)  # of rows
    _objective: Callable[[Floats], Floats] = field(repr=False)

    def __call__(self, x: ArrayLike) -> Any:
        """The value of one point, or of the point in each row."""
        points = real_array(x, "x")
        if points.ndim not in (1, 2) or points.shape[-1] != len(self.bounds):
            raise InputError(f"x needs the shape (points, {len(self.bounds)}), not {points.shape}.")
        return self._objective(points) if points.ndim == 2 else self._objective(points[None])[0]

    def solve(self, **keywords: Any) -> Result:
        """`apices.minimize` on this problem, with its budget unless another is given."""
        own: dict[str, Any] = {
            "budget": self.budget,
            "constraints": self.constraints,
            "maximize": self.maximize,
            "disp": False,  # studies solve many of these under a bar of their own
        }
        return minimize(self, self.bounds, vectorized=True, **own | keywords)

    def optima_found(self, points: ArrayLike, accuracy: float) -> int:
        """How many distinct global optima lie among the points, to that accuracy in the value."""
        x = np.atleast_2d(real_array(points, "points"))
        errors = np.abs(self(x) - self.best)
        if self.constraints:
            errors[(self.constraints(x) > 0).any(axis=1)] = np.inf
        left, count = x[errors.argsort(kind="stable")[: np.count_nonzero(errors <= accuracy)]], 0
        while len(left) and count < self.optima:
            left, count = left[np.linalg.norm(left - left[0], axis=1) > self.radius], count + 1
        return count

    def peak_ratio(self, runs: Iterable[Result], accuracy: float | None = None) -> float:
        """The mean share of the optima found: by default, over accuracies from 1e-1 to 1e-5."""
        return float(self._counts(runs, accuracy).mean() / self.optima)

    def success_rate(self, runs: Iterable[Result], accuracy: float | None = None) -> float:
        """The share of the runs that found all the optima."""
        return float((self._counts(runs, accuracy) == self.optima).mean())

    def _counts(self, runs: Iterable[Result], accuracy: float | None) -> Floats:
        accuracies = ACCURACIES if accuracy is None else [accuracy]
        listed = [runs] if isinstance(runs, Result) else runs
        return np.array([[self.optima_found(run.xl, a) for a in accuracies] for run in listed])
