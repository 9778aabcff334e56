"""Keeps the shape variables from shrinking a member to a point."""

import numpy as np

from apices.analysis.responses import Response
from apices.base.arrays import Floats, Ints
from apices.checks.check import Check, Needs, Slopes
from apices.checks.tables import LimitTables
from apices.model.model import Model

# A member is too short if it is below both of these.
SHARE_OF_MEDIAN_LENGTH = 0.01
SHARE_OF_OWN_LENGTH = 0.5
VANISHED = 1e-30  # a length that keeps the ratio of a member without one finite


class LengthCheck(Check):
    needs = Needs.STRUCTURE
    is_guard = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.members = model.frame.moving_members
        self._least = np.minimum(
            SHARE_OF_MEDIAN_LENGTH * np.median(model.lengths),
            SHARE_OF_OWN_LENGTH * model.lengths[self.members],
        )

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return bool(model.shape)

    def ratios(self, response: Response) -> Floats:
        return self._least / np.maximum(response.structure.lengths[:, self.members], VANISHED)

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        if response.structure.moved is None:
            return Slopes()
        return Slopes(by_shape=-response.structure.stretching(self.members[columns]))

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["length"] * len(columns)

    def tabulate(self, tables: LimitTables) -> bool:
        return True  # no size changes its ratios
