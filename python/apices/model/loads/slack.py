"""The members that carry only tension, and the parts of them that go slack together."""

from collections.abc import Sequence

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.geometry.frame import Frame
from apices.model.geometry.joints import MAX_KINK, pairs_in_line
from apices.model.loads.loading import Loading
from apices.model.sections.groups import Group

# In buckling and vibration, a panel swings both ways, and one of its two diagonals acts in each.
SHARE_IN_MODES = 0.5


class TensionOnly:
    def __init__(self, frame: Frame, groups: Sequence[Group], loading: Loading) -> None:
        self.groups: Bools = np.array([group.rules.tension_only for group in groups])
        self.members: Bools = self.groups[frame.bars.group]
        self.shares_in_modes: Floats = np.where(self.groups, SHARE_IN_MODES, 1.0)  # by group
        self._runs = []
        if self.groups.any():
            self._runs = _runs_through_crossings(frame, loading.is_loaded, self.members)

    def slack(self, forces: Floats) -> Bools:
        """Returns which members are slack, given their forces along the last axis.

        One part of a slack member may still hold up the joint that it runs through. It counts as
        slack with the others.
        """
        is_slack = self.members & (forces <= 0)
        for run in self._runs:
            is_slack[..., run] = is_slack[..., run].any(axis=-1, keepdims=True)
        return is_slack


def _runs_through_crossings(
    frame: Frame, is_loaded: Bools, is_tension_only: Bools
) -> list[list[int]]:
    """Returns the parts of each member that runs through joints which pass it no force.

    Such a joint has no load or support, and at most one other member, which runs through it too.
    """
    pairs = pairs_in_line(frame.bars, MAX_KINK)
    lines = np.bincount(pairs.joints, minlength=len(is_loaded))
    bars = frame.bars.bars_at_nodes
    is_acted_on = is_loaded | frame.supports.acting.any(axis=1)
    pairs = pairs.at((bars == 2 * lines) & (lines <= 2) & ~is_acted_on)
    return [run.bars for run in pairs.among(is_tension_only).runs()]
