"""The optimizer's own time for each evaluation of a cheap function, beside pymoo's NicheGA."""

from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga_niching import NicheGA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import apices
from bench.measure import duration, fastest, ratio, table

PEER_BUDGET = 3000  # its time for each evaluation does not depend on the budget


def waves(x: np.ndarray) -> np.ndarray:
    return (x**2 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)


class Waves(Problem):
    def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
        out["F"] = waves(x)


def measure() -> str:
    rows = []
    for size, budget in ((2, 50_000), (10, 200_000)):
        ours = partial(
            apices.minimize, waves, [(-5, 5)] * size, budget=budget, vectorized=True, rng=0
        )
        problem = Waves(n_var=size, xl=-5, xu=5)
        peer = partial(minimize, problem, NicheGA(), ("n_eval", PEER_BUDGET), seed=0)
        own, theirs = fastest({"ours": ours, "peer": peer}).values()
        own, theirs = own / budget, theirs / PEER_BUDGET
        rows.append([f"Rastrigin, {size}D", duration(own), duration(theirs), ratio(theirs / own)])
    return table(["Time for each evaluation", "`minimize`", "pymoo NicheGA", "gain"], rows)
