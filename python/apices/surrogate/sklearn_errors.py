"""Errors that scikit-learn must recognize. Import this only where it is already in use."""

from sklearn import exceptions  # type: ignore[import-untyped]

from apices.base.errors import InputError


class NotFittedError(InputError, exceptions.NotFittedError):  # type: ignore[misc]
    """A regressor was used before its fit."""
