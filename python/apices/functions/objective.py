"""The user's objective, with its `args` and its `jac`."""

from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted
from apices.functions.returned import numbers

DIFFERENCES = ("2-point", "3-point", "cs")  # SciPy's words for a gradient that is not given
KEPT_GRADIENTS = 512  # of the latest points, where `fun` returns them with its values

Function = Callable[..., Any]
Jac = Function | bool | str | None


def with_args(fun: Function, args: tuple[object, ...]) -> Function:
    """Returns the function of x alone that calls `fun(x, *args)`."""
    return partial(_call, fun, args) if args else fun


def _call(fun: Function, args: tuple[object, ...], x: Floats) -> Any:
    return fun(x, *args)


class Objective:
    """`value` returns what `fun` does, less any gradient. Both have the user's own sign."""

    def __init__(self, fun: Function, args: object, jac: Jac, vectorized: bool) -> None:
        self.fun, self.args, self.jac = fun, _as_tuple(args), _checked_jac(jac)
        self.vectorized = vectorized
        self.njev = 0  # the calls made for a gradient alone
        self._fun = with_args(fun, self.args)
        self._kept: OrderedDict[bytes, Floats] = OrderedDict()
        self.value: Function = self._value_of_pair if self.jac is True else self._fun

    def gradient(self, point: Floats) -> Floats:
        """Returns the derivatives at one point, and calls the user's code only if it must."""
        kept = self._kept.get(point.tobytes())
        if kept is not None:
            return kept
        self.njev += 1
        x = point[None] if self.vectorized else point
        if callable(self.jac):
            gradients = _gradient_rows(self.jac(x.copy(), *self.args), x)
        else:
            _, gradients = self._pair(x)
        return gradients[0]

    def _value_of_pair(self, x: Floats) -> Any:
        value, gradients = self._pair(x)
        points = x if self.vectorized else x[None]
        for row in range(len(points))[-KEPT_GRADIENTS:]:
            key = points[row].tobytes()
            self._kept.pop(key, None)  # so that it counts as the latest
            self._kept[key] = gradients[row].copy()
        while len(self._kept) > KEPT_GRADIENTS:
            self._kept.popitem(last=False)
        return value

    def _pair(self, x: Floats) -> tuple[Any, Floats]:
        """Calls a `fun` that returns its value and its gradient."""
        result = self._fun(x.copy())
        if isinstance(result, float) and not np.isfinite(result):  # a failure has no gradient
            return result, _gradient_rows(np.full(x.shape, np.nan), x)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise InputError(
                f"with jac=True, fun must return its value and its gradient, not {quoted(result)}."
            )
        return result[0], _gradient_rows(result[1], x)


def _as_tuple(args: object) -> tuple[object, ...]:
    """Takes anything but a tuple as one argument, as `scipy.optimize.minimize` does."""
    if args is None:
        return ()
    return args if isinstance(args, tuple) else (args,)


def _checked_jac(jac: object) -> Function | bool | None:
    """Returns a function, True, or None where no gradient is given."""
    if callable(jac):
        return jac
    if isinstance(jac, bool | np.bool_):
        return True if jac else None
    if jac is None or (isinstance(jac, str) and jac in DIFFERENCES):
        return None
    raise InputError(
        f"jac must be a function, or True if fun returns its gradient too, not {quoted(jac)}."
    )


def _gradient_rows(result: object, x: Floats) -> Floats:
    """Returns a row of derivatives for the point x, or for the point in each of its rows."""
    gradients = numbers(result, "the gradient")
    if gradients.shape != x.shape and gradients.squeeze().shape != x.squeeze().shape:
        raise InputError(f"the gradient needs the shape of x, {x.shape}, not {gradients.shape}.")
    return gradients.reshape(-1, x.shape[-1])
