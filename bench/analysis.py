"""Whole analyses, beside LAPACK's banded Cholesky."""

from functools import partial

import apices
from apices import kernels
from apices.kernels.interface import UNMOVED
from bench.measure import duration, fastest, ratio, table
from bench.peers import banded_solver
from bench.structures import double_layer_grid, shuffled, some_areas

BATCH = 64


def measure() -> str:
    tower, grid = apices.load("tower-3586"), double_layer_grid()
    trusses = [tower, shuffled(tower), grid, shuffled(grid)]
    columns = [_column(truss) for truss in trusses]
    rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    return table(["Time for each design", *(truss.name for truss in trusses)], rows)


def _column(truss: apices.Truss) -> dict[str, str]:
    areas, arrays = some_areas(truss, BATCH), truss._model.kernel_arrays(truss._held)
    peer, two_threads = "`solveh_banded` alone", "batch, two threads (against one)"
    tasks = {
        peer: banded_solver(truss, areas[0]),
        "single design": partial(truss.evaluate, areas[0], threads=1),
        "batch": partial(truss.evaluate, areas, threads=1),
        two_threads: partial(truss.evaluate, areas, threads=2),
    }
    for build in kernels.available()[1:-1]:
        kernel = kernels.simd(build).SpaceTruss(*arrays)
        tasks[f"batch, {build} build"] = partial(kernel.analyse, areas, UNMOVED, False, 1)
    times = {
        name: seconds / (BATCH if name.startswith("batch") else 1)
        for name, seconds in fastest(tasks, seconds=8).items()
    }
    return {
        name: duration(seconds)
        + f" ({ratio(times['batch' if name == two_threads else peer] / seconds)})" * (name != peer)
        for name, seconds in times.items()
    }
