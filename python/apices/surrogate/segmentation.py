"""The response surface mesh of Duarte (2021), and the blend of its elements.

LOR2 splits the points into niches: the lowest point that has none yet becomes an apex, and its
niche is the free points near it. The centre of a niche is a polarization vertex, and its element
is the Voronoi cell about it. All points are scaled to about the unit cube.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from apices.base.arrays import Floats, Ints

NO_NICHE = -1
FADE_OUT = 1.4  # an element has no weight where its vertex is this many times as far as the nearest
MAX_BLENDED = 11  # elements at one point, which bounds the cost of a prediction in many dimensions
ROUND_OFF = 1e-14  # of a distance, so that vertices that are equally far all get a weight
TINY = 1e-300


def niches(x: Floats, values: Floats, points_near: Callable[[Floats], Ints]) -> Ints:
    """Returns the niche of each point, by LOR2's algorithm 1 with no limit on the apices.

    `points_near` gives the rows within the radius of an apex, which may differ from apex to apex.
    """
    niche = np.full(len(x), NO_NICHE)
    niche_count = 0
    for row in np.argsort(values, kind="stable").tolist():
        is_apex = niche[row] == NO_NICHE
        if is_apex:
            near = np.append(points_near(x[row]), row).astype(int)
            unclaimed = near[niche[near] == NO_NICHE]
            niche[unclaimed] = niche_count
            niche_count += 1
    return niche


def polarization_vertices(x: Floats, niche: Ints, min_points: int) -> Floats:
    """Returns the centres of the niches, but for those whose element would have too few points.

    The paper asks for enough points in each element, and does not say how. Here the smaller half
    of the sparse elements is removed in each round, as the others may gain enough from them.
    """
    sums = np.column_stack([np.bincount(niche, weights=column) for column in x.T])
    vertices: Floats = sums / np.bincount(niche)[:, None]
    while len(vertices) > 1:
        point_counts = np.bincount(owners(vertices, x), minlength=len(vertices))
        sparse_count = np.count_nonzero(point_counts < min_points)
        if not sparse_count:
            break
        smallest_first = np.argsort(point_counts, kind="stable")
        vertices = np.delete(vertices, smallest_first[: (sparse_count + 1) // 2], axis=0)
    return vertices


def owners(vertices: Floats, x: Floats) -> Ints:
    """Returns the element that each point lies in, which is that of its nearest vertex."""
    _, nearest = KDTree(vertices).query(x)
    return np.asarray(nearest)


def rows_by_element(elements: Ints, element_count: int) -> list[Ints]:
    """Returns, for each element, the rows at which `elements` names it."""
    order = np.argsort(elements, kind="stable")
    return np.split(order, elements[order].searchsorted(np.arange(1, element_count)))


def blend_weights(vertices: Floats, x: Floats) -> tuple[Ints, Floats]:
    """Returns the nearest elements of each point, and their weights, which sum to 1.

    A weight is the square of how far its vertex lies within a cutoff distance. The cutoff is at
    most the distance of the first vertex that is left out. So a weight falls to 0 before its
    element leaves the list, and the blend has no jumps.
    """
    dimensions = x.shape[1]
    count = min(2 * (dimensions + 1), MAX_BLENDED, len(vertices))
    distances, nearest = KDTree(vertices).query(x, count + 1)  # a missing one is infinitely far
    distances = np.reshape(distances, (len(x), count + 1))
    nearest = np.reshape(nearest, (len(x), count + 1))

    cutoff = np.minimum(distances[:, count:], FADE_OUT * distances[:, :1]) + ROUND_OFF
    weights = (cutoff - distances[:, :count]).clip(0) ** 2
    weights[:, 0] += TINY  # far outside the data, all distances may round to the same number
    return nearest[:, :count], weights / weights.sum(axis=1, keepdims=True)
