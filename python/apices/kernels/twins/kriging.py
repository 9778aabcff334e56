"""Ordinary kriging with a Matérn 5/2 kernel (Rasmussen and Williams 2006, chapters 2, 4 and 5)."""

from itertools import count

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from apices.kernels.interface import Floats

FIT_STEPS = 10
LOWEST, HIGHEST = (-3.5, -27), (5, 2)  # of a length's and the noise's logarithms


def matern(r: Floats) -> Floats:
    return (1 + r + r**2 / 3) * np.exp(-r)


class Kriging:
    def __init__(self, points: Floats, values: Floats, parameters: Floats) -> None:
        self.per_length = np.sqrt(5) * np.exp(-parameters[:-1])
        self.points = points * self.per_length
        self.r = cdist(self.points, self.points)
        for attempt in count():  # round-off may need more noise than was asked for
            self.noise = np.exp(parameters[-1]) * 100.0**attempt
            try:
                self.root = cholesky(matern(self.r) + self.noise * np.eye(len(points)), lower=True)
                break
            except LinAlgError:
                continue
        self.of_ones = cho_solve((self.root, True), np.ones(len(points)))
        self.mean = self.of_ones @ values / self.of_ones.sum()
        self.weights = cho_solve((self.root, True), values - self.mean)
        self.variance = max(self.weights @ (values - self.mean) / len(points), 1e-300)

    def predict(self, points: Floats, with_variance: bool) -> tuple[Floats, Floats]:
        alike = matern(cdist(points * self.per_length, self.points).clip(max=1e3))
        left = 1 - (solve_triangular(self.root, alike.T, lower=True) ** 2).sum(axis=0)
        left += (1 - alike @ self.of_ones) ** 2 / self.of_ones.sum()
        return self.mean + alike @ self.weights, with_variance * self.variance * left.clip(0)

    def misfit(self) -> float:
        return len(self.points) * np.log(self.variance) + 2 * np.log(self.root.diagonal()).sum()

    def misfit_gradient(self) -> Floats:
        pull = cho_solve((self.root, True), np.eye(len(self.points)))
        pull -= np.outer(self.weights, self.weights) / self.variance
        slope = pull * (1 + self.r) * np.exp(-self.r) / 3
        by_length = [(slope * np.subtract.outer(x, x) ** 2).sum() for x in self.points.T]
        return np.append(by_length, pull.trace() * self.noise)


def fit_krigings(sets: list[tuple[Floats, Floats]], threads: int) -> list[Floats]:
    return [_fit(points, values) for points, values in sets]


def _fit(points: Floats, values: Floats) -> Floats:
    """A coarse grid, and then Rprop."""
    tried: list[tuple[float, list[float]]] = []

    def filled(length: float, noise: float) -> Floats:
        return np.append(np.full(points.shape[1], float(length)), noise)

    def attempt(parameters: Floats) -> Kriging:
        model = Kriging(points, values, parameters)
        tried.append((model.misfit(), parameters.tolist()))
        return model

    for length in (-0.5, 1, 2.5):
        attempt(filled(length, LOWEST[1]))
    attempt(filled(min(tried)[1][0], -10))
    attempt(filled(1, -3))
    at, steps, before = np.array(min(tried)[1]), filled(0.4, 1.5), filled(0, 0)
    for _ in range(FIT_STEPS):
        signs = np.sign(attempt(at).misfit_gradient())
        steps *= np.choose((signs * before).astype(int) + 1, [0.5, 1, 1.3])
        at, before = np.clip(at - signs * steps, filled(*LOWEST), filled(*HIGHEST)), signs
    return np.array(min(tried)[1])
