"""The default's peak ratio on shifted, mirrored and badly scaled copies of CEC 2013."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

import apices
from bench.measure import table

SEEDS = range(200, 210)
GROUPS = {
    "1 to 10": slice(10),
    "11 to 15": slice(10, 15),
    "16 to 20": slice(15, 20),
    "all": slice(20),
}


def peak_ratio(number: int, seed: int) -> float:
    """Each variable gets a random origin, direction and unit, and so does the value."""
    problem, rng = apices.benchmark(f"cec2013-{number}"), np.random.default_rng([number, seed])
    low, high = np.transpose(problem.bounds)
    unit = rng.choice([-1, 1], len(low)) * 10 ** rng.uniform(-9, 9, len(low))
    origin, height = rng.uniform(-20, 20, len(low)), 10 ** rng.uniform(-6, 6)

    def back(y: np.ndarray) -> np.ndarray:
        return np.clip(y / unit - origin, low, high)

    result = apices.minimize(
        lambda y: height * (100 - problem(back(y))),
        np.sort([(low + origin) * unit, (high + origin) * unit], axis=0).T,
        budget=problem.budget,
        rng=seed,
        vectorized=True,
    )
    return problem.peak_ratio([replace(result, xl=back(result.xl))])


def measure() -> str:
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(peak_ratio, *zip(*product(range(1, 21), SEEDS), strict=True)))
    means = np.reshape(runs, (20, -1)).mean(axis=1)
    row = [f"{means[group].mean():.3f}" for group in GROUPS.values()]
    return table(["Problems", *GROUPS], [[f"peak ratio of the copies, {len(SEEDS)} runs", *row]])
