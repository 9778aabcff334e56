"""Finds the members that run on through a joint.

Where diagonals cross, or a redundant meets a member, all bars at the joint lie in one plane. With
pins there, the structure would be a mechanism. In steel the member runs on through the joint, and
its bending holds it. Rounded coordinates lift such a joint just out of its plane, so everything
here is judged by angles.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import some
from apices.model.geometry.bars import Bars
from apices.model.schema.records import ShapeVariable

# As sines. Rounding to a millimetre kinks bars of 0.2 m by up to 1 degree.
MAX_KINK = np.sin(np.radians(1))  # between two bars that count as one straight member
MAX_TILT = np.sin(np.radians(1))  # of the bars at a joint that count as lying in a plane
WEAK_TILT = np.sin(np.radians(5))  # up to which they are too soft across it to brace a strut
TIP = np.cos(np.radians(5))


class Run(NamedTuple):
    """Bars that follow each other in a straight line, with the nodes from one end to the other."""

    bars: list[int]
    nodes: list[int]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of bars that meet in line."""

    # By pair: both bars, the far end of the first, the joint, and the far end of the second.
    rows: Ints

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def bars(self) -> Ints:
        return self.rows[:, :2]

    @property
    def nodes(self) -> Ints:
        return self.rows[:, 2:]

    @property
    def joints(self) -> Ints:
        return self.rows[:, 3]

    def at(self, is_chosen: Bools) -> Pairs:
        """Returns the pairs whose joints are among the chosen nodes."""
        return Pairs(self.rows.compress(is_chosen.take(self.joints), axis=0))

    def among(self, is_chosen: Bools) -> Pairs:
        """Returns the pairs of which both bars are chosen."""
        return Pairs(self.rows[is_chosen[self.bars].all(axis=1)])

    def runs(self) -> list[Run]:
        """Chains the pairs. A closed ring is cut open."""
        runs = []
        is_first = True
        for bar, start, end, next_pair in kernels.common().chain_pairs(self.rows).tolist():
            if is_first:
                runs.append(Run([], [start]))
            runs[-1].bars.append(bar)
            runs[-1].nodes.append(end)
            is_first = next_pair < 0
        return runs


NO_PAIRS = Pairs(np.empty((0, 5), dtype=np.int32))


class Joints:
    """How the bars of a frame meet. Pairs are only looked for if some joint is flat."""

    def __init__(self, bars: Bars, holding: Floats, shape: Sequence[ShapeVariable]) -> None:
        """`holding` is the stiffness of each node's supports, as unit springs."""
        self._bars = bars
        self._holding = holding
        self._of_all_bars = principal_stiffnesses(bars, bars.axes, holding)
        self.least_stiffness = self._of_all_bars.stiffnesses[:, 0]  # of each node, on unit springs
        # How far the bars at each node are from lying in one plane, or in 2D on one line. It is
        # the root of the sum of the squared sines of their angles to the plane that fits best.
        self.tilt = np.sqrt(np.maximum(self.least_stiffness, 0))
        if shape and self.tilt.min() <= WEAK_TILT:
            self.tilt[self._shaped_across(shape)] = np.inf
        is_flat = self.tilt <= MAX_TILT
        self.in_line = pairs_in_line(bars, MAX_KINK) if is_flat.any() else NO_PAIRS
        self.hinges = self.in_line.at(is_flat)  # the pairs whose bending holds their joint
        self.is_through: Bools = np.zeros_like(is_flat)
        self.is_through[self.hinges.joints] = True

    @cached_property
    def is_weak(self) -> Bools:
        """Whether a strut can buckle through each joint, which may be a little out of line."""
        is_weak = self.tilt <= WEAK_TILT
        if (is_weak & ~self.is_through).any():  # no member runs through a tip
            is_weak &= ~self._tips()
        return is_weak

    @cached_property
    def nearly_in_line(self) -> Pairs:
        return pairs_in_line(self._bars, WEAK_TILT) if self.is_weak.any() else NO_PAIRS

    def tilts(self, axes: Floats) -> Floats:
        """Returns the `tilt` of each node if the bars have these axes."""
        stiffnesses = principal_stiffnesses(self._bars, axes, self._holding).stiffnesses
        return np.sqrt(np.maximum(stiffnesses[:, 0], 0))

    def unheld(self, axes: Floats | None = None) -> Floats:
        """Returns for each node the projection on the directions that no bar or support holds.

        `axes` replace those of the bars. A bar whose axis is zero holds nothing.
        """
        principal = self._of_all_bars
        if axes is not None:
            principal = principal_stiffnesses(self._bars, axes, self._holding)
        free = principal.directions * (principal.stiffnesses <= WEAK_TILT**2)[:, :, None]
        return np.asarray(free.swapaxes(1, 2) @ free)

    def note(self) -> str | None:
        """Returns a sentence that says at how many joints bending holds a member, if at any."""
        count = int(self.is_through.sum())
        if not count:
            return None
        names = some(repr(self._bars.nodes[node]) for node in np.flatnonzero(self.is_through))
        return (
            f"At {count} joint{'s' if count > 1 else ''} the bars lie in a plane or a line, and a "
            f"member runs straight through. Its bending is taken to hold the joint: {names}."
        )

    def _shaped_across(self, shape: Sequence[ShapeVariable]) -> list[int]:
        """Returns the flat nodes that a shape variable moves out of their plane, on their own.

        Such a node is the apex of an arch that only starts out shallow.
        """
        ends = self._bars.ends
        unheld = self.unheld()
        nodes = []
        for variable in shape:
            moved_together = ends[np.isin(ends, variable.nodes).all(axis=1)]
            nodes += [
                node
                for node, axis, _ in variable.moves
                if node not in moved_together and unheld[node, axis, axis] > 0.5
            ]
        return nodes

    def _tips(self) -> Bools:
        """Returns whether all bars leave each node in nearly one direction, as at a spire."""
        bars = self._bars
        sums = np.zeros_like(bars.coordinates)
        np.add.at(sums, bars.ends, bars.axes[:, None] * [[1], [-1]])
        return np.asarray(np.linalg.norm(sums, axis=1) >= TIP * bars.bars_at_nodes)


class Principal(NamedTuple):
    """The principal stiffnesses of each node, with the least first."""

    stiffnesses: Floats  # node, direction
    directions: Floats  # node, direction, axis


def principal_stiffnesses(bars: Bars, axes: Floats, holding: Floats) -> Principal:
    """Takes each bar as a unit spring along its axis, and adds each node's matrix in `holding`."""
    stiffnesses, directions = kernels.common().principal_stiffnesses(
        bars.ends, axes, holding.reshape(len(holding), -1)
    )
    return Principal(stiffnesses, directions.reshape(holding.shape))


def pairs_in_line(bars: Bars, max_kink: float) -> Pairs:
    """A bar pairs once at each end: with one of its own group if it can, and the straightest."""
    return Pairs(kernels.common().pairs_in_line(bars.ends, bars.axes, bars.group, max_kink))
