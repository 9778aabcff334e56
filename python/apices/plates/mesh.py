"""Checks a triangle mesh, and finds its parts."""

from typing import Any

import numpy as np

from apices.base.arguments import real_array, refuse_entries
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError, quoted
from apices.plates.orientation import counterclockwise, distinct

MAX_COORDINATE = 1e100  # so that its square is finite
SAME_PLANE = 1e-9  # the range of z, as a share of the mesh's size


def checked_mesh(nodes: object, triangles: object) -> tuple[Floats, Ints]:
    """Returns copies, with the nodes in two dimensions and the triangles counterclockwise."""
    points = real_array(nodes, "nodes")
    corners = real_array(triangles, "triangles")
    if points.shape[1:] not in ((2,), (3,)) or corners.shape[1:] != (3,) or not corners.size:
        raise InputError(
            "nodes and triangles need the shapes (n, 2) and (m, 3), not "
            f"{points.shape} and {corners.shape}."
        )
    refuse_entries(points, ~(np.abs(points) <= MAX_COORDINATE), "nodes", "finite")
    is_node = np.isin(corners, np.arange(len(points)))
    refuse_entries(corners, ~is_node, "triangles", f"a node from 0 to {len(points) - 1}")
    if points.shape[1] == 3:
        _require_plane(points)
    points = points[:, :2].copy()
    return points, counterclockwise(points, corners.astype(np.int32))


def _require_plane(points: Floats) -> None:
    z = points[:, 2]
    if np.ptp(z) > SAME_PLANE * np.ptp(points, axis=0).max():
        raise InputError(
            f"the nodes must lie in one plane of constant z, but node {z.argmin()} has "
            f"z = {z.min():.12g}, and node {z.argmax()} has z = {z.max():.12g}."
        )


def boundary_edges(triangles: Ints) -> Ints:
    """Returns the two nodes of each edge that has the plate on one side only."""
    edges, _, uses = edges_of(triangles[distinct(triangles)])
    return edges[uses == 1]


def edges_of(triangles: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct edges, the three of each triangle, and how many triangles each has."""
    pairs = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2)
    edges, which, uses = np.unique(
        pairs.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True
    )
    return edges, which.reshape(-1, 3), uses


def require_held(nodes: Floats, triangles: Ints, held: Bools) -> None:
    """Triangles that share edges move as one body, and each body needs its own supports."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    which = edges_of(triangles)[1]
    touches = sparse.csr_array((np.ones(which.size), (np.arange(which.size) // 3, which.ravel())))
    count, body = connected_components(touches @ touches.T, directed=False)
    for part in np.argsort(np.bincount(body)):
        own = np.unique(triangles[body == part])
        x, y = ((nodes[own] - nodes[own].mean(axis=0)) / np.ptp(nodes[own])).T
        rigid = np.array([[x**0, 0 * x], [0 * x, x**0], [-y, x]]).transpose(2, 1, 0)
        if np.linalg.matrix_rank(np.vstack([rigid[held[own]], np.zeros(3)]), rtol=1e-9) == 3:
            continue
        if count == 1:
            raise InputError("the plate is free to move as a whole: it needs more supports.")
        raise InputError(
            f"triangle {np.argmax(body == part)} is unconnected: it shares "
            "no chain of edges with enough supports."
        )


def selection(chosen: Any, nodes: Floats, place: str) -> Bools:
    """From a node, a list of them, a mask, or a function of the arrays x and y that gives one."""
    given = np.asarray(chosen(*nodes.T) if callable(chosen) else chosen)
    if given.dtype == bool and given.shape == (len(nodes),):
        mask = given
    elif given.dtype.kind in "iu" and np.isin(given, np.arange(len(nodes))).all():
        mask = np.isin(np.arange(len(nodes)), given)
    else:
        raise InputError(
            f"{place}: nodes are a mask, or numbers from 0 to {len(nodes) - 1}, "
            f"not {quoted(given.tolist())}."
        )
    if not mask.any():
        raise InputError(f"{place} selects no node.")
    return mask
