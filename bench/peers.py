"""Other people's solvers, each set up to do its best."""

import time
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded
from scipy.optimize import minimize
from scipy.sparse.csgraph import reverse_cuthill_mckee

import apices
from apices.kernels import twins
from apices.structures.sizing import SizingProblem


def assembled(truss: apices.Truss, areas: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """The stiffness matrix and the loads, in the narrowest of several orders."""
    arrays = truss._model.kernel_arrays(truss._held)
    twin = twins.Truss(*arrays)
    free = np.flatnonzero(~arrays.held)
    strains = twin.compatibility[:, free]
    springs = sparse.diags_array(twin.stiffness * areas[arrays.group])
    matrix = sparse.csr_array(strains.T @ springs @ strains)
    places = arrays.coordinates[free // arrays.held.shape[1]]
    orders = [np.arange(len(free)), reverse_cuthill_mckee(matrix, symmetric_mode=True)]
    orders += [np.argsort(along, kind="stable") for along in places.T]
    order = min(orders, key=lambda order: _bandwidth(matrix[order][:, order]))
    return matrix[order][:, order], arrays.loads[:, free[order]].T


def banded_solver(truss: apices.Truss, areas: np.ndarray) -> Callable[[], object]:
    """LAPACK's banded Cholesky: factor and solve alone, with no assembly and no stresses."""
    matrix, loads = assembled(truss, areas)
    lower = sparse.coo_array(sparse.tril(matrix))
    band = np.zeros((_bandwidth(matrix) + 1, len(loads)), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    return lambda: solveh_banded(band, loads, lower=True, check_finite=False)


def _bandwidth(matrix: sparse.csr_array) -> int:
    entries = sparse.coo_array(matrix)
    return int(np.abs(entries.row - entries.col).max())


def slsqp(truss: apices.Truss, reached: Callable[[float, float], bool]) -> tuple[float, int]:
    """Seconds and analyses until SciPy's SLSQP meets `reached(weight, utilization)`. It works in
    log(area), on apices's own analyses and exact gradients, with the worst limit of each group in
    each case and the worst displacements of each case."""
    problem = SizingProblem(truss)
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
