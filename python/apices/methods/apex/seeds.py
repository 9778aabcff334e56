"""Finds the points of a sample that may each lead to an optimum of their own."""

import numpy as np

from apices.kernels.interface import Floats
from apices.methods.apex.atlas import Atlas
from apices.methods.toolkit.population import Population, Task
from apices.methods.toolkit.valleys import share_valley

KEPT = 0.4  # the share of a sample that is clustered
MIDDLE = (np.array([0.5]),)

Seed = tuple[Population, float]  # a point, and a first step that suits it


def spread_points(rng: np.random.Generator, count: int, dimensions: int) -> Floats:
    """A shifted Kronecker sequence, which leaves smaller gaps than random points do. In many
    dimensions its neighbouring axes are alike, so there the points are random."""
    if dimensions > 6:
        return rng.random((count, dimensions))
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return np.asarray((rng.random(dimensions) + np.arange(count)[:, None] * steps) % 1)


def cluster_tops(sample: Population, atlas: Atlas) -> Task[list[Seed]]:
    """The good points that share a valley with none of their nearest better neighbours, worst
    first. This is hill-valley clustering (Maree, Alderliesten and Bosman)."""
    from scipy.spatial import KDTree

    n = sample.x.shape[1]
    kept = sample.best(max(int(KEPT * len(sample)), 2))
    x, costs = np.vstack([atlas.x, kept.x]), np.concatenate([atlas.costs, kept.costs])
    count = min(4 * n + 4, 24, len(x))
    distances, neighbours = (
        np.reshape(a, (len(kept), count)) for a in KDTree(x).query(kept.x, count)
    )
    own, levels = len(atlas.x) + np.arange(len(kept))[:, None], kept.costs[:, None]
    better = (costs[neighbours] < levels) | ((costs[neighbours] == levels) & (neighbours < own))
    alone = np.ones(len(kept), dtype=bool)
    for _ in range(min(n + 1, 3)):
        rows = np.flatnonzero(alone & better.any(axis=1))
        nearest = better[rows].argmax(axis=1)
        better[rows, nearest] = False
        others = x[neighbours[rows, nearest]]
        alone[rows] = ~(yield from share_valley(kept.x[rows], kept.costs[rows], others, MIDDLE))
    steps = np.maximum(0.5 * distances[:, min(1, count - 1)] / np.sqrt(n), 1e-4)
    return [(kept[row : row + 1], steps[row]) for row in np.flatnonzero(alone)[::-1]]
