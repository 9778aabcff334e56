"""`compare`: several methods on one problem, with the same seeds and budget."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from apices.api.truss_result import USUAL_BUDGET
from apices.base.arguments import Seed, seed_from, whole_number
from apices.base.errors import InputError, quoted
from apices.benchmarks.benchmark import Benchmark
from apices.formats.sheets import csv_bytes
from apices.plots.curves import draw_runs
from apices.plots.figures import own_axes
from apices.search.journal import Journal
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import (
    cell,
    curves_of,
    open_problem,
    require_suitable_method,
    run_once,
    sample_points,
    statistics,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Methods = str | Sequence[str] | Mapping[str, tuple[str, Mapping[str, object]]]
RUN_COLUMNS = ["seed", "feasible", "fun", "nfev", "seconds"]
USUAL_RUNS = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found: the runs of each method, and their statistics.

    Attributes
    ----------
    budget : int
        The largest number of evaluations that a run was allowed.
    leader : str
        The label of the method whose runs rank best on average. An infeasible run ranks last.
    summary : dict
        A dict of figures for each label. ``best``, ``mean`` and ``deviation`` are of the values of
        the feasible runs, and NaN where there are too few. ``feasible`` is the share of those runs.
        ``nfev`` and ``seconds`` are means of all runs. ``p`` is the p-value of the Mann-Whitney
        test against the leader, with Holm's correction, and NaN for the leader itself.
    runs : dict
        A list for each label, with a dict for each run. It holds the run's ``seed``, ``feasible``,
        ``fun``, ``nfev`` and ``seconds``. Its ``convergence`` lists the best feasible value after
        each hundredth of the budget, and its ``diversity`` the population's diversity index.
    """

    budget: int
    leader: str
    summary: dict[str, Record]
    runs: dict[str, list[Record]] = field(repr=False)

    def plot(self, what: str = "convergence", ax: Axes | None = None) -> Axes:
        """Draws the median and the quartiles of each method's runs against the evaluations.

        Parameters
        ----------
        what : {"convergence", "diversity"}, optional
            Whether to draw the best feasible value so far, or the diversity index: the mean
            distance of a population from its best point.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        if what not in ("convergence", "diversity"):
            raise InputError(f"what must be 'convergence' or 'diversity', not {quoted(what)}.")
        curves = {name: curves_of(runs, what) for name, runs in self.runs.items()}
        label = "diversity index" if what == "diversity" else "best feasible value"
        return draw_runs(own_axes(ax), sample_points(self.budget), curves, label)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes summary.csv, runs.csv and, if matplotlib is installed, comparison.png.

        Parameters
        ----------
        folder : path
            The folder for the files. It is made if it does not exist.
        """
        publish(self, Lab(Path(folder), show=lambda _: None))


def compare(
    problem: Any,
    methods: Methods,
    *,
    runs: int = USUAL_RUNS,
    budget: int | None = None,
    rng: Seed = 0,
    workers: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    **keywords: Any,
) -> Comparison:
    """Runs several methods on one problem, with the same seeds and budget, and ranks them.

    Parameters
    ----------
    problem : Truss, Benchmark, str, path or callable
        A truss, a benchmark, the name of a built-in one, the path of a model, or a function as
        `minimize` takes it. A function needs the keyword ``bounds``.
    methods : str, sequence of str or dict
        The names of the methods, as a list or joined by commas. To give options, map a label of
        your choice to each ``(name, options)``.
    runs : int, optional
        The number of runs of each method.
    budget : int, optional
        The largest number of evaluations of a run. The default is a benchmark's own budget, and
        20,000 for any other problem.
    rng : int or numpy.random.Generator, optional
        The seed of each method's first run. The other runs take the seeds that follow it.
    workers : int, executor, Dask client or map-like callable, optional
        What shares out the runs. A number counts processes, and -1 is one for each core.
    checkpoint : path, optional
        A file that keeps each finished run.
    resume : bool, optional
        Whether to take the finished runs from that file, and make only the others.
    **keywords
        More arguments for every run, such as ``bounds`` or ``constraints``. They go to `optimize`
        for a truss, and otherwise to `minimize`.

    Returns
    -------
    Comparison
        The runs, each method's statistics, and the method that ranks best.

    Raises
    ------
    InputError
        If an argument cannot be used. A method that cannot serve the problem is refused before
        the first run.
    """
    lab = Lab(Path(), runs=whole_number(runs, "runs"), first_seed=seed_from(rng), workers=workers)
    if checkpoint is not None:
        lab.journal = Journal(Path(checkpoint), resume)
    return run_comparison(lab, problem, methods, budget, keywords)


