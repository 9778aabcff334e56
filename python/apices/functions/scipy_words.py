"""Answers a call in SciPy's words that `minimize` lacks with an error that names its own."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from apices.base.errors import InputError, quoted
from apices.search.run import Callback

P = ParamSpec("P")
T = TypeVar("T")

# What to do instead of each argument of SciPy's minimizers, by the arguments that it answers.
_ADVICE = {
    "func": "The function is the first argument, fun.",
    "maxiter maxfun maxfev maxev iters n niter niter_success Ns": (
        "Use budget, the largest number of evaluations."
    ),
    "maxtime": "Use time_limit, in seconds.",
    "f_min f_min_rtol f_tol": "Use target, the value at which to stop.",
    "tol atol ftol gtol xtol xatol fatol eps len_tol vol_tol": (
        "There is no tolerance to set: use target to stop at a value, or budget to limit the work."
    ),
    "popsize": "Use method='de' with options={'population': ...}, the number of points.",
    "strategy mutation recombination": "Use method='de', and its settings in options.",
    "initial_temp restart_temp_ratio visit accept T": (
        "Use method='sa', and its settings in options."
    ),
    "polish minimizer_kwargs no_local_search finish": (
        "Leave it out: the default method refines each optimum by itself."
    ),
    "init sampling_method": "Use x0 for a point to start from; the others follow from rng.",
    "locally_biased stepsize take_step accept_test": "Use method and options to choose a search.",
    "updating": "Leave it out: points are evaluated in batches, with or without workers.",
    "hess hessp": "Leave it out: of the derivatives, only jac is used.",
    "ranges": "Use bounds.",
    "full_output": "Leave it out: the result holds everything.",
}
ADVICE = {name: advice for names, advice in _ADVICE.items() for name in names.split()}

# SciPy takes these inside `options`, and none of our methods has an option of that name.
OPTION_ADVICE = {
    name: ADVICE[name]
    for name in ("maxiter", "maxfun", "maxfev", "maxtime", "f_min", "ftol", "gtol", "xtol", "xatol")
} | {"disp": "Use the argument disp."}

LOCAL_METHODS = (
    *("nelder-mead", "powell", "cg", "bfgs", "newton-cg", "l-bfgs-b", "tnc", "cobyla", "cobyqa"),
    *("slsqp", "trust-constr", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"),
)


def answering_scipy_words(function: Callable[P, T]) -> Callable[P, T]:
    """Wraps a function that takes `bounds` second, and leaves its signature as it is."""

    @wraps(function)
    def checked(*positional: P.args, **keywords: P.kwargs) -> T:
        _refuse_keywords(keywords)
        if len(positional) > 1 and "bounds" in keywords:
            raise InputError(
                "bounds is given twice. It is the second argument, as in SciPy's "
                "differential_evolution, so pass a point to start from by name: x0=..."
            )
        return function(*positional, **keywords)

    return checked


def _refuse_keywords(keywords: Mapping[str, object]) -> None:
    for name in keywords:
        if name in ADVICE:
            raise InputError(f"{name} is an argument of SciPy's that apices lacks. {ADVICE[name]}")
    method, options = keywords.get("method"), keywords.get("options")
    if isinstance(method, str) and method.lower() in LOCAL_METHODS:
        raise InputError(
            f"method {method!r} is one of SciPy's local searches. Leave method out: the default, "
            "'auto', runs local searches from many starts."
        )
    for name in options if isinstance(options, Mapping) else ():
        if name in OPTION_ADVICE:
            raise InputError(
                f"{name} is an option of SciPy's that apices lacks. {OPTION_ADVICE[name]}"
            )


def callback_from(callback: Any) -> Callback | None:
    """Returns a callback of one argument, and refuses SciPy's older forms before any work."""
    if not callback and not callable(callback):
        return None
    if not callable(callback):
        raise InputError(f"callback must be a function, not {quoted(callback)}.")
    if _can_take(callback, None):
        return callback
    if _can_take(callback, intermediate_result=None):
        return lambda progress: callback(intermediate_result=progress)
    raise InputError(
        "callback must take one argument, as SciPy's callback(intermediate_result) does. "
        "That has the attributes x, fun, nfev, fraction and feasible."
    )


def _can_take(function: Callable[..., object], *positional: object, **keywords: object) -> bool:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions do not say
        return True
    try:
        signature.bind(*positional, **keywords)
    except TypeError:
        return False
    return True
