"""The built-in functions, by name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from apices.base.errors import InputError, quoted, suggestion
from apices.benchmarks.benchmark import Benchmark
from apices.benchmarks.cec2013 import cec2013
from apices.benchmarks.classic import CLASSIC
from apices.benchmarks.constrained import CONSTRAINED
from apices.benchmarks.dam import dam
from apices.benchmarks.frame import frame
from apices.benchmarks.lander_leg import lander_leg

__all__ = ["FUNCTIONS", "Benchmark", "benchmark"]

FUNCTIONS: dict[str, Callable[[], Benchmark]] = {
    **{f"cec2013-{number}": partial(cec2013, number) for number in range(1, 21)},
    **CLASSIC,
    **CONSTRAINED,
    "dam": dam,
    "frame": frame,
    "lander-leg": lander_leg,
}


def benchmark(name: str) -> Benchmark:
    """Returns a built-in test function.

    Parameters
    ----------
    name : str
        Its name, such as "cec2013-4", "g06" or "lander-leg". ``apices list`` names them all.

    Returns
    -------
    Benchmark
        The function, with its bounds, its constraints and its known optima.

    Raises
    ------
    InputError
        If no built-in function has that name.
    """
    if str(name).lower() not in FUNCTIONS:
        raise InputError(f"unknown benchmark {quoted(name)}. {suggestion(name, FUNCTIONS)}")
    return FUNCTIONS[name.lower()]()
