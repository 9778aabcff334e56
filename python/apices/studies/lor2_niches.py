"""Figure 2 of Duarte (2021): LOR2 keeps five peaks, where a plain search gathers on one."""

from typing import Any

import numpy as np

from apices.benchmarks.classic import PEAKS
from apices.benchmarks.functions import benchmark
from apices.core.ranking import lor2
from apices.functions.minimization import minimize
from apices.kernels.interface import Floats
from apices.plots.landscapes import draw_function
from apices.studies.lab import Lab, Record, Table

POPULATION = 100
SHOWN = [2, 6, 30]  # generations
AS_IN_FIGURE_4 = {"apices": 5, "d1": 0.1}
METHODS: dict[str, tuple[str, Record]] = {
    "GA": ("ga", {}),
    "LOR2 GA": ("ga-lor2", AS_IN_FIGURE_4 | {"segregate": False}),
    "LOR2 GA, segregated": ("ga-lor2", AS_IN_FIGURE_4),
    "LOR2b GA, segregated": ("ga-lor2", AS_IN_FIGURE_4 | {"propagate": True}),
    "LOR2 GA, automatic apices": ("ga-lor2", {"apices": "auto", "d1": 0.1}),
    "LOR2 swarms": ("pso-lor2", AS_IN_FIGURE_4),
    **{
        name: (f"ga-{name}", {"radius": 0.1})
        for name in ("sharing", "clearing", "tournament", "crowding", "species")
    },
}


def run(lab: Lab) -> None:
    seeds = lab.seeds(20)
    runs = lab.map(trial, [(name, seed) for name in METHODS for seed in seeds])
    means = np.reshape([list(r.values()) for r in runs], (len(METHODS), len(seeds), -1)).mean(
        axis=1
    )
    lab.table(
        "lor2-niches",
        Table(
            "Five peaks, 4,000 evaluations",
            ["method", "peaks found", "solutions reported", "largest share of one peak"],
            [[name, *(f"{x:.2f}" for x in row)] for name, row in zip(METHODS, means, strict=True)],
            f"Means of {len(seeds)} runs. A peak is found by a solution within 0.01 of it. "
            "Shares are of the last 500 evaluations. The paper gives no numbers.",
        ),
    )
    lab.figure("lor2-niches", lambda panels: _draw(panels, seeds[0]), grid=(3, 3), size=(3, 3))


def trial(name: str, seed: int) -> Record:
    found, generations = _watch(name, seed)
    nearest = _to_peaks(np.vstack(generations[-5:])).argmin(axis=1)
    return {
        "peaks": int((_to_peaks(found).min(axis=0) < 0.01).sum()),
        "solutions": len(found),
        "share": np.bincount(nearest).max() / len(nearest),
    }


def _watch(name: str, seed: int) -> tuple[Floats, list[Floats]]:
    """The solutions of a run, and the points of each generation."""
    problem, (method, options), batches = benchmark("five-peaks"), METHODS[name], []

    def watched(x: Floats) -> Any:
        batches.append(x)
        return -problem(x)

    settings: Record = {"method": method, "options": options | {"population": POPULATION}}
    result = minimize(watched, problem.bounds, budget=4000, rng=seed, vectorized=True, **settings)
    return result.xl, [x for x in batches if len(x) == POPULATION]


def _to_peaks(x: Floats) -> Floats:
    return np.asarray(np.linalg.norm(x[:, None] - PEAKS, axis=2))


def _draw(panels: list[Any], seed: int) -> None:
    problem, axes = benchmark("five-peaks"), iter(panels)
    for name in ("GA", "LOR2 GA, segregated", "LOR2 swarms"):
        generations = _watch(name, seed)[1]
        for generation, ax in zip(SHOWN, axes, strict=False):
            x = generations[generation]
            apices = lor2(x, -problem(x), d1=0.1, max_apices=5 if "LOR2" in name else 1).is_apex
            draw_function(ax, problem, problem.bounds)
            ax.scatter(*x.T, s=6, color="tab:blue")
            ax.scatter(*x[apices].T, s=30, color="tab:red")
            ax.set_title(f"{name}, generation {generation}", fontsize=9)
            ax.set(xticks=[], yticks=[])
