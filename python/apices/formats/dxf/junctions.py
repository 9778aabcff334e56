"""Finds the nodes that lie on a line between its ends."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError
from apices.model.schema.document import MAX_MEMBERS

LINES_AT_ONCE = 256
MAX_PAIRS = 20_000_000  # of a line and a node that is no further from its middle than its ends are


def nodes_on_lines(positions: Floats, ends: Ints, tolerance: float) -> dict[int, list[int]]:
    """Returns, for each line that has any, the nodes on it in order from its start.

    `ends` has the indices of two distinct positions for each line.
    """
    tree = KDTree(positions)
    starts = positions[ends[:, 0]]
    spans = positions[ends[:, 1]] - starts
    lengths = np.linalg.norm(spans, axis=1)
    found: dict[int, list[int]] = {}
    pairs = junctions = 0
    for first in range(0, len(ends), LINES_AT_ONCE):
        batch = np.arange(first, min(first + LINES_AT_ONCE, len(ends)))
        middles = starts[batch] + spans[batch] / 2
        counts = tree.query_ball_point(middles, lengths[batch] / 2, return_length=True)
        pairs += counts.sum()
        if pairs > MAX_PAIRS or junctions > MAX_MEMBERS:
            raise InputError(
                "its lines pass too many nodes to be searched for joints. The limits are "
                f"{MAX_PAIRS:,} nodes near lines, and {MAX_MEMBERS:,} on them."
            )
        line = np.repeat(batch, counts)
        node = np.fromiter(chain(*tree.query_ball_point(middles, lengths[batch] / 2)), dtype=int)

        axis = spans[line] / lengths[line, None]
        offset = positions[node] - starts[line]
        along = (offset * axis).sum(axis=1)
        across = np.linalg.norm(offset - along[:, None] * axis, axis=1)
        is_between = (along > tolerance) & (along < lengths[line] - tolerance)
        hits = np.flatnonzero(is_between & (across <= tolerance))
        junctions += len(hits)
        for hit in hits[np.argsort(along[hits])]:
            found.setdefault(int(line[hit]), []).append(int(node[hit]))
    return found
