"""LSSO-HBBBCJA on a dam and a frame: appendices B2 and B3 of Minooei (2022).

The budgets and the population of 20 are the thesis's. It has no table of these results: its text
gives the mean and the deviation of 30 runs.

Departures:
- The thesis leaves constants of both problems open, so these are not its problems, and their values
  cannot be compared. benchmarks/dam.py and benchmarks/frame.py say what was chosen.
- There are ten runs of each.
"""

from typing import Any, NamedTuple

from apices.plots.curves import draw_runs
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import cell, curves_of, feasible_count, run_once, sample_points, statistics

RUNS = 10
QUICK_BUDGET = 1500


class Published(NamedTuple):
    objective: str
    analyses: int
    mean: float
    deviation: float


THESIS = {
    "dam": Published("volume (m³)", 16_000, 7102.318, 3.976),
    "frame": Published("weight (kg)", 35_000, 43_695.636, 9.549),
}


def run(lab: Lab) -> None:
    budgets = {name: QUICK_BUDGET if lab.quick else THESIS[name].analyses for name in THESIS}
    cases = {name: (name, {"method": "lsso-hbbbcja", "budget": budgets[name]}) for name in THESIS}
    runs = lab.repeat(run_once, cases, lab.seeds(RUNS))

    rows = [_row(name, runs[name]) for name in THESIS]
    published = " and ".join(
        f"{cell(own.mean, 6)} ± {cell(own.deviation)} for its {name}"
        for name, own in THESIS.items()
    )
    note = (
        f"Values are of the feasible runs. The thesis has means of {published}. It leaves "
        "constants of both problems open, so its figures show only the scale."
    )
    lab.table("lsso-appendix", Table("LSSO-HBBBCJA", rows, note))

    def draw(panels: list[Any]) -> None:
        for ax, name in zip(panels, THESIS, strict=True):
            curves = {name: curves_of(runs[name])}
            draw_runs(ax, sample_points(budgets[name]), curves, THESIS[name].objective)

    lab.figure("lsso-appendix", draw, grid=(1, 2))


def _row(name: str, runs: list[Record]) -> Row:
    found = statistics(runs)
    return {
        "problem": f"{name}, {THESIS[name].objective}",
        "analyses": f"{found['nfev']:,.0f}",
        "feasible": feasible_count(runs),
        "best": cell(found["best"], 6),
        "mean": cell(found["mean"], 6),
        "deviation": cell(found["deviation"], 4),
    }
