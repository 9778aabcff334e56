"""The limits `tension` and `compression` on the stress in a member."""

import numpy as np

from apices.analysis.responses import Response
from apices.analysis.static import KernelLimits
from apices.base.arrays import Floats, Ints
from apices.checks.check import Check, Figure, Needs, Slopes
from apices.checks.tables import LimitTables
from apices.model.model import Model


class StressCheck(Check):
    needs = Needs.STRESSES

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        limits = [group.stress_limits for group in model.groups]
        allowed = np.array([(own.tension or np.inf, own.compression or np.inf) for own in limits])
        self._allowed = allowed
        scales = model.gust_factors[:, None] / allowed[model.group]
        self.members = np.flatnonzero(scales.any(axis=1))
        self._per_tension, self._per_compression = scales[self.members].T.copy()

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        limits = [group.stress_limits for group in model.groups]
        return any(limit.tension or limit.compression for limit in limits)

    def ratios(self, response: Response) -> Floats:
        stresses = response.stresses.take(self.members, axis=-1)
        return np.maximum(stresses * self._per_tension, -stresses * self._per_compression)

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        return Slopes(by_response=1.0)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        stresses = response.stresses[cases, self.members[columns]]
        return ["tension" if stress > 0 else "compression" for stress in stresses.tolist()]

    def figures(self, response: Response) -> list[Figure]:
        gusts = self.model.gust_factors[self.members]
        with np.errstate(divide="ignore"):
            return [
                Figure("allowed tension", "stress", gusts / self._per_tension),
                Figure("allowed compression", "stress", gusts / self._per_compression),
            ]

    def fuse(self, limits: KernelLimits) -> bool:
        limits.stress_scale[self.members, 0] = self._per_tension
        limits.stress_scale[self.members, 1] = self._per_compression
        return True

    def tabulate(self, tables: LimitTables) -> bool:
        tension, compression = self._allowed.T[:, None] * tables.options.areas
        gusts = self.model.gust_factors[self.members]
        tables.limit_forces(self.members, gusts, 1 / tension, 1 / compression)
        return True
