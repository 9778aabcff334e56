"""Every kernel, native against its pure-Python twin."""

from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np

import apices
from apices import kernels
from apices.benchmarks import frame
from apices.benchmarks.cec2013 import _composition
from apices.benchmarks.lander_leg import Leg
from apices.design.objectives.weight import Weight
from apices.design.resizing import Resizing
from apices.kernels.interface import BY_AREA, UNMOVED
from bench.measure import duration, fastest, ratio, table
from bench.structures import some_areas, tube_tower

Tasks = dict[str, Callable[[], object]]


def measure() -> str:
    native, twins = _tasks(kernels.available()[0]), _tasks("python")
    rows = []
    for name in native:
        ours, twin = fastest({"native": native[name], "twin": twins[name]}, seconds=1).values()
        rows.append([name, duration(ours), duration(twin), ratio(twin / ours)])
    return table(["Kernel", "native", "Python twin", "gain"], rows)


def _tasks(backend: str) -> Tasks:
    parts = _truss, _resizer, _search, _functions, _surfaces
    return {name: task for part in parts for name, task in part(backend).items()}


def _truss(backend: str) -> Tasks:
    tower = apices.load("tower-3586")
    kernel = kernels.simd(backend).SpaceTruss(*tower.evaluator.solver.arrays)
    areas, members = some_areas(tower, 16), np.arange(0, 3584, 14, dtype=np.int32)
    motion = np.random.default_rng(0).random((1, tower.evaluator.model.held.size))
    return {
        "tower-3586, one design": partial(kernel.solve, areas[:1], UNMOVED, BY_AREA),
        "tower-3586, 16 designs": partial(kernel.analyse, areas, UNMOVED, BY_AREA, False, 1),
        "tower-3586, gradients of 256 stresses": partial(
            kernel.solve(areas[:1], UNMOVED, BY_AREA).gradients, 0 * members, members
        ),
        "tower-3586, search for a mechanism": partial(
            kernel.softest_motions, np.ones(areas.shape[1]), motion, 1e-13, 8
        ),
    }


def _resizer(backend: str) -> Tasks:
    build = kernels.simd(backend)
    truss = apices.Truss(tube_tower(24))  # a model of its own, since it keeps its first kernel
    resizing = Resizing(truss.evaluator, Weight(truss.evaluator.model))

    def resize() -> None:
        with patch.object(kernels, "simd", lambda: build):
            resizing.run(resizing.lightest)

    return {"resizing a tower in tubes, 96 combinations": resize}


def _search(backend: str) -> Tasks:
    rng, common = np.random.default_rng(0), kernels.common(backend)
    one, jacobian, points = np.ones(280), -rng.random((200, 280)), rng.random((2000, 10))
    stresses, capacities = rng.standard_normal((100, 700)), rng.random((5, 1, 700))
    ratios, families = rng.random(70_000), np.arange(70_000, dtype=np.int32) % 130 - 1
    return {
        "ratios of 700 members in 100 cases": partial(
            kernels.simd(backend).member_ratios, stresses, *capacities
        ),
        "the worst of those in each of 130 groups": partial(
            kernels.simd(backend).worst_ratios, ratios, families, 0.2, 1, 30
        ),
        "subproblem, 280 variables and 200 limits": partial(
            kernels.simd(backend).solve_subproblem,
            one,
            one,
            jacobian,
            one[:200],
            -one,
            one,
            0 * one[:200],
            1e-9,
            np.empty(0, dtype=np.int32),
        ),
        "distances, 1,000 by 1,000 points in 10D": partial(
            common.distance_matrix, points[:1000], points[1000:], "diagonal"
        ),
        "LOR2, 2,000 points in 2D": partial(
            common.rank_lor2, points[:, :2].copy(), 0.1, 0.005, 4, 4, False, "diagonal"
        ),
    }


def _functions(backend: str) -> Tasks:
    rng, common = np.random.default_rng(0), kernels.common(backend)
    points, one = rng.uniform(-1, 1, (100, 20)), np.ones(2)
    flat = points[:, :2].copy()

    def search_lines() -> None:
        lines = common.LineSearches(flat, flat[:, 0].copy(), -flat, -6 * one, 6 * one, 0.1, 1e-5)
        while len(x := lines.ask()):
            lines.tell(np.sin(x[:, 0]))

    def adapt() -> None:
        strategy = common.CmaEs(np.full(20, 0.5), 0.1, 100)
        for _ in range(10):
            strategy.tell(strategy.ask(points)[:, 0].copy())

    return {
        "segmented Brent searches on 100 rays": search_lines,
        "CMA-ES, 10 generations of 100 in 20D": adapt,
        "Shubert, 100 points in 2D": partial(common.landscape, "shubert", flat),
        "CEC 2013 problem 20, 100 points": partial(
            _composition("CF4", 20, backend).evaluate, points
        ),
    }


def _surfaces(backend: str) -> Tasks:
    rng, build, leg = np.random.default_rng(0), kernels.simd(backend), Leg()
    plate = leg.plate
    nodes = leg.nodes(rng.uniform(0.4, 0.6, (16, leg.VARIABLES))).reshape(16, -1)
    given = (
        nodes,
        plate.solver.properties(plate.thickness[None]),
        plate.solver.loads(plate.nodes[None]),
    )
    floors = frame.geometry(rng.uniform(1, 120, (64, 84)))[0].reshape(64, -1)
    points = rng.uniform(-1, 1, (90, 2))
    return {
        "lander leg, 16 designs": partial(
            build.Plate(plate.triangles, plate.solver.held).solve, *given, 1
        ),
        "frame, 64 designs": partial(
            build.Frame(frame.ENDS, frame.HELD).solve,
            floors,
            np.ones((1, 90)),
            frame.LOADS.reshape(1, -1),
            1,
        ),
        "kriging, 8 fits to 90 points": partial(
            build.fit_krigings, [(points, np.sin(3 * points).sum(axis=1))] * 8, 1
        ),
    }
