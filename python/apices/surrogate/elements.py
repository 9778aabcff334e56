"""The model of one element, in that element's own scale."""

import copy
from typing import Any

import numpy as np

from apices import kernels
from apices.core.arguments import thread_count
from apices.errors import InputError
from apices.kernels.interface import Floats, KrigingModel

FITTED_ON = 400  # points, nearest the centre; a larger element's parameters are fitted on these
MAX_POINTS = 12_000  # whose matrix takes over 2 GB
PER_CALL = 64  # elements; between calls, Ctrl-C is heard


class KrigingElement:
    """Ordinary kriging on points and values that are centred, and scaled to about 1."""

    def __init__(self, x: Floats, y: Floats) -> None:
        if len(x) > MAX_POINTS:
            raise InputError(
                f"an element of {len(x):,} points is too large: choose a smaller radius."
            )
        self.centre, self.level = x.mean(axis=0), y.mean()
        self.size = np.sqrt(((x - self.centre) ** 2).sum(axis=1).mean()) or 1
        self.height = np.abs(y - self.level).max()
        self.x, self.y = (x - self.centre) / self.size, (y - self.level) / (self.height or 1)
        self.parameters: Floats = np.empty(0)
        self._model: KrigingModel | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": None}

    def fitting_set(self) -> tuple[Floats, Floats]:
        rows = np.argsort((self.x**2).sum(axis=1), kind="stable")[:FITTED_ON]
        return self.x[rows], self.y[rows]

    def model(self) -> KrigingModel:
        self._model = self._model or kernels.simd().Kriging(self.x, self.y, self.parameters)
        return self._model

    def predict(self, x: Floats, with_deviation: bool) -> tuple[Floats, Floats]:
        mean, variance = self.model().predict((x - self.centre) / self.size, with_deviation)
        return self.level + self.height * mean, self.height * np.sqrt(variance)

    def noise_variance(self) -> float:
        """Returns the variance of the fitted noise, in the units of the data.

        With a share s of noise, the residuals at the element's own points are s times the kriging
        weights w. The variance of the process is w'y / n, so that of the noise is residuals'y / n.
        """
        residuals = self.y - self.model().predict(self.x, False)[0]
        return float(self.height**2 * max(np.mean(residuals * self.y), 0))


def fit_parameters(elements: list[KrigingElement], threads: int | None) -> None:
    """Gives each element the parameters of largest likelihood."""
    for first in range(0, len(elements), PER_CALL):
        batch = elements[first : first + PER_CALL]
        sets = [element.fitting_set() for element in batch]
        fitted = kernels.simd().fit_krigings(sets, thread_count(threads))
        for element, parameters in zip(batch, fitted, strict=True):
            element.parameters = parameters


class RegressorElement:
    """A copy of the user's regressor. It sees the points scaled to the unit cube."""

    def __init__(self, x: Floats, y: Floats, regressor: Any) -> None:
        self.regressor = copy.deepcopy(regressor)
        self.regressor.fit(x, y)

    def predict(self, x: Floats, with_deviation: bool) -> tuple[Floats, Floats]:
        if not with_deviation:
            return np.ravel(self.regressor.predict(x)), np.zeros(len(x))
        try:
            mean, deviation = self.regressor.predict(x, return_std=True)
        except TypeError as error:
            raise InputError(f"return_std needs a regressor that offers it: {error}") from error
        return np.ravel(mean), np.ravel(deviation)

    def noise_variance(self) -> float:
        """Returns zero: a regressor's noise is known only as a part of its own deviation."""
        return 0.0
