"""The mesh of a response surface (Duarte 2021, section 3). Points lie in about the unit cube."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from apices.kernels.interface import Floats, Ints

BLENDED = 1.4  # an element fades out where its vertex is this many times as far as the nearest


def niches(x: Floats, values: Floats, reach: Callable[[Floats], Ints]) -> Ints:
    """LOR2's algorithm 1 with unlimited apices. `reach` lists the points within an apex's radius,
    which may differ from apex to apex."""
    niche, count = np.full(len(x), -1), 0
    for point in np.argsort(values, kind="stable").tolist():
        if niche[point] < 0:
            near = np.append(reach(x[point]), point).astype(int)
            niche[near[niche[near] < 0]] = count
            count += 1
    return niche


def polarization_vertices(x: Floats, niche: Ints, least: int) -> Floats:
    """The niches' centres, without those whose Voronoi element has fewer than `least` points."""
    sums = np.column_stack([np.bincount(niche, column) for column in x.T])
    vertices: Floats = sums / np.bincount(niche)[:, None]
    while len(vertices) > 1:
        counts = np.bincount(owners(vertices, x), minlength=len(vertices))
        small = np.argsort(counts, kind="stable")[: np.count_nonzero(counts < least)]
        if not small.size:
            break
        vertices = np.delete(vertices, small[: (len(small) + 1) // 2], axis=0)  # the rest may grow
    return vertices


def owners(vertices: Floats, x: Floats) -> Ints:
    return np.asarray(KDTree(vertices).query(x)[1])


def members(owner: Ints, count: int) -> list[Ints]:
    """For each of `count` owners, its rows."""
    order = np.argsort(owner, kind="stable")
    return np.split(order, owner[order].searchsorted(np.arange(1, count)))


def blend_weights(vertices: Floats, x: Floats) -> tuple[Ints, Floats]:
    """The nearest elements of each point, and weights that sum to 1. A weight falls to 0 before its
    element leaves the list, so the blend has no jumps."""
    count = min(2 * x.shape[1] + 3, 12, len(vertices) + 1)
    distances, nearest = (np.reshape(a, (len(x), count)) for a in KDTree(vertices).query(x, count))
    edge = np.minimum(distances[:, -1:], BLENDED * distances[:, :1]) + 1e-14
    weights = (edge - distances[:, :-1]).clip(0) ** 2
    weights[:, 0] += 1e-300
    return nearest[:, :-1], weights / weights.sum(axis=1, keepdims=True)
