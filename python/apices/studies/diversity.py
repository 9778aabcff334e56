"""The diversity index of SGA, the firefly algorithm and BSA (Souza et al. 2017, section 4)."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np

from apices.benchmarks.functions import benchmark
from apices.benchmarks.trusses import TRUSSES
from apices.methods.search_group import SearchGroup
from apices.studies.lab import Lab, Record, Table
from apices.studies.runs import run_once, sample_points, shown, statistics

OPTIMA = {name: benchmark(name).best for name in ("foxholes", "shekel")}
OPTIMA["bar-11-topology"] = TRUSSES["bar-11-topology"].best_known or np.nan
SETS: dict[str, list[Record]] = {
    "sga": [{"schedule": name} for name in ("standard", "exponential", "linear", "cubic")],
    "firefly": [
        {"alpha": alpha, "beta": beta, "gamma": gamma, "fading": 1}
        for alpha, beta, gamma in ((0.5, 0.2, 1), (1, 0.8, 0.5), (1, 0.5, 0.9), (0.8, 1, 0.1))
    ],
    "bsa": [{"scale": s, "mixrate": m} for s in ("normal", "lognormal") for m in (1, 0.5)],
}


def run(lab: Lab) -> None:
    budget = 600 if lab.quick else 50_000
    runs: dict[tuple[str, int, str], list[Record]] = {}
    for method, sets in SETS.items():
        cases = {
            (method, number, name): (name, {"method": method, "options": options, "budget": budget})
            for (number, options), name in product(enumerate(sets, start=1), OPTIMA)
        }
        # The paper's 50 runs where the best of them is asked for; a mean curve needs fewer.
        first = {key: case for key, case in cases.items() if key[:2] == ("sga", 1)}
        runs |= lab.repeat(run_once, first, lab.seeds(50))
        runs |= lab.repeat(run_once, {k: cases[k] for k in cases if k not in first}, lab.seeds(3))
    curves = {key: np.mean([run["diversity"] for run in own], axis=0) for key, own in runs.items()}
    done = sample_points(1)
    schedules = [
        np.array([SearchGroup(**own).perturbation(d) for d in done]) for own in SETS["sga"]
    ]

    rows: list[Sequence[str]] = [["optimum", "", *map(shown, OPTIMA.values()), "", ""]]
    for method, number in product(SETS, range(1, 5)):
        own = [curves[method, number, name] for name in OPTIMA]
        best = [shown(statistics(runs[method, number, name])["best"]) for name in OPTIMA]
        gap = max(
            np.nanmean(abs(a / np.nanmax(a) - b / np.nanmax(b))) for a, b in combinations(own, 2)
        )
        follows = (
            f"{min(_correlation(c, schedules[number - 1]) for c in own):.2f}"
            if method == "sga"
            else ""
        )
        rows.append(
            [
                f"{method}, set {number}",
                str(len(runs[method, number, "shekel"])),
                *best,
                f"{gap:.2f}",
                follows,
            ]
        )
    lab.table(
        "diversity",
        Table(
            "The best value of the runs, and how the diversity index behaves",
            ["method", "runs", *OPTIMA, "gap", "follows"],
            rows,
            "Gap: the largest mean difference between two problems' "
            "curves, each scaled to its peak. "
            "Follows: the least correlation of a curve with SGA's schedule.",
        ),
    )

    def draw(panels: list[Any]) -> None:
        for ax, (method, name) in zip(panels, product(SETS, OPTIMA), strict=True):
            for number, schedule in enumerate(schedules, start=1):
                curve = curves[method, number, name]
                (line,) = ax.plot(done * budget, curve, label=f"set {number}")
                if method == "sga":
                    scaled = schedule / 2 * np.nanmax(curves[method, 3, name])
                    ax.plot(done * budget, scaled, ":", color=line.get_color())
            ax.set(title=f"{method}, {name}", xlabel="evaluations", ylabel="diversity index")
        panels[0].legend(frameon=False, title="dotted: the schedule, scaled")

    lab.figure("diversity", draw, grid=(3, 3))


def _correlation(curve: Any, schedule: Any) -> float:
    known = np.isfinite(curve)
    return float(np.corrcoef(curve[known], schedule[known])[0, 1]) if schedule[known].std() else 0
