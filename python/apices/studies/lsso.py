"""LSSO-HHSJA on three trusses: tables 4.2, 4.4 and 4.6 of Minooei (2022).

A run gets as many analyses as the thesis's best run took. The method runs in its default form, and
as the thesis prints it.

Departures:
- The models are not provably the thesis's. It gives no material for bar-200, and its data for the
  towers cannot give its weights (docs/results.md has the details). So ours are set against the best
  weights that are known for our models.
- The thesis runs to convergence with several sizes of population. The study makes five runs with
  the smallest, 20, which end at the budget if they have not converged.
- The thesis's rival methods are not run.
"""

from typing import Any, NamedTuple

from apices.benchmarks.trusses import TRUSSES
from apices.plots.curves import draw_runs
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import cell, curves_of, feasible_count, run_once, sample_points, statistics

RUNS = 5
QUICK_BUDGETS = {"bar-200": 600}
FORMS = {"default": {"printed": False}, "as printed": {"printed": True}}


class BestRun(NamedTuple):
    """The thesis's best run on one truss."""

    analyses: int
    weight: float  # kg


THESIS = {
    "bar-200": BestRun(5637, 12_483.339),  # table 4.2
    "tower-1938": BestRun(7529, 98_822),  # table 4.4
    "tower-3586": BestRun(10_997, 323_175),  # table 4.6
}


def run(lab: Lab) -> None:
    budgets = QUICK_BUDGETS if lab.quick else {name: THESIS[name].analyses for name in THESIS}
    cases = {
        (name, form): (name, {"method": "lsso-hhsja", "options": options, "budget": budget})
        for name, budget in budgets.items()
        for form, options in FORMS.items()
    }
    runs = lab.repeat(run_once, cases, lab.seeds(RUNS))

    title = "LSSO-HHSJA with the thesis's numbers of analyses"
    rows = [_row(name, form, runs[name, form]) for name, form in runs]
    note = "The built-in models are not provably the thesis's, so its weights show only the scale."
    lab.table("lsso", Table(title, rows, note))

    def draw(panels: list[Any]) -> None:
        for ax, (name, budget) in zip(panels, budgets.items(), strict=True):
            curves = {form: curves_of(runs[name, form]) for form in FORMS}
            draw_runs(ax, sample_points(budget), curves, "weight (kg)")
            ax.set(title=name, yscale="log")

    lab.figure("lsso", draw, grid=(1, len(budgets)))


def _row(name: str, form: str, runs: list[Record]) -> Row:
    found = statistics(runs)
    excess = found["mean"] / TRUSSES[name].best_known - 1
    return {
        "model": name,
        "form": form,
        "analyses": f"{found['nfev']:,.0f}",
        "mean weight (kg)": cell(found["mean"]),
        "over best known": f"{excess:+z.2%}" if found["feasible"] else "",
        "feasible": feasible_count(runs),
        "thesis's best": cell(THESIS[name].weight),
    }
