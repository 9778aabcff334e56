"""The limit `displacement` on the movement of the nodes along each axis."""

import numpy as np

from apices.analysis.responses import Response
from apices.analysis.static import KernelLimits
from apices.base.arrays import Floats, Ints
from apices.checks.check import NO_MEMBER, Check, Needs, Slopes
from apices.checks.tables import LimitTables
from apices.kernels.sizing import MovementLimits
from apices.model.model import Model
from apices.model.schema.fields import AXES


class MovementCheck(Check):
    needs = Needs.DISPLACEMENTS

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._scale = 1 / (model.limits.displacement or np.inf)
        self._freedoms = np.flatnonzero(model.watched & ~model.held & (self._scale > 0))
        self.members = np.full(len(self._freedoms), NO_MEMBER)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return model.limits.displacement is not None

    @property
    def items(self) -> Ints:
        return len(self.model.members) + self._freedoms

    def ratios(self, response: Response) -> Floats:
        return np.abs(response.displacements.take(self._freedoms, axis=-1)) * self._scale

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        return Slopes(by_response=1.0)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["displacement"] * len(columns)

    def words(self, kind: str, column: int) -> str:
        node, axis = divmod(self._freedoms[column], self.model.dimensions)
        return f"{kind} of node {self.model.nodes[node]} in {AXES[axis]}"

    def fuse(self, limits: KernelLimits) -> bool:
        limits.displacement_scale.flat[self._freedoms] = self._scale
        return True

    def tabulate(self, tables: LimitTables) -> bool:
        each = np.arange(len(self._freedoms))
        weights = np.full(len(each), self._scale)
        tables.movements.append(MovementLimits(each, np.zeros_like(each), self._freedoms, weights))
        return True
