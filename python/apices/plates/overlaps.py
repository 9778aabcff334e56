"""Finds triangles that repeat, overlap, or touch without being joined."""

import warnings

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.errors import ModelWarning, some
from apices.plates.mesh import boundary_edges
from apices.plates.orientation import cross, distinct, signed_areas

TOUCHING = 1e-4  # a gap, as a share of a triangle's height; files round their coordinates


def warn_of_repeats(triangles: Ints) -> None:
    """Warns of triangles that have the nodes of an earlier one."""
    repeats = np.setdiff1d(np.arange(len(triangles)), distinct(triangles))
    if repeats.size:
        message = (
            f"These triangles have the nodes of earlier ones: {some(map(str, repeats))}. Each adds "
            "its thickness there. Leave them out unless that is meant."
        )
        warnings.warn(message, ModelWarning, stacklevel=3)


def warn_of_seams(nodes: Floats, triangles: Ints) -> None:
    """Warns if the middle of a boundary edge lies in or on a triangle other than its own."""
    edges = boundary_edges(triangles)
    middles = nodes[edges].mean(axis=1)
    edge, triangle = _near_pairs(middles, nodes[triangles])
    corners = triangles[triangle]

    # The barycentric coordinates of a point in a triangle are all positive.
    rays = nodes[corners] - middles[edge, None]
    areas = signed_areas(nodes, corners)
    barycentric = cross(rays, np.roll(rays, -1, axis=1)) / (2 * areas[:, None])
    touches = barycentric.min(axis=1) > -TOUCHING
    shared_nodes = (corners[:, :, None] == edges[edge, None]).sum(axis=(1, 2))
    found = np.flatnonzero(touches & (shared_nodes < 2))
    if found.size:
        start, end = edges[edge[found[0]]]
        message = (
            f"The edge from node {start} to node {end} lies in or on triangle "
            f"{triangle[found[0]]}, but is not joined to it, so the plate has a crack or an "
            "overlap there. Unless that is meant, mesh the parts with common nodes."
        )
        warnings.warn(message, ModelWarning, stacklevel=3)


def _near_pairs(points: Floats, corners: Floats) -> tuple[Ints, Ints]:
    """Returns the numbers of each point and triangle that are near enough to touch."""
    from scipy.spatial import KDTree

    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    near = KDTree(points).query_ball_point(centres, radii * (1 + TOUCHING))
    counts = [len(own) for own in near]
    return np.concatenate(near).astype(int), np.repeat(np.arange(len(corners)), counts)
