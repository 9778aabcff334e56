"""One run of any method on any problem, and the statistics of several.

A run is kept as a record: a dict that JSON can hold, so that a checkpoint can store it.
"""

import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from apices.api.loading import is_built_in, load
from apices.api.optimizing import optimize
from apices.api.truss import Truss
from apices.base.arrays import Floats, Ints
from apices.benchmarks.benchmark import Benchmark
from apices.benchmarks.functions import FUNCTIONS, benchmark
from apices.design.sizing import SizingProblem
from apices.functions.bounds import variables_from
from apices.functions.minimization import minimize
from apices.functions.problem import FunctionProblem
from apices.functions.screen import SurfaceScreen
from apices.methods import FOR_FUNCTIONS, FOR_STRUCTURES, method_named
from apices.search.method import Search
from apices.search.problem import Problem
from apices.search.result import Result
from apices.search.run import Run
from apices.studies.lab import Record

SAMPLES = 100  # of a run's history, at even shares of its budget


def open_problem(problem: Any) -> Any:
    """Returns the benchmark or the model that a name or a path stands for, or else the problem."""
    if is_built_in(problem, FUNCTIONS):
        return benchmark(problem)
    if isinstance(problem, str | os.PathLike):
        return load(problem)
    return problem


_open_built_in = lru_cache(4)(open_problem)


def run_once(problem: Any, seed: int, settings: Mapping[str, Any]) -> Record:
    """Makes one run, and returns its record.

    The problem is what `open_problem` returns, or the name of a built-in one. The settings are
    keywords of `optimize` or `minimize`, and must hold a budget. The record's "convergence" is the
    best feasible value at each of the `sample_points`, and its "diversity" the diversity index.
    """
    if isinstance(problem, str):
        problem = _open_built_in(problem)
    result = _solve(problem, rng=seed, **settings)
    history = result.history
    at = sample_points(settings["budget"])
    feasible_values = np.where(history.violation == 0, history.fun, np.nan)
    return {
        "seed": seed,
        "feasible": result.success,
        "fun": result.fun,
        "nfev": result.nfev,
        "seconds": result.seconds,
        "convergence": _latest(feasible_values, history.nfev, at),
        "diversity": _latest(history.diversity, history.generation_nfev, at),
    }


def require_suitable_method(problem: Any, settings: Mapping[str, Any]) -> None:
    """Refuses a method that cannot serve the problem, before any other has spent time on it."""
    posed: Problem
    if isinstance(problem, Truss):
        posed = SizingProblem(problem.evaluator)
        default = FOR_STRUCTURES
    else:
        given = vars(problem) if isinstance(problem, Benchmark) else settings
        variables = variables_from(given.get("bounds"), given.get("integrality"), given.get("x0"))
        posed = FunctionProblem(None, variables, given.get("constraints"))
        default = FOR_FUNCTIONS
    name, method = method_named(settings["method"], settings.get("options"), default)
    screen = SurfaceScreen(posed.variables) if settings.get("screen") else None
    search = Search(posed, np.random.default_rng(0), budget=1, screen=screen)
    Run(name, method, search, seed=0)  # a run checks its method as it is made


def sample_points(budget: int) -> Floats:
    """Returns the numbers of evaluations at which a record samples the run's history."""
    return budget * np.arange(1, SAMPLES + 1) / SAMPLES


def curves_of(runs: list[Record], key: str = "convergence") -> Floats:
    """Returns a row for each run, with its history at the sample points."""
    return np.array([run[key] for run in runs])


def mean_of(runs: list[Record], key: str) -> float:
    """Returns the mean of one entry of the records."""
    return float(np.mean([run[key] for run in runs]))


def statistics(runs: list[Record], maximize: bool = False) -> Record:
    """Returns the best, mean and deviation of the feasible runs' values, or NaN for too few.

    "feasible" is the share of those runs, and "nfev" and "seconds" are means of all.
    """
    values = np.array([run["fun"] for run in runs if run["feasible"]])
    summary = {"best": np.nan, "mean": np.nan, "deviation": np.nan}
    if len(values) > 0:
        summary["best"] = float(values.max() if maximize else values.min())
        summary["mean"] = float(values.mean())
    if len(values) > 1:
        summary["deviation"] = float(values.std(ddof=1))
    return summary | {key: mean_of(runs, key) for key in ("feasible", "nfev", "seconds")}


def feasible_count(runs: list[Record]) -> str:
    """Returns a table's text for the number of feasible runs, such as "4 of 5"."""
    return f"{sum(run['feasible'] for run in runs)} of {len(runs)}"


def cell(value: float, digits: int = 7) -> str:
    """Returns a number as the text of a table's cell, which is empty for NaN."""
    return "" if np.isnan(value) else f"{value:,.{digits}g}"


def _solve(problem: Any, **settings: Any) -> Result:
    if isinstance(problem, Truss):
        settings.setdefault("threads", 1)  # the workers share the cores
        return optimize(problem, **settings)
    settings.setdefault("disp", False)  # a study reports its own progress
    if isinstance(problem, Benchmark):
        return problem.solve(**settings)
    return minimize(problem, **settings)


def _latest(values: Floats, recorded_at: Ints, at: Floats) -> list[float]:
    """Returns the last value that was recorded by each of `at`, and NaN before the first."""
    return np.append(np.nan, values)[recorded_at.searchsorted(at, "right")].tolist()
