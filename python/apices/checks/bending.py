"""Keeps the loads across a member small, whatever its size and direction."""

import numpy as np

from apices.analysis.bending import LoadsAcross
from apices.analysis.responses import Response
from apices.base.arrays import Floats, Ints
from apices.checks.check import Check, Needs, Slopes, log_slope, shape_slopes
from apices.checks.tables import LimitTables
from apices.model.model import Model


class BendingCheck(Check):
    needs = Needs.STRUCTURE
    is_guard = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._loads = LoadsAcross(model)
        self.members = self._loads.members

    def ratios(self, response: Response) -> Floats:
        structure = response.structure
        return self._loads.ratios(structure.spans, structure.member_areas)[:, self.members]

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        structure, members = response.structure, self.members[columns]
        spans, areas = structure.spans, structure.member_areas
        return Slopes(
            by_area=log_slope(lambda scale: self._loads.ratios(spans, areas * scale)[0, members]),
            by_shape=shape_slopes(
                structure, lambda own: self._loads.ratios(own, areas)[:, members]
            ),
        )

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["bending"] * len(columns)

    def tabulate(self, tables: LimitTables) -> bool:
        options = tables.options
        members = self.members[np.argsort(self.model.group[self.members])]
        ratios = self._loads.ratios(options.spans, options.member_areas)[:, members]
        tables.raise_least_ratios(self.model.group[members], ratios)
        return True
