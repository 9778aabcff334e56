"""Two ways to reach optima that climbs from random points seldom find."""

import numpy as np

from apices import kernels
from apices.kernels.interface import Bools, Floats
from apices.methods.toolkit.climb import usual_population
from apices.methods.toolkit.population import Population, Task

PATIENCE = 6  # generations of hops without a gain
APART = 1e-3  # the least distance between two that hop, as a share of the diagonal
TINY = 1e-300
CHILDREN = 16  # of a generation of hops, for each dimension
ESCAPE_FIRST_STEP, ESCAPE_LAST_STEP = 0.1, 0.025


def escape(rng: np.random.Generator, tops: Floats, least: float, power: float) -> Task[Floats]:
    """Returns the end of a short CMA-ES on the tunnelling function (Levy and Montalvo 1985).

    That is the cost above the `least`, over a power of the distance to the nearest top. So the
    known valleys become hills.
    """
    n = tops.shape[1]
    size = usual_population(n)
    strategy = kernels.common().CmaEs(np.asarray(rng.random(n)), ESCAPE_FIRST_STEP, size)
    for _ in range(30 + 10 * n):
        found = yield strategy.ask(rng.standard_normal((size, n)))
        above = np.maximum(found.costs / 2 - least / 2, TINY)
        apart = np.maximum(distances(found.x, tops).min(axis=1), TINY)
        row, _, _, step = strategy.tell(np.log(above) - power * np.log(apart))
        if step < ESCAPE_LAST_STEP:
            break
    return found.x[row]


def hop(
    rng: np.random.Generator, x: Floats, costs: Floats, rivals: Floats, size: int
) -> Task[Population | None]:
    """Returns a point that beats the first of these optima, which are sorted by cost, or None.

    Where optima repeat, the gap between two leads from a third to a fourth. This is differential
    evolution with whole differences. It stays nearer to the first optimum than to the `rivals`.
    """
    home, count = x[:1], CHILDREN * x.shape[1]
    best, idle = None, 0
    while idle < PATIENCE:
        idle += 1
        base = (rng.random(count) ** 3 * len(x)).astype(int)
        to, away = rng.integers(len(x), size=(2, count))
        children = x[base] + x[to] - x[away]
        inside = np.abs(children - 0.5).max(axis=1) <= 0.5
        repeats = np.tril(distances(children, children) < APART, -1).any(axis=1)
        known = distances(children, x).min(axis=1) < APART
        children = children[inside & ~repeats & ~known & is_nearer(children, home, rivals)]
        if not children.size:
            break
        found = yield children
        if found.costs.min() < costs[0]:
            best, idle = found.best(), 0
        x, costs = np.vstack([x, found.x]), np.append(costs, found.costs)
        kept = costs.argsort(kind="stable")[:size]
        x, costs = x[kept], costs[kept]
    return best


def is_nearer(x: Floats, home: Floats, rivals: Floats) -> Bools:
    return distances(x, home)[:, 0] < distances(x, rivals).min(axis=1, initial=np.inf)


def distances(a: Floats, b: Floats) -> Floats:
    return kernels.common().distance_matrix(a, b, "diagonal")
