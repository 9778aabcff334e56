"""Keeps the shape variables from warping a face in which a member runs through a joint.

Diagonals in a warped face pass each other, and no straight member could be bolted there.
"""

import numpy as np

from apices.analysis.responses import Response
from apices.base.arrays import Floats, Ints
from apices.checks.check import Check, Needs, Slopes, shape_slopes
from apices.checks.tables import LimitTables
from apices.model.geometry.joints import MAX_KINK, MAX_TILT
from apices.model.model import Model

ALIGNED = 1e-3  # a smaller ratio is round-off


class AlignmentCheck(Check):
    needs = Needs.STRUCTURE
    is_guard = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._hinges = model.joints.hinges
        self.members = self._hinges.bars[:, 0]

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        return bool(model.shape)

    def ratios(self, response: Response) -> Floats:
        ratios = self._misalignment(response.structure.spans)
        return np.where(ratios > ALIGNED, ratios, 0)

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        by_shape = shape_slopes(response.structure, lambda own: self._misalignment(own)[:, columns])
        return Slopes(by_shape=by_shape)

    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        return ["straightness"] * len(columns)

    def tabulate(self, tables: LimitTables) -> bool:
        return True  # no size changes its ratios

    def _misalignment(self, spans: Floats) -> Floats:
        """Returns each joint's kink or tilt, over the one up to which it counts as run through."""
        lengths = np.linalg.norm(spans, axis=2, keepdims=True)
        axes = np.nan_to_num(spans / np.where(lengths > 0, lengths, 1))
        first, second = np.moveaxis(axes[:, self._hinges.bars], 2, 0)
        across = second - (first * second).sum(axis=2, keepdims=True) * first
        tilts = np.array([self.model.joints.tilts(design) for design in axes])
        kinks = np.linalg.norm(across, axis=2)
        return np.maximum(kinks / MAX_KINK, tilts[:, self._hinges.joints] / MAX_TILT)
