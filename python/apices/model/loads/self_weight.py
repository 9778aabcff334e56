"""The weight of the members. Half of a member's weight acts at each of its ends."""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import LoadTrend
from apices.model.geometry.bars import Bars
from apices.model.loads.load import Designs, Load


class SelfWeight(Load):
    is_in_kernel = True

    def __init__(self, bars: Bars, unit_weight: Floats, gravity: Floats) -> None:
        self._bars = bars
        self._unit_weight = unit_weight  # member: of a unit of volume, under standard gravity
        self._gravity = gravity  # case, axis

    def of_members(self, designs: Designs) -> Floats:
        """Returns each member's weight under standard gravity, by design."""
        areas = designs.weighed_areas.take(self._bars.group, axis=1)
        return areas * self._unit_weight * designs.lengths

    def nodal(self, designs: Designs, cases: Ints) -> Floats:
        ends, count = self._bars.ends.ravel(), len(self._bars.nodes)
        at_ends = (self.of_members(designs) / 2).repeat(2, axis=1)
        weights = np.array([np.bincount(ends, design, count) for design in at_ends])
        by_axis = self._gravity.take(cases, axis=0)[:, :, None] * weights[:, None, None]
        return by_axis.swapaxes(2, 3)  # the products run fastest along the nodes

    def slopes_by_area(self, design: Designs, cases: Ints, motions: Floats) -> Floats:
        return self._bars.summed_by_group(self._work(design, cases, motions))

    def slopes_by_shape(self, design: Designs, cases: Ints, motions: Floats) -> Floats:
        return design.by_lengths(self._work(design, cases, motions))

    def trend(self, design: Designs, options: Designs, cases: Ints) -> LoadTrend:
        exposure = self._unit_weight * self._bars.lengths
        return LoadTrend(self._gravity[cases], exposure, options.weighed_areas)

    def _work(self, design: Designs, cases: Ints, motions: Floats) -> Floats:
        """Returns the work of each member's weight, which grows with its area and its length."""
        start, end = self._bars.ends.T
        falls = (motions @ self._gravity[cases, :, None])[:, :, 0]
        return (falls[:, start] + falls[:, end]) * (self.of_members(design) / 2)
