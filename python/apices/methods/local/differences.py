"""Slopes and curvatures along the axes of the unit cube, by differences around several points."""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats
from apices.methods.population.population import Task

ROUNDING = 8 * np.finfo(float).eps  # of a cost, as a share of it


class Parabolas(NamedTuple):
    """Parabolas through points and their probes, in a row for a point and a column for an axis."""

    slopes: Floats
    curvatures: Floats
    least_rises: Floats  # of the cost at the two probes on an axis
    largest_rises: Floats


def forward_slopes(x: Floats, costs: Floats, steps: Floats, curvatures: Floats) -> Task[Floats]:
    """Returns the slopes from one step along each axis, less what the curvatures add to them."""
    offsets = np.where(x + steps[:, None] <= 1, steps[:, None], -steps[:, None])
    found = yield _moved(x, offsets)
    rises = found.costs.reshape(x.shape) - costs[:, None]
    with np.errstate(all="ignore"):  # beside a point without a value
        return rises / offsets - curvatures * offsets / 2


def parabolas(x: Floats, costs: Floats, steps: Floats) -> Task[Parabolas]:
    """Fits a parabola along each axis, with a probe on either side if the cube has room."""
    step = steps[:, None]
    ahead = np.where(x + step <= 1, step, -2 * step)
    behind = np.where(x - step >= 0, -step, 2 * step)
    found = yield np.vstack([_moved(x, ahead), _moved(x, behind)])
    rises = found.costs.reshape(2, *x.shape) - costs[:, None]
    with np.errstate(all="ignore"):
        curvatures = 2 * (rises[0] / ahead - rises[1] / behind) / (ahead - behind)
        slopes = rises[0] / ahead - curvatures * ahead / 2
    return Parabolas(slopes, curvatures, rises.min(axis=0), rises.max(axis=0))


def _moved(x: Floats, offsets: Floats) -> Floats:
    """Returns each point once for each axis, moved along that axis."""
    count, n = x.shape
    points = x.repeat(n, axis=0)
    points.reshape(count, n * n)[:, :: n + 1] += offsets  # the diagonal of each point's block
    return points
