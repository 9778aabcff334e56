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


CLASSIC: dict[str, Callable[[], Benchmark]] = {
    "five-peaks": partial(
        Benchmark,
        name="five-peaks",
        bounds=[(0, 1)] * 2,
        budget=10_000,
        best=1,
        maximize=True,
        _objective=five_peaks,
    ),
}
