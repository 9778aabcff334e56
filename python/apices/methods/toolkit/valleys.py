"""The hill-valley test (Ursem 1999): two points share a valley if no ridge lies between them."""

import numpy as np

from apices.kernels.interface import Bools, Floats
from apices.methods.toolkit.population import Task

# Shares of the way from the worse point to the better. The middle most often shows a ridge.
COARSE = np.array([0.5]), np.array([0.12, 0.3, 0.7])
MERGING = np.array([0.5]), np.array([0.01, 0.04, 0.12, 0.3, 0.7])
FINE = np.array([0.5, 0.2]), np.array([0.002, 0.01, 0.04, 0.1, 0.35, 0.65, 0.85])


def share_valley(
    worse: Floats, level: Floats, better: Floats, stages: tuple[Floats, ...] = COARSE
) -> Task[Bools]:
    """For each pair of rows: whether the line between them stays at or below the cost `level`."""
    same = np.ones(len(worse), dtype=bool)
    for shares in stages:
        if not (rows := np.flatnonzero(same)).size:
            break
        between = worse[rows, None] + shares[:, None] * (better - worse)[rows, None]
        tested = yield between.reshape(-1, worse.shape[1])
        same[rows] = tested.costs.reshape(len(rows), -1).max(axis=1) <= level[rows]
    return same
