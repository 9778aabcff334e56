"""LOR2 keeps five peaks, where other searches gather on one: figure 2 of Duarte (2021).

The figure has the paper's three hybrids with hill climbing (HC), at its generations 2, 4 and 6: the
genetic algorithm (GA), simulated annealing, and the GA with LOR2.

Departures:
- The paper does not give its function "5 local optima with noise". The benchmark `five-peaks`
  stands in for it.
- The paper gives no settings for this figure. The number of apices and the radius are those of its
  figure 4, and the population, the budget and the neighbours of a hill climb are ours.
- In the paper, simulated annealing (SA) gathers on one peak too. Ours is a population of separate
  chains, which stay on the peaks that they reach.
- The paper has no table. Ours adds the other forms of LOR2, and the usual niching rules on the same
  genetic algorithm. The figure adds a later generation.
"""

from functools import partial
from typing import Any

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.classic import PEAKS
from apices.benchmarks.functions import benchmark
from apices.functions.minimization import minimize
from apices.plots.landscapes import draw_function
from apices.search.ranking import lor2
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.runs import mean_of

RUNS = 20
POPULATION = 100
BUDGET = 4000
RADIUS = 0.1
FOUND_WITHIN = 0.01  # the distance from a peak at which a solution has found it
LAST_GENERATIONS = 5  # over which the peaks' shares are counted

LOR2 = {"apices": len(PEAKS), "d1": RADIUS, "propagate": False}
LOR2B = LOR2 | {"propagate": True}
HILL_CLIMBING = {"hill_climbing": 4}
METHODS: dict[str, tuple[str, Record]] = {
    "GA": ("ga", {}),
    "GA + HC": ("ga", HILL_CLIMBING),
    "SA + HC": ("sa", HILL_CLIMBING),
    "LOR2 GA": ("ga-lor2", LOR2 | {"segregate": False}),
    "LOR2 GA + HC": ("ga-lor2", LOR2 | {"segregate": False} | HILL_CLIMBING),
    "LOR2 GA, segregated": ("ga-lor2", LOR2 | {"segregate": True}),
    "LOR2b GA, segregated": ("ga-lor2", LOR2B | {"segregate": True}),
    "LOR2b GA + HC, segregated": ("ga-lor2", LOR2B | {"segregate": True} | HILL_CLIMBING),
    "LOR2 GA, automatic apices": ("ga-lor2", LOR2 | {"segregate": True, "apices": "auto"}),
    "LOR2 swarms": ("pso-lor2", LOR2),
    "sharing": ("ga-sharing", {"radius": RADIUS}),
    "clearing": ("ga-clearing", {"radius": RADIUS}),
    "tournament": ("ga-tournament", {"radius": RADIUS}),
    "crowding": ("ga-crowding", {"radius": RADIUS}),
    "species": ("ga-species", {"radius": RADIUS}),
}
DRAWN_METHODS = ["GA + HC", "SA + HC", "LOR2 GA + HC"]
DRAWN_GENERATIONS = [2, 4, 6, 25]


def run(lab: Lab) -> None:
    seeds = lab.seeds(RUNS)
    trials = iter(lab.map(trial, [(name, seed) for name in METHODS for seed in seeds]))
    rows = [_row(name, [next(trials) for _ in seeds]) for name in METHODS]
    note = (
        f"Means of {len(seeds)} runs. A peak is found by a solution within {FOUND_WITHIN} of it. "
        f"Shares are of the points of the last {LAST_GENERATIONS} generations. HC is hill "
        "climbing. The paper gives no numbers."
    )
    lab.table("lor2-niches", Table(f"Five peaks, {BUDGET:,} evaluations", rows, note))
    grid = len(DRAWN_METHODS), len(DRAWN_GENERATIONS)
    lab.figure("lor2-niches", partial(_draw, seeds[0]), grid=grid, size=(3, 3))


def trial(name: str, seed: int) -> Record:
    """Returns the scores of one run of the method with that label."""
    return scores(*_run_recording_generations(name, seed))


def scores(solutions: Floats, generations: list[Floats]) -> Record:
    """Counts the peaks that were found, and the share of the last points at the busiest peak."""
    is_found = _distances_to_peaks(solutions).min(axis=0) < FOUND_WITHIN
    last_points = np.vstack(generations[-LAST_GENERATIONS:])
    nearest_peak = _distances_to_peaks(last_points).argmin(axis=1)
    return {
        "peaks": int(is_found.sum()),
        "solutions": len(solutions),
        "share": np.bincount(nearest_peak).max() / len(last_points),
    }


def _row(name: str, trials: list[Record]) -> Row:
    return {
        "method": name,
        "peaks found": f"{mean_of(trials, 'peaks'):.2f}",
        "solutions reported": f"{mean_of(trials, 'solutions'):.2f}",
        "largest share of one peak": f"{mean_of(trials, 'share'):.2f}",
    }


def _run_recording_generations(name: str, seed: int) -> tuple[Floats, list[Floats]]:
    """Returns the solutions of a run, and the new points of each generation."""
    problem = benchmark("five-peaks")
    method, options = METHODS[name]
    generations = []

    def recording_objective(x: Floats) -> Any:
        # The smaller batches are hill climbs, and the tests that tell the last optima apart.
        if len(x) == POPULATION:
            generations.append(x)
        return -problem(x)

    result = minimize(
        recording_objective,
        problem.bounds,
        method=method,
        options=options | {"population": POPULATION},
        budget=BUDGET,
        rng=seed,
        vectorized=True,
    )
    return result.xl, generations


def _distances_to_peaks(x: Floats) -> Floats:
    return np.linalg.norm(x[:, None] - PEAKS, axis=2)


def _draw(seed: int, panels: list[Any]) -> None:
    """Draws a row of generations for each method, with the apices in red as in the paper."""
    problem = benchmark("five-peaks")
    axes = iter(panels)
    for name in DRAWN_METHODS:
        _, generations = _run_recording_generations(name, seed)
        _, options = METHODS[name]
        for generation in DRAWN_GENERATIONS:
            x = generations[generation]
            ranking = lor2(x, -problem(x), d1=RADIUS, max_apices=options.get("apices", 1))
            ax = next(axes)
            draw_function(ax, problem, problem.bounds)
            ax.scatter(*x.T, s=6, color="tab:blue")
            ax.scatter(*x[ranking.is_apex].T, s=30, color="tab:red")
            ax.set_title(f"{name}, generation {generation}", fontsize=9)
            ax.set(xticks=[], yticks=[])
