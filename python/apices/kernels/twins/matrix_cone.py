"""A matrix inequality within the interior point method, in the scaling of Nesterov and Todd."""

import numpy as np
from scipy.linalg import LinAlgError

from apices.base.arrays import Floats


class MatrixCone:
    """Its entries stand in the rows from `first` on: the diagonal, then those above it."""

    def __init__(self, first: int, order: int) -> None:
        self._i, self._k = np.hstack([np.diag_indices(order), np.triu_indices(order, 1)])
        self.rows = slice(first, first + len(self._i))
        self.is_diagonal = self._i == self._k
        self._weights = np.where(self.is_diagonal, 1, np.sqrt(2))
        self._basis = np.eye(order)
        self._diagonal = np.ones(order)

    def diagonalize(self, slack: Floats, dual: Floats) -> None:
        """Changes the basis so that both become the same diagonal matrix."""
        root = np.linalg.cholesky(self._matrix(dual))
        squares, vectors = np.linalg.eigh(root.T @ self._matrix(slack) @ root)
        if not (squares > 0).all():
            raise LinAlgError("the slack is not positive definite")
        self._diagonal = np.sqrt(squares)
        self._basis = (root @ vectors / np.sqrt(self._diagonal)).T @ self._basis
        slack[self.rows] = dual[self.rows] = self._entries(np.diag(self._diagonal))

    def change_of_basis(self) -> Floats:
        """Returns the matrix that turns the problem's own entries into those of the basis."""
        i, k = self._basis[self._i], self._basis[self._k]
        mirrored = i[:, self._k] * k[:, self._i] * ~self.is_diagonal
        return self._weights[:, None] * (i[:, self._i] * k[:, self._k] + mirrored)

    def factors(self) -> Floats:
        return (self._diagonal[self._i] + self._diagonal[self._k]) / 2

    def symmetric_product(self, a: Floats, b: Floats) -> Floats:
        product = self._matrix(a) @ self._matrix(b)
        return self._entries((product + product.T) / 2)

    def steepness(self, change: Floats) -> float:
        """Returns the inverse of the share of `change` that would make the matrix singular."""
        relative = self._matrix(change) / np.sqrt(np.outer(self._diagonal, self._diagonal))
        return float(-np.linalg.eigvalsh(relative)[0])

    def _matrix(self, all_rows: Floats) -> Floats:
        matrix = np.empty_like(self._basis)
        matrix[self._i, self._k] = matrix[self._k, self._i] = all_rows[self.rows] / self._weights
        return matrix

    def _entries(self, matrix: Floats) -> Floats:
        return matrix[self._i, self._k] * self._weights
