"""Finds the members that run on through a joint.

Where diagonals cross, or a redundant meets a member, all bars at the joint lie in one plane. With
pins there, the structure would be a mechanism. In steel the member runs on through the joint, and
its bending holds it. Rounded coordinates lift such a joint just out of its plane, so everything
here is judged by angles.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import some

if TYPE_CHECKING:
    from apices.model.model import Model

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

    bars: Ints  # pair, side
    nodes: Ints  # pair; the far end of the first bar, the joint, the far end of the second

    def __len__(self) -> int:
        return len(self.bars)

    @property
    def joints(self) -> Ints:
        return self.nodes[:, 1]

    def at(self, is_chosen: Bools) -> Pairs:
        """Returns the pairs whose joints are among the chosen nodes."""
        keep = is_chosen[self.joints]
        return Pairs(self.bars[keep], self.nodes[keep])

    def among(self, is_chosen: Bools) -> Pairs:
        """Returns the pairs of which both bars are chosen."""
        keep = is_chosen[self.bars].all(axis=1)
        return Pairs(self.bars[keep], self.nodes[keep])

    def runs(self) -> list[Run]:
        """Chains the pairs. A closed ring is cut open."""
        onward: dict[tuple[int, int], tuple[int, int]] = {}  # (bar, node) to (next bar, next node)
        pairs = list(zip(self.bars.tolist(), self.nodes.tolist(), strict=True))
        for (first, second), (start, joint, end) in pairs:
            onward[first, joint] = second, end
            onward[second, joint] = first, start
        taken: set[int] = set()

        def follow(bar: int, node: int) -> Run:
            run = Run([], [])
            while bar not in taken:
                taken.add(bar)
                run.bars.append(bar)
                run.nodes.append(node)
                bar, node = onward.get((bar, node), (bar, node))
            return run

        runs = []
        for (first, second), (start, joint, end) in pairs:
            if first not in taken:
                behind, ahead = follow(first, start), follow(second, end)
                nodes = [*reversed(behind.nodes), joint, *ahead.nodes]
                runs.append(Run([*reversed(behind.bars), *ahead.bars], nodes))
        return runs


class Joints:
    """How the bars of a model meet. Pairs are only looked for if some joint is flat."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._axes = axes = model.spans / model.lengths[:, None]
        self.tilt = tilts(self.holding(axes, np.ones(len(axes), dtype=bool)))
        self.tilt[self._shaped_across()] = np.inf
        is_flat = self.tilt <= MAX_TILT
        self.in_line = pairs_in_line(model, axes, MAX_KINK) if is_flat.any() else _pairs([], [])
        self.hinges = self.in_line.at(is_flat)  # the pairs whose bending holds their joint
        self.is_through: Bools = np.isin(np.arange(len(is_flat)), self.hinges.joints)

        # A strut can also buckle through a joint that is a little out of line.
        self.is_weak: Bools = self.tilt <= WEAK_TILT
        if self.is_weak.any():
            self.is_weak &= ~self._tips()
        self.nearly_in_line = _pairs([], [])
        if self.is_weak.any():
            self.nearly_in_line = pairs_in_line(model, axes, WEAK_TILT)

    def holding(self, axes: Floats, present: Bools) -> Floats:
        """Returns the stiffness of each node on unit springs: its present bars and its supports."""
        model = self._model
        matrices = model.holding.copy()
        springs = axes[present, :, None] * axes[present, None, :]
        np.add.at(matrices, model.ends[present], springs[:, None])
        return matrices

    def unheld(self, present: Bools, tilt: float, axes: Floats | None = None) -> Floats:
        """Returns for each node the projection on the directions that no bar or support holds."""
        stiffness, directions = np.linalg.eigh(
            self.holding(self._axes if axes is None else axes, present)
        )
        free = directions * (stiffness <= tilt**2)[:, None, :]
        return np.asarray(free @ free.swapaxes(1, 2))

    def _shaped_across(self) -> list[int]:
        """Returns the flat nodes that a shape variable moves out of their plane, on their own.

        Such a node is the apex of an arch that only starts out shallow.
        """
        model = self._model
        if not model.shape or self.tilt.min() > WEAK_TILT:
            return []
        unheld = self.unheld(np.ones(len(self._axes), dtype=bool), WEAK_TILT)
        nodes = []
        for variable in model.shape:
            moved_together = model.ends[np.isin(model.ends, variable.nodes).all(axis=1)]
            nodes += [
                node
                for node, axis, _ in variable.moves
                if node not in moved_together and unheld[node, axis, axis] > 0.5
            ]
        return nodes

    def _tips(self) -> Bools:
        """Returns whether all bars leave each node in nearly one direction, as at a spire."""
        ends = self._model.ends
        sums = np.zeros_like(self._model.coordinates)
        np.add.at(sums, ends, self._axes[:, None] * [[1], [-1]])
        counts = np.bincount(ends.ravel(), minlength=len(sums))
        return np.asarray(np.linalg.norm(sums, axis=1) >= TIP * counts)


def through_joints_note(model: Model) -> str | None:
    """Returns a sentence that says at how many joints bending holds a member, if at any."""
    count = int(model.joints.is_through.sum())
    if not count:
        return None
    names = some(repr(model.nodes[node]) for node in np.flatnonzero(model.joints.is_through))
    return (
        f"At {count} joint{'s' if count > 1 else ''} the bars lie in a plane or a line, and a "
        f"member runs straight through. Its bending is taken to hold the joint: {names}."
    )


def is_planar(model: Model) -> bool:
    """Returns whether all members lie in one plane, to the rounding of the coordinates."""
    if model.dimensions == 2:
        return True
    axes = model.spans / model.lengths[:, None]
    normal = np.linalg.eigh(axes.T @ axes)[1][:, 0]
    return bool(np.abs(axes @ normal).max() <= MAX_TILT)


def tilts(holding: Floats) -> Floats:
    """Returns how far the bars at each node are from lying in one plane, or in 2D on one line.

    It is the root of the sum of the squared sines of their angles to the plane that fits best.
    """
    return np.sqrt(np.maximum(np.linalg.eigvalsh(holding)[..., 0], 0))


def pairs_in_line(model: Model, axes: Floats, max_kink: float) -> Pairs:
    """A bar pairs once at each end: with one of its own group if it can, and the straightest."""
    bars_at = defaultdict(list)
    for bar, (start, end) in enumerate(model.ends.tolist()):
        bars_at[start].append((bar, end, axes[bar]))
        bars_at[end].append((bar, start, -axes[bar]))
    pairs, nodes = [], []
    for joint in sorted(bars_at):
        bars, far_ends, directions = zip(*bars_at[joint], strict=True)
        cosines = np.inner(directions, directions)
        candidates = [
            (model.group[bars[a]] != model.group[bars[b]], cosines[a, b], a, b)
            for a, b in np.argwhere(np.triu(cosines <= -np.sqrt(1 - max_kink**2))).tolist()
        ]
        paired: set[int] = set()
        for *_, a, b in sorted(candidates):
            if paired.isdisjoint((a, b)):
                paired.update((a, b))
                pairs.append((bars[a], bars[b]))
                nodes.append((far_ends[a], joint, far_ends[b]))
    return _pairs(pairs, nodes)


def _pairs(bars: list[tuple[int, int]], nodes: list[tuple[int, int, int]]) -> Pairs:
    return Pairs(
        np.array(bars, dtype=int).reshape(-1, 2), np.array(nodes, dtype=int).reshape(-1, 3)
    )
