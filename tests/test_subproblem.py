import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, minimize

from apices import kernels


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
    step, multipliers = kernels.simd(backend).solve_subproblem(
        gradient, curvature, jacobian, room, lower, upper, 1e-11
    )
    assert_allclose(step, expected.x, atol=1e-5)
    stationary = np.clip(-(gradient + multipliers @ jacobian) / curvature, lower, upper)
    assert_allclose(step, stationary, atol=1e-5)
