"""Ordinary kriging with a Matérn 5/2 kernel (Rasmussen and Williams 2006, chapters 2, 4 and 5)."""

from itertools import count

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from apices.base.arrays import Floats

# cpp/surrogate/ gives the reasons for these. A pair holds the logarithms of a length and the noise.
NOISE_GROWTH = 100.0
MIN_VARIANCE = 1e-300
MAX_DISTANCE = 1e3
LOWER_BOUNDS = (-3.5, -27)
UPPER_BOUNDS = (5, 2)
GRID_LENGTHS = (-0.5, 1, 2.5)
SLIGHT_NOISE = -10
NOISY_START = (1, -3)
FIT_STEPS = 10
FIRST_STEPS = (0.4, 1.5)
STEP_GROWTH = 0.3
STEP_SHRINKAGE = 0.5


def matern(r: Floats) -> Floats:
    return (1 + r + r**2 / 3) * np.exp(-r)


class Kriging:
    def __init__(self, points: Floats, values: Floats, parameters: Floats) -> None:
        self.per_length = np.sqrt(5) * np.exp(-parameters[:-1])
        self.points = points * self.per_length
        self.r = cdist(self.points, self.points)
        for attempt in count():  # round-off may need more noise than was asked for
            self.noise = np.exp(parameters[-1]) * NOISE_GROWTH**attempt
            try:
                self.root = cholesky(matern(self.r) + self.noise * np.eye(len(points)), lower=True)
                break
            except LinAlgError:
                continue
        self.inverse_times_ones = cho_solve((self.root, True), np.ones(len(points)))
        self.mean = self.inverse_times_ones @ values / self.inverse_times_ones.sum()
        self.weights = cho_solve((self.root, True), values - self.mean)
        self.variance = max(self.weights @ (values - self.mean) / len(points), MIN_VARIANCE)

    def predict(self, points: Floats, with_variance: bool) -> tuple[Floats, Floats]:
        correlations = matern(cdist(points * self.per_length, self.points).clip(max=MAX_DISTANCE))
        means = self.mean + correlations @ self.weights
        if not with_variance:
            return means, np.zeros(len(points))
        explained = (solve_triangular(self.root, correlations.T, lower=True) ** 2).sum(axis=0)
        from_mean = (
            1 - correlations @ self.inverse_times_ones
        ) ** 2 / self.inverse_times_ones.sum()
        return means, self.variance * (1 - explained + from_mean).clip(0)

    def deviance(self) -> float:
        return len(self.points) * np.log(self.variance) + 2 * np.log(self.root.diagonal()).sum()

    def deviance_gradient(self) -> Floats:
        by_correlation = cho_solve((self.root, True), np.eye(len(self.points)))
        by_correlation -= np.outer(self.weights, self.weights) / self.variance
        slope = by_correlation * (1 + self.r) * np.exp(-self.r) / 3
        by_length = [(slope * np.subtract.outer(x, x) ** 2).sum() for x in self.points.T]
        return np.append(by_length, by_correlation.trace() * self.noise)


def fit_krigings(sets: list[tuple[Floats, Floats]], threads: int) -> list[Floats]:
    return [_fit(points, values) for points, values in sets]


def _fit(points: Floats, values: Floats) -> Floats:
    """A coarse grid, and then Rprop."""
    tried: list[tuple[float, list[float]]] = []

    def filled(length: float, noise: float) -> Floats:
        return np.append(np.full(points.shape[1], float(length)), noise)

    def evaluate(parameters: Floats) -> Kriging:
        model = Kriging(points, values, parameters)
        tried.append((model.deviance(), parameters.tolist()))
        return model

    for length in GRID_LENGTHS:
        evaluate(filled(length, LOWER_BOUNDS[1]))
    best_length = min(tried)[1][0]
    evaluate(filled(best_length, SLIGHT_NOISE))
    evaluate(filled(*NOISY_START))

    parameters = np.array(min(tried)[1])
    steps = filled(*FIRST_STEPS)
    last_signs = filled(0, 0)
    for _ in range(FIT_STEPS):
        signs = np.sign(evaluate(parameters).deviance_gradient())
        steps[signs * last_signs > 0] *= 1 + STEP_GROWTH
        steps[signs * last_signs < 0] *= 1 - STEP_SHRINKAGE
        parameters = parameters - signs * steps
        parameters = parameters.clip(filled(*LOWER_BOUNDS), filled(*UPPER_BOUNDS))
        last_signs = signs
    return np.array(min(tried)[1])
