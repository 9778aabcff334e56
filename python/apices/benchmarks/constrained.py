"""The constrained problems of Rosso et al. (2023): eight of the g-suite, and the spring.

Each function takes one array for each variable, and returns a list: first the objective, then the
constraints, which hold at or below 0. The paper does not print the g-problems, so these are their
usual statements, in which variables count from x1.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.benchmark import Benchmark

Formula = Callable[[Floats], list[Any]]


def g01(x: Floats) -> list[Any]:
    pairs = [(0, 1), (0, 2), (1, 2)]
    return [
        5 * (x[:4] - x[:4] ** 2).sum(axis=0) - x[4:].sum(axis=0),
        *(2 * x[i] + 2 * x[j] + x[9 + i] + x[9 + j] - 10 for i, j in pairs),
        *(x[9:12] - 8 * x[:3]),
        *(x[9:12] - 2 * x[3:9:2] - x[4:9:2]),
    ]


def g02(x: Floats) -> list[Any]:
    squares = np.cos(x) ** 2
    waves = (squares**2).sum(axis=0) - 2 * squares.prod(axis=0)
    size = np.sqrt((np.arange(1, 21)[:, None] * x**2).sum(axis=0))
    return [-np.abs(waves / size), 0.75 - x.prod(axis=0), x.sum(axis=0) - 150]


def g04(x: Floats) -> list[Any]:
    x1, x2, x3, x4, x5 = x
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    value = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    return [value, -u, u - 92, 90 - v, v - 110, 20 - w, w - 25]


def g06(x: Floats) -> list[Any]:
    x1, x2 = x
    return [
        (x1 - 10) ** 3 + (x2 - 20) ** 3,
        100 - (x1 - 5) ** 2 - (x2 - 5) ** 2,
        (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81,
    ]


def g07(x: Floats) -> list[Any]:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    weights = np.array([1, 4, 1, 2, 5, 7, 2, 1])[:, None]
    centre = np.array([10, 5, 3, 1, 0, 11, 10, 7])[:, None]
    squares = (weights * (x[2:] - centre) ** 2).sum(axis=0)
    return [
        x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + squares + 45,
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]


def g08(x: Floats) -> list[Any]:
    x1, x2 = x
    value = -(np.sin(2 * np.pi * x1) ** 3) * np.sin(2 * np.pi * x2) / (x1**3 * (x1 + x2))
    return [value, x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2]


def g09(x: Floats) -> list[Any]:
    x1, x2, x3, x4, x5, x6, x7 = x
    value = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    return [
        value + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7,
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    ]


def g12(x: Floats) -> list[Any]:
    """A point is feasible within any of 729 balls, whose centres have whole coordinates."""
    to_ball = x - x.round().clip(1, 9)
    return [((x - 5) ** 2).sum(axis=0) / 100 - 1, (to_ball**2).sum(axis=0) - 0.0625]


def spring(x: Floats) -> list[Any]:
    """Equation 9, but with the usual first two constraints, which the paper misprints."""
    wire, coil, turns = x
    return [
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71785 * wire**4),
        (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
        + 1 / (5108 * wire**2)
        - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (coil + wire) / 1.5 - 1,
    ]


def _part(formula: Formula, columns: int | slice, points: Floats) -> Floats:
    """Returns the objective or the constraints of a formula, for a point in each row."""
    with np.errstate(all="ignore"):
        return np.column_stack(formula(points.T))[:, columns]


def from_formula(
    formula: Formula, bounds: list[Any], best: float, budget: int = 50_000
) -> Benchmark:
    """Returns the benchmark that has the formula's name."""
    return Benchmark(
        name=formula.__name__,
        bounds=list(bounds),
        budget=budget,
        best=best,
        constraints=partial(_part, formula, slice(1, None)),
        _objective=partial(_part, formula, 0),
    )


# The formula, the bounds, and the value of the optimum.
PROBLEMS: list[tuple[Formula, list[Any], float]] = [
    (g01, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], -15),
    (g02, [(0, 10)] * 20, -0.80361910),
    (g04, [(78, 102), (33, 45), *[(27, 45)] * 3], -30665.538672),
    (g06, [(13, 100), (0, 100)], -6961.813876),
    (g07, [(-10, 10)] * 10, 24.3062091),
    (g08, [(0, 10)] * 2, -0.09582504),
    (g09, [(-10, 10)] * 7, 680.6300574),
    (g12, [(0, 10)] * 3, -1),
    (spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.01266523),
]
CONSTRAINED: dict[str, Callable[[], Benchmark]] = {
    formula.__name__: partial(from_formula, formula, bounds, best)
    for formula, bounds, best in PROBLEMS
}
