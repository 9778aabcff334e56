"""SciPy's SLSQP, set up to do its best on a truss."""

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

import apices
from apices.design.sizing import SizingProblem


def slsqp(truss: apices.Truss, reached: Callable[[float, float], bool]) -> tuple[float, int]:
    """Seconds and analyses until SciPy's SLSQP meets `reached(weight, utilization)`. It works in
    log(area), on apices's own analyses and exact gradients, with the worst limit of each group in
    each case and the worst displacements of each case."""
    problem = SizingProblem(truss.evaluator)
    low, high = np.log(problem.variables.lower), np.log(problem.variables.upper)
    start, lines = (low + high) / 2, {}
    first = problem.linearize(np.exp(start))
    kinds = _kinds_of_limit(first.families, first.ratios, len(truss.cases))

    def line(x: np.ndarray) -> tuple:
        if x.tobytes() not in lines:
            found = problem.linearize(np.exp(x))
            if reached(found.evaluation.values[0], found.ratios.max()):
                raise StopIteration
            order = np.argsort(-found.ratios, kind="stable")
            worst = order[np.unique(kinds[order], return_index=True)[1]]
            lines[x.tobytes()] = found, worst
        return lines[x.tobytes()]

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        """Scaled so that the Hessian is near the identity, which SLSQP starts from."""
        return len(x) * np.log(line(x)[0].evaluation.values[0]), len(x) * line(x)[0].gradient

    began = time.perf_counter()
    try:
        ending = minimize(
            objective,
            np.clip(start + np.log(first.ratios.max()), low, high),
            jac=True,
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints={
                "type": "ineq",
                "fun": lambda x: -np.log(line(x)[0].ratios[line(x)[1]]),
                "jac": lambda x: -line(x)[0].jacobian(line(x)[1]),
            },
            options={"maxiter": 500, "ftol": 1e-12},
        )
    except StopIteration:
        return time.perf_counter() - began, len(lines) + 1
    raise RuntimeError(f"SLSQP ended short of the target: {ending.message}")


def _kinds_of_limit(families: np.ndarray, ratios: np.ndarray, cases: int) -> np.ndarray:
    """Limits of one kind share a constraint. The most used displacements have one each."""
    kinds = (families + 1) * cases + np.repeat(range(cases), len(ratios) // cases)
    for case in range(cases):
        own = np.flatnonzero(kinds == case)
        most_used = own[np.argsort(-ratios[own])[:8]]
        kinds[most_used] = -1 - most_used
    return kinds
