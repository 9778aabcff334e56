"""An evolution strategy with covariance matrix adaptation (Hansen 2016) in the unit cube."""

from contextlib import suppress
from math import exp, sqrt

import numpy as np

from apices.base.arrays import Floats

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


class CmaEs:
    def __init__(self, centre: Floats, step: float, population: int) -> None:
        self.mean, self.sigma, self.generation = unfold(centre), step, 0
        self.p_sigma, self.p_c = np.zeros((2, len(centre)))
        self.covariance = self.root = np.eye(len(centre))
        weights = np.log(population // 2 + 0.5) - np.log(1 + np.arange(population // 2))
        self.weights = weights / weights.sum()

    def ask(self, normals: Floats) -> Floats:
        self.normals, self.moves = normals, normals @ self.root.T
        return fold(self.mean + self.sigma * self.moves)

    def tell(self, costs: Floats) -> tuple[int, float, float, float]:
        n, weights = len(self.mean), self.weights
        mu_eff = 1 / (weights @ weights)
        c_sigma, c_c = (mu_eff + 2) / (n + mu_eff + 5), (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        d_sigma = 1 + c_sigma + 2 * max(0, sqrt((mu_eff - 1) / (n + 1)) - 1)
        c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = min(1 - c_1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))

        order = np.argsort(costs, kind="stable")
        moves, normals = self.moves[order[: len(weights)]], self.normals[order[: len(weights)]]
        self.mean = self.mean + self.sigma * (weights @ moves)
        self.p_sigma *= 1 - c_sigma
        self.p_sigma += sqrt(c_sigma * (2 - c_sigma) * mu_eff) * (weights @ normals)
        length = np.linalg.norm(self.p_sigma) / (sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n)))
        self.p_c *= 1 - c_c
        if length < 1.4 + 2 / (n + 1):
            self.p_c += sqrt(c_c * (2 - c_c) * mu_eff) * (weights @ moves)
        self.covariance = (
            (1 - c_1 - c_mu) * self.covariance
            + c_mu * (moves.T * weights) @ moves
            + c_1 * np.outer(self.p_c, self.p_c)
        )
        self.sigma *= exp(min(c_sigma / d_sigma * (length - 1), 1))

        self.generation += 1
        if self.generation % (1 + n // 10) == 0:
            self.covariance[np.diag_indices(n)] *= 1 + 1e-14
            with suppress(np.linalg.LinAlgError):
                self.root = np.linalg.cholesky(self.covariance)
        size = sqrt((self.root**2).sum() / n)
        self.sigma = min(self.sigma, 1 / size)
        best, median = costs[order[[0, len(costs) // 2]]].tolist()
        return int(order[0]), best, median, self.sigma * size
