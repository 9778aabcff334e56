"""The constrained problems of Rosso et al. (2023): eight of the g-suite, and the spring.

Each function takes one array for each variable, and returns the objective and the constraints.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from apices.benchmarks.benchmark import Benchmark
from apices.kernels.interface import Floats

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
    a, b, c, d, e = x
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c**2
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    value = 5.3578547 * c**2 + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return [value, -u, u - 92, 90 - v, v - 110, 20 - w, w - 25]


def g06(x: Floats) -> list[Any]:
    a, b = x
    return [
        (a - 10) ** 3 + (b - 20) ** 3,
        100 - (a - 5) ** 2 - (b - 5) ** 2,
        (a - 6) ** 2 + (b - 5) ** 2 - 82.81,
    ]


def g07(x: Floats) -> list[Any]:
    a, b, c, d, e, f, g, h, i, j = x
    weights, centre = np.array([[1, 4, 1, 2, 5, 7, 2, 1], [10, 5, 3, 1, 0, 11, 10, 7]])[:, :, None]
    return [
        a**2 + b**2 + a * b - 14 * a - 16 * b + (weights * (x[2:] - centre) ** 2).sum(axis=0) + 45,
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c**2 - 7 * d - 120,
        5 * a**2 + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a**2 + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e**2 - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    ]


def g08(x: Floats) -> list[Any]:
    a, b = x
    value = -(np.sin(2 * np.pi * a) ** 3) * np.sin(2 * np.pi * b) / (a**3 * (a + b))
    return [value, a**2 - b + 1, 1 - a + (b - 4) ** 2]


def g09(x: Floats) -> list[Any]:
    a, b, c, d, e, f, g = x
    value = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    return [
        value + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g,
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]


def g12(x: Floats) -> list[Any]:
    to_ball = x - x.round().clip(1, 9)
    return [((x - 5) ** 2).sum(axis=0) / 100 - 1, (to_ball**2).sum(axis=0) - 0.0625]


def spring(x: Floats) -> list[Any]:
    """The usual constants: the paper's equation 9 misprints the first two constraints."""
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
    with np.errstate(all="ignore"):
        return np.column_stack(formula(points.T))[:, columns]


def from_formula(
    formula: Formula, bounds: list[Any], best: float, budget: int = 50_000
) -> Benchmark:
    return Benchmark(
        name=formula.__name__,
        bounds=list(bounds),
        budget=budget,
        best=best,
        constraints=partial(_part, formula, slice(1, None)),
        _objective=partial(_part, formula, 0),
    )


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
CONSTRAINED = {problem[0].__name__: partial(from_formula, *problem) for problem in PROBLEMS}
