"""How often the default method reaches the best known weight."""

import numpy as np

import apices
from apices.benchmarks.trusses import TRUSSES
from bench.measure import duration, table
from bench.sections import TARGETS

SEEDS = range(100, 110)
FOUR_DESIGNS = ["bar-200", "tower-942", "tower-1938", "tower-3586"]


def measure() -> str:
    rows = []
    for name, built_in in TRUSSES.items():
        has_modal_limits = name.startswith("freq-") or name.endswith("-stable")
        if built_in.best_known is None or name in TARGETS or has_modal_limits:
            continue
        truss, best = apices.Truss(built_in.document()), built_in.best_known
        runs = [apices.optimize(truss, rng=seed) for seed in SEEDS]
        fourth = [
            apices.optimize(truss, designs=4, rng=seed).funl[3]
            for seed in SEEDS[:3]
            if name in FOUR_DESIGNS
        ]
        rows.append(
            [
                name,
                f"{best:,.2f} {built_in.mass_unit}",
                f"{min(run.fun for run in runs):,.2f}",
                f"{sum(run.success and run.fun <= best * 1.0001 for run in runs)} of {len(runs)}",
                f"{np.median([run.nfev for run in runs]):,.0f}",
                duration(np.median([run.seconds for run in runs])),
                f"{max(fourth):,.0f} ({max(fourth) / best - 1:+.2%})" if fourth else "",
            ]
        )
    columns = ["Model", "best known", "our best", "within 0.01 %", "analyses", "time"]
    return table([*columns, "fourth design"], rows)
