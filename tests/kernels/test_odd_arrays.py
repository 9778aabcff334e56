"""Kernels give results or ValueError for any arrays, and never crash or hang."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_truss_kernel import random_truss

from apices import kernels
from apices.kernels.interface import Share

ODD = [np.nan, np.inf, -np.inf, 0, -1, 1e308, 1e-320, 2**31 - 1, 7]


def calls(simd, common, rng):
    """Each kernel, with sound arguments for it."""
    r, truss, cells = rng.random, random_truss(0, 3, 6, 2), np.array([[0, 1, 2], [1, 3, 2]])
    truss = truss._replace(springs=r((6, 3)), skew=np.outer(r(6) < 0.5, np.full(9, 1 / 3)))
    bars, hinges = len(truss.ends), len(truss.hinges)
    corners, fixed = np.array([[0, 0, 1, 0, 0, 1, 1, 1.0]]), np.array([[1], [0], [1], [0]])

    def analyse(areas, moved, factors, items, *arrays):
        kernel = simd.SpaceTruss(*arrays)
        solved = kernel.solve(areas[:1], moved[:1], factors[:1])
        return (
            kernel.analyse(areas, moved, factors, True, 2),
            solved.gradients(0 * items, items),
            solved.adjoints(items),
        )

    def iterate(loads, *fields):
        kernel, loadings = simd.SpaceTruss(*truss), (*fields, *(rng.random(2) < 0.5))
        _, forces, displacements = kernel.equilibria(loadings, 2)
        first = (*(own[:1] for own in fields[:-1]), *loadings[-3:])
        return kernel.deflect(first, forces[:1].ravel(), displacements[:1].ravel(), loads)

    def search(*given):
        lines = common.LineSearches(*given, 0.1, 1e-3)
        while len(x := lines.ask()):
            lines.tell(x[:, 0].copy())
        return lines.outcomes()

    def adapt(centre, normals, costs):
        strategy = common.CmaEs(centre, 0.1, 4)
        return [(strategy.ask(normals), strategy.tell(costs)) for _ in range(3)]

    return [
        (analyse, r((9, 5)), r((9, 18)), r((9, 5)), np.arange(9), *truss),
        (
            iterate,
            r((3, 18)),
            r((1, 3 * bars)),
            r((3, bars)),
            r((3, hinges)),
            *(1e-3 * r((3, columns)) for columns in (18, bars, 18)),
            r(bars).round(),
        ),
        (
            lambda motion, present: simd.SpaceTruss(*truss).softest_motions(
                present, motion, 1e-13, 2
            ),
            r((2, 18)),
            r(5),
        ),
        (
            lambda e, h, *own: simd.Plate(e, h).solve(*own, 2),
            cells,
            fixed.repeat(2, 1),
            corners,
            r((3, 6)),
            r((1, 8)),
        ),
        (
            lambda e, h, *own: simd.Frame(e, h).solve(*own, 2),
            cells[:, :2],
            fixed.repeat(3, 1),
            corners,
            r((3, 4)),
            r((1, 12)),
        ),
        (
            lambda *own: simd.solve_subproblem(*own, 1e-9, np.array([2], dtype=np.int32)),
            r(4),
            r(4),
            r((6, 4)),
            r(6),
            -r(4),
            r(4),
            r(6),
        ),
        (
            lambda x, y, p, new: simd.Kriging(x, y, p).predict(new, True),
            r((8, 2)),
            r(8),
            r(3),
            r((3, 2)),
        ),
        (simd.member_ratios, r((4, 3)), *r((5, 2, 3))),
        (lambda *own: simd.worst_ratios(*own, 0.1, 2, 3), r(9), np.arange(9) % 4 - 1),
        (lambda x, y: simd.fit_krigings([(x, y)] * 2, 2), r((8, 2)), r(8)),
        (lambda a, b: common.distance_matrix(a, b, Share(1)), r((3, 2)), r((4, 2))),
        (lambda x: common.rank_lor2(x, 0.05, 0.01, 4, 2, True, "diagonal"), r((500, 2))),
        (lambda x: common.landscape("trap", x), r((5, 1))),
        (
            lambda x, *own: common.Composition(["weierstrass"], *own).evaluate(x),
            r((3, 2)),
            r((1, 2)),
            r((2, 2)),
            r(1),
            r(1),
        ),
        (search, r((2, 2)), r(2), r((2, 2)), -r(2), 1 + r(2)),
        (adapt, r(2), r((4, 2)), r(4)),
    ]


def spoiled(array, rng):
    kind, copy = rng.integers(6), np.array(array)
    if kind < 3:
        with suppress(ValueError, OverflowError):
            copy.flat[rng.integers(copy.size, size=kind + 1)] = ODD[rng.integers(len(ODD))]
        return copy
    return (np.delete(copy, 0, axis=rng.integers(copy.ndim)), copy[:0], copy.T)[kind - 3]


@pytest.mark.parametrize("backend", kernels.available()[:-1])
@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
def test_odd_arrays(backend, seed):
    rng = np.random.default_rng(seed)
    for call, *arguments in calls(kernels.simd(backend), kernels.common(backend), rng):
        assert call(*arguments) is not None
        at = rng.integers(len(arguments))
        arguments[at] = spoiled(arguments[at], rng)
        with suppress(ValueError):
            call(*arguments)
