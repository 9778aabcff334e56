"""Looks for a design of bar-200 that is lighter than the best known."""

import numpy as np

import apices
from apices.benchmarks.trusses import TRUSSES
from apices.design.sizing import SizingProblem
from bench.measure import table

DESCENTS, SEARCHES = 1000, 50


def measure() -> str:
    truss, rng = apices.load("bar-200"), np.random.default_rng(0)
    box, record = SizingProblem(truss.evaluator).variables, TRUSSES["bar-200"].best_known
    starts = box.lower * (box.upper / box.lower) ** rng.random((DESCENTS, len(box.lower)))
    runs = {
        "`gradient` from random areas": (
            apices.optimize(truss.with_design(start), method="gradient", threads=1)
            for start in starts
        ),
        "the default method": (
            apices.optimize(truss, rng=seed, threads=1) for seed in range(100, 100 + SEARCHES)
        ),
    }
    rows = []
    for name, own in runs.items():
        weights, analyses = np.transpose(
            [(run.fun if run.success else np.inf, run.nfev) for run in own]
        )
        counts = (
            len(weights),
            analyses.sum(),
            np.sum(weights < record * (1 + 1e-4)),
            np.sum(weights < record * (1 - 1e-6)),
        )
        rows.append([name, *(f"{count:,.0f}" for count in counts), f"{weights.min():,.3f}"])
    return table(["bar-200", "runs", "analyses", "within 0.01 %", "lighter", "best (kg)"], rows)
