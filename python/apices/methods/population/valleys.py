"""The hill-valley test (Ursem 1999): two points share a valley if no ridge lies between them."""

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.methods.population.population import Task

# Each test has stages, whose numbers are shares of the way from the worse point to the better. The
# middle comes first, as it most often shows a ridge. The finer tests look nearer to the worse
# point, whose own valley may be very small.
COARSE = np.array([0.5]), np.array([0.12, 0.3, 0.7])
MERGING = np.array([0.5]), np.array([0.01, 0.04, 0.12, 0.3, 0.7])
FINE = np.array([0.5, 0.2]), np.array([0.002, 0.01, 0.04, 0.1, 0.35, 0.65, 0.85])


def share_valley(
    worse: Floats, level: Floats, better: Floats, stages: tuple[Floats, ...] = COARSE
) -> Task[Bools]:
    """Returns, for each pair of rows, whether the line between them stays at or below `level`.

    A pair is tested no further once a stage has found a ridge.
    """
    is_shared = np.ones(len(worse), dtype=bool)
    for shares in stages:
        rows = np.flatnonzero(is_shared)
        if not rows.size:
            break
        between = worse[rows, None] + shares[:, None] * (better - worse)[rows, None]
        tested = yield between.reshape(-1, worse.shape[1])
        is_shared[rows] = tested.costs.reshape(len(rows), -1).max(axis=1) <= level[rows]
    return is_shared
