"""A test function with its known optima, and the scores of the CEC 2013 competition."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.base.arguments import real_array
from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.functions.minimization import minimize
from apices.search.result import Result

ACCURACIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """A built-in test function, with what is known about its optima.

    `benchmark` returns one by its name. Call it like a function to get its values.

    Attributes
    ----------
    name : str
        The name that `benchmark` takes.
    bounds : list
        A ``(low, high)`` or an `Integer` for each variable.
    budget : int
        The usual number of evaluations for this problem.
    best : float
        The value of the global optima, or NaN if it is not known.
    optima : int
        The number of global optima.
    radius : float
        Two points count as distinct optima only if they lie farther apart than this.
    maximize : bool
        Whether the optima are maxima.
    constraints : callable or None
        Takes an array with a point in each row, and returns a row of constraints for each. A
        point is feasible if none of them is above 0.
    """

    name: str
    bounds: list[Any]
    budget: int
    best: float
    optima: int = 1
    radius: float = 0.01
    maximize: bool = False
    constraints: Callable[[Floats], Floats] | None = field(default=None, repr=False)
    _objective: Callable[[Floats], Floats] = field(repr=False)

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluates the function.

        Parameters
        ----------
        x : array_like
            One point, or an array with a point in each row.

        Returns
        -------
        float or numpy.ndarray
            The value of each point.
        """
        points = real_array(x, "x")
        if points.ndim not in (1, 2) or points.shape[-1] != len(self.bounds):
            raise InputError(f"x needs the shape (points, {len(self.bounds)}), not {points.shape}.")
        if points.ndim == 1:
            return self._objective(points[None])[0]
        return self._objective(points)

    def solve(self, **keywords: Any) -> Result:
        """Runs `minimize` on this problem, with its bounds, constraints and budget.

        Parameters
        ----------
        **keywords
            Arguments for `minimize`, such as ``method``, ``rng`` or another ``budget``.

        Returns
        -------
        Result
            What the search found.
        """
        defaults: dict[str, Any] = {
            "budget": self.budget,
            "constraints": self.constraints,
            "maximize": self.maximize,
            "disp": False,  # studies solve many of these under a bar of their own
        }
        return minimize(self, self.bounds, vectorized=True, **(defaults | keywords))

    def optima_found(self, points: ArrayLike, accuracy: float) -> int:
        """Counts the distinct global optima among some points, as the CEC 2013 competition does.

        Parameters
        ----------
        points : array_like
            A point in each row. Infeasible points do not count.
        accuracy : float
            How far the value of an optimum may lie from `best`.

        Returns
        -------
        int
            The number of global optima found, which is at most `optima`.
        """
        x = np.atleast_2d(real_array(points, "points"))
        errors = np.abs(self(x) - self.best)
        if self.constraints:
            errors[(self.constraints(x) > 0).any(axis=1)] = np.inf
        best_first = errors.argsort(kind="stable")
        candidates = x[best_first[errors[best_first] <= accuracy]]
        count = 0
        while len(candidates) and count < self.optima:
            count += 1
            is_elsewhere = np.linalg.norm(candidates - candidates[0], axis=1) > self.radius
            candidates = candidates[is_elsewhere]
        return count

    def peak_ratio(self, runs: Iterable[Result], accuracy: float | None = None) -> float:
        """Returns the share of the global optima that a run found, on average.

        Parameters
        ----------
        runs : iterable of Result
            The results of searches on this problem.
        accuracy : float, optional
            How far the value of an optimum may lie from `best`. By default, the share is a mean
            over the competition's five accuracies, from 1e-1 to 1e-5.

        Returns
        -------
        float
            A share from 0 to 1.
        """
        return float(self._counts(runs, accuracy).mean() / self.optima)

    def success_rate(self, runs: Iterable[Result], accuracy: float | None = None) -> float:
        """Returns the share of the runs that found all the global optima.

        Parameters
        ----------
        runs : iterable of Result
            The results of searches on this problem.
        accuracy : float, optional
            How far the value of an optimum may lie from `best`. By default, the share is a mean
            over the competition's five accuracies, from 1e-1 to 1e-5.

        Returns
        -------
        float
            A share from 0 to 1.
        """
        return float((self._counts(runs, accuracy) == self.optima).mean())

    def _counts(self, runs: Iterable[Result], accuracy: float | None) -> Floats:
        """Returns the optima found, with a row for each run and a column for each accuracy."""
        accuracies = ACCURACIES if accuracy is None else [accuracy]
        listed = [runs] if isinstance(runs, Result) else runs
        return np.array([[self.optima_found(run.xl, a) for a in accuracies] for run in listed])
