"""The limit `euler: k`, which bounds the compressive stress in a member by k E A / L².

L is the longest length over which nothing braces the member.
"""

import numpy as np

from apices.analysis.bracing import bracing_of
from apices.analysis.responses import Response
from apices.analysis.static import KernelLimits
from apices.base.arrays import Floats, Ints
from apices.checks.check import Check, Figure, Needs, Slopes
from apices.checks.tables import LimitTables
from apices.model.model import Model


class EulerCheck(Check):
    needs = Needs.STRESSES

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        factors = np.array([group.stress_limits.euler or np.inf for group in model.groups])
        scales = (1 / factors)[model.group] * model.lengths**2 / model.modulus * model.gust_factors
        self.members = np.flatnonzero(scales * ~model.tension_only.members)
        self._scales = scales[self.members]  # at the lengths of the model
        self._bracing = bracing_of(model.frame)

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return any(group.stress_limits.euler for group in model.groups)

    def ratios(self, response: Response) -> Floats:
        structure, members = response.structure, self.members
        areas = structure.member_areas[:, members]
        compression = np.maximum(-response.stresses.take(members, axis=-1), 0)
        stretch = self._bracing.lengths(structure).longest[:, members] / self.model.lengths[members]
        return compression * self._scales / np.where(areas > 0, areas, 1) * stretch**2

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        by_shape = None
        if response.structure.moved is not None:
            by_shape = (
                2 * self._bracing.stretching(response.structure, self.members[columns]).longest
            )
        return Slopes(by_response=1.0, by_area=-1.0, by_shape=by_shape)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["buckling"] * len(columns)

    def figures(self, response: Response) -> list[Figure]:
        structure, members = response.structure, self.members
        lengths = self._bracing.lengths(structure).longest[0, members]
        stretch = lengths / self.model.lengths[members]
        scales = self._scales / self.model.gust_factors[members]
        stresses = structure.member_areas[0, members] / scales / stretch**2
        return [
            Figure("unbraced length", "length", lengths),
            Figure("Euler stress", "stress", stresses),
        ]

    def fuse(self, limits: KernelLimits) -> bool:
        if self._bracing.has_runs:  # the kernel knows only each member's own length
            return False
        limits.stress_scale[self.members, 2] = self._scales
        return True

    def tabulate(self, tables: LimitTables) -> bool:
        options, members = tables.options, self.members
        stretch = self._bracing.lengths(options).longest[0, members] / self.model.lengths[members]
        per_compression = 1 / options.areas**2
        scales = self._scales * stretch**2
        tables.limit_forces(members, scales, np.zeros_like(per_compression), per_compression)
        return True
