"""Evaluates the user's objective and constraints at batches of points."""

import math
import time

import numpy as np

from apices.base.arguments import IN_WORKER
from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.functions.constraints import constraints_from
from apices.functions.identity import bindings_of, contents_of, name_of
from apices.functions.objective import Function, Jac, Objective
from apices.functions.returned import (
    constraint_rows,
    constraint_values,
    objective_value,
    objective_values,
)
from apices.search.journal import digest
from apices.search.problem import Evaluation, Problem
from apices.search.variables import Variables

LONGEST_SLICE = 1.0  # seconds, after which the rest of a batch is left for the next call


class FunctionProblem(Problem):
    """Without `fun`, the caller evaluates the points and brings the outcome to `evaluation`."""

    has_lasting_outcomes = True

    def __init__(
        self,
        fun: Function | None,
        variables: Variables,
        constraints: object = None,
        maximize: bool = False,
        vectorized: bool = False,
        args: object = (),
        jac: Jac = None,
    ) -> None:
        self.variables, self.vectorized = variables, vectorized
        self._objective = None if fun is None else Objective(fun, args, jac, vectorized)
        self._constraints = constraints_from(constraints)
        self.constrained = bool(self._constraints)
        self.sign = -1.0 if maximize else 1.0
        self.grain = 0 if vectorized else 1
        self._width: int | None = None  # the number of constraints, once it is known
        if self._objective is not None and self._objective.jac is not None:
            self.gradient = self._signed_gradient

    @property
    def njev(self) -> int:
        """The number of calls that were made for a gradient alone."""
        return 0 if self._objective is None else self._objective.njev

    def fingerprint(self) -> str:
        """Is the same in every release, so that each knows the checkpoints of the others."""
        objective = self._objective
        assert objective is not None
        constraints = [constraint.identity() for constraint in self._constraints]
        parts = [self.variables.description(), self.sign, name_of(objective.fun), constraints]
        if objective.args:
            parts.append({"args": contents_of(objective.args)})
        if objective.jac is not None:
            parts.append({"jac": name_of(objective.jac)})
        return digest(parts)

    def bindings(self) -> str:
        assert self._objective is not None
        sources = [source for constraint in self._constraints for source in constraint.sources]
        return digest(bindings_of(self._objective.fun, *self._objective.args, *sources))

    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        assert self._objective is not None
        if not self.vectorized:
            return self._one_by_one(self._objective.value, points)
        count = len(points)
        values = objective_values(self._objective.value(points.copy()), count)
        blocks = [constraint_rows(own.excess(points.copy()), count) for own in self._constraints]
        return self._checked(points, values, np.hstack(blocks) if blocks else np.empty((count, 0)))

    def evaluation(self, points: Floats, values: object, constraints: object) -> Evaluation:
        """Checks the outcome of points that the caller has evaluated."""
        count = len(points)
        found = objective_values(values, count)
        if constraints is None:
            return self._checked(points, found, np.empty((count, 0)))
        return self._checked(points, found, constraint_rows(constraints, count))

    def _checked(self, points: Floats, values: Floats, constraints: Floats) -> Evaluation:
        self._require_width(constraints.shape[1])
        return Evaluation(points, self.sign * values, constraints)

    def _signed_gradient(self, point: Floats) -> Floats:
        assert self._objective is not None
        return self.sign * self._objective.gradient(point)

    def _one_by_one(self, fun: Function, points: Floats) -> Evaluation:
        values = np.full(len(points), np.nan)
        rows: list[Floats] = []
        seen, end = 0, math.inf if IN_WORKER.get() else time.monotonic() + LONGEST_SLICE
        try:
            for point in points:
                seen += 1
                value = fun(point.copy())
                value = value if isinstance(value, float) else objective_value(value)
                if self._constraints:
                    rows.append(self._constraints_at(point))
                values[seen - 1] = value
                if time.monotonic() > end:
                    break
        except BaseException as error:
            vars(error)["evaluation"] = self._gathered(points[:seen], values, rows)
            raise
        return self._gathered(points[:seen], values, rows)

    def _constraints_at(self, point: Floats) -> Floats:
        parts = [constraint_values(own.excess(point.copy())) for own in self._constraints]
        row = np.concatenate(parts, axis=None)
        if not np.isnan(row).all():
            self._require_width(len(row))
        return row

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
