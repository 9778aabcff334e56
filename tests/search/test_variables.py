"""The map between the values of variables and the unit cube, on worked examples."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from apices.search.variables import Variables

YES = np.array([True])
CATALOGUE = np.array([1.0, 2.0, 10.0])
EVEN = (np.arange(120)[:, None] + 0.5) / 120


def one(low, high, **kind):
    return Variables(np.array([float(low)]), np.array([float(high)]), **kind)


def column(*values):
    return np.array(values, float)[:, None]


def counts(variables):
    values, numbers = np.unique(variables.from_unit(EVEN), return_counts=True)
    return dict(zip(values, numbers, strict=True))


def test_every_discrete_value_has_a_cell_of_the_same_width():
    assert counts(one(-1, 2, whole=YES)) == {-1: 30, 0: 30, 1: 30, 2: 30}
    assert counts(one(1, 10, catalogues={0: CATALOGUE})) == {1: 40, 2: 40, 10: 40}


def test_a_discrete_value_lies_at_the_middle_of_its_cell():
    assert_allclose(one(-1, 2, whole=YES).to_unit(column(-1, 2)), column(1 / 8, 7 / 8))
    listed = one(1, 10, catalogues={0: CATALOGUE})
    assert_allclose(listed.to_unit(column(1, 2, 10)), column(1 / 6, 1 / 2, 5 / 6))


def test_zero_takes_a_quarter_of_the_axis_of_a_vanishing_variable():
    listed = one(1, 10, catalogues={0: CATALOGUE}, vanishing=YES)
    assert counts(listed) == {0: 30, 1: 30, 2: 30, 10: 30}
    real = one(2, 8, vanishing=YES)
    assert_allclose(real.from_unit(column(0.24, 0.25, 0.5, 1)), column(0, 2, 4, 8))
    assert_allclose(real.to_unit(column(0, 2, 4, 8)), column(0, 0.25, 0.5, 1))


def test_a_point_snaps_to_the_nearest_allowed_one():
    listed = one(1, 10, catalogues={0: CATALOGUE})
    assert_array_equal(listed.snap(column(0, 1.4, 1.6, 5.9, 6.1, 99)), column(1, 1, 2, 2, 10, 10))
    assert_array_equal(one(-1, 2, whole=YES).snap(column(-3, 0.4, 0.6)), column(-1, 0, 1))
    assert_array_equal(one(2, 8, vanishing=YES).snap(column(0.9, 1.1, 3)), column(0, 2, 3))


def test_a_fixed_variable_has_no_axis():
    variables = Variables(np.array([5.0, 0.0]), np.array([5.0, 4.0]))
    assert_array_equal(variables.from_unit(column(0.25)), [[5, 1]])
    assert_array_equal(variables.to_unit(np.array([[5.0, 1.0]])), [[0.25]])


def test_a_shift_neither_removes_nor_restores_a_variable():
    listed = one(1, 10, catalogues={0: CATALOGUE}, vanishing=YES)
    for value, steps, expected in [(1, 1, 2), (2, 5, 10), (2, -1, 1), (1, -1, 1), (0, 1, 0)]:
        assert listed.shifted(np.array([float(value)]), steps) == expected
