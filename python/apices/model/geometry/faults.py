"""Finds slips in a model's geometry. Every tolerance is a share of the model's size."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Bools, Ints
from apices.base.errors import InputError, ModelWarning, some
from apices.model.geometry.proximity import near_nodes
from apices.model.schema.fields import AXES

if TYPE_CHECKING:
    from apices.model.model import Model

SAME_PLACE = 1e-9


def held_freedoms(model: Model) -> Bools:
    """Checks the geometry. Returns the supports, and the freedoms that take no part."""
    _refuse_members_without_length(model)
    _warn_of_repeated_members(model)
    used = np.isin(np.arange(len(model.nodes)), model.ends)
    held = model.supports.fixed | ~used[:, None]
    _check_unused_nodes(model, used)
    pulls = np.abs(model.gravity).max(axis=0, initial=0)
    for axis in _flat_axes(model):
        if not held[:, axis].all():
            _refuse_loads_along(model, axis, held)
            _refuse_skew_supports_along(model, axis)
            if pulls[axis] > 1e-12 * pulls.max():
                raise InputError(f"gravity pulls in {AXES[axis]}, out of the structure's plane.")
            _warn(
                f"All nodes have the same {AXES[axis]}, so the model is solved with it held. "
                "Buckling and vibration in that direction are left out."
            )
            held[:, axis] = True
    return held


def _size(model: Model) -> float:
    return float(np.ptp(model.coordinates[model.ends.ravel()], axis=0).max())


def _repeats(rows: object) -> list[tuple[int, int]]:
    """Each row that equals an earlier one, after that one."""
    _, first, kind = np.unique(np.asarray(rows), axis=0, return_index=True, return_inverse=True)
    earlier = first[kind.ravel()]
    return [
        (int(earlier[row]), int(row)) for row in np.flatnonzero(earlier != np.arange(len(earlier)))
    ]


def _refuse_members_without_length(model: Model) -> None:
    for member in np.flatnonzero(model.lengths <= SAME_PLACE * _size(model)):
        start, end = (model.nodes[node] for node in model.ends[member])
        raise InputError(
            f"members, row {member + 1}: member {model.members[member]!r} has no length, as its "
            f"nodes {start!r} and {end!r} are at one place."
        )


def _warn_of_repeated_members(model: Model) -> None:
    pairs = _repeats(np.sort(model.ends, axis=1))
    if pairs:
        names = some(f"{model.members[a]!r} and {model.members[b]!r}" for a, b in pairs)
        _warn(f"Members {names} join the same two nodes. Both carry load.")


def _check_unused_nodes(model: Model, used: Bools) -> None:
    unused = np.flatnonzero(~used)
    if not unused.size:
        return
    loaded = np.abs(model.loads).sum(axis=(0, 2)) > 0
    matters = loaded | (model.supported.sum(axis=1) > 0)
    for pair in near_nodes(model):
        for stray, twin in (pair, pair[::-1]):
            if matters[stray] and not used[stray] and used[twin]:
                raise InputError(
                    f"nodes {model.nodes[twin]!r} and {model.nodes[stray]!r} are at one place: the "
                    "members end at the first, but a support or load is on the second."
                )
    for node in unused[loaded[unused]]:
        raise InputError(f"node {model.nodes[node]!r} carries a load, but no member ends there.")
    _warn(f"Nodes without a member are left out: {some(repr(model.nodes[n]) for n in unused)}.")


def _flat_axes(model: Model) -> Ints:
    extent = np.ptp(model.coordinates[model.ends.ravel()], axis=0)
    moves = [move.axis for variable in model.shape for move in variable.moves]
    return np.setdiff1d(np.flatnonzero(extent <= SAME_PLACE * extent.max()), moves)


def _refuse_loads_along(model: Model, axis: int, held: Bools) -> None:
    beyond_round_off = np.abs(model.loads[:, :, axis]) > 1e-12 * np.abs(model.loads).max(axis=2)
    for case, node in np.argwhere(beyond_round_off & ~held[:, axis]):
        raise InputError(
            f"load case {model.cases[case]!r} pushes node {model.nodes[node]!r} in {AXES[axis]}, "
            f"out of the structure's plane: all nodes have the same {AXES[axis]}, so no member can "
            "resist it."
        )


def _refuse_skew_supports_along(model: Model, axis: int) -> None:
    skew = np.flatnonzero(model.supports.skew[:, axis].any(axis=1))
    if skew.size:
        raise InputError(
            f"supports: the direction at node {model.nodes[skew[0]]!r} leaves the structure's "
            f"plane: all nodes have the same {AXES[axis]}."
        )


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=2)
