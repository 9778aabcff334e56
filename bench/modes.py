"""The lowest modes beside ARPACK's, and what the buckling factor adds to a job."""

import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from scipy.sparse.linalg import eigsh

import apices
from apices.analysis.buckling import Buckling
from apices.analysis.vibration import hertz, natural_modes
from apices.cli import main
from bench.eigenproblems import matrices, opensees_frequencies
from bench.measure import duration, fastest, ratio, table

COUNT = 10
TOLERANCE = 1e-8  # of both eigensolvers

Task = Callable[[], np.ndarray]


def optimum(name: str) -> tuple[apices.Truss, np.ndarray]:
    truss = apices.load(name)
    return truss, apices.optimize(truss, method="gradient").x


def vibration() -> tuple[Task, Task]:
    truss, areas = optimum("freq-1410")
    evaluator = truss.evaluator
    structure = evaluator.design_map.structure(areas[None])
    stiffness, mass, _ = matrices(truss, areas, np.empty(0))

    def ours() -> np.ndarray:
        return hertz(natural_modes(evaluator.solver.vibration, structure, COUNT))[0]

    def theirs() -> np.ndarray:
        squares, _ = eigsh(stiffness, COUNT, mass, sigma=0, tol=TOLERANCE)
        return np.sqrt(np.sort(squares)) / (2 * np.pi)

    assert np.allclose(ours(), opensees_frequencies(truss, areas, COUNT), rtol=1e-8, atol=0)
    return ours, theirs


def buckling() -> tuple[Task, Task]:
    """ARPACK is told a shift close below the factor. Our time includes the search for one."""
    truss, areas = optimum("tower-3586")
    evaluator = truss.evaluator
    response = evaluator.solver.solve(evaluator.design_map.structure(areas[None]))
    stiffness, _, (softening, *_) = matrices(truss, areas, response.forces)

    def ours() -> np.ndarray:
        return Buckling(response).modes(0, COUNT).eigenvalues[0]

    def theirs() -> np.ndarray:
        factors, _ = eigsh(stiffness, COUNT, softening, shift, mode="buckling", tol=TOLERANCE)
        return np.sort(factors)

    shift = 0.9 * ours()[0]
    return ours, theirs


def share_of_buckling() -> float:
    """Returns what finding the factors adds to a whole job that does not limit them."""
    spent = []
    lowest = Buckling.lowest

    def timed(*arguments, **options):
        began = time.perf_counter()
        modes = lowest(*arguments, **options)
        spent.append(time.perf_counter() - began)
        return modes

    job = ["optimize", "tower-3586", "--designs", "4", "--threads", "2", "--seed", "1"]
    with TemporaryDirectory() as out, redirect_stdout(StringIO()):
        began = time.perf_counter()
        with patch.object(Buckling, "lowest", timed):
            main([*job, "--out", out])
        return sum(spent) / (time.perf_counter() - began - sum(spent))


def measure() -> str:
    rows = []
    for name, tasks in (("freq-1410, vibration", vibration), ("tower-3586, buckling", buckling)):
        with warnings.catch_warnings(action="ignore"):
            ours, theirs = tasks()
        assert np.allclose(ours(), theirs(), rtol=1e-7, atol=0)
        times = fastest({"ours": ours, "theirs": theirs})
        gain = ratio(times["theirs"] / times["ours"])
        rows.append([name, duration(times["ours"]), duration(times["theirs"]), gain])
    job = [["`apices optimize tower-3586 --designs 4`", f"{share_of_buckling():.1%}"]]
    return "\n\n".join(
        [
            table(["The ten lowest modes", "apices", "`eigsh`", "gain"], rows),
            table(["Job", "added by the buckling factors"], job),
        ]
    )
