"""Tables 1 to 3 of Rosso et al. (2023)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apices.plots.curves import draw_runs
from apices.studies.lab import Lab, Record, Table
from apices.studies.runs import run_once, sample_points, shown, statistics

METHODS = ["pso-es", "pso-static", "pso-dynamic"]
ITERATIONS = 500

# The mean and deviation of PSO-ES, then the means of the static and the dynamic penalty. All are
# minimized here. The paper rounds g04 to five digits.
PAPER = {
    "g01": (-14.443, 0.8948, -13.938, -13.920),
    "g02": (-0.75896, 0.0636, -0.7105, -0.66597),
    "g04": (-30666.0, 2.197e-5, -30665.0, -31138.2),
    "g06": (-6960.7, 0.9752, -6973.0, -6973.0),
    "g07": (25.413, 1.1209, 28.508, 27.043),
    "g08": (-0.095825, 6.96e-17, -0.095825, -0.095825),
    "g09": (680.73, 0.0794, 680.66, 680.66),
    "g12": (-1.0, 0.0, -1.0, -1.0),
    "spring": (0.012714, 0.000013, 0.012933, 0.012928),
    "bar-10": (5076.473, 24.8666, 7294.455, 7501.395),
}


def run(lab: Lab) -> None:
    names, iterations = (["g06", "bar-10"], 40) if lab.quick else (list(PAPER), ITERATIONS)
    cases = {(name, m): (name, _settings(name, m, iterations)) for name in names for m in METHODS}
    runs = lab.repeat(run_once, cases, lab.seeds(20, quick=2))
    rows: list[Sequence[str]] = []
    for name in names:
        ours, *penalties = (statistics(runs[name, method]) for method in METHODS)
        mean, deviation, *theirs = PAPER[name]
        row = [name, _mean(ours), shown(ours["deviation"], 2), shown(mean), shown(deviation, 2)]
        rows.append(
            row
            + [
                cell
                for p, t in zip(penalties, theirs, strict=True)
                for cell in (_mean(p), shown(t))
            ]
        )
    lab.table(
        "pso-es",
        Table(
            "Means of PSO-ES and of the penalty swarms",
            [
                "problem",
                "pso-es",
                "deviation",
                "paper",
                "its deviation",
                "static",
                "paper",
                "dynamic",
                "paper",
            ],
            rows,
            "Ours count feasible points only; a share in brackets is of the runs that found one. "
            "The paper's penalty results for g04 and g06 lie below "
            "the optimum, so they are infeasible.",
        ),
    )

    def draw(panels: list[Any]) -> None:
        for ax, name in zip(panels, names, strict=True):
            curves = {m: np.array([r["convergence"] for r in runs[name, m]]) for m in METHODS}
            draw_runs(ax, sample_points(cases[name, METHODS[0]][1]["budget"]), curves, name)

    lab.figure("pso-es", draw, grid=(2, len(names) // 2))


def _settings(name: str, method: str, iterations: int) -> Record:
    population = 50 if name == "bar-10" else 100
    return {
        "method": method,
        "options": {"population": population},
        "budget": population * iterations,
    }


def _mean(found: Record) -> str:
    return shown(found["mean"]) + f" ({found['feasible']:.0%})" * (found["feasible"] < 1)
