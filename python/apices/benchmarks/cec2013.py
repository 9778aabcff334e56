"""The 20 problems of the CEC 2013 niching competition (Li, Engelbrecht and Epitropakis)."""

from functools import cache, partial
from pathlib import Path

import numpy as np

from apices import kernels
from apices.base.arrays import Floats
from apices.base.errors import optional
from apices.benchmarks.benchmark import Benchmark
from apices.kernels.interface import Function

# Landscape, bounds, number of optima, their value, radius, and budget in thousands.
PROBLEMS: list[tuple[str, list[tuple[float, float]], int, float, float, int]] = [
    ("trap", [(0, 30)], 2, 200, 0.01, 50),
    ("equal-maxima", [(0, 1)], 5, 1, 0.01, 50),
    ("uneven-maxima", [(0, 1)], 1, 1, 0.01, 50),
    ("himmelblau", [(-6, 6)] * 2, 4, 200, 0.01, 50),
    ("camel", [(-1.9, 1.9), (-1.1, 1.1)], 2, 1.031628453489877, 0.5, 50),
    ("shubert", [(-10, 10)] * 2, 18, 186.7309088310239, 0.5, 200),
    ("vincent", [(0.25, 10)] * 2, 36, 1, 0.2, 200),
    ("shubert", [(-10, 10)] * 3, 81, 2709.093505572820, 0.5, 400),
    ("vincent", [(0.25, 10)] * 3, 216, 1, 0.2, 400),
    ("modified-rastrigin", [(0, 1)] * 2, 12, -2, 0.01, 200),
    ("CF1", [(-5.0, 5.0)] * 2, 6, 0, 0.01, 200),
    ("CF2", [(-5.0, 5.0)] * 2, 8, 0, 0.01, 200),
    ("CF3", [(-5.0, 5.0)] * 2, 6, 0, 0.01, 200),
    ("CF3", [(-5.0, 5.0)] * 3, 6, 0, 0.01, 400),
    ("CF4", [(-5.0, 5.0)] * 3, 8, 0, 0.01, 400),
    ("CF3", [(-5.0, 5.0)] * 5, 6, 0, 0.01, 400),
    ("CF4", [(-5.0, 5.0)] * 5, 8, 0, 0.01, 400),
    ("CF3", [(-5.0, 5.0)] * 10, 6, 0, 0.01, 400),
    ("CF4", [(-5.0, 5.0)] * 10, 8, 0, 0.01, 400),
    ("CF4", [(-5.0, 5.0)] * 20, 8, 0, 0.01, 400),
]

# The landscapes, each of which stands twice; then every part's width, and its stretch.
COMPOSITIONS: dict[str, tuple[list[str], list[float], list[float]]] = {
    "CF1": (["griewank", "weierstrass", "sphere"], [1] * 6, [1, 1, 8, 8, 1 / 5, 1 / 5]),
    "CF2": (
        ["rastrigin", "weierstrass", "griewank", "sphere"],
        [1] * 8,
        [1, 1, 10, 10, 1 / 10, 1 / 10, 1 / 7, 1 / 7],
    ),
    "CF3": (
        ["griewank-rosenbrock", "weierstrass", "griewank"],
        [1, 1, 2, 2, 2, 2],
        [1 / 4, 1 / 10, 2, 1, 2, 5],
    ),
    "CF4": (
        ["rastrigin", "griewank-rosenbrock", "weierstrass", "griewank"],
        [1, 1, 1, 1, 1, 2, 2, 2],
        [4, 1, 4, 1, 1 / 10, 1 / 5, 1 / 10, 1 / 40],
    ),
}
ROTATED = ("CF3", "CF4")


def cec2013(number: int) -> Benchmark:
    """Returns the problem with that number, from 1 to 20."""
    name, bounds, optima, best, radius, thousands = PROBLEMS[number - 1]
    if name in COMPOSITIONS:
        _composition(name, len(bounds))  # so that missing data is reported now
    return Benchmark(
        name=f"cec2013-{number}",
        bounds=list(bounds),
        budget=1000 * thousands,
        best=best,
        optima=optima,
        radius=radius,
        maximize=True,
        _objective=partial(_evaluate, name),
    )


def _evaluate(name: str, points: Floats) -> Floats:
    if name in COMPOSITIONS:
        return _composition(name, points.shape[1]).evaluate(points)
    return kernels.common().landscape(name, points)


@cache
def _composition(name: str, size: int, backend: str | None = None) -> Function:
    """Returns a composition in `size` variables. Its shifts and rotations come with ioh."""
    ioh = optional("ioh", "cec", "the data of CEC 2013's compositions")
    data = Path(str(ioh.__file__)).parent / "static" / "cec_transformations" / "2013"
    landscapes, widths, stretches = COMPOSITIONS[name]
    count = len(widths)
    if name in ROTATED:
        rotations = np.loadtxt(data / f"{name}_M_D{size}.dat")
    else:
        rotations = np.tile(np.eye(size), (count, 1))
    return kernels.common(backend).Composition(
        [landscape for landscape in landscapes for _ in range(2)],
        np.loadtxt(data / "optima.dat")[:count, :size].copy(),
        rotations[: count * size],
        np.array(widths, dtype=float),
        np.array(stretches, dtype=float),
    )
