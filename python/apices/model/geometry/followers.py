"""Keeps the joints that a member runs through on that member, wherever its ends are."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.geometry.joints import MAX_KINK, Run

if TYPE_CHECKING:
    from apices.model.model import Model

MAX_BOW = 0.0025  # the offset that rounding can explain, as a share of the member's whole length
MAX_SWEEPS = 60  # for followers that hang on each other in a circle, and only converge
PULL_ALONG = 1e-9  # keeps a crossing solvable if its members become parallel


class Followers:
    """A follower lies on one straight line or more, each between two other nodes.

    On one line it keeps its share of the way. On several it is their crossing, or the point
    nearest to them all. The ends of a line may be followers themselves.
    """

    def __init__(self, model: Model) -> None:
        runs = model.joints.in_line.at(_may_follow(model)).runs()
        runs = [run for run in runs if _is_straight(model, run)]
        lines_at = np.bincount([node for run in runs for node in run.nodes[1:-1]] or [0])
        lines = [line for run in runs for line in _lines(run, lines_at > 1)]
        start, follower, end = np.array(lines, dtype=int).reshape(-1, 3).T
        self._start, self._end = start, end
        self.nodes, self._follower, self._line_count = np.unique(
            follower, return_inverse=True, return_counts=True
        )
        self._share = _shares(*model.coordinates[[start, follower, end]])
        self._sweeps = self._depth(len(model.nodes))

    def place(self, coordinates: Floats) -> None:
        """Moves the followers in an array by node, design and axis. It may be complex."""
        for _ in range(self._sweeps):
            start, end = coordinates[self._start], coordinates[self._end]
            coordinates[self.nodes] = self._nearest_points(start, end - start)

    def _nearest_points(self, start: Floats, span: Floats) -> Floats:
        on_line = start + self._share[:, None, None] * span
        points = self._summed(on_line) / self._line_count[:, None, None]

        # The offset from there that minimizes the sum of the squared distances to the lines.
        identity = np.eye(span.shape[-1])
        square = (span * span).sum(axis=-1) + np.finfo(float).tiny
        across = identity - span[..., :, None] * span[..., None, :] / square[..., None, None]
        pulls = (across * (on_line - points[self._follower])[..., None, :]).sum(axis=-1)
        is_crossing = self._line_count > 1
        matrices = self._summed(across)[is_crossing] + PULL_ALONG * identity
        offsets = np.linalg.solve(matrices, self._summed(pulls)[is_crossing, ..., None])
        points[is_crossing] += offsets[..., 0]
        return points

    def _summed(self, by_line: Floats) -> Floats:
        sums = np.zeros_like(by_line, shape=(len(self.nodes), *by_line.shape[1:]))
        np.add.at(sums, self._follower, by_line)
        return sums

    def _depth(self, node_count: int) -> int:
        """Returns the length of the longest chain of followers that hang on each other."""
        depth = np.zeros(node_count, dtype=int)
        for _ in range(MAX_SWEEPS):
            deepest_end = np.maximum(depth[self._start], depth[self._end])
            np.maximum.at(depth, self.nodes[self._follower], deepest_end + 1)
        return min(int(depth.max()), MAX_SWEEPS)


def _may_follow(model: Model) -> Bools:
    """Returns the through joints, and the nodes on a member from which only redundants go to them.

    The second kind is where redundants from two faces meet a leg. A shape variable may claim it.
    """
    joints = model.joints
    is_brace = np.ones(model.ends.shape, dtype=bool)  # not in line with another bar at that end
    for bars in joints.in_line.bars.T:
        is_brace[bars, (model.ends[bars, 1] == joints.in_line.joints).astype(int)] = False
    is_redundant = (is_brace & joints.is_through[model.ends])[:, ::-1]  # seen from its other end

    def at_nodes(bar_ends: Bools) -> Bools:
        return np.isin(np.arange(len(model.nodes)), model.ends[bar_ends])

    only_redundants = at_nodes(is_brace) & ~at_nodes(is_brace & ~is_redundant)
    only_redundants[[node for variable in model.shape for node in variable.nodes]] = False
    return (joints.is_through | only_redundants) & ~model.supported.any(axis=1)


def _is_straight(model: Model, run: Run) -> bool:
    """A member that is bowed by more than rounding explains is meant to be, and stays so."""
    start, *_, end = model.coordinates[run.nodes]
    if run.nodes[0] == run.nodes[-1]:
        return False
    inner = model.coordinates[run.nodes[1:-1]]
    on_chord = start + _shares(start, inner, end)[:, None] * (end - start)
    lengths = model.lengths[run.bars]
    allowed = np.minimum(MAX_KINK * np.minimum(lengths[:-1], lengths[1:]), MAX_BOW * lengths.sum())
    return bool((np.linalg.norm(inner - on_chord, axis=1) <= allowed).all())


def _lines(run: Run, is_crossing: Bools) -> list[tuple[int, int, int]]:
    """Returns each inner node between the two that it follows.

    A crossing follows the ends of the run. Any other node follows the nearest crossings or ends,
    so that the nodes keep their order.
    """
    nodes = run.nodes
    crossings = [index for index in range(1, len(nodes) - 1) if is_crossing[nodes[index]]]
    lines = [(nodes[0], nodes[index], nodes[-1]) for index in crossings]
    for before, after in pairwise([0, *crossings, len(nodes) - 1]):
        lines += [(nodes[before], node, nodes[after]) for node in nodes[before + 1 : after]]
    return lines


def _shares(start: Floats, point: Floats, end: Floats) -> Floats:
    """Returns how far each point lies along its line, from 0 at the start to 1 at the end."""
    span = end - start
    return np.asarray(((point - start) * span).sum(axis=-1) / (span * span).sum(axis=-1))
