"""An evolution strategy with covariance matrix adaptation (Hansen 2016) in the unit cube."""

from contextlib import suppress
from math import exp, sqrt

import numpy as np

from apices.kernels.interface import Floats

MARGIN = 0.01  # the fold is rounded over this width, so that an optimum on a face is smooth


def fold(x: Floats) -> Floats:
    span = 1 + 2 * MARGIN
    from_low = np.abs((x + MARGIN + span) % (2 * span) - span)
    from_edge = np.minimum(from_low, span - from_low)
    inside = np.where(from_edge < 2 * MARGIN, from_edge**2 / (4 * MARGIN), from_edge - MARGIN)
    return np.where(from_low < span / 2, inside, 1 - inside)


def unfold(x: Floats) -> Floats:
    inside = np.maximum(np.minimum(x, 1 - x), 0)
    plain = np.where(inside < MARGIN, 2 * np.sqrt(MARGIN * inside) - MARGIN, inside)
    return np.where(x < 0.5, plain, 1 - plain)


class Strategy:
    def __init__(self, centre: Floats, step: float, population: int) -> None:
        self.mean, self.step, self.generation = unfold(centre), step, 0
        self.step_path, self.path = np.zeros((2, len(centre)))
        self.covariance = self.root = np.eye(len(centre))
        weights = np.log(population // 2 + 0.5) - np.log(1 + np.arange(population // 2))
        self.weights = weights / weights.sum()

    def ask(self, normals: Floats) -> Floats:
        self.normals, self.moves = normals, normals @ self.root.T
        return fold(self.mean + self.step * self.moves)

    def tell(self, costs: Floats) -> tuple[int, float, float, float]:
        n, weights = len(self.mean), self.weights
        mass = 1 / (weights @ weights)
        step_rate, path_rate = (mass + 2) / (n + mass + 5), (4 + mass / n) / (n + 4 + 2 * mass / n)
        damping = 1 + step_rate + 2 * max(0, sqrt((mass - 1) / (n + 1)) - 1)
        rank_one = 2 / ((n + 1.3) ** 2 + mass)
        rank_many = min(1 - rank_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))

        order = np.argsort(costs, kind="stable")
        moves, normals = self.moves[order[: len(weights)]], self.normals[order[: len(weights)]]
        self.mean = self.mean + self.step * (weights @ moves)
        self.step_path *= 1 - step_rate
        self.step_path += sqrt(step_rate * (2 - step_rate) * mass) * (weights @ normals)
        length = np.linalg.norm(self.step_path) / (sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n)))
        self.path *= 1 - path_rate
        if length < 1.4 + 2 / (n + 1):
            self.path += sqrt(path_rate * (2 - path_rate) * mass) * (weights @ moves)
        self.covariance = (
            (1 - rank_one - rank_many) * self.covariance
            + rank_many * (moves.T * weights) @ moves
            + rank_one * np.outer(self.path, self.path)
        )
        self.step *= exp(min(step_rate / damping * (length - 1), 1))

        self.generation += 1
        if self.generation % (1 + n // 10) == 0:
            self.covariance[np.diag_indices(n)] *= 1 + 1e-14
            with suppress(np.linalg.LinAlgError):
                self.root = np.linalg.cholesky(self.covariance)
        size = sqrt((self.root**2).sum() / n)
        self.step = min(self.step, 1 / size)
        best, median = costs[order[[0, len(costs) // 2]]].tolist()
        return int(order[0]), best, median, self.step * size
