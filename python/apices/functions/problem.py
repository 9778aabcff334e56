"""Calls the user's functions, and checks what they return."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from apices.core.arguments import IN_WORKER, real_array
from apices.core.journal import digest
from apices.core.problem import Evaluation, Problem
from apices.core.variables import Variables
from apices.errors import InputError, quoted
from apices.functions.identity import bindings_of, name_of
from apices.kernels.interface import Floats

LONGEST_SLICE = 1.0  # seconds, after which the rest of a batch is left for the next call

Function = Callable[[Floats], Any]


class FunctionProblem(Problem):
    """Without `fun`, the caller evaluates the points and brings the outcome to `evaluation`."""

    def __init__(
        self,
        fun: Function | None,
        variables: Variables,
        constraints: object = None,
        maximize: bool = False,
        vectorized: bool = False,
    ) -> None:
        self.fun, self.variables, self.vectorized = fun, variables, vectorized
        listed = constraints if isinstance(constraints, list | tuple) else [constraints]
        self.limits = [_as_function(limit) for limit in listed if limit is not None]
        self.constrained, self.sign = bool(self.limits), -1.0 if maximize else 1.0
        self.grain = 0 if vectorized else 1
        self._width: int | None = None  # the number of constraints, once it is known

    def fingerprint(self) -> str:
        return digest(
            [
                self.variables.description(),
                self.sign,
                name_of(self.fun),
                list(map(name_of, self.limits)),
            ]
        )

    def bindings(self) -> str:
        return digest(bindings_of(self.fun, *self.limits))

    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        assert self.fun is not None
        if not self.vectorized:
            return self._one_by_one(self.fun, points)
        values = self.fun(points.copy())
        blocks = [_columns(limit(points.copy()), len(points)) for limit in self.limits]
        return self.evaluation(points, values, np.hstack(blocks) if blocks else None)

    def evaluation(self, points: Floats, values: object, constraints: object) -> Evaluation:
        count, found = len(points), _numbers(values, "the objective's result")
        if found.shape not in ((count,), (count, 1)):
            raise InputError(
                f"the objective's result for {count} points, one in each row, needs the shape "
                f"({count},), not {found.shape}."
            )
        limits = np.empty((count, 0)) if constraints is None else _columns(constraints, count)
        self._require_width(limits.shape[1])
        return Evaluation(points, self.sign * found.ravel(), limits.copy())

    def _one_by_one(self, fun: Function, points: Floats) -> Evaluation:
        values = np.full(len(points), np.nan)
        rows: list[Floats] = []
        seen, end = 0, math.inf if IN_WORKER.get() else time.monotonic() + LONGEST_SLICE
        try:
            for point in points:
                seen += 1
                value = fun(point.copy())
                value = value if isinstance(value, float) else _one_number(value)
                if self.limits:
                    parts = [
                        _numbers(g(point.copy()), "a constraint's result") for g in self.limits
                    ]
                    row = np.concatenate(parts, axis=None)
                    if not np.isnan(row).all():
                        self._require_width(len(row))
                    rows.append(row)
                values[seen - 1] = value
                if time.monotonic() > end:
                    break
        except BaseException as error:
            vars(error)["evaluation"] = self._gathered(points[:seen], values, rows)
            raise
        return self._gathered(points[:seen], values, rows)

    def _gathered(self, points: Floats, values: Floats, rows: list[Floats]) -> Evaluation:
        """A lone NaN stands for a whole row of constraints that failed."""
        width = self._width or max(map(len, rows), default=0)
        limits = np.full((len(points), width), np.nan)
        for target, row in zip(limits, rows, strict=False):
            target[:] = row if len(row) == width else np.nan
        return Evaluation(points, self.sign * values[: len(points)], limits)

    def _require_width(self, width: int) -> None:
        if self._width not in (None, width):
            raise InputError(f"the number of constraints changed from {self._width} to {width}.")
        self._width = width


def _numbers(result: object, name: str) -> Floats:
    if result is None:
        raise InputError(f"{name} is None, but must be a number. Is a `return` missing?")
    if name.startswith("a constraint") and _is_boolean(result):
        raise InputError(f"{name} is True or False, but must be a number that is <= 0 if it holds.")
    return real_array(result, name)


def _is_boolean(result: Any) -> bool:
    if isinstance(result, list | tuple):
        return any(map(_is_boolean, result))
    return isinstance(result, bool) or str(getattr(result, "dtype", "")) == "bool"


def _one_number(result: object) -> float:
    array = _numbers(result, "the objective's result")
    if array.size != 1:
        raise InputError(f"the objective's result must be one number, not of shape {array.shape}.")
    return float(array.item())


def _columns(result: object, count: int) -> Floats:
    array = _numbers(result, "a constraint's result")
    if array.ndim not in (1, 2) or len(array) != count:
        raise InputError(
            f"a constraint's result for {count} points needs a row for each, as in the shape "
            f"({count},) or ({count}, constraints), not {array.shape}."
        )
    return array if array.ndim == 2 else array[:, None]


def _as_function(limit: Any) -> Function:
    if callable(limit):
        return limit
    if not (hasattr(limit, "lb") and (hasattr(limit, "fun") or hasattr(limit, "A"))):
        raise InputError(
            "a constraint must be a function g with g(x) <= 0 where it holds, or SciPy's "
            f"LinearConstraint or NonlinearConstraint, not {quoted(limit)}."
        )
    if np.any(np.asarray(limit.lb) >= limit.ub):
        raise InputError(
            "a constraint's lb must lie below its ub. Give an equality a tolerance, such as "
            "lb=-1e-6, ub=1e-6."
        )
    return partial(_excess, limit)


def _excess(limit: Any, x: Floats) -> Floats:
    """One of SciPy's constraints, as g(x) <= 0."""
    found = _numbers(
        limit.fun(x) if hasattr(limit, "fun") else (limit.A @ x.T).T, "a constraint's result"
    )
    found = _columns(found, len(x)) if x.ndim == 2 else found.reshape(1, -1)
    if found.shape[1] == 1 and np.isnan(found).all():
        found = np.full((len(found), np.broadcast(limit.lb, limit.ub).size), np.nan)
    if {np.size(limit.lb), np.size(limit.ub)} - {1, found.shape[1]}:
        raise InputError(
            f"a constraint gives {found.shape[1]} values, but its lb and ub have "
            f"{np.size(limit.lb)} and {np.size(limit.ub)}."
        )
    low, high = (np.broadcast_to(side, found.shape[1]) for side in (limit.lb, limit.ub))
    below, above = np.isfinite(low), np.isfinite(high)
    return np.hstack([low[below] - found[:, below], found[:, above] - high[above]])
