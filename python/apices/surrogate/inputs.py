"""Checks on the arrays of a regressor.

Some messages hold a phrase of scikit-learn's, word for word, as its `check_estimator` looks for it.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse

from apices.base.arguments import real_array
from apices.base.arrays import Floats
from apices.base.errors import InputError

LARGEST = 1e150  # squares must not overflow


class NotNumbersError(InputError, TypeError):
    """An array does not hold real numbers. scikit-learn expects a TypeError for that."""


def points_of(X: ArrayLike, columns: int | None = None) -> Floats:
    """Returns X as finite floats with a row for each point, and `columns` columns if given."""
    points = _dense_reals(X, "X")
    wrong_shape = f"X needs the shape (points, {columns or 'columns'}), not {points.shape}"
    if points.ndim != 2:
        raise InputError(f"{wrong_shape}. Reshape your data to a row for each point.")
    if columns is not None and points.shape[1] != columns:
        raise InputError(
            f"{wrong_shape}: X has {points.shape[1]} features, but SegmentedKriging is "
            f"expecting {columns} features as input."
        )
    if points.shape[1] == 0:
        raise InputError(
            f"X has 0 feature(s) (shape={points.shape}) while a minimum of 1 is required."
        )
    _require_finite(points, "X")
    return points


def samples(
    X: ArrayLike, y: ArrayLike | None, columns: int | None = None, outputs: int | None = None
) -> tuple[Floats, Floats]:
    """Returns the points, and their values with a column for each output.

    `columns` and `outputs`, if given, are the widths that X and y must have.
    """
    points = points_of(X, columns)
    if y is None:
        raise InputError("a surface requires y to be passed, but the target y is None.")
    values = _dense_reals(y, "y")
    if values.ndim not in (1, 2) or len(values) != len(points) or values.size == 0:
        raise InputError(
            f"X has {len(points)} rows and y the shape {values.shape}: there must be one row or "
            "more, and each needs a value, or a row with a value for each output."
        )
    values = values.reshape(len(points), -1)
    if outputs is not None and values.shape[1] != outputs:
        raise InputError(
            f"y has {values.shape[1]} output(s), but the surface was fitted to {outputs}."
        )
    _require_finite(values, "y")
    return points, values


def _dense_reals(array: object, name: str) -> Floats:
    """Returns the array as floats, or refuses it in the words that scikit-learn expects."""
    if issparse(array):
        raise InputError(f"{name} is sparse, which is not supported: pass {name}.toarray().")
    if isinstance(array, np.ndarray) and np.iscomplexobj(array):
        raise NotNumbersError(f"Complex data not supported: {name} must hold real numbers.")
    try:
        return real_array(array, name)
    except InputError as error:
        raise NotNumbersError(str(error)) from None


def _require_finite(array: Floats, name: str) -> None:
    """Refuses the first row that holds NaN, infinity or a number too large to square."""
    unusable = np.argwhere(~(np.abs(array) <= LARGEST))
    if len(unusable):
        row, column = unusable[0]
        raise InputError(
            f"{name}, row {row} (from 0) holds {array[row, column]}: NaN, "
            "infinity and sizes above 1e150 cannot be used."
        )
