"""Local optimum ranking 2: Duarte (2021), algorithms 1 and 2.

Departures: the default radius follows equation 6 with a volume of 0.1, since equation 7 disagrees
with it and with figure 4. LOR2b's "for j = i-1" is read as all better points, best first.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from apices import kernels
from apices.core.arguments import real_array, real_number, refuse_entries, whole_number
from apices.errors import InputError
from apices.kernels.interface import Bools, Floats, Ints, Metric


@dataclass(frozen=True, eq=False)
class Ranking:
    """`order` lists indices, best first. The other arrays are in the order of the input."""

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
    """Rank points of the unit cube so that every niche keeps its best ones.

    Lower values are better, NaN is worst, and ties keep the order of the input. `d1` is the radius
    of a niche and `d2` that of a replica, both as shares of the cube's diagonal. `max_apices=None`
    sets no limit on the niches. `propagate=True` is LOR2b.
    """
    x, f = real_array(points, "points"), real_array(values, "values")
    if x.ndim == 1:
        x = x[:, None]
    if x.ndim != 2 or x.shape[1] == 0 or f.shape != (len(x),):
        raise InputError(
            f"points and values need the shapes (n, coordinates) and (n,), not {x.shape} and "
            f"{f.shape}."
        )
    refuse_entries(x, ~(np.abs(x - 0.5) <= 0.5 + 1e-9), "points", "between 0 and 1")
    most = max(len(x), 1) if max_apices is None else whole_number(max_apices, "max_apices")
    d1 = default_radius(most, x.shape[1]) if d1 is None else real_number(d1, "d1", minimum=0)
    d2 = 0.05 * d1 if d2 is None else real_number(d2, "d2", minimum=0)  # equation 8
    replicates = whole_number(replicates, "replicates", minimum=0)
    return rank(x, np.argsort(f, kind="stable"), d1, d2, most, replicates, bool(propagate))


def default_radius(apices: int, dimensions: int) -> float:
    """Equation 6, for niches that fill a tenth of the cube, with the paper's clamp."""
    return min(max(math.pow(0.1 / apices, 1 / dimensions) / math.sqrt(dimensions), 0.05), 0.2)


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
    """LOR2 for a given order of merit, which may put feasibility before the value."""
    cap = len(points) + 1
    niche, local_rank, penalty, apices = kernels.common().rank_lor2(
        points[best_first], d1, d2, min(max_apices, cap), min(replicates, cap), propagate, metric
    )
    order = best_first[np.lexsort((local_rank, penalty))]  # algorithm 2, lines 22 to 27
    place = np.empty_like(best_first)
    place[best_first] = np.arange(len(best_first))
    is_apex = np.zeros(len(points), dtype=bool)
    is_apex[best_first[apices]] = True
    return Ranking(order, niche[place], is_apex, local_rank[place], penalty[place])
