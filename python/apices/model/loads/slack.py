"""The members that carry only tension, and the parts of them that go slack together."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.geometry.joints import MAX_KINK, pairs_in_line

if TYPE_CHECKING:
    from apices.model.model import Model

# In buckling and vibration, a panel swings both ways, and one of its two diagonals acts in each.
SHARE_IN_MODES = 0.5


class TensionOnly:
    def __init__(self, model: Model) -> None:
        self.groups: Bools = np.array([group.rules.tension_only for group in model.groups])
        self.members: Bools = self.groups[model.group]
        self.shares_in_modes: Floats = np.where(self.groups, SHARE_IN_MODES, 1.0)  # by group
        self._runs = _runs_through_crossings(model, self.members) if self.groups.any() else []

    def slack(self, forces: Floats) -> Bools:
        """Returns which members are slack, given their forces along the last axis.

        One part of a slack member may still hold up the joint that it runs through. It counts as
        slack with the others.
        """
        is_slack = self.members & (forces <= 0)
        for run in self._runs:
            is_slack[..., run] = is_slack[..., run].any(axis=-1, keepdims=True)
        return is_slack


def _runs_through_crossings(model: Model, is_tension_only: Bools) -> list[list[int]]:
    """Returns the parts of each member that runs through joints which pass it no force.

    Such a joint has no load or support, and at most one other member, which runs through it too.
    """
    pairs = pairs_in_line(model, model.spans / model.lengths[:, None], MAX_KINK)
    lines = np.bincount(pairs.joints, minlength=len(model.nodes))
    bars = np.bincount(model.ends.ravel(), minlength=len(model.nodes))
    is_acted_on = model.loads.any(axis=(0, 2)) | model.supported.any(axis=1)
    pairs = pairs.at((bars == 2 * lines) & (lines <= 2) & ~is_acted_on)
    return [run.bars for run in pairs.among(is_tension_only).runs()]
