"""LSSO-HHSJA on the three trusses of Minooei (2022), chapter 4."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apices.benchmarks.trusses import TRUSSES
from apices.plots.curves import draw_runs
from apices.studies.lab import Lab, Table
from apices.studies.runs import run_once, sample_points, shown, statistics

# The thesis's analyses and weights.
THESIS = {
    "bar-200": (5637, 12_483.339),
    "tower-1938": (7529, 98_822),
    "tower-3586": (10_997, 323_175),
}
FORMS = {"default": False, "as printed": True}


def run(lab: Lab) -> None:
    budgets = {"bar-200": 600} if lab.quick else {name: own[0] for name, own in THESIS.items()}
    cases = {
        (name, form): (
            name,
            {"method": "lsso-hhsja", "options": {"printed": printed}, "budget": budget},
        )
        for name, budget in budgets.items()
        for form, printed in FORMS.items()
    }
    runs = lab.repeat(run_once, cases, lab.seeds(5))
    rows: list[Sequence[str]] = []
    for (name, form), own in runs.items():
        found, best = statistics(own), TRUSSES[name].best_known
        means = [
            shown(found["mean"]),
            f"{found['mean'] / best - 1:+.2%}",
            f"{found['feasible']:.0%}",
        ]
        rows.append([name, form, f"{budgets[name]:,}", *means, shown(THESIS[name][1])])
    lab.table(
        "lsso",
        Table(
            "LSSO-HHSJA with the thesis's numbers of analyses",
            [
                "model",
                "form",
                "analyses",
                "mean weight (kg)",
                "over best known",
                "feasible",
                "thesis",
            ],
            rows,
            "The built-in models are not provably the thesis's, so "
            "its weights show only the scale.",
        ),
    )

    def draw(panels: list[Any]) -> None:
        for ax, (name, budget) in zip(panels, budgets.items(), strict=True):
            curves = {
                form: np.array([r["convergence"] for r in runs[name, form]]) for form in FORMS
            }
            draw_runs(ax, sample_points(budget), curves, "weight (kg)").set(
                title=name, yscale="log"
            )

    lab.figure("lsso", draw, grid=(1, len(budgets)))
