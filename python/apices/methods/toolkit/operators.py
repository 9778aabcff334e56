"""Moves that several methods make."""

import numpy as np

from apices.kernels.interface import Floats


def jaya(x: Floats, best: Floats, worst: Floats, rng: np.random.Generator) -> Floats:
    """Towards the best and away from the worst (Rao 2016)."""
    towards, away = rng.random((2, *x.shape))
    return np.asarray(x + towards * (best - x) - away * (worst - x))


def mirror(x: Floats, centre: Floats, rng: np.random.Generator) -> Floats:
    """To a random depth on the other side of the centre."""
    return centre + rng.random() * (centre - x)


def swarm_pull(x: Floats, own_best: Floats, leader: Floats, rng: np.random.Generator) -> Floats:
    cognitive, social = rng.random((2, *x.shape))
    return np.asarray(cognitive * (own_best - x) + social * (leader - x))


def centre_of_mass(x: Floats, costs: Floats) -> Floats:
    """Weighted by 1 / cost; by 1 / rank where the costs are not all positive."""
    weights = 1 / costs if costs.min() > 1e-300 else 1 / (1 + costs.argsort().argsort())
    return np.asarray(np.einsum("p,pv->v", weights / weights.sum(), x))


def latin_hypercube(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    cells = rng.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    return np.asarray((cells + rng.random(cells.shape)) / count)
