"""Finds slips in the nodes and members of a model. Every tolerance is a share of its size."""

import warnings

import numpy as np

from apices.base.arrays import Ints
from apices.base.errors import InputError, ModelWarning, some
from apices.model.geometry.bars import Bars
from apices.model.geometry.frame import SAME_PLACE


def check_members(bars: Bars) -> None:
    """Refuses a member without a length, and warns of two members between the same nodes."""
    too_short = np.flatnonzero(bars.lengths <= SAME_PLACE * bars.extent.max())
    if too_short.size:
        member = too_short[0]
        start, end = (bars.nodes[node] for node in bars.ends[member])
        raise InputError(
            f"members, row {member + 1}: member {bars.members[member]!r} has no length, as its "
            f"nodes {start!r} and {end!r} are at one place."
        )
    pairs = _repeats(np.sort(bars.ends, axis=1))
    if pairs:
        names = some(f"{bars.members[a]!r} and {bars.members[b]!r}" for a, b in pairs)
        message = f"Members {names} join the same two nodes. Both carry load."
        warnings.warn(message, ModelWarning, stacklevel=2)


def _repeats(rows: Ints) -> list[tuple[int, int]]:
    """Each row that equals an earlier one, after that one."""
    _, first, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    earlier = first[kind.ravel()]
    return [
        (int(earlier[row]), int(row)) for row in np.flatnonzero(earlier != np.arange(len(earlier)))
    ]
