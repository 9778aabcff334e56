"""apices and its rivals on one problem. Each adds the points that it calls optima to a list."""

from collections.abc import Callable

import numpy as np
from scipy import optimize
from scipy.spatial import QhullError

import apices
from bench.ordinary_problems import Problem

FEASIBLE = 1e-6  # the violation that is forgiven
PENALTY = 1e6  # on a violation, for the rivals that take no constraints


class BudgetSpent(Exception):
    """Ends a rival's run."""


class Counted:
    """A problem that counts its points, and records each new best value."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.count = 0
        self.records: list[tuple[int, float]] = []
        self.best: np.ndarray | None = None
        self._seen: dict[bytes, tuple[float, np.ndarray]] = {}

    def value(self, x: np.ndarray) -> float:
        return self._evaluate(x)[0]

    def limits(self, x: np.ndarray) -> np.ndarray:
        return self._evaluate(x)[1]

    def penalized(self, x: np.ndarray) -> float:
        value, limits = self._evaluate(x)
        return value + PENALTY * limits.clip(0).sum()

    @property
    def constraints(self) -> list[dict]:
        as_scipy = {"type": "ineq", "fun": lambda x: -self.limits(x)}
        return [as_scipy] if self.problem.constraints else []

    def _evaluate(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The value and the constraints at one point count once."""
        if known := self._seen.get(x.tobytes()):
            return known
        if self.count >= self.problem.evaluations:
            raise BudgetSpent
        self.count += 1
        value, limits = float(self.problem.fun(x)), np.empty(0)
        if self.problem.constraints:
            limits = self.problem.constraints(x)
            self._seen[x.tobytes()] = value, limits
        if (not self.records or value < self.records[-1][1]) and (limits <= FEASIBLE).all():
            self.records.append((self.count, value))
            self.best = x.copy()
        return value, limits


Found = list[np.ndarray]


def ours(counted: Counted, seed: int, found: Found) -> None:
    problem = counted.problem
    constraints = counted.limits if problem.constraints else None
    result = apices.minimize(
        counted.value, problem.bounds, constraints=constraints, budget=problem.budget, rng=seed
    )
    found.extend(result.xl)


def restarts(counted: Counted, seed: int, found: Found) -> None:
    """L-BFGS-B from random starts, or SLSQP where there are constraints."""
    rng, bounds = np.random.default_rng(seed), counted.problem.bounds
    while True:
        start = rng.uniform(*np.transpose(bounds))
        limits = counted.constraints
        found.append(optimize.minimize(counted.value, start, bounds=bounds, constraints=limits).x)


def shgo(counted: Counted, seed: int, found: Found) -> None:
    """It takes no budget, so it gets the largest sample with which it ends in time, for free."""
    problem = counted.problem
    if len(problem.bounds) > 6:  # its triangulation takes too long
        return
    for power in range(3, 12 if len(problem.bounds) <= 3 else 9):
        trial = Counted(problem)
        settings = {"constraints": trial.constraints or None, "sampling_method": "sobol"}
        try:
            result = optimize.shgo(trial.value, problem.bounds, n=2**power, **settings)
        except QhullError:  # too few points to triangulate
            continue
        found[:] = result.get("xl", [])
        if trial.records and (not counted.records or _gains(trial, counted)):
            counted.records, counted.best = trial.records, trial.best


def _gains(new: Counted, old: Counted) -> bool:
    value = old.records[-1][1]
    return new.records[-1][1] < value - 1e-7 * max(abs(value), 1)


def dual_annealing(counted: Counted, seed: int, found: Found) -> None:
    def note(x: np.ndarray, *_: object) -> None:
        found.append(x.copy())

    rng = np.random.default_rng(seed)
    while True:
        optimize.dual_annealing(counted.penalized, counted.problem.bounds, rng=rng, callback=note)


def differential_evolution(counted: Counted, seed: int, found: Found) -> None:
    rng, problem = np.random.default_rng(seed), counted.problem
    limits = optimize.NonlinearConstraint(counted.limits, -np.inf, 0) if problem.constraints else ()
    while True:
        result = optimize.differential_evolution(
            counted.value, problem.bounds, rng=rng, constraints=limits
        )
        found.append(result.x)


def pycma(counted: Counted, seed: int, found: Found) -> None:
    """It restarts in the unit cube with twice the population."""
    import cma

    rng, (low, high) = np.random.default_rng(seed), np.transpose(counted.problem.bounds)
    spare = len(low) == 1  # it needs two variables
    size = int(4 + 3 * np.log(len(low) + spare))
    while True:
        options = {"bounds": [0, 1], "popsize": size, "verbose": -9, "seed": rng.integers(1, 10**9)}
        strategy = cma.CMAEvolutionStrategy(rng.random(len(low) + spare), 0.25, options)
        strategy.optimize(lambda unit: counted.penalized(low + unit[: len(low)] * (high - low)))
        found.append(low + strategy.result.xbest[: len(low)] * (high - low))
        size *= 2


RIVALS: dict[str, Callable[[Counted, int, Found], None]] = {
    "restarts": restarts,
    "shgo": shgo,
    "dual_annealing": dual_annealing,
    "differential_evolution": differential_evolution,
    "pycma": pycma,
}
