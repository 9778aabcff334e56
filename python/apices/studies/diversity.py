"""The diversity index of SGA, the firefly algorithm and BSA: section 4 of Souza et al. (2017).

SGA is the search group algorithm, and BSA is backtracking search. The diversity index is the mean
distance of a population from its best point. SGA's schedule is how its perturbation falls in a run.

Each method runs with the paper's four sets of parameters on its three problems, with 100 points for
500 iterations. The figure repeats its figures 3 to 8 and 10 to 12.

Departures:
- The paper's curves are means of 50 runs. Here only SGA's first set has 50, and the others three.
- The paper has no table of results, and judges its curves by eye. The table puts figures on its two
  claims: that SGA's diversity follows its schedule, and that the others' depends on the problem.
- Equations 20 and 21 are misprinted, and benchmarks/classic.py has the usual functions. The truss
  is `bar-11-topology`, which is the paper's in inches and pounds.
"""

from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.functions import benchmark
from apices.benchmarks.trusses import TRUSSES
from apices.methods.search_group import SearchGroup
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import cell, curves_of, run_once, sample_points, statistics

BUDGET = 50_000
QUICK_BUDGET = 600
PAPER_RUNS = 50
FEWER_RUNS = 3  # enough for a mean curve, though not to find the optimum

OPTIMA = {
    "foxholes": benchmark("foxholes").best,
    "shekel": benchmark("shekel").best,
    "bar-11-topology": TRUSSES["bar-11-topology"].best_known or np.nan,
}
SETS: dict[str, dict[int, Record]] = {
    "sga": {
        1: {"schedule": "standard"},  # equations 13 and 14
        2: {"schedule": "exponential"},  # equation 15
        3: {"schedule": "linear"},  # equation 16
        4: {"schedule": "cubic"},  # equation 17
    },
    "firefly": {  # table 6
        1: {"alpha": 0.5, "beta": 0.2, "gamma": 1, "fading": 1},
        2: {"alpha": 1, "beta": 0.8, "gamma": 0.5, "fading": 1},
        3: {"alpha": 1, "beta": 0.5, "gamma": 0.9, "fading": 1},
        4: {"alpha": 0.8, "beta": 1, "gamma": 0.1, "fading": 1},
    },
    "bsa": {
        1: {"scale": "normal", "mixrate": 1},  # equation 18
        2: {"scale": "normal", "mixrate": 0.5},
        3: {"scale": "lognormal", "mixrate": 1},  # equation 19
        4: {"scale": "lognormal", "mixrate": 0.5},
    },
}
LINEAR_SET = 3  # of SGA; its curve gives the scale at which all schedules are drawn

Case = tuple[str, int, str]  # a method, the number of its set, and a problem


def run(lab: Lab) -> None:
    budget = QUICK_BUDGET if lab.quick else BUDGET
    runs = _run_cases(lab, budget)
    curves = {case: curves_of(runs[case], "diversity").mean(axis=0) for case in runs}

    optima = {name: cell(value) for name, value in OPTIMA.items()}
    rows = [{"method": "optimum", "runs": "", **optima, "gap": "", "follows": ""}]
    rows += [_row(method, number, runs, curves) for method in SETS for number in SETS[method]]
    title = "The best value of the runs, and how the diversity index behaves"
    note = (
        "Gap: the largest mean difference between two problems' curves, each scaled to its peak. "
        "Follows: the least correlation of a curve with SGA's schedule."
    )
    lab.table("diversity", Table(title, rows, note))
    lab.figure("diversity", partial(_draw, curves, budget), grid=(len(SETS), len(OPTIMA)))


def largest_gap(curves: list[Floats]) -> float:
    """Returns the largest mean difference between two of the curves, each scaled to its peak."""
    scaled = [curve / np.nanmax(curve) for curve in curves]
    return max(float(np.nanmean(abs(a - b))) for a, b in combinations(scaled, 2))


def _run_cases(lab: Lab, budget: int) -> dict[Case, list[Record]]:
    """Returns the runs of every case. Only SGA's first set has as many as in the paper."""
    cases = {
        (method, number, name): (name, {"method": method, "options": options, "budget": budget})
        for method in SETS
        for number, options in SETS[method].items()
        for name in OPTIMA
    }
    standard_sga = {("sga", 1, name): cases.pop(("sga", 1, name)) for name in OPTIMA}
    runs = lab.repeat(run_once, standard_sga, lab.seeds(PAPER_RUNS))
    return runs | lab.repeat(run_once, cases, lab.seeds(FEWER_RUNS))


def _row(
    method: str, number: int, runs: dict[Case, list[Record]], curves: dict[Case, Floats]
) -> Row:
    cases = {name: (method, number, name) for name in OPTIMA}
    own_curves = [curves[case] for case in cases.values()]
    follows = ""
    if method == "sga":
        follows = f"{min(_correlation(curve, _schedule(number)) for curve in own_curves):.2f}"
    return {
        "method": f"{method}, set {number}",
        "runs": str(len(runs[cases["shekel"]])),
        **{name: cell(statistics(runs[case])["best"]) for name, case in cases.items()},
        "gap": f"{largest_gap(own_curves):.2f}",
        "follows": follows,
    }


def _schedule(number: int) -> Floats:
    """Returns the perturbation of SGA's set at each sample point."""
    method = SearchGroup(**SETS["sga"][number])
    return np.array([method.perturbation(done) for done in sample_points(1)])


def _correlation(curve: Floats, schedule: Floats) -> float:
    known = np.isfinite(curve)  # a run has no diversity before its first generation
    if schedule[known].std() == 0:
        return 0
    return float(np.corrcoef(curve[known], schedule[known])[0, 1])


def _draw(curves: dict[Case, Floats], budget: int, panels: list[Any]) -> None:
    at = sample_points(budget)
    for ax, (method, name) in zip(panels, product(SETS, OPTIMA), strict=True):
        for number in SETS[method]:
            (line,) = ax.plot(at, curves[method, number, name], label=f"set {number}")
            if method == "sga":
                scale = np.nanmax(curves[method, LINEAR_SET, name]) / _schedule(LINEAR_SET).max()
                ax.plot(at, scale * _schedule(number), ":", color=line.get_color())
        ax.set(title=f"{method}, {name}", xlabel="evaluations", ylabel="diversity index")
    panels[0].legend(frameon=False, title="dotted: the schedule, scaled")
