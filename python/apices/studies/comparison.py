"""`compare`: methods by seeds, at one budget."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from apices.benchmarks.benchmark import Benchmark
from apices.core.arguments import Seed, seed_from, whole_number
from apices.core.journal import Journal
from apices.design.optimization import USUAL_BUDGET
from apices.errors import InputError, quoted
from apices.formats.sheets import csv_bytes
from apices.plots.curves import draw_runs
from apices.plots.figures import own_axes
from apices.studies.lab import Lab, Record, Table
from apices.studies.runs import opened, require_fit, run_once, sample_points, shown, statistics

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Methods = str | Sequence[str] | Mapping[str, tuple[str, Mapping[str, object]]]
COLUMNS = ["seed", "feasible", "fun", "nfev", "seconds"]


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

    def plot(self, what: str = "convergence", ax: "Axes | None" = None) -> "Axes":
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
        curves = {name: np.array([run[what] for run in own]) for name, own in self.runs.items()}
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
    runs: int = 10,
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
    lab.journal = None if checkpoint is None else Journal(Path(checkpoint), resume)
    return contest(lab, problem, methods, budget, keywords)


def contest(
    lab: Lab, problem: Any, methods: Methods, budget: int | None, keywords: Record
) -> Comparison:
    problem, seeds = opened(problem), lab.seeds(10)
    usual = problem.budget if isinstance(problem, Benchmark) else USUAL_BUDGET
    budget = whole_number(usual if budget is None else budget, "budget")
    entrants = {
        label: keywords | own | {"budget": budget} for label, own in _entrants(methods).items()
    }
    for settings in entrants.values():
        require_fit(problem, settings)
    lab.begin(problem, budget=budget, **{"set of methods": entrants})
    runs = lab.repeat(run_once, {label: (problem, own) for label, own in entrants.items()}, seeds)
    maximize = bool(keywords.get("maximize", getattr(problem, "maximize", False)))
    leader, chances = _rank_test(runs, maximize)
    summary = {
        label: statistics(own, maximize) | {"p": chances.get(label, np.nan)}
        for label, own in runs.items()
    }
    return Comparison(budget, leader, summary, runs)


def publish(comparison: Comparison, lab: Lab) -> None:
    rows: list[Sequence[str]] = [
        [
            label,
            shown(s["best"]),
            shown(s["mean"]),
            shown(s["deviation"], 3),
            f"{s['feasible']:.0%}",
            f"{s['nfev']:,.0f}",
            f"{s['seconds']:.2f}",
            shown(s["p"], 2),
        ]
        for label, s in comparison.summary.items()
    ]
    lab.table(
        "summary",
        Table(
            f"Runs of each method: {len(comparison.runs[comparison.leader])}, "
            f"at a budget of {comparison.budget:,}",
            ["method", "best", "mean", "deviation", "feasible", "evaluations", "seconds", "p"],
            rows,
            "Values are of the feasible runs. p is the Mann-Whitney "
            f"test against {comparison.leader}, "
            "which ranks best, with Holm's correction.",
        ),
    )
    each = (
        [label, *(run[key] for key in COLUMNS)]
        for label, own in comparison.runs.items()
        for run in own
    )
    lab.write("runs.csv", csv_bytes([["method", *COLUMNS], *each]))

    def draw(panels: list[Any]) -> None:
        comparison.plot("convergence", panels[0])
        comparison.plot("diversity", panels[1])

    lab.figure("comparison", draw, grid=(1, 2), size=(5.5, 4))


def _entrants(methods: Methods) -> dict[str, Record]:
    if isinstance(methods, Mapping):
        for label, entry in methods.items():
            if not (isinstance(entry, tuple | list) and len(entry) == 2):
                raise InputError(
                    f"methods[{label!r}] must be (name, options), not {quoted(entry)}."
                )
        entrants = {str(label): {"method": m, "options": o} for label, (m, o) in methods.items()}
    else:
        names = methods.split(",") if isinstance(methods, str) else methods
        entrants = {str(name).strip(): {"method": name} for name in names if str(name).strip()}
    if not entrants:
        raise InputError("methods must name one method or more.")
    return entrants


def _rank_test(runs: dict[str, list[Record]], maximize: bool) -> tuple[str, dict[str, float]]:
    from scipy.stats import mannwhitneyu, rankdata

    sign = -1 if maximize else 1
    costs = np.array(
        [[sign * r["fun"] if r["feasible"] else np.inf for r in own] for own in runs.values()]
    )
    ranks = dict(zip(runs, rankdata(costs).reshape(costs.shape), strict=True))
    leader = min(ranks, key=lambda label: ranks[label].mean())
    raw = {
        label: float(mannwhitneyu(own, ranks[leader]).pvalue)
        if np.ptp([own, ranks[leader]])
        else 1.0
        for label, own in ranks.items()
        if label != leader
    }
    order = sorted(raw, key=raw.__getitem__)
    corrected = np.maximum.accumulate(
        [raw[label] * (len(order) - i) for i, label in enumerate(order)]
    )
    return leader, dict(zip(order, np.minimum(corrected, 1).tolist(), strict=True))
