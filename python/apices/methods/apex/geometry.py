"""Distances and neighbours in the unit cube."""

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints


def distances(a: Floats, b: Floats) -> Floats:
    """Returns the distance from each row of `a` to each of `b`, as a share of the diagonal."""
    return kernels.common().distance_matrix(a, b, "diagonal")


def gaps(x: Floats, known: Floats) -> Floats:
    """Returns the distance from each point to the nearest known one, or 1 if none is known."""
    return np.asarray(distances(x, known).min(axis=1, initial=1))


def are_inside(x: Floats) -> Bools:
    """Returns which points lie in the cube."""
    return np.asarray(np.abs(x - 0.5).max(axis=1) <= 0.5)


def are_nearer(x: Floats, home: Floats, rivals: Floats) -> Bools:
    """Returns which points are nearer to the one row of `home` than to any of the rivals."""
    return distances(x, home)[:, 0] < distances(x, rivals).min(axis=1, initial=np.inf)


def are_repeats(x: Floats, radius: float | Floats) -> Bools:
    """Returns which points lie within the radius of an earlier row.

    The radius is a share of the diagonal: one number, or a column with one for each point.
    """
    return np.asarray(np.tril(distances(x, x) < radius, -1).any(axis=1))


def nearest(x: Floats, points: Floats, count: int) -> tuple[Floats, Ints]:
    """Returns the Euclidean distances and the rows of the nearest in `x` to each of the points.

    A point that is in `x` is its own nearest.
    """
    from scipy.spatial import KDTree

    count = min(count, len(x))
    lengths, rows = KDTree(x).query(points, count)
    return np.reshape(lengths, (len(points), count)), np.reshape(rows, (len(points), count))