def run_comparison(
    lab: Lab, problem: Any, methods: Methods, budget: int | None, keywords: Record
) -> Comparison:
    """Does the work of `compare` in a given lab, such as that of the command line."""
    problem = open_problem(problem)
    if budget is None:
        budget = problem.budget if isinstance(problem, Benchmark) else USUAL_BUDGET
    budget = whole_number(budget, "budget")
    settings = {
        label: keywords | method | {"budget": budget}
        for label, method in _labelled(methods).items()
    }
    for label in settings:
        require_suitable_method(problem, settings[label])

    lab.begin(problem, budget=budget, **{"set of methods": settings})
    cases = {label: (problem, settings[label]) for label in settings}
    runs = lab.repeat(run_once, cases, lab.seeds(USUAL_RUNS))

    maximize = bool(keywords.get("maximize", getattr(problem, "maximize", False)))
    leader, p_values = _rank_test(runs, maximize)
    summary = {
        label: statistics(runs[label], maximize) | {"p": p_values.get(label, np.nan)}
        for label in runs
    }
    return Comparison(budget, leader, summary, runs)


def publish(comparison: Comparison, lab: Lab) -> None:
    """Shows the summary, and writes the files of `Comparison.save`."""
    count = len(comparison.runs[comparison.leader])
    title = f"Runs of each method: {count}, at a budget of {comparison.budget:,}"
    note = (
        "Values are of the feasible runs. p is the Mann-Whitney test against "
        f"{comparison.leader}, which ranks best, with Holm's correction."
    )
    rows = [_row(label, summary) for label, summary in comparison.summary.items()]
    lab.table("summary", Table(title, rows, note))

    lines = [["method", *RUN_COLUMNS]]
    for label, runs in comparison.runs.items():
        lines += [[label, *(run[key] for key in RUN_COLUMNS)] for run in runs]
    lab.write("runs.csv", csv_bytes(lines))

    def draw(panels: list[Any]) -> None:
        comparison.plot("convergence", panels[0])
        comparison.plot("diversity", panels[1])

    lab.figure("comparison", draw, grid=(1, 2), size=(5.5, 4))


def _row(label: str, summary: Record) -> Row:
    return {
        "method": label,
        "best": cell(summary["best"]),
        "mean": cell(summary["mean"]),
        "deviation": cell(summary["deviation"], 3),
        "feasible": f"{summary['feasible']:.0%}",
        "evaluations": f"{summary['nfev']:,.0f}",
        "seconds": f"{summary['seconds']:.2f}",
        "p": cell(summary["p"], 2),
    }


def _labelled(methods: Methods) -> dict[str, Record]:
    """Returns the keywords that choose each method, under its label."""
    labelled: dict[str, Record] = {}
    if isinstance(methods, Mapping):
        for label, entry in methods.items():
            if not (isinstance(entry, tuple | list) and len(entry) == 2):
                raise InputError(
                    f"methods[{label!r}] must be (name, options), not {quoted(entry)}."
                )
            labelled[str(label)] = {"method": entry[0], "options": entry[1]}
    else:
        for name in methods.split(",") if isinstance(methods, str) else methods:
            if label := str(name).strip():
                labelled[label] = {"method": name}
    if not labelled:
        raise InputError("methods must name one method or more.")
    return labelled


def _rank_test(runs: dict[str, list[Record]], maximize: bool) -> tuple[str, dict[str, float]]:
    """Returns the method with the best mean rank, and the p-value of each other against it."""
    from scipy.stats import mannwhitneyu, rankdata

    costs = np.array([[_cost(run, maximize) for run in runs[label]] for label in runs])
    ranks = dict(zip(runs, rankdata(costs).reshape(costs.shape), strict=True))
    leader = min(ranks, key=lambda label: ranks[label].mean())
    leader_ranks = ranks.pop(leader)
    p_values = {}
    for label, own_ranks in ranks.items():
        if np.ptp([own_ranks, leader_ranks]) == 0:
            p_values[label] = 1.0  # the test is not defined if all runs tie
        else:
            p_values[label] = float(mannwhitneyu(own_ranks, leader_ranks).pvalue)
    return leader, _holm_corrected(p_values)


def _cost(run: Record, maximize: bool) -> float:
    """Returns a number that sorts the best run first, and the infeasible ones last."""
    if not run["feasible"]:
        return np.inf
    return -run["fun"] if maximize else run["fun"]


def _holm_corrected(p_values: dict[str, float]) -> dict[str, float]:
    """Multiplies the smallest of n p-values by n, the next by n - 1, and keeps them in order."""
    corrected = {}
    largest = 0.0
    for place, label in enumerate(sorted(p_values, key=lambda label: p_values[label])):
        largest = max(largest, p_values[label] * (len(p_values) - place))
        corrected[label] = min(largest, 1.0)
    return corrected
