"""Small test functions of the papers."""

from collections.abc import Callable

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.benchmark import Benchmark

PEAKS = np.array([(0.2, 0.25), (0.75, 0.2), (0.5, 0.52), (0.22, 0.8), (0.8, 0.78)])
HEIGHTS = np.array([1, 0.9, 0.8, 0.7, 0.6])
PEAK_SPREAD = 0.03  # the squared distance at which a peak has fallen to 1/e
RIPPLE_DEPTH = 0.08
RIPPLE_FREQUENCY = 50


def five_peaks(x: Floats) -> Floats:
    """Stands in for the LOR2 paper's "5 local optima with noise", whose formula is not given."""
    squares = ((x[:, None] - PEAKS) ** 2).sum(axis=2)
    ripples = 1 - RIPPLE_DEPTH * np.sin(RIPPLE_FREQUENCY * np.sqrt(squares)) ** 2
    return np.asarray((HEIGHTS * np.exp(-squares / PEAK_SPREAD) * ripples).max(axis=1))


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
    """Shekel's foxholes: the fraction in equation 20 of Souza et al. (2017)."""
    squares = (x[:, None] - HOLES) ** 2
    sixth_powers = (squares * squares * squares).sum(axis=2)
    return np.asarray(1 / (0.002 + (1 / (np.arange(1, 26) + sixth_powers)).sum(axis=1)))


def shekel(x: Floats) -> Floats:
    """Shekel's function with seven wells, from that paper's table 7. Equation 21 misprints it."""
    squares = ((x[:, None] - WELLS) ** 2).sum(axis=2)
    return np.asarray(-(1 / (squares + WIDTHS)).sum(axis=1))


def _five_peaks() -> Benchmark:
    bounds = [(0.0, 1.0)] * 2
    return Benchmark(
        name="five-peaks",
        bounds=bounds,
        budget=10_000,
        best=1,
        maximize=True,
        _objective=five_peaks,
    )


def _foxholes() -> Benchmark:
    bounds = [(-65.536, 65.536)] * 2
    return Benchmark(
        name="foxholes", bounds=bounds, budget=50_000, best=0.998003838, _objective=foxholes
    )


def _shekel() -> Benchmark:
    bounds = [(-10.0, 10.0)] * 4
    return Benchmark(
        name="shekel", bounds=bounds, budget=50_000, best=-10.4029406, _objective=shekel
    )


CLASSIC: dict[str, Callable[[], Benchmark]] = {
    "five-peaks": _five_peaks,
    "foxholes": _foxholes,
    "shekel": _shekel,
}
