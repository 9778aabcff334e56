"""Samples of the unit cube, and those of their points that may lead to an optimum of their own."""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats
from apices.methods.apex.archive import Archive
from apices.methods.apex.geometry import nearest
from apices.methods.population.population import Population, Task
from apices.methods.population.valleys import share_valley

FEW_DIMENSIONS = 6  # in more, an even sample is no better than a random one
ROOT_ITERATIONS = 40  # enough for all the digits of a float
CLUSTERED_SHARE = 0.4  # of a sample; its worse points are left out
MAX_NEIGHBOURS = 24  # among which a point looks for better ones
MAX_VALLEY_TESTS = 3  # for each point
MIDDLE_ONLY = (np.array([0.5]),)  # a valley test of one evaluation
MIN_STEP = 1e-4  # of a start


class Start(NamedTuple):
    """Where a local search begins, and how far it should look at first."""

    found: Population  # of one point
    step: float


class SpreadPoints:
    """A shifted Kronecker sequence, which leaves smaller gaps than random points do.

    In many dimensions its neighbouring axes are alike, so there the points are random.
    """

    def __init__(self, rng: np.random.Generator, dimensions: int) -> None:
        self._rng = rng
        root = 2.0  # of x^(n + 1) = x + 1, the golden ratio of n dimensions
        for _ in range(ROOT_ITERATIONS):
            root = (1 + root) ** (1 / (dimensions + 1))
        self._steps = root ** -np.arange(1.0, dimensions + 1)
        self._next = rng.random(dimensions)

    def take(self, count: int) -> Floats:
        """Returns the next points of the sequence."""
        if len(self._steps) > FEW_DIMENSIONS:
            return self._rng.random((count, len(self._steps)))
        points = (self._next + np.arange(count + 1)[:, None] * self._steps) % 1
        self._next = points[-1]
        return np.asarray(points[:-1])


def cluster_leaders(sample: Population, archive: Archive) -> Task[list[Start]]:
    """Returns the good points that share a valley with none of their nearest better neighbours.

    Two points share a valley if the point halfway between them is no higher than the worse one.
    The best comes last. This is hill-valley clustering (Maree, Alderliesten and Bosman). The
    neighbours are other good points of the sample, and the optima of the archive.
    """
    n = sample.x.shape[1]
    good = sample.best(max(int(CLUSTERED_SHARE * len(sample)), 2))
    x = np.vstack([archive.x, good.x])
    costs = np.concatenate([archive.costs, good.costs])
    distances, neighbours = nearest(x, good.x, min(4 * (n + 1), MAX_NEIGHBOURS))

    # Of two points with the same cost, the earlier counts as the better.
    own_rows = len(archive.x) + np.arange(len(good))[:, None]
    own_costs = good.costs[:, None]
    wins_tie = (costs[neighbours] == own_costs) & (neighbours < own_rows)
    is_untested_better = (costs[neighbours] < own_costs) | wins_tie

    is_leader = np.ones(len(good), dtype=bool)
    for _ in range(min(n + 1, MAX_VALLEY_TESTS)):
        rows = np.flatnonzero(is_leader & is_untested_better.any(axis=1))
        closest = is_untested_better[rows].argmax(axis=1)
        is_untested_better[rows, closest] = False
        better = x[neighbours[rows, closest]]
        is_shared = yield from share_valley(good.x[rows], good.costs[rows], better, MIDDLE_ONLY)
        is_leader[rows] = ~is_shared

    # A first step is half of the way to the nearest other point, as measured along one axis.
    steps = np.maximum(0.5 * distances[:, :2].max(axis=1) / np.sqrt(n), MIN_STEP)
    return [Start(good[row : row + 1], steps[row]) for row in np.flatnonzero(is_leader)[::-1]]
