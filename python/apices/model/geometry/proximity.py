"""Finds nodes that a drawing would show as joined, though the model does not join them."""

import warnings
from collections.abc import Iterator

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import ModelWarning, some
from apices.model.geometry.bars import Bars

NEAR = 0.005  # as a share of the members in question, or of the median one if that is shorter
BOXES_AT_ONCE = 2_000


def warn_of_missed_joints(bars: Bars) -> None:
    is_used = bars.is_used
    twins = [pair for pair in near_nodes(bars) if is_used[list(pair)].all()]
    if twins:
        names = some(f"{bars.nodes[a]!r} and {bars.nodes[b]!r}" for a, b in twins)
        message = f"Nodes {names} are at one place or nearly so, but count as two joints."
        warnings.warn(message, ModelWarning, stacklevel=2)
    passes = [(member, node) for member, node in passed_nodes(bars) if is_used[node]]
    if passes:
        names = some(f"{bars.members[m]!r} through node {bars.nodes[n]!r}" for m, n in passes)
        message = (
            f"A member passes through a node without being joined to it: {names}. "
            "To join them, split the member at that node."
        )
        warnings.warn(message, ModelWarning, stacklevel=2)


def near_nodes(bars: Bars) -> list[tuple[int, int]]:
    """Returns the pairs of nodes that are close, beside the longest member at each."""
    points = bars.coordinates
    longest = np.zeros(len(points))
    np.maximum.at(longest, bars.ends, bars.lengths[:, None])
    reach = NEAR * np.minimum(np.where(longest > 0, longest, np.inf), np.median(bars.lengths))
    pairs: list[tuple[int, int]] = []
    for a, b in _points_in_boxes(points, points - reach[:, None], points + reach[:, None]):
        distance = np.linalg.norm(points[a] - points[b], axis=1)
        is_near = (a < b) & (distance <= np.minimum(reach[a], reach[b]))
        pairs += zip(a[is_near].tolist(), b[is_near].tolist(), strict=True)
    return sorted(pairs)


def passed_nodes(bars: Bars) -> list[tuple[int, int]]:
    """Returns each member and node where the node lies on the member, between its ends."""
    points = bars.coordinates
    start, end = points[bars.ends.T]
    reach = NEAR * np.minimum(bars.lengths, np.median(bars.lengths))
    lower, upper = np.minimum(start, end) - reach[:, None], np.maximum(start, end) + reach[:, None]
    pairs: list[tuple[int, int]] = []
    for member, node in _points_in_boxes(points, lower, upper):
        length, near = bars.lengths[member], reach[member]
        axis = bars.spans[member] / length[:, None]
        offset = points[node] - start[member]
        along = (offset * axis).sum(axis=1)
        across = np.linalg.norm(offset - along[:, None] * axis, axis=1)
        is_on = (across <= near) & (along > near) & (along < length - near)
        pairs += zip(member[is_on].tolist(), node[is_on].tolist(), strict=True)
    return sorted(pairs)


def _points_in_boxes(points: Floats, lower: Floats, upper: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Yields the indices of boxes and of the points inside them, a part at a time.

    It sweeps along the structure's longest axis, which spares every command the import of SciPy.
    """
    sweep = int(np.ptp(points, axis=0).argmax())
    order = np.argsort(points[:, sweep])
    first = points[order, sweep].searchsorted(lower[:, sweep])
    counts = points[order, sweep].searchsorted(upper[:, sweep], side="right") - first
    for start in range(0, len(lower), BOXES_AT_ONCE):
        own = counts[start : start + BOXES_AT_ONCE]
        box = start + np.repeat(np.arange(len(own)), own)
        place_in_box = np.arange(len(box)) - np.repeat(np.cumsum(own) - own, own)
        point = order[first[box] + place_in_box]
        for axis in range(points.shape[1]):
            position = points[point, axis]
            inside = (lower[box, axis] <= position) & (position <= upper[box, axis])
            box, point = box[inside], point[inside]
        yield box, point
