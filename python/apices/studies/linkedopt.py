"""LinkedOpt on the CEC 2013 niching suite, as in de França (2015)."""

from typing import Any

import numpy as np

from apices.benchmarks.cec2013 import cec2013
from apices.plots.landscapes import draw_function
from apices.studies.cec2013 import by_problem, score
from apices.studies.lab import Lab, Table

OPTIONS = ["iterations", "samples", "thr_e", "thr_l"]
NO_LIMIT = 1000  # times the official budget, which the paper does not keep either

# Table I; the mean peak ratio of tables II to VI; table VII, whose 19th entry lacks its last digit.
PAPER: list[tuple[Any, ...]] = [
    (10, 10, 0.5, 0.1, 1.000, 16_607),
    (20, 10, 0.01, 0.001, 1.000, 17_889),
    (10, 10, 0.01, 0.01, 1.000, 7_477),
    (20, 10, 0.1, 0.1, 1.000, 34_023),
    (20, 10, 0.1, 0.1, 1.000, 18_616),
    (50, 30, 0.1, 0.1, 0.792, 162_199),
    (50, 10, 0.1, 0.1, 0.402, 411_658),
    (50, 10, 0.1, 0.1, 0.280, 321_286),
    (50, 10, 0.1, 0.1, 0.270, 399_145),
    (50, 10, 0.1, 0.1, 1.000, 44_248),
    (50, 10, 0.1, 0.1, 0.620, 394_487),
    (30, 10, 0.1, 0.1, 0.492, 222_752),
    (30, 10, 0.1, 0.1, 0.612, 610_439),
    (20, 10, 0.5, 0.1, 0.612, 299_336),
    (20, 20, 0.5, 0.1, 0.474, 587_466),
    (20, 10, 0.1, 0.1, 0.602, 469_280),
    (20, 10, 0.1, 0.1, 0.450, 603_508),
    (20, 50, 0.1, 0.1, 0.536, 505_460),
    (20, 50, 0.1, 0.1, 0.600, 394_260),
    (20, 20, 1.0, 0.1, 0.550, 461_564),
]


def run(lab: Lab) -> None:
    numbers, seeds = [1, 2, 4] if lab.quick else list(range(1, 21)), lab.seeds(5)
    runs = lab.map(score, [(n, seed, _settings(n), NO_LIMIT) for n in numbers for seed in seeds])
    ratio, nfev = (by_problem(runs, key, len(numbers)) for key in ("ratio", "nfev"))
    published = np.array([PAPER[number - 1][4:] for number in numbers])
    budgets = [cec2013(number).budget for number in numbers]
    columns = np.column_stack([ratio, published[:, 0], nfev, published[:, 1], budgets])
    lab.table(
        "linkedopt",
        Table(
            "LinkedOpt with table I's parameters and no budget",
            ["problem", "peak ratio", "paper", "evaluations", "table VII", "official budget"],
            [
                [str(label), *(f"{x:.3f}" for x in row[:2]), *(f"{x:,.0f}" for x in row[2:])]
                for label, row in zip(
                    [*numbers, "mean"], [*columns, columns.mean(axis=0)], strict=True
                )
            ],
            f"Runs of each problem: {len(seeds)}. Every call of the function counts here; the "
            "author's program counts about one in 2.2.",
        ),
    )

    def draw(panels: list[Any]) -> None:
        for ax, number in zip(panels, (1, 4, 6, 7), strict=True):
            problem = cec2013(number)
            network = problem.solve(rng=seeds[0], **_settings(number, iterations=5)).network
            assert network is not None
            draw_function(ax, problem, problem.bounds)
            network.plot(ax).set_title(f"problem {number}, after 5 iterations")

    lab.figure("networks", draw, grid=(2, 2))


def _settings(number: int, **changes: int) -> dict[str, Any]:
    options = dict(zip(OPTIONS, PAPER[number - 1], strict=False))
    return {"method": "linkedopt", "options": options | changes}
