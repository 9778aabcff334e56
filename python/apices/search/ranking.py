"""Local optimum ranking 2 (LOR2): Duarte (2021), algorithms 1 and 2.

The paper is unclear in two places. Its equation 7 disagrees with equation 6 and with figure 4, so
the default radius follows equation 6. LOR2b's "for j = i-1" is read as all better points, best
first.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from apices import kernels
from apices.base.arguments import real_array, real_number, refuse_entries, whole_number
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.kernels.interface import Metric

NICHE_VOLUME = 0.1  # the share of the cube that all niches fill together, V_EXP in equation 6
MIN_RADIUS = 0.05  # the limits on d1 that follow equation 7
MAX_RADIUS = 0.2
REPLICA_RADIUS = 0.05  # d2 over d1, equation 8
ROUND_OFF = 1e-9  # by which a point may lie outside the unit cube


@dataclass(frozen=True, eq=False)
class Ranking:
    """How `lor2` has ranked some points. All arrays but `order` are in the order of the input.

    Attributes
    ----------
    order : ndarray of int
        The indices of the points, best first: by `penalty`, then by `local_rank`, then by value.
        So the best point of every niche comes before the second best of any.
    niche : ndarray of int
        The niche of each point. Niches count from 0, in the order of their best values.
    is_apex : ndarray of bool
        Whether each point is the apex of its niche, which is its best point.
    local_rank : ndarray of int
        The number of better points without a penalty in the same niche.
    penalty : ndarray of int
        The redundancy penalty. It is 0 for most points, and counts from 1 for the replicas of a
        better point beyond the number that is allowed.
    """

    order: Ints
    niche: Ints
    is_apex: Bools
    local_rank: Ints
    penalty: Ints


def lor2(
    points: ArrayLike,
    values: ArrayLike,
    d1: float | None = None,
    d2: float | None = None,
    max_apices: int | None = 4,
    replicates: int = 4,
    propagate: bool = False,
) -> Ranking:
    """Ranks points of the unit cube so that every niche keeps its best ones.

    This is the local optimum ranking 2 of Duarte (2021). The points are taken best first. Each
    joins the niche of the best apex within `d1` of it, or else becomes the apex of a new niche.
    Distances are shares of the cube's diagonal.

    Parameters
    ----------
    points : array_like of shape (n, coordinates) or (n,)
        The points, with every coordinate between 0 and 1.
    values : array_like of shape (n,)
        The value of each point. Lower is better, NaN is worst, and ties keep the input's order.
    d1 : float, optional
        The radius of a niche. By default, `max_apices` niches fill a tenth of the cube (the paper's
        equation 6), but the radius is kept between 0.05 and 0.2.
    d2 : float, optional
        The distance within which a point is a replica of a better one. The default is 0.05 `d1`.
    max_apices : int or None
        The largest number of niches, or None for no limit. Once there are that many, a point
        outside all of them joins the niche of the nearest apex.
    replicates : int
        How many replicas of one point go without a penalty.
    propagate : bool
        Whether a point joins the niche of any better point within `d1`, and not only of an apex.
        This is the paper's LOR2b, whose niches follow the basins of attraction.

    Returns
    -------
    Ranking
        The order of the points, and the niche of each.

    Raises
    ------
    InputError
        If the shapes do not match, a point lies outside the cube, or a number is out of range.

    Examples
    --------
    >>> import apices
    >>> ranking = apices.lor2([0.10, 0.15, 0.80], [1, 2, 3], d1=0.1)
    >>> ranking.niche.tolist(), ranking.order.tolist()
    ([0, 0, 1], [0, 2, 1])
    """
    points, values = _checked(points, values)
    count, dimensions = points.shape
    max_apices = max(count, 1) if max_apices is None else whole_number(max_apices, "max_apices")
    d1 = default_radius(max_apices, dimensions) if d1 is None else real_number(d1, "d1", minimum=0)
    d2 = REPLICA_RADIUS * d1 if d2 is None else real_number(d2, "d2", minimum=0)
    replicates = whole_number(replicates, "replicates", minimum=0)
    best_first = np.argsort(values, kind="stable")
    return rank(points, best_first, d1, d2, max_apices, replicates, bool(propagate))


def default_radius(apices: int, dimensions: int) -> float:
    """Returns d1 for that many niches, by equation 6 and within the paper's limits."""
    radius = math.pow(NICHE_VOLUME / apices, 1 / dimensions) / math.sqrt(dimensions)
    return min(max(radius, MIN_RADIUS), MAX_RADIUS)


def rank(
    points: Floats,
    best_first: Ints,
    d1: float,
    d2: float,
    max_apices: int,
    replicates: int,
    propagate: bool = False,
    metric: Metric = "diagonal",
) -> Ranking:
    """Does the work of `lor2` without its checks, in any metric.

    `best_first` takes the place of the values, so that a caller can put feasibility before them.
    """
    no_limit = len(points) + 1  # a larger number means the same, and may not fit the kernel's type
    max_apices = min(max_apices, no_limit)
    replicates = min(replicates, no_limit)
    niche, local_rank, penalty, apices = kernels.common().rank_lor2(
        points[best_first], d1, d2, max_apices, replicates, propagate, metric
    )
    order = best_first[np.lexsort((local_rank, penalty))]  # algorithm 2, lines 22 to 27

    # The kernel's arrays are sorted best first. Put them back in the order of the input.
    sorted_place = np.empty_like(best_first)
    sorted_place[best_first] = np.arange(len(best_first))
    is_apex = np.zeros(len(points), dtype=bool)
    is_apex[best_first[apices]] = True
    return Ranking(
        order=order,
        niche=niche[sorted_place],
        is_apex=is_apex,
        local_rank=local_rank[sorted_place],
        penalty=penalty[sorted_place],
    )


def _checked(points: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """Returns the points in rows, and their values, or refuses them."""
    points = real_array(points, "points")
    values = real_array(values, "values")
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or points.shape[1] == 0 or values.shape != (len(points),):
        raise InputError(
            f"points and values need the shapes (n, coordinates) and (n,), not {points.shape} and "
            f"{values.shape}."
        )
    is_inside = np.abs(points - 0.5) <= 0.5 + ROUND_OFF  # false for NaN
    refuse_entries(points, ~is_inside, "points", "between 0 and 1")
    return points, values
