"""PSO-ES and the swarms with static and dynamic penalties: tables 1 to 4 of Rosso et al. (2023).

The settings are the paper's. Every swarm has 500 iterations. The g-problems have 100 particles and
50 runs (section 4). The spring and the trusses have 100 runs. On the trusses PSO-ES has 50
particles, and the penalty swarms have 500, so they get ten times its evaluations (section 5).

Departures:
- The paper gives no size for the spring's swarms. They have 100 particles.
- The paper limits iterations. Here a run has a budget of 500 evaluations for each particle, which
  also pays for the evolution strategy, for restarts, and for telling the last optima apart.
- The paper tuned its penalty factors for each problem, and does not give them. Ours are the
  methods' defaults on every problem.
- Only feasible points count here. Some of the paper's penalty results lie below the optimum, so
  they must be infeasible.
- Table 1 maximizes g02, g08 and g12. Their signs are turned here, so that all are minimized.
- Table 4 repeats table 3 by mistake, so the paper has no figures for bar-25. Its text does not give
  that truss's loads, and the built-in model has the customary ones.
- Matlab's genetic algorithm, which tables 2 to 4 also have, is not run.
"""

from typing import Any, NamedTuple

import numpy as np

from apices.benchmarks.functions import benchmark
from apices.benchmarks.trusses import TRUSSES
from apices.plots.curves import draw_runs
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import cell, curves_of, feasible_count, run_once, sample_points, statistics

METHODS = ["pso-es", "pso-static", "pso-dynamic"]
ITERATIONS = 500
QUICK_ITERATIONS = 40
QUICK_PROBLEMS = ["g06", "bar-10"]


class Published(NamedTuple):
    best: float
    mean: float
    deviation: float


class Experiment(NamedTuple):
    """A problem's settings and results in the paper. Each list has an entry for each method."""

    runs: int
    particles: list[int]
    results: list[Published]


def _experiment(
    runs: int, particles: list[int], *results: tuple[float, float, float]
) -> Experiment:
    return Experiment(runs, particles, [Published(*result) for result in results])


EQUAL_SWARMS = [100, 100, 100]
TRUSS_SWARMS = [50, 500, 500]
NOT_GIVEN = (np.nan, np.nan, np.nan)

# fmt: off
PAPER = {
    # Table 1, which rounds most values to five digits
    "g01": _experiment(50, EQUAL_SWARMS,
        (-15.0, -14.443, 0.8948), (-15.0, -13.938, 1.4333), (-15.0, -13.920, 1.4546)),
    "g02": _experiment(50, EQUAL_SWARMS,
        (-0.80357, -0.75896, 0.0636), (-0.80146, -0.7105, 0.0736), (-0.79358, -0.66597, 0.0870)),
    "g04": _experiment(50, EQUAL_SWARMS,
        (-30666, -30666, 2.197e-5), (-30666, -30665, 0.8659), (-31207, -31138.2, 252.203675)),
    "g06": _experiment(50, EQUAL_SWARMS,
        (-6961.8, -6960.7, 0.9752), (-6973.0, -6973.0, 0.0), (-6973.0, -6973.0, 0.0)),
    "g07": _experiment(50, EQUAL_SWARMS,
        (24.426, 25.413, 1.1209), (24.034, 28.508, 1.4351), (24.477, 27.043, 1.8821)),
    "g08": _experiment(50, EQUAL_SWARMS,
        (-0.095825, -0.095825, 6.96e-17), (-0.095825, -0.095825, 6.77e-17),
        (-0.095825, -0.095825, 7.10e-17)),
    "g09": _experiment(50, EQUAL_SWARMS,
        (680.64, 680.73, 0.0794), (680.63, 680.66, 0.0175), (680.63, 680.66, 0.0189)),
    "g12": _experiment(50, EQUAL_SWARMS,
        (-1.0, -1.0, 0.0), (-1.0, -1.0, 2.12e-15), (-1.0, -1.0, 0.0)),
    # Table 2
    "spring": _experiment(100, EQUAL_SWARMS,
        (0.012665, 0.012714, 0.000013), (0.012665, 0.012933, 0.000599),
        (0.012666, 0.012928, 0.000445)),
    # Table 3
    "bar-10": _experiment(100, TRUSS_SWARMS,
        (5063.328, 5076.473, 24.8666), (6141.986, 7294.455, 516.7823),
        (6333.035068, 7501.394582, 475.3885728)),
    # Table 4
    "bar-25": _experiment(100, TRUSS_SWARMS, NOT_GIVEN, NOT_GIVEN, NOT_GIVEN),
}
# fmt: on


def run(lab: Lab) -> None:
    names = QUICK_PROBLEMS if lab.quick else list(PAPER)
    iterations = QUICK_ITERATIONS if lab.quick else ITERATIONS
    settings = {name: _settings(PAPER[name], iterations) for name in names}
    runs: dict[tuple[str, str], list[Record]] = {}
    for count in sorted({PAPER[name].runs for name in names}):
        cases = {
            (name, method): (name, settings[name][method])
            for name in names
            for method in METHODS
            if PAPER[name].runs == count
        }
        runs |= lab.repeat(run_once, cases, lab.seeds(count, quick=2))

    title = f"PSO-ES and the penalty swarms, with {iterations} iterations"
    rows = [_row(name, method, runs[name, method]) for name in names for method in METHODS]
    note = (
        "Our values are of the feasible runs, and the evaluations are those of a mean run. Some of "
        "the paper's penalty results lie below the optimum, so they are infeasible. It prints no "
        "results for bar-25."
    )
    lab.table("pso-es", Table(title, rows, note))

    def draw(panels: list[Any]) -> None:
        for ax, name in zip(panels, names, strict=False):
            for method in METHODS:
                at = sample_points(settings[name][method]["budget"])
                draw_runs(ax, at, {method: curves_of(runs[name, method])}, name)
            ax.set_xscale("log")  # the budgets differ tenfold
            ax.tick_params(which="minor", labelbottom=False)
        for ax in panels[len(names) :]:
            ax.set_axis_off()

    lab.figure("pso-es", draw, grid=(1, 2) if lab.quick else (3, 4))


def _settings(experiment: Experiment, iterations: int) -> dict[str, Record]:
    """Returns the settings of each method."""
    return {
        method: {
            "method": method,
            "options": {"population": particles},
            "budget": particles * iterations,
        }
        for method, particles in zip(METHODS, experiment.particles, strict=True)
    }


def _row(name: str, method: str, runs: list[Record]) -> Row:
    found = statistics(runs)
    place = METHODS.index(method)
    published = PAPER[name].results[place]
    return {
        "problem": name,
        "optimum": cell(_optimum(name)),
        "method": method,
        "particles": str(PAPER[name].particles[place]),
        "evaluations": f"{found['nfev']:,.0f}",
        "feasible": feasible_count(runs),
        "best": cell(found["best"]),
        "paper's best": cell(published.best),
        "mean": cell(found["mean"]),
        "paper's mean": cell(published.mean),
        "deviation": cell(found["deviation"], 3),
        "paper's deviation": cell(published.deviation, 3),
    }


def _optimum(name: str) -> float:
    if name in TRUSSES:
        return TRUSSES[name].best_known or np.nan
    return benchmark(name).best
