"""The default method on functions whose optima are known in closed form or by counting."""

import numpy as np
import pytest
from bench import ordinary_problems as everyday
from bench.ordinary_problems import box
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import rosen_der
from scipy.spatial.distance import pdist

import apices
from support.feasibility import feasible

SEEDS = range(3)
HIMMELBLAU = [[3, 2], [-2.805118, 3.131312], [-3.779310, -3.283186], [3.584428, -1.848126]]


def minimize(fun, bounds, seed=0, **options):
    return apices.minimize(fun, bounds, rng=seed, vectorized=True, **options)


def assert_same_points(found, expected, tolerance):
    gaps = np.abs(np.asarray(found)[:, None] - expected).max(axis=2)
    assert len(found) == len(expected)
    assert gaps.min(axis=0).max() < tolerance


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("fun", "bounds", "budget", "count"),
    [
        (everyday.rastrigin, box(-5.12, 5.12), None, 11),
        (everyday.rastrigin, box(-5.12, 5.12, 2), None, 121),
        (lambda x: x[:, 0] * np.sin(x[:, 0]), box(0, 50), None, 9),
        (everyday.styblinski_tang, box(-5, 5, 2), None, 4),
        (everyday.styblinski_tang, box(-5, 5, 6), None, 64),
        (everyday.of_columns(everyday.branin), [(-5, 10), (0, 15)], 300, 3),
    ],
)
def test_all_local_minima_are_found_best_first(fun, bounds, budget, count, seed):
    result = minimize(fun, bounds, seed, budget=budget)
    assert len(result.xl) == count
    assert result.converged.all()
    assert (np.diff(result.funl) >= 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bowl_is_solved_on_a_small_budget(seed):
    result = minimize(everyday.weighted_bowl, box(-5, 5, 10), seed, budget=300)
    assert_allclose(result.xl, [[0.7] * 10], atol=1e-6)


def test_rosenbrock_is_solved_in_50_dimensions():
    assert minimize(everyday.rosenbrock, box(-5, 5, 50), budget=100_000).fun < 1e-10


def test_a_given_gradient_replaces_the_differences():
    bounds = box(-2, 2, 30)
    exact = apices.minimize(everyday.rosenbrock, bounds, x0=[0] * 30, jac=rosen_der, target=1e-10)
    assert exact.fun <= 1e-10
    assert exact.nfev < 1000


@pytest.mark.parametrize("seed", range(10))
def test_a_growth_curve_is_fitted_within_wide_bounds(seed):
    result = minimize(everyday.growth, [(-100, 100), (-5, 5), (-100, 100)], seed, target=1e-10)
    assert_allclose(result.x, [2, 0.3, 5], atol=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_no_point_of_a_curved_ridge_is_called_an_optimum(seed):
    assert_allclose(minimize(everyday.bukin, box(-2, 2, 2), seed).xl, [[1, 1]], atol=1e-6)


def test_the_flat_tails_of_wells_hold_no_optimum():
    centres = np.array([[0.2, 0.3], [0.7, 0.8], [0.8, 0.1]])

    def wells(x):
        return -np.exp(-np.square(x[:, None] - centres).sum(axis=2) / 0.002).sum(axis=1)

    assert_same_points(minimize(wells, box(0, 1, 2)).xl, centres, 1e-6)


def test_a_start_on_a_saddle_is_left():
    def saddle(x):
        return (x**2).sum(axis=1) - 3 * x.prod(axis=1) + (x**4).sum(axis=1)

    result = minimize(saddle, box(-2, 2, 2), x0=[0, 0], budget=500)
    assert_same_points(result.xl, [[0.5, 0.5], [-0.5, -0.5]], 1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_noise_is_noticed_and_does_not_multiply_the_optima(seed):
    rng = np.random.default_rng(seed)
    result = minimize(
        lambda x: everyday.himmelblau(x) + rng.normal(0, 1e-3, len(x)), box(-6, 6, 2), seed
    )
    assert_same_points(result.xl, HIMMELBLAU, 0.05)
    assert "The function is noisy" in result.message


def test_the_message_says_whether_there_may_be_more_optima():
    unfinished = minimize(everyday.rastrigin, box(-5.12, 5.12, 4), budget=3000)
    assert "still turning up" in unfinished.message
    finished = minimize(everyday.himmelblau, box(-6, 6, 2), budget=3000)
    assert "found no new optimum" in finished.message
    cut_short = minimize(everyday.rosenbrock, box(-5, 5, 10), budget=100)
    assert "No search has converged" in cut_short.message
    assert not cut_short.converged.any()


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(1, 8),
    offset=st.sampled_from([0, 1e3, -1e6]),
    unit=st.sampled_from([1e-6, 1, 1e6]),
)
def test_a_convex_quadratic_has_one_optimum_in_any_units(seed, n, offset, unit):
    """The optimum may lie outside the box. Bounded least squares finds it too."""
    from scipy.optimize import lsq_linear

    rng = np.random.default_rng(seed)
    matrix, centre = rng.standard_normal((n + 2, n)), rng.uniform(-1.5, 1.5, n)
    widths = 10 ** rng.uniform(-3, 3, n)

    def quadratic(x):
        return unit * (offset + np.square((x / widths - centre) @ matrix.T).sum(axis=1))

    expected = lsq_linear(matrix, matrix @ centre, (-1, 1), "bvls").x
    result = minimize(quadratic, np.outer(widths, [-1, 1]), budget=300 * n)
    assert_allclose(result.xl / widths, [expected], atol=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_minima_on_a_circle_are_found(seed):
    on_circle = {"type": "eq", "fun": lambda x: x @ x - 1}
    result = feasible(
        apices.minimize(np.prod, box(-2, 2, 2), constraints=on_circle, budget=1000, rng=seed)
    )
    assert_same_points(result.xl, np.array([[1, -1], [-1, 1]]) / np.sqrt(2), 1e-4)
    assert result.converged.all()


def test_designs_of_a_bowl_lie_on_the_circle_of_their_separation():
    result = minimize(lambda x: (x**2).sum(axis=1), box(-1, 1, 2), designs=4, separation=0.1)
    distance = 0.1 * np.sqrt(8)
    assert_allclose(result.funl, [0, *[distance**2] * 3], atol=1e-6)
    assert pdist(result.xl).min() >= distance
    assert result.converged.tolist() == [True, False, False, False]


def test_designs_are_the_optima_where_those_are_far_enough_apart():
    result = minimize(everyday.himmelblau, box(-6, 6, 2), designs=4, budget=4000)
    assert_same_points(result.xl, HIMMELBLAU, 1e-4)
    assert result.converged.all()


@pytest.mark.parametrize("seed", range(3))
def test_optima_on_the_faces_of_the_box_are_found(seed):
    """Each of the 32 corners is a minimum of a dome."""
    result = apices.minimize(
        lambda x: -((x - 0.3) ** 2) @ np.arange(1, 6), [(-1, 1)] * 5, budget=2000, rng=seed
    )
    assert (np.abs(result.xl) == 1).all()
    assert len(result.xl) >= 29
