"""The default method on the CEC 2013 niching suite, beside the competitions' record holders.

The problems, budgets and scores are those of Li, Engelbrecht and Epitropakis (2013). The study
departs from their rules only in making ten runs of each problem, where they ask for 50.

The peak ratio is the share of a problem's global optima that a run finds. The success rate is the
share of the runs that find them all.
"""

from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.cec2013 import cec2013
from apices.plots.landscapes import draw_bars
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import mean_of

RUNS = 10
PROBLEMS = list(range(1, 21))
QUICK_PROBLEMS = [2, 4, 10]
QUICK_SHARE = 0.1  # of the official budget

# Mean peak ratios from the competitions' submissions: RS-CMSA-ESII, then HillVallEA19.
RECORDS = {
    **dict.fromkeys([1, 2, 3, 4, 5, 6, 7, 10, 11, 12], (1.0, 1.0)),
    8: (0.996, 0.975),
    9: (0.985, 0.972),
    13: (0.977, 1.0),
    14: (0.847, 0.923),
    15: (0.75, 0.75),
    16: (0.833, 0.723),
    17: (0.748, 0.75),
    18: (0.667, 0.667),
    19: (0.708, 0.593),
    20: (0.618, 0.48),
}


def run(lab: Lab) -> None:
    numbers = QUICK_PROBLEMS if lab.quick else PROBLEMS
    share = QUICK_SHARE if lab.quick else 1
    seeds = lab.seeds(RUNS)
    runs = score_problems(lab, {number: {} for number in numbers}, seeds, share)

    success_rates = np.array([mean_of(runs[number], "success") for number in numbers])
    peak_ratios = {
        "apices": np.array([mean_of(runs[number], "ratio") for number in numbers]),
        "RS-CMSA-ESII": np.array([RECORDS[number][0] for number in numbers]),
        "HillVallEA19": np.array([RECORDS[number][1] for number in numbers]),
    }
    title = "Peak ratio on CEC 2013, over accuracies from 1e-1 to 1e-5"
    rows = rows_with_mean(numbers, {"our success rate": success_rates} | peak_ratios, counts={})
    note = f"Runs of each problem: {len(seeds)}, with {share:.0%} of the official budget."
    lab.table("cec2013", Table(title, rows, note))

    def draw(panels: list[Any]) -> None:
        draw_bars(panels[0], numbers, peak_ratios)
        panels[0].set(xlabel="problem", ylabel="peak ratio")

    lab.figure("cec2013", draw, size=(10, 3.6))


def score_problems(
    lab: Lab, settings: dict[int, Record], seeds: range, share: float
) -> dict[int, list[Record]]:
    """Returns the `score` of each seed's run, for each problem whose number has settings."""
    tasks = [(number, seed, settings[number], share) for number in settings for seed in seeds]
    scores = iter(lab.map(score, tasks))
    return {number: [next(scores) for _ in seeds] for number in settings}


def score(number: int, seed: int, settings: Record, share: float) -> Record:
    """Returns the scores of one run with that share of the official budget."""
    problem = cec2013(number)
    result = problem.solve(rng=seed, budget=round(share * problem.budget), **settings)
    return {
        "ratio": problem.peak_ratio([result]),
        "success": problem.success_rate([result]),
        "nfev": result.nfev,
    }


def rows_with_mean(
    numbers: list[int], shares: dict[str, Floats], counts: dict[str, Floats]
) -> list[Row]:
    """Returns a row for each problem and one for their mean.

    Both dicts hold columns by their headings. Shares get three decimals, and counts get none.
    """
    rows = [{"problem": str(label)} for label in [*numbers, "mean"]]
    for heading, values in (shares | counts).items():
        for row, value in zip(rows, [*values, values.mean()], strict=True):
            row[heading] = f"{value:.3f}" if heading in shares else f"{value:,.0f}"
    return rows
