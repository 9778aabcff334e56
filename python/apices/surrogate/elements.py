"""The model of one element: a part of a response surface, which learns only the points near it."""

import copy
from typing import Any

import numpy as np

from apices import kernels
from apices.base.arguments import thread_count
from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.kernels.interface import KrigingModel

MAX_FITTING_POINTS = 400  # a larger element's parameters are fitted on its central ones
MAX_POINTS = 12_000  # whose matrix takes over 2 GB
ELEMENTS_PER_CALL = 64  # of the C++ fit; between calls, Ctrl-C is heard


class KrigingElement:
    """Ordinary kriging on points and values that are centred, and scaled to about 1.

    Attributes
    ----------
    centre, size
        The mean of the given points, and their root mean square distance from it.
    level, height
        The mean of the given values, and their largest difference from it.
    x, y
        The points and the values in those scales.
    parameters
        The logarithms of the correlation length along each column, and then that of the noise as a
        share of the process variance. `fit_parameters` sets them.
    """

    def __init__(self, x: Floats, y: Floats) -> None:
        if len(x) > MAX_POINTS:
            raise InputError(
                f"an element of {len(x):,} points is too large: choose a smaller radius."
            )
        self.centre = x.mean(axis=0)
        self.size = np.sqrt(((x - self.centre) ** 2).sum(axis=1).mean()) or 1
        self.level = y.mean()
        self.height = np.abs(y - self.level).max()
        self.x = (x - self.centre) / self.size
        self.y = (y - self.level) / (self.height or 1)
        self.parameters: Floats = np.empty(0)
        self._model: KrigingModel | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the C++ model, which cannot be pickled and is rebuilt when needed."""
        return vars(self) | {"_model": None}

    def fitting_set(self) -> tuple[Floats, Floats]:
        """Returns the points and values that the parameters are fitted on, from the centre out."""
        rows = np.argsort((self.x**2).sum(axis=1), kind="stable")[:MAX_FITTING_POINTS]
        return self.x[rows], self.y[rows]

    def model(self) -> KrigingModel:
        """Returns the C++ model, whose matrix is factored at the first call."""
        if self._model is None:
            self._model = kernels.simd().Kriging(self.x, self.y, self.parameters)
        return self._model

    def predict(self, x: Floats, with_deviation: bool) -> tuple[Floats, Floats]:
        """Returns the means and the deviations, in the units of the data."""
        mean, variance = self.model().predict((x - self.centre) / self.size, with_deviation)
        return self.level + self.height * mean, self.height * np.sqrt(variance)

    def noise_variance(self) -> float:
        """Returns the variance of the fitted noise, in the units of the data.

        With a share s of noise, the residuals at the element's own points are s times the kriging
        weights w. The variance of the process is w'y / n, so that of the noise is residuals'y / n.
        """
        means, _ = self.model().predict(self.x, False)
        residuals = self.y - means
        return float(self.height**2 * max(np.mean(residuals * self.y), 0))


def fit_parameters(elements: list[KrigingElement], threads: int | None) -> None:
    """Gives each element the parameters of largest likelihood."""
    for first in range(0, len(elements), ELEMENTS_PER_CALL):
        batch = elements[first : first + ELEMENTS_PER_CALL]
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
        """Returns the means and the deviations, which are zero unless asked for."""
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
