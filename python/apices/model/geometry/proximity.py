"""Finds nodes that a drawing would show as joined, though the model does not join them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import ModelWarning, some

if TYPE_CHECKING:
    from apices.model.model import Model

NEAR = 0.005  # as a share of the members in question, or of the median one if that is shorter
BOXES_AT_ONCE = 2_000


def warn_of_missed_joints(model: Model) -> None:
    is_used = np.isin(np.arange(len(model.nodes)), model.ends)
    twins = [pair for pair in near_nodes(model) if is_used[list(pair)].all()]
    if twins:
        names = some(f"{model.nodes[a]!r} and {model.nodes[b]!r}" for a, b in twins)
        message = f"Nodes {names} are at one place or nearly so, but count as two joints."
        warnings.warn(message, ModelWarning, stacklevel=2)
    passes = [(member, node) for member, node in passed_nodes(model) if is_used[node]]
    if passes:
        names = some(f"{model.members[m]!r} through node {model.nodes[n]!r}" for m, n in passes)
        message = (
            f"A member passes through a node without being joined to it: {names}. "
            "To join them, split the member at that node."
        )
        warnings.warn(message, ModelWarning, stacklevel=2)


def near_nodes(model: Model) -> list[tuple[int, int]]:
    """Returns the pairs of nodes that are close, beside the longest member at each."""
    points = model.coordinates
    longest = np.zeros(len(points))
    np.maximum.at(longest, model.ends, model.lengths[:, None])
    reach = NEAR * np.minimum(np.where(longest > 0, longest, np.inf), np.median(model.lengths))
    pairs: list[tuple[int, int]] = []
    for a, b in _points_in_boxes(points, points - reach[:, None], points + reach[:, None]):
        distance = np.linalg.norm(points[a] - points[b], axis=1)
        is_near = (a < b) & (distance <= np.minimum(reach[a], reach[b]))
        pairs += zip(a[is_near].tolist(), b[is_near].tolist(), strict=True)
    return sorted(pairs)


def passed_nodes(model: Model) -> list[tuple[int, int]]:
    """Returns each member and node where the node lies on the member, between its ends."""
    points = model.coordinates
    start, end = points[model.ends.T]
    reach = NEAR * np.minimum(model.lengths, np.median(model.lengths))
    lower, upper = np.minimum(start, end) - reach[:, None], np.maximum(start, end) + reach[:, None]
    pairs: list[tuple[int, int]] = []
    for member, node in _points_in_boxes(points, lower, upper):
        length, near = model.lengths[member], reach[member]
        axis = model.spans[member] / length[:, None]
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
