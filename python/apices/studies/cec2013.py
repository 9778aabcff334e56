"""The default method on the CEC 2013 niching suite."""

from typing import Any

import numpy as np

from apices.benchmarks.cec2013 import cec2013
from apices.plots.landscapes import draw_bars
from apices.studies.lab import Lab, Record, Table

# Mean peak ratios of problems 1 to 20, from the competitions' submissions.
RECORDS = {
    "RS-CMSA-ESII": [1] * 7
    + [0.996, 0.985, 1, 1, 1, 0.977, 0.847, 0.75, 0.833, 0.748, 0.667, 0.708, 0.618],
    "HillVallEA19": [1] * 7
    + [0.975, 0.972, 1, 1, 1, 1, 0.923, 0.75, 0.723, 0.75, 0.667, 0.593, 0.48],
}


def run(lab: Lab) -> None:
    numbers = [2, 4, 10] if lab.quick else list(range(1, 21))
    seeds, share = lab.seeds(10), 0.1 if lab.quick else 1
    runs = lab.map(score, [(n, seed, {}, share) for n in numbers for seed in seeds])
    ratio, success = (by_problem(runs, key, len(numbers)) for key in ("ratio", "success"))
    series = {"apices": ratio} | {
        name: np.take(all, np.subtract(numbers, 1)) for name, all in RECORDS.items()
    }
    columns = np.column_stack([success, *series.values()])
    lab.table(
        "cec2013",
        Table(
            "Peak ratio on CEC 2013, over accuracies from 1e-1 to 1e-5",
            ["problem", "our success rate", *series],
            [
                [str(label), *(f"{value:.3f}" for value in row)]
                for label, row in zip(
                    [*numbers, "mean"], [*columns, columns.mean(axis=0)], strict=True
                )
            ],
            f"Runs of each problem: {len(seeds)}, with {share:.0%} of the official budget.",
        ),
    )

    def draw(panels: list[Any]) -> None:
        draw_bars(panels[0], numbers, series)
        panels[0].set(xlabel="problem", ylabel="peak ratio")

    lab.figure("cec2013", draw, size=(10, 3.6))


def score(number: int, seed: int, settings: Record, share: float) -> Record:
    """One run with that share of the official budget."""
    problem = cec2013(number)
    result = problem.solve(rng=seed, budget=round(share * problem.budget), **settings)
    return {
        "ratio": problem.peak_ratio([result]),
        "success": problem.success_rate([result]),
        "nfev": result.nfev,
    }


def by_problem(runs: list[Record], key: str, problems: int) -> Any:
    return np.reshape([run[key] for run in runs], (problems, -1)).mean(axis=1)
