"""scikit-learn's conventions for a regressor, without importing it."""

import sys
from importlib import import_module
from inspect import signature
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from apices.errors import InputError, quoted, suggestion
from apices.surrogate.inputs import samples


class Regressor:
    """The arguments of a subclass's `__init__` are its parameters."""

    n_features_in_: int
    n_outputs_: int

    def predict(self, X: ArrayLike) -> Any:
        raise NotImplementedError

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """Returns R², the share of the variance that is explained, averaged over the outputs."""
        self._require_fit()
        points, values = samples(X, y, self.n_features_in_, self.n_outputs_)
        errors = values - self.predict(points).reshape(values.shape)
        scores = [
            1 - np.mean(error**2) / variance if variance else float(not error.any())
            for error, variance in zip(errors.T, values.var(axis=0), strict=True)
        ]
        return float(np.mean(scores))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in signature(type(self)).parameters}
        nested = {
            name: value for name, value in own.items() if deep and hasattr(value, "get_params")
        }
        return own | {
            f"{name}__{key}": inner
            for name, value in nested.items()
            for key, inner in value.get_params().items()
        }

    def set_params(self, **parameters: Any) -> Self:
        for key, value in sorted(parameters.items()):
            name, _, inner = key.partition("__")
            if name not in (known := self.get_params(deep=False)):
                raise InputError(f"unknown parameter {quoted(key)}. {suggestion(key, known)}")
            if inner:
                known[name].set_params(**{inner: value})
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
