"""Turns the triangles of a mesh counterclockwise, and refuses those that are flat or folded."""

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError

FLAT = 1e-10  # twice the area, over the square of the triangle's size


def counterclockwise(nodes: Floats, triangles: Ints) -> Ints:
    """Returns a copy in which every triangle runs counterclockwise.

    A mesher runs round each surface in that surface's own sense, so the sense of a triangle says
    nothing about it. A fold shows in two triangles that lie on the same side of their common edge.
    """
    areas = signed_areas(nodes, triangles)
    _refuse_flat(nodes, triangles, areas)
    is_clockwise = areas < 0
    turned = triangles.copy()
    turned[is_clockwise] = triangles[is_clockwise, ::-1]
    _refuse_folds(triangles, turned, is_clockwise)
    return turned


def signed_areas(nodes: Floats, triangles: Ints) -> Floats:
    """Returns the area of each triangle, which is negative if the triangle runs clockwise."""
    a, b, c = (nodes[..., corner, :] for corner in triangles.T)
    return cross(b - a, c - a) / 2


def cross(first: Floats, second: Floats) -> Floats:
    """Returns the cross product of plane vectors."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def distinct(triangles: Ints) -> Ints:
    """Returns, in order, the numbers of the triangles whose three nodes no earlier one has."""
    _, first = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)
    return np.sort(first)


def _refuse_flat(nodes: Floats, triangles: Ints, areas: Floats) -> None:
    sides = nodes[triangles[:, 1:]] - nodes[triangles[:, :1]]
    sizes = np.abs(sides).sum(axis=(1, 2))
    flat = np.flatnonzero(2 * np.abs(areas) <= FLAT * sizes**2)
    if flat.size:
        raise InputError(f"{_named(flat[0], triangles)} is flat.")


def _refuse_folds(given: Ints, turned: Ints, is_clockwise: Bools) -> None:
    """Counterclockwise triangles on opposite sides of an edge run along it in opposite ways."""
    numbers = distinct(turned)
    starts = turned[numbers].astype(np.int64)
    ends = np.roll(starts, 1, axis=1)
    directed_edges = starts * (starts.max() + 1) + ends
    edges, uses = np.unique(directed_edges, return_counts=True)
    if uses.max() == 1:
        return
    pair = numbers[(directed_edges == edges[uses.argmax()]).any(axis=1)]
    sound, folded = pair[:2]
    is_mostly_clockwise = 2 * is_clockwise.sum() > len(is_clockwise)
    if is_clockwise[sound] != is_mostly_clockwise:
        sound, folded = folded, sound
    raise InputError(
        f"{_named(folded, given)} is inverted: it folds over {_named(sound, given)}, as both lie "
        "on the same side of their common edge."
    )


def _named(number: int, triangles: Ints) -> str:
    return f"triangle {number} (nodes {triangles[number].tolist()})"
