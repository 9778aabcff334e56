"""scikit-learn's conventions for a regressor, without importing it."""

from __future__ import annotations

import sys
from importlib import import_module
from inspect import signature
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted, suggestion
from apices.surrogate.inputs import samples


class Regressor:
    """A base for regressors. The arguments of a subclass's `__init__` are its parameters."""

    n_features_in_: int
    n_outputs_: int

    def predict(self, X: ArrayLike) -> Any:
        """Predicts the values at the rows of `X`. A subclass defines it."""
        raise NotImplementedError

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """Returns R², the share of the variance of some values that the predictions explain.

        Parameters
        ----------
        X : array_like of shape (points, columns)
            The points, which are best taken from outside the data of the fit.
        y : array_like of shape (points,) or (points, outputs)
            Their true values.

        Returns
        -------
        float
            The mean of the outputs' R². It is 1 for exact predictions, and can be negative.
        """
        self._require_fit()
        points, values = samples(X, y, self.n_features_in_, self.n_outputs_)
        errors = values - self.predict(points).reshape(values.shape)
        return float(np.mean(list(map(_r_squared, errors.T, values.var(axis=0)))))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Returns the arguments of the constructor, as scikit-learn expects.

        Parameters
        ----------
        deep : bool
            Whether to add the parameters of an inner estimator, under keys like `regressor__alpha`.

        Returns
        -------
        dict
            The present value of each parameter, by its name.
        """
        own = {name: getattr(self, name) for name in signature(type(self)).parameters}
        nested: dict[str, Any] = {}
        for name, value in own.items():
            if deep and hasattr(value, "get_params"):
                nested |= {f"{name}__{key}": inner for key, inner in value.get_params().items()}
        return own | nested

    def set_params(self, **parameters: Any) -> Self:
        """Changes arguments of the constructor. They take effect at the next fit.

        Parameters
        ----------
        **parameters
            The new values, by the names that `get_params` gives.

        Returns
        -------
        SegmentedKriging
            This surface.

        Raises
        ------
        InputError
            If a name is unknown.
        """
        for key, value in sorted(parameters.items()):  # an estimator before its own parameters
            name, _, inner_key = key.partition("__")
            known = self.get_params(deep=False)
            if name not in known:
                raise InputError(f"unknown parameter {quoted(key)}. {suggestion(key, known)}")
            if inner_key:
                known[name].set_params(**{inner_key: value})
            else:
                setattr(self, name, value)
        return self

    def __repr__(self) -> str:
        defaults = signature(type(self)).parameters
        changed = (
            f"{name}={value!r}"
            for name, value in self.get_params(deep=False).items()
            if value is not defaults[name].default
        )
        return f"{type(self).__name__}({', '.join(changed)})"

    def __sklearn_tags__(self) -> Any:
        utils = import_module("sklearn.utils")  # only scikit-learn calls this
        targets = utils.TargetTags(required=True, multi_output=True)
        return utils.Tags("regressor", targets, regressor_tags=utils.RegressorTags())

    def _require_fit(self) -> None:
        if hasattr(self, "n_features_in_"):
            return
        message = "this surface is not fitted yet: call fit first."
        if sys.modules.get("sklearn") is None:  # then no caller can be waiting for its error
            raise InputError(message)
        from apices.surrogate.sklearn_errors import NotFittedError

        raise NotFittedError(message)


def _r_squared(errors: Floats, variance: float) -> float:
    """Returns R² for one output. Constant values score 1 or 0, as they do in scikit-learn."""
    if variance == 0:
        return 0.0 if errors.any() else 1.0
    return float(1 - np.mean(errors**2) / variance)
