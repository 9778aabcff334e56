"""Small test functions of the papers."""

from collections.abc import Callable
from functools import partial

import numpy as np

from apices.benchmarks.benchmark import Benchmark
from apices.kernels.interface import Floats

PEAKS = np.array([(0.2, 0.25), (0.75, 0.2), (0.5, 0.52), (0.22, 0.8), (0.8, 0.78)])
HEIGHTS = np.array([1, 0.9, 0.8, 0.7, 0.6])


def five_peaks(x: Floats) -> Floats:
    """In place of the LOR2 paper's "5 local optima with noise", whose formula is not given."""
    squares = ((x[:, None] - PEAKS) ** 2).sum(axis=2)
    ripples = 1 - 0.08 * np.sin(50 * np.sqrt(squares)) ** 2
    return np.asarray((HEIGHTS * np.exp(-squares / 0.03) * ripples).max(axis=1))


HOLES = np.array([(16 * (i % 5 - 2), 16 * (i // 5 - 2)) for i in range(25)])
WELLS = np.array(
    [
        (4, 4, 4, 4),
        (1, 1, 1, 1),
        (8, 8, 8, 8),
        (6, 6, 6, 6),
        (3, 7, 3, 7),
        (2, 9, 2, 9),
        (5, 5, 3, 3),
    ]
)
WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3])


def foxholes(x: Floats) -> Floats:
    squares = (x[:, None] - HOLES) ** 2
    powers = (squares * squares * squares).sum(axis=2)
    return np.asarray(1 / (0.002 + (1 / (np.arange(1, 26) + powers)).sum(axis=1)))


def shekel(x: Floats) -> Floats:
    return np.asarray(-(1 / (((x[:, None] - WELLS) ** 2).sum(axis=2) + WIDTHS)).sum(axis=1))


CLASSIC: dict[str, Callable[[], Benchmark]] = {
    name: partial(
        Benchmark,
        name=name,
        bounds=bounds,
        budget=budget,
        best=best,
        maximize=maximize,
        _objective=fun,
    )
    for name, fun, bounds, budget, best, maximize in [
        ("five-peaks", five_peaks, [(0.0, 1.0)] * 2, 10_000, 1, True),
        ("foxholes", foxholes, [(-65.536, 65.536)] * 2, 50_000, 0.998003838, False),
        ("shekel", shekel, [(-10.0, 10.0)] * 4, 50_000, -10.4029406, False),
    ]
}
