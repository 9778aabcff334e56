"""The functions of the CEC 2013 niching suite, as its report prints them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import cos, pi, sin

from apices.base.arrays import Floats

J, K = np.arange(1, 6), np.arange(21)
TRAP = [0, 2.5, 5, 7.5, 12.5, 17.5, 22.5, 27.5, 30], [200, 0, 160, 0, 140, 0, 160, 0, 200]


def _camel(a: Floats, b: Floats) -> Any:
    return -((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2)


def _griewank(x: Floats) -> Any:
    return 1 + (x**2).sum(1) / 4000 - cos(x / np.sqrt(1 + np.arange(x.shape[1]))).prod(1)


def _griewank_rosenbrock(x: Floats) -> Any:
    valley = 100 * ((x + 1) ** 2 - np.roll(x + 1, -1, axis=1)) ** 2 + x**2
    return (1 + valley**2 / 4000 - cos(valley)).sum(1)


LANDSCAPES: dict[str, Callable[[Floats], Any]] = {
    "trap": lambda x: np.interp(x[:, 0], *TRAP),
    "equal-maxima": lambda x: sin(5 * pi * x[:, 0]) ** 6,
    "uneven-maxima": lambda x: (
        2 ** (-2 * ((x - 0.08) / 0.854) ** 2) * sin(5 * pi * (x**0.75 - 0.05)) ** 6
    )[:, 0],
    "himmelblau": lambda x: 200 - ((x**2 + x[:, ::-1] - [11, 7]) ** 2).sum(1),
    "camel": lambda x: _camel(*x.T),
    "shubert": lambda x: -(J * cos((J + 1) * x[..., None] + J)).sum(2).prod(1),
    "vincent": lambda x: sin(10 * np.log(x)).mean(1),
    "modified-rastrigin": lambda x: -(10 + 9 * cos(2 * pi * x * [3, 4])).sum(1),
    "sphere": lambda x: (x**2).sum(1),
    "rastrigin": lambda x: (x**2 + 10 - 10 * cos(2 * pi * x)).sum(1),
    "griewank": _griewank,
    "weierstrass": lambda x: (0.5**K * (1 - cos(2 * pi * 3.0**K * x[..., None]))).sum((1, 2)),
    "griewank-rosenbrock": _griewank_rosenbrock,
}


def landscape(name: str, points: Floats) -> Floats:
    return np.asarray(LANDSCAPES[name](points))


class Composition:
    def __init__(
        self, names: list[str], shifts: Floats, rotations: Floats, widths: Floats, stretches: Floats
    ) -> None:
        self.names, self.shifts, self.widths = names, shifts, widths
        self.transforms = rotations.reshape(*shifts.shape, -1) / stretches[:, None, None]
        self.heights = 2000 / self._parts(np.full_like(shifts, 5)[:, None])

    def evaluate(self, points: Floats) -> Floats:
        offsets = points - self.shifts[:, None]
        weights = np.exp(-(offsets**2).mean(axis=2) / (2 * self.widths[:, None] ** 2))
        largest = weights.max(axis=0)
        weights = np.where(weights == largest, weights, weights * (1 - largest**10))
        weights[:, largest == 0] = 1
        return np.asarray(-(weights * self.heights * self._parts(offsets)).sum(0) / weights.sum(0))

    def _parts(self, offsets: Floats) -> Floats:
        return np.array(list(map(landscape, self.names, offsets @ self.transforms)))
