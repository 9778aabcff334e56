"""Finds loads that no member can carry, and loads that all go straight into the supports."""

import warnings

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.base.errors import InputError, ModelWarning, some
from apices.model.geometry.frame import Frame
from apices.model.geometry.proximity import near_nodes
from apices.model.loads.loading import Loading
from apices.model.schema.fields import AXES

ROUND_OFF = 1e-12  # as a share of the largest component of a load


def check_loads(frame: Frame, loading: Loading) -> None:
    """Raises an error or a warning for each slip in where the loads act."""
    _check_unused_nodes(frame, loading)
    for axis in frame.flat_axes:
        _check_flat_axis(frame, loading, axis)
    _warn_of_held_loads(frame, loading)


def _check_unused_nodes(frame: Frame, loading: Loading) -> None:
    names, is_used = frame.bars.nodes, frame.bars.is_used
    if is_used.all():
        return
    matters = loading.is_loaded | frame.supports.acting.any(axis=1)
    for pair in near_nodes(frame.bars):
        for stray, twin in (pair, pair[::-1]):
            if matters[stray] and not is_used[stray] and is_used[twin]:
                raise InputError(
                    f"nodes {names[twin]!r} and {names[stray]!r} are at one place: the "
                    "members end at the first, but a support or load is on the second."
                )
    loaded = np.flatnonzero(loading.is_loaded & ~is_used)
    if loaded.size:
        raise InputError(f"node {names[loaded[0]]!r} carries a load, but no member ends there.")
    unused = some(repr(names[node]) for node in np.flatnonzero(~is_used))
    warnings.warn(f"Nodes without a member are left out: {unused}.", ModelWarning, stacklevel=2)


def _check_flat_axis(frame: Frame, loading: Loading, axis: int) -> None:
    """Nothing may act out of the plane of a structure whose nodes have one place along the axis."""
    names, letter = frame.bars.nodes, AXES[axis]
    sizes = np.abs(loading.nodal)
    is_pushed = sizes[:, :, axis] > ROUND_OFF * sizes.max(axis=2)
    pushed = np.argwhere(is_pushed & ~frame.supports.fixed[:, axis])
    if pushed.size:
        case, node = pushed[0]
        raise InputError(
            f"load case {loading.cases.names[case]!r} pushes node {names[node]!r} in {letter}, "
            f"out of the structure's plane: all nodes have the same {letter}, so no member can "
            "resist it."
        )
    skew = np.flatnonzero(frame.supports.skew[:, axis].any(axis=1))
    if skew.size:
        raise InputError(
            f"supports: the direction at node {names[skew[0]]!r} leaves the structure's "
            f"plane: all nodes have the same {letter}."
        )
    pulls = np.abs(loading.cases.gravity).max(axis=0, initial=0)
    if pulls[axis] > ROUND_OFF * pulls.max():
        raise InputError(f"gravity pulls in {letter}, out of the structure's plane.")
    message = (
        f"All nodes have the same {letter}, so the model is solved with it held. "
        "Buckling and vibration in that direction are left out."
    )
    warnings.warn(message, ModelWarning, stacklevel=2)


def _warn_of_held_loads(frame: Frame, loading: Loading) -> None:
    """Warns if the supports take every load, as they do where held and free are mixed up."""
    loaded = _acting(loading.nodal)
    weighed = np.zeros_like(loaded)
    weighed[frame.bars.is_used] = _acting(loading.cases.gravity)
    free = ~frame.supports.fixed
    if (loaded & free).any():
        return
    if not (weighed & free).any() and (loaded | weighed).any():
        finding = "Every load sits on a held direction of a support, so no member carries any."
    elif loaded.any():
        finding = "Every load sits on a held direction of a support, except for the self-weight."
    else:
        return
    hint = "The supports may be stated the other way round, with the free directions as held."
    warnings.warn(f"{finding} {hint}", ModelWarning, stacklevel=2)


def _acting(by_case: Floats) -> Bools:
    """Returns whether each component is more than round-off in some case."""
    largest = np.abs(by_case).max(axis=0, initial=0)
    return largest > ROUND_OFF * largest.max()
