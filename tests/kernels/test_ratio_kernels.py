"""The kernels for ratios agree with their twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from apices import kernels

TWIN = kernels.simd("python")
pytestmark = pytest.mark.parametrize("backend", kernels.available()[:-1])


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), designs=st.integers(1, 3), members=st.integers(1, 20))
def test_member_ratios(backend, seed, designs, members):
    rng = np.random.default_rng(seed)
    stresses = rng.standard_normal((4 * designs, members))
    capacities = rng.random((5, designs, members)) * (rng.random((5, designs, 1)) < 0.7)
    found = kernels.simd(backend).member_ratios(stresses, *capacities)
    assert_array_equal(found, TWIN.member_ratios(stresses, *capacities))


@settings(max_examples=50)
@given(seed=st.integers(0, 10**6), per_family=st.integers(0, 4), shared=st.integers(0, 9))
def test_worst_ratios(backend, seed, per_family, shared):
    rng = np.random.default_rng(seed)
    ratios = rng.integers(30, size=200) / 20 * (1 + 1e-13 * rng.integers(3, size=200))
    arguments = ratios, rng.integers(-1, 6, size=200), rng.random(), per_family, shared
    found = kernels.simd(backend).worst_ratios(*arguments)
    assert_array_equal(found, TWIN.worst_ratios(*arguments))
