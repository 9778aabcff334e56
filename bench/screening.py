"""True evaluations until a given accuracy, with and without screening."""

import numpy as np

import apices
from bench.measure import table

SEEDS = range(7)
BUDGET = 3000
CASES = [
    ("cec2013-4", "auto", {"descents": False}, 1e-6),
    ("cec2013-5", "de", {"population": 20}, 1e-6),
    ("cec2013-10", "ga", {"population": 20}, 1e-4),
    ("g08", "de", {"population": 20}, 1e-6),
]


def evaluations(name: str, method: str, options: dict, accuracy: float, screen: bool) -> float:
    problem = apices.benchmark(name)

    def reached(state: object) -> bool:
        return state.feasible and abs(state.fun - problem.best) <= accuracy

    settings = {"method": method, "options": options, "screen": screen, "callback": reached}
    return np.median([problem.solve(rng=seed, budget=BUDGET, **settings).nfev for seed in SEEDS])


def measure() -> str:
    return table(
        [f"Median of {len(SEEDS)} seeds", "accuracy", "without", "with screening"],
        (
            [
                f"`{case[1]}` on {case[0]}",
                f"{case[3]:g}",
                *(f"{evaluations(*case, screen):,.0f}" for screen in (False, True)),
            ]
            for case in CASES
        ),
    )
