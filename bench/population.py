"""How much of the batch kernel's rate a population method keeps."""

import time

import apices
from bench.measure import duration, table
from bench.structures import some_areas

RUNS, BUDGET = 20, 20_000


def measure() -> str:
    tower = apices.load("tower-3586")
    areas, kernel, search = some_areas(tower, 640), 0.0, 0.0
    for seed in range(RUNS):  # in turns, so that a busy spell hits both
        began = time.perf_counter()
        tower.evaluate(areas, threads=2)
        kernel += (time.perf_counter() - began) / len(areas) / RUNS
        result = apices.optimize(tower, method="jaya", budget=BUDGET, rng=seed, threads=2)
        search += result.seconds / result.nfev / RUNS
    return table(
        ["tower-3586, two cores", "time for each analysis", "share of the kernel's rate"],
        [
            ["`truss.evaluate`", duration(kernel), ""],
            [f"`jaya`, {RUNS} runs of {BUDGET:,}", duration(search), f"{kernel / search:.0%}"],
        ],
    )
