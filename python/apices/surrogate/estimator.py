"""scikit-learn's conventions for a regressor, without importing it."""

from importlib import import_module
from inspect import signature
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from apices.core.arguments import real_array
from apices.errors import InputError, quoted, suggestion
from apices.kernels.interface import Floats


class Regressor:
    """The arguments of a subclass's `__init__` are its parameters."""

    def predict(self, X: ArrayLike) -> Any:
        raise NotImplementedError

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """R², the share of the variance that is explained."""
        points, values = samples(X, y)
        error, total = ((values - self.predict(points)) ** 2).sum(), values.var() * len(values)
        return float(1 - error / total) if total else float(error == 0)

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
        return utils.Tags(
            "regressor", utils.TargetTags(required=True), regressor_tags=utils.RegressorTags()
        )


def points_of(X: ArrayLike, columns: int | None = None) -> Floats:
    points = real_array(X, "X")
    if points.ndim != 2 or not points.shape[1] or columns not in (None, points.shape[1]):
        raise InputError(f"X needs the shape (points, {columns or 'columns'}), not {points.shape}.")
    _require_finite(points, "X")
    return points


def samples(X: ArrayLike, y: ArrayLike, columns: int | None = None) -> tuple[Floats, Floats]:
    points, values = points_of(X, columns), real_array(y, "y")
    if values.shape not in ((len(points),), (len(points), 1)) or not len(points):
        raise InputError(
            f"X has {len(points)} rows and y the shape {values.shape}: "
            "each of one row or more needs a value."
        )
    _require_finite(values, "y")
    return points, values.ravel()


def _require_finite(array: Floats, name: str) -> None:
    for place in np.argwhere(~(np.abs(array) <= 1e150))[:1]:
        raise InputError(
            f"{name}, row {place[0]} (from 0) holds {array[tuple(place)]}: NaN, "
            "infinity and sizes above 1e150 cannot be used."
        )
