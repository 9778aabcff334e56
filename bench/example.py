"""The example tower, beside the loop of analysing and picking the smallest adequate sections."""

from pathlib import Path

import numpy as np

import apices
from apices.design.sizing import SizingProblem
from bench.measure import duration, table

EXAMPLE = Path(__file__).parents[1] / "examples" / "tower-50m"


def usual_loop(truss: apices.Truss) -> float:
    """The lightest feasible weight that it passes. No section answers to a displacement, so it is
    repeated with ever lower allowed utilizations: for all groups, and for the legs alone."""
    problem, best = SizingProblem(truss.evaluator), np.inf
    legs = np.array([group.startswith("legs") for group in truss.groups])
    for allowed in np.linspace(1, 0.5, 26):
        for tightened in (legs, True):
            areas = problem.variables.upper
            for _ in range(8):
                line = problem.linearize(areas)
                if not line.evaluation.violations[0]:
                    best = min(best, line.evaluation.values[0])
                # No section relieves a group's bolts, so a group is tightened as far as they allow.
                choices = [_adequate(problem, line, own) for own in np.linspace(allowed, 1, 11)]
                areas = areas.copy()
                for group, is_tightened in enumerate(tightened | legs):
                    in_turn = choices if is_tightened else choices[-1:]
                    smallest = (sizes[group][0] for sizes in in_turn if sizes[group].size)
                    # If its bolts fail, a smaller section draws less force.
                    areas[group] = next(smallest, problem.variables.lower[group])
    return best


def _adequate(problem: SizingProblem, linearization, allowed: float) -> list:
    pairs = zip(problem.variables.catalogues.values(), linearization.own_ratios(), strict=True)
    return [sizes[ratios <= allowed] for sizes, ratios in pairs]


def measure() -> str:
    truss = apices.load(EXAMPLE)
    loop, runs = (
        usual_loop(truss),
        [apices.optimize(truss, designs=3, rng=seed) for seed in range(3)],
    )
    rows = [
        [
            f"`optimize`, three designs, seed {run.seed}",
            ", ".join(f"{w:,.0f}" for w in run.funl),
            f"{run.fun / loop - 1:+.1%}",
            duration(run.seconds),
        ]
        for run in runs
    ]
    return table(
        ["tower-50m", "weight (kg)", "against the loop", "time"],
        [["the usual loop", f"{loop:,.0f}", "", ""], *rows],
    )
