"""Checks a triangle mesh, and finds its parts."""

import contextlib
import io
import os
from pathlib import Path
from typing import Any

import numpy as np

from apices.core.arguments import real_array, refuse_entries
from apices.errors import InputError, optional, quoted
from apices.kernels.interface import Bools, Floats, Ints

FLAT = 1e-10  # twice the area, over the square of the triangle's size


def read_mesh(path: str | os.PathLike[str]) -> tuple[Floats, Ints]:
    meshio = optional("meshio", "mesh", "reading a mesh file")
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            mesh = meshio.read(Path(path))
    except (Exception, SystemExit) as error:  # meshio raises many kinds, and even exits
        raise InputError(
            f"{path} cannot be read as a mesh: {said.getvalue().strip() or error}"
        ) from error
    kinds = {block.type for block in mesh.cells if block.dim >= 2}
    if kinds != {"triangle"}:
        raise InputError(
            f"{path} must hold three-node triangles only, not {sorted(kinds) or 'none'}."
        )
    return mesh.points, np.vstack([block.data for block in mesh.cells if block.type == "triangle"])


def checked_mesh(nodes: object, triangles: object) -> tuple[Floats, Ints]:
    """Copies, with the triangles counterclockwise."""
    points, corners = real_array(nodes, "nodes"), real_array(triangles, "triangles")
    if (
        points.ndim != 2
        or points.shape[1] not in (2, 3)
        or corners.shape[1:] != (3,)
        or not corners.size
    ):
        raise InputError(
            "nodes and triangles need the shapes (n, 2) and (m, 3), not "
            f"{points.shape} and {corners.shape}."
        )
    refuse_entries(points, ~(np.abs(points) <= 1e100), "nodes", "finite")
    refuse_entries(
        corners,
        ~np.isin(corners, np.arange(len(points))),
        "triangles",
        f"a node from 0 to {len(points) - 1}",
    )
    if np.ptp(points[:, 2:], axis=0).sum() > 1e-9 * np.ptp(points, axis=0).max():
        raise InputError("the nodes must lie in one plane of constant z.")
    points, whole = points[:, :2].copy(), corners.astype(np.int32)
    areas = signed_areas(points, whole)
    if np.count_nonzero(areas < 0) > len(areas) / 2:
        whole, areas = whole[:, ::-1].copy(), -areas
    least = FLAT / 2 * np.abs(points[whole[:, 1:]] - points[whole[:, :1]]).sum(axis=(1, 2)) ** 2
    for bad in np.flatnonzero(areas <= least):
        fault = "flat" if areas[bad] >= -least[bad] else "inverted: it runs against the others"
        raise InputError(f"triangle {bad} (nodes {corners[bad].astype(int).tolist()}) is {fault}.")
    return points, whole


def signed_areas(nodes: Floats, triangles: Ints) -> Floats:
    a, b, c = (nodes[..., corner, :] for corner in triangles.T)
    return ((b - a)[..., 0] * (c - a)[..., 1] - (b - a)[..., 1] * (c - a)[..., 0]) / 2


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
