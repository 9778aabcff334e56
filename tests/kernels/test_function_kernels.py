import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import apices
from apices import kernels
from apices.benchmarks.cec2013 import COMPOSITIONS, PROBLEMS, _composition

BACKENDS = ["native", "python"]
NATIVE, TWINS = map(kernels.common, BACKENDS)


def cec_values(backend, number, x):
    name = PROBLEMS[number - 1][0]
    if name in COMPOSITIONS:
        return _composition(name, x.shape[1], backend).evaluate(x)
    return kernels.common(backend).landscape(name, x)


@pytest.mark.parametrize("backend", BACKENDS)
def test_cec2013_agrees_with_the_reference_code(shared, backend):
    with shared("benchmarks/cec2013-values.csv").open() as file:
        rows = [[float(cell) for cell in row if cell] for row in list(csv.reader(file))[1:]]
    assert {row[0] for row in rows} == set(range(1, 21))
    for number, value, *x in rows:
        ours = cec_values(backend, int(number), np.array([x]))[0]
        assert abs(ours - value) <= 1e-9 * max(1, abs(value)), number


@pytest.mark.parametrize("number", range(1, 21))
def test_cec2013_agrees_with_its_twin(number):
    problem = apices.benchmark(f"cec2013-{number}")
    x = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (50, len(problem.bounds)))
    assert_allclose(problem(x), cec_values("python", number, x), rtol=1e-9, atol=1e-9)
    assert problem(x[3]) == problem(x)[3] <= problem.best


def test_scoring_counts_each_accurate_optimum_once():
    problem = apices.benchmark("cec2013-2")
    points = [[0.1], [0.1001], [0.3], [0.503], [0.6]]
    assert [problem.optima_found(points, a) for a in (1e-1, 1e-3)] == [3, 2]
    assert problem.optima_found(np.empty((0, 1)), 1e-1) == 0


@pytest.mark.parametrize("backend", BACKENDS)
@given(seed=st.integers(0, 10**6))
def test_brent_takes_the_steps_of_scipy(backend, seed):
    a, b, c, low, width = np.random.default_rng(seed).uniform(0.1, 5, 5)
    theirs, ours = [], []

    def f(x, seen):
        seen.append(x)
        return np.sin(a * x) + 0.1 * abs(x - b) ** c

    expected = minimize_scalar(f, bounds=(low, low + width), args=(theirs,), method="bounded")
    search = kernels.common(backend).Brent(low, low + width, 1e-5)
    while not search.done:
        search.tell(f(search.trial, ours))
    assert_allclose(ours, theirs, atol=1e-9)
    assert search.best == pytest.approx(expected.x, abs=1e-9)


@pytest.mark.parametrize("backend", BACKENDS)
def test_line_distance_by_hand(backend):
    lines = np.array([[2, 0, 3, 4], [5, 1, 2, 3], [1, 1, 0, 1], [1, np.inf, 0, 1]], dtype=float)
    assert_allclose(kernels.common(backend).line_distances(lines), [0.5, 0, 1e10, 0])


def test_line_searches_agree_with_their_twin():
    rng, f = np.random.default_rng(1), apices.benchmark("cec2013-4")
    origins, rays, edge = rng.uniform(-5, 5, (6, 2)), rng.normal(size=(6, 2)), np.full(2, 6.0)
    outcomes = []
    for backend in (NATIVE, TWINS):
        lines = backend.LineSearches(origins, f(origins), rays, -edge, edge, 0.1, 1e-5)
        while len(x := lines.ask()):
            assert (np.abs(x) <= 6).all()
            lines.tell(f(x))
        outcomes.append(lines.outcomes())
    assert len(outcomes[0]) > 20
    assert_allclose(*outcomes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("n", [1, 3, 12])
def test_the_strategy_agrees_with_its_twin_and_converges(n):
    rng, target = np.random.default_rng(n), np.linspace(0, 0.9, n)
    ours, twin = (k.CmaEs(np.linspace(0.999, 0.3, n), 0.2, 12) for k in (NATIVE, TWINS))
    for generation in range(600):
        normals = rng.standard_normal((12, n))
        x = ours.ask(normals)
        costs = (np.cumsum(x - target, axis=1) ** 2).sum(axis=1)
        state = ours.tell(costs)
        if generation < 20:
            assert_allclose(x, twin.ask(normals), atol=1e-9)
            assert_allclose(state, twin.tell(costs), rtol=1e-8)
    assert state[1] < 1e-12


def test_wrong_shapes_are_refused():
    one, strategy = np.ones((1, 2)), NATIVE.CmaEs(np.ones(2) / 2, 0.1, 4)
    for call in (
        lambda: NATIVE.landscape("trap", one),
        lambda: NATIVE.landscape("nothing", one),
        lambda: NATIVE.line_distances(one),
        lambda: NATIVE.LineSearches(one, np.ones(3), one, one[0], one[0], 0.1, 1e-5),
        lambda: strategy.ask(one),
        lambda: strategy.tell(np.ones(4)),
    ):
        with pytest.raises(ValueError, match=r"need|wrong|no such"):
            call()
