import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, minimize

from apices import kernels

NO_MATRICES = np.empty(0, dtype=np.int32)


@pytest.mark.parametrize("backend", kernels.available())
@given(seed=st.integers(0, 10**6), n=st.integers(1, 12), m=st.integers(0, 15), twice=st.booleans())
def test_the_step_agrees_with_slsqp(backend, seed, n, m, twice):
    rng = np.random.default_rng(seed)
    gradient, curvature = rng.standard_normal(n), rng.uniform(0.1, 2, n)
    jacobian, room = rng.standard_normal((m, n)), rng.uniform(0.01, 1, m)
    lower, upper = -rng.uniform(0, 1, n), rng.uniform(0.1, 1, n)
    expected = minimize(
        lambda d: (gradient @ d + curvature @ d**2 / 2, gradient + curvature * d),
        np.zeros(n),
        jac=True,
        method="SLSQP",
        bounds=list(zip(lower, upper, strict=True)),
        constraints=[LinearConstraint(jacobian, ub=room)] if m else [],
        tol=1e-14,
    )
    if twice:
        jacobian, room = np.vstack([jacobian, jacobian]), np.tile(room, 2)
    guess = rng.uniform(0, 2, len(room))
    step, multipliers, status = kernels.simd(backend).solve_subproblem(
        gradient, curvature, jacobian, room, lower, upper, guess, 1e-11, NO_MATRICES
    )
    assert status == "solved"
    assert_allclose(step, expected.x, atol=1e-5)
    stationary = np.clip(-(gradient + multipliers @ jacobian) / curvature, lower, upper)
    assert_allclose(step, stationary, atol=1e-5)


def is_from_the_ascent(multipliers):
    """The ascent on the dual gives a slack row a multiplier of exactly 0.

    The interior point method, which answers where the ascent gives up, never does.
    """
    return (multipliers == 0).any()


@pytest.mark.parametrize("backend", kernels.available()[:-1])
@pytest.mark.parametrize("seed", range(3))
def test_limits_that_each_govern_a_variable_agree_with_the_twin(backend, seed):
    """The case in which the ascent on the dual answers, and the twin takes another road."""
    rng = np.random.default_rng(seed)
    gradient, ones = rng.uniform(0.1, 1, 150), np.ones(150)
    jacobian = 0.01 * rng.standard_normal((120, 150)) - np.eye(120, 150)
    room = rng.uniform(-0.2, 1.4, 120)
    problem = gradient, gradient, jacobian, room, -ones, ones, np.zeros(120)
    ours = kernels.simd(backend).solve_subproblem(*problem, 1e-10, NO_MATRICES)
    theirs = kernels.simd("python").solve_subproblem(*problem, 1e-12, NO_MATRICES)
    assert_allclose(np.concatenate(ours[:2]), np.concatenate(theirs[:2]), atol=1e-7)
    assert is_from_the_ascent(ours[1])
    assert not is_from_the_ascent(theirs[1])


@pytest.mark.parametrize("backend", kernels.available()[:-1])
@pytest.mark.parametrize(("seed", "may_give_up"), [(0, True), (1, False), (2, False)])
def test_local_limits_that_nearly_repeat_agree_with_the_twin(backend, seed, may_give_up):
    """Rows fade with distance, come in near pairs, and act on variables that weigh very little."""
    rng = np.random.default_rng(seed)
    gradient, ones = 10 ** rng.uniform(-6, -2, 200), np.ones(200)
    apart = np.abs(np.subtract.outer(np.repeat(range(200), 2), range(200)))
    jacobian = np.repeat(0.05 * rng.standard_normal((200, 200)), 2, axis=0) * 0.7**apart - (
        apart == 0
    )
    jacobian *= 1 + 1e-4 * rng.standard_normal(jacobian.shape)
    room = np.repeat(rng.normal(0.2, 0.2, 200), 2) + 1e-5 * rng.standard_normal(400)
    problem = gradient, gradient, jacobian, room, -ones, ones, np.zeros(400)
    ours, multipliers, _ = kernels.simd(backend).solve_subproblem(*problem, 1e-11, NO_MATRICES)
    assert may_give_up or is_from_the_ascent(multipliers)
    assert (jacobian @ ours - room).max() < 2e-8
    assert_allclose(
        ours, kernels.simd("python").solve_subproblem(*problem, 1e-14, NO_MATRICES)[0], atol=1e-5
    )


@pytest.mark.parametrize("backend", kernels.available())
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_subproblem_without_a_feasible_point_is_not_called_solved(backend):
    ones = np.ones(3)
    problem = ones, ones, np.ones((1, 3)), np.array([-5.0]), -ones, ones, np.zeros(1)
    assert kernels.simd(backend).solve_subproblem(*problem, 1e-9, NO_MATRICES)[2] != "solved"


def symmetric(entries, order):
    """Returns the matrix whose diagonal comes first, and then the entries above it."""
    i, k = np.hstack([np.diag_indices(order), np.triu_indices(order, 1)])
    matrix = np.empty((order, order))
    matrix[i, k] = matrix[k, i] = entries
    return matrix


@pytest.mark.parametrize("backend", kernels.available())
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(1, 12),
    plain=st.integers(0, 4),
    orders=st.lists(st.integers(1, 5), min_size=1, max_size=3),
)
def test_a_step_under_matrix_inequalities_has_a_certificate(backend, seed, n, plain, orders):
    """A feasible step is the best one if feasible multipliers close the duality gap."""
    rng = np.random.default_rng(seed)
    sizes = [order * (order + 1) // 2 for order in orders]
    gradient, curvature = rng.standard_normal(n), rng.uniform(0.1, 2, n)
    jacobian = rng.standard_normal((plain + sum(sizes), n))
    is_limit = np.concatenate([np.ones(plain), *map(np.less, map(np.arange, sizes), orders)])
    room = rng.uniform(0.01, 0.3, len(jacobian)) * is_limit
    ones = np.ones(n)
    step, multipliers, status = kernels.simd(backend).solve_subproblem(
        gradient, curvature, jacobian, room, -ones, ones, 0 * room, 1e-10, np.int32(orders)
    )
    assert status == "solved"

    slack, dual = room - jacobian @ step, multipliers / np.where(is_limit, 1, 2)
    assert min(slack[:plain].min(initial=0), dual[:plain].min(initial=0)) > -1e-9
    for order, size, end in zip(orders, sizes, plain + np.cumsum(sizes), strict=True):
        assert np.linalg.eigvalsh(symmetric(slack[end - size : end], order))[0] > -1e-9
        assert np.linalg.eigvalsh(symmetric(dual[end - size : end], order))[0] > -1e-9
    assert abs(slack @ multipliers) < 1e-8
    assert_allclose(
        step, np.clip(-(gradient + multipliers @ jacobian) / curvature, -1, 1), atol=1e-4
    )
