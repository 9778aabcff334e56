"""Moves that several methods make, all in the unit cube."""

import numpy as np

from apices.base.arrays import Bools, Floats

Rng = np.random.Generator


def jaya(x: Floats, best: Floats, worst: Floats, rng: Rng) -> Floats:
    """Returns points that have moved towards the best and away from the worst.

    This is Rao's JAYA, as in Minooei (2022), equations 15 and 28.
    """
    towards, away = rng.random((2, *x.shape))
    return x + towards * (best - x) - away * (worst - x)


def mirror(x: Floats, centre: Floats, rng: Rng) -> Floats:
    """Returns a point at a random depth on the other side of the centre.

    This is Minooei (2022), equation 29.
    """
    return centre + rng.random() * (centre - x)


def swarm_pull(x: Floats, own_best: Floats, leader: Floats, rng: Rng) -> Floats:
    """Returns the random pull on each particle towards its own best point and its leader's."""
    cognitive, social = rng.random((2, *x.shape))
    return cognitive * (own_best - x) + social * (leader - x)


def centre_of_mass(x: Floats, costs: Floats) -> Floats:
    """Returns the mean of the points, weighted by 1 / cost: Minooei (2022), equation B2.

    That needs positive costs, so otherwise their ranks stand for them. A point without a finite
    cost has no weight, unless no point has one.
    """
    is_finite = np.isfinite(costs)
    if not is_finite.any():
        return x.mean(axis=0)
    x = x[is_finite]
    costs = costs[is_finite]
    if costs.min() <= 0:
        costs = ranks_of(costs)
    weights = costs.min() / costs  # at most 1, so that tiny costs cannot overflow
    return np.einsum("p,pv->v", weights / weights.sum(), x)


def ranks_of(costs: Floats) -> Floats:
    """Returns the place of each cost, with 1 for the lowest. Ties keep their order."""
    places = costs.argsort(kind="stable").argsort()
    return (places + 1).astype(float)


def latin_hypercube(count: int, dimensions: int, rng: Rng) -> Floats:
    """Returns random points, of which each of `count` equal slices of any axis holds one."""
    cells = rng.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    return (cells + rng.random(cells.shape)) / count


def some_variables(shape: tuple[int, ...], chance: float, rng: Rng) -> Bools:
    """Marks each variable with that chance, and one more in each row for certain."""
    count, dimensions = shape
    is_marked = rng.random(shape) < chance
    is_marked[np.arange(count), rng.integers(dimensions, size=count)] = True
    return is_marked


def is_outside(x: Floats) -> Bools:
    """Returns whether each coordinate lies outside the unit cube."""
    return np.abs(x - 0.5) > 0.5
