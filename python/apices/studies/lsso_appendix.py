"""LSSO-HBBBCJA on the dam and the frame of Minooei (2022), appendix B."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apices.plots.curves import draw_runs
from apices.studies.lab import Lab, Table
from apices.studies.runs import run_once, sample_points, shown, statistics

# The thesis's analyses, and the mean and deviation of its 30 runs.
THESIS = {
    "dam": (16_000, 7102.318, 3.976, "volume (m³)"),
    "frame": (35_000, 43_695.636, 9.549, "weight (kg)"),
}


def run(lab: Lab) -> None:
    budgets = {name: 1500 if lab.quick else own[0] for name, own in THESIS.items()}
    cases = {name: (name, {"method": "lsso-hbbbcja", "budget": budgets[name]}) for name in THESIS}
    runs = lab.repeat(run_once, cases, lab.seeds(10))
    rows: list[Sequence[str]] = []
    for name, (_, mean, deviation, label) in THESIS.items():
        found = statistics(runs[name])
        ours = [shown(found["best"], 6), shown(found["mean"], 6), shown(found["deviation"], 4)]
        rows.append(
            [
                f"{name}, {label}",
                f"{budgets[name]:,}",
                f"{found['feasible']:.0%}",
                *ours,
                shown(mean, 6),
                shown(deviation),
            ]
        )
    lab.table(
        "lsso-appendix",
        Table(
            "LSSO-HBBBCJA",
            [
                "problem",
                "analyses",
                "feasible",
                "best",
                "mean",
                "deviation",
                "thesis's mean",
                "its deviation",
            ],
            rows,
            "The thesis leaves constants of both problems open, so "
            "its figures show only the scale.",
        ),
    )

    def draw(panels: list[Any]) -> None:
        for ax, (name, own) in zip(panels, runs.items(), strict=True):
            curves = {name: np.array([r["convergence"] for r in own])}
            draw_runs(ax, sample_points(budgets[name]), curves, THESIS[name][3])

    lab.figure("lsso-appendix", draw, grid=(1, 2))
