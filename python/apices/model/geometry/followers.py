"""Keeps the joints that a member runs through on that member, wherever its ends are."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.geometry.bars import Bars
from apices.model.geometry.joints import MAX_KINK, Joints, Pairs, Run
from apices.model.schema.records import ShapeVariable

MAX_BOW = 0.0025  # the offset that rounding can explain, as a share of the member's whole length
ROUND_OFF = 1e-13  # of a kink, in radians
MAX_SWEEPS = 60  # for followers that hang on each other in a circle, and only converge
PULL_ALONG = 1e-9  # keeps a crossing solvable if its members become parallel


class Followers:
    """A follower lies on one straight line or more, each between two other nodes.

    On one line it keeps its share of the way. On several it is their crossing, or the point
    nearest to them all. The ends of a line may be followers themselves.
    """

    def __init__(self, bars: Bars, pairs: Pairs) -> None:
        """`pairs` are those whose joints may follow."""
        runs = [run for run in pairs.runs() if _is_straight(bars, run)]
        lines_at = np.bincount([node for run in runs for node in run.nodes[1:-1]] or [0])
        lines = [line for run in runs for line in _lines(run, lines_at > 1)]
        start, follower, end = np.array(lines, dtype=int).reshape(-1, 3).T
        self._start, self._end = start, end
        self.nodes, self._follower, self._line_count = np.unique(
            follower, return_inverse=True, return_counts=True
        )
        self._share = _shares(*bars.coordinates[[start, follower, end]])
        self._sweeps = self._depth(len(bars.nodes))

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


def following_pairs(
    bars: Bars, joints: Joints, is_supported: Bools, shape: Sequence[ShapeVariable]
) -> Pairs:
    """Returns those at the through joints, and at nodes from which only redundants go to them.

    The second kind is where redundants from two faces meet a leg. A shape variable may claim it.
    """
    in_line = joints.in_line
    is_brace = np.ones(bars.ends.shape, dtype=bool)  # not in line with another bar at that end
    for side in in_line.bars.T:
        is_brace[side, (bars.ends[side, 1] == in_line.joints).astype(int)] = False
    is_redundant = (is_brace & joints.is_through[bars.ends])[:, ::-1]  # seen from its other end

    only_redundants = np.zeros(len(bars.nodes), dtype=bool)
    only_redundants[bars.ends[is_brace]] = True
    only_redundants[bars.ends[is_brace & ~is_redundant]] = False
    only_redundants[[node for variable in shape for node in variable.nodes]] = False
    return in_line.at((joints.is_through | only_redundants) & ~is_supported)


def has_kinks(bars: Bars, pairs: Pairs) -> bool:
    """Returns whether the bars of some pair are out of line by more than round-off."""
    first, second = bars.axes.take(pairs.bars.T, axis=0)
    signs = np.sign(np.einsum("pa,pa->p", first, second))
    return bool(np.abs(first - signs[:, None] * second).max(initial=0) > ROUND_OFF)


def _is_straight(bars: Bars, run: Run) -> bool:
    """A member that is bowed by more than rounding explains is meant to be, and stays so."""
    start, *_, end = bars.coordinates[run.nodes]
    if run.nodes[0] == run.nodes[-1]:
        return False
    inner = bars.coordinates[run.nodes[1:-1]]
    on_chord = start + _shares(start, inner, end)[:, None] * (end - start)
    lengths = bars.lengths[run.bars]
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
