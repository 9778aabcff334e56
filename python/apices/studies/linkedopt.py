"""LinkedOpt on the CEC 2013 niching suite: tables I to VII and figures 2 to 6 of de França (2015).

Each problem has table I's parameters and, as in the paper, no budget. The paper's columns are read
as problems 1 to 20 in order, since their labels do not fit the suite.

Departures:
- There are five runs of each problem, where the paper has 50.
- Tables II to VI give a peak ratio for each accuracy. The study gives the mean of the five.
- Every call of the function counts. The author's program leaves some out of table VII.
- The figure shows the networks of four problems that can be drawn whole.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from apices.benchmarks.cec2013 import cec2013
from apices.plots.landscapes import draw_function
from apices.studies.cec2013 import rows_with_mean, score_problems
from apices.studies.lab import Lab, Record, Table
from apices.studies.runs import mean_of

RUNS = 5
NO_LIMIT = 1000  # times the official budget, which stands for having none
QUICK_PROBLEMS = [1, 2, 4]
DRAWN_PROBLEMS = [1, 4, 6, 7]
DRAWN_ITERATIONS = 5  # as in the paper's figures


class Published(NamedTuple):
    """The paper's options and results for one problem."""

    iterations: int  # this and the next three are from table I
    samples: int
    thr_e: float  # the Euclidean distance below which two nodes of the network merge
    thr_l: float  # the line distance below which they do
    peak_ratio: float  # the mean of tables II to VI
    evaluations: int  # table VII, whose entry for problem 19 lacks its last digit


PAPER = {
    1: Published(10, 10, 0.5, 0.1, 1.000, 16_607),
    2: Published(20, 10, 0.01, 0.001, 1.000, 17_889),
    3: Published(10, 10, 0.01, 0.01, 1.000, 7_477),
    4: Published(20, 10, 0.1, 0.1, 1.000, 34_023),
    5: Published(20, 10, 0.1, 0.1, 1.000, 18_616),
    6: Published(50, 30, 0.1, 0.1, 0.792, 162_199),
    7: Published(50, 10, 0.1, 0.1, 0.402, 411_658),
    8: Published(50, 10, 0.1, 0.1, 0.280, 321_286),
    9: Published(50, 10, 0.1, 0.1, 0.270, 399_145),
    10: Published(50, 10, 0.1, 0.1, 1.000, 44_248),
    11: Published(50, 10, 0.1, 0.1, 0.620, 394_487),
    12: Published(30, 10, 0.1, 0.1, 0.492, 222_752),
    13: Published(30, 10, 0.1, 0.1, 0.612, 610_439),
    14: Published(20, 10, 0.5, 0.1, 0.612, 299_336),
    15: Published(20, 20, 0.5, 0.1, 0.474, 587_466),
    16: Published(20, 10, 0.1, 0.1, 0.602, 469_280),
    17: Published(20, 10, 0.1, 0.1, 0.450, 603_508),
    18: Published(20, 50, 0.1, 0.1, 0.536, 505_460),
    19: Published(20, 50, 0.1, 0.1, 0.600, 394_260),
    20: Published(20, 20, 1.0, 0.1, 0.550, 461_564),
}


def run(lab: Lab) -> None:
    numbers = QUICK_PROBLEMS if lab.quick else list(PAPER)
    seeds = lab.seeds(RUNS)
    settings = {number: _settings(PAPER[number]) for number in numbers}
    runs = score_problems(lab, settings, seeds, NO_LIMIT)

    shares = {
        "peak ratio": np.array([mean_of(runs[number], "ratio") for number in numbers]),
        "paper": np.array([PAPER[number].peak_ratio for number in numbers]),
    }
    counts = {
        "evaluations": np.array([mean_of(runs[number], "nfev") for number in numbers]),
        "table VII": np.array([PAPER[number].evaluations for number in numbers]),
        "official budget": np.array([cec2013(number).budget for number in numbers]),
    }
    title = "LinkedOpt with table I's parameters and no budget"
    note = (
        f"Runs of each problem: {len(seeds)}. Every call of the function counts here, but the "
        "author's program leaves some out of table VII."
    )
    lab.table("linkedopt", Table(title, rows_with_mean(numbers, shares, counts), note))
    lab.figure("networks", partial(_draw_networks, seeds[0]), grid=(2, 2))


def _settings(published: Published) -> Record:
    options = {
        "iterations": published.iterations,
        "samples": published.samples,
        "thr_e": published.thr_e,
        "thr_l": published.thr_l,
    }
    return {"method": "linkedopt", "options": options}


def _draw_networks(seed: int, panels: list[Any]) -> None:
    for ax, number in zip(panels, DRAWN_PROBLEMS, strict=True):
        problem = cec2013(number)
        settings = _settings(PAPER[number]._replace(iterations=DRAWN_ITERATIONS))
        network = problem.solve(rng=seed, **settings).network
        assert network is not None
        draw_function(ax, problem, problem.bounds)
        network.plot(ax).set_title(f"problem {number}, after {DRAWN_ITERATIONS} iterations")
