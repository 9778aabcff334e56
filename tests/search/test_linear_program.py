"""Linear and integer programs."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from apices.search.linear_program import LinearProgram

ITEMS = 12


def knapsack(seed, capacity=2.0):
    rng = np.random.default_rng(seed)
    return LinearProgram(
        costs=-rng.random(ITEMS),
        lower=np.zeros(ITEMS),
        upper=np.ones(ITEMS),
        rows=rng.random((3, ITEMS)),
        row_lower=np.full(3, -np.inf),
        row_upper=np.full(3, capacity),
    )


def solved_whole(program):
    return program.solve_whole(np.ones(ITEMS, dtype=bool), mip_rel_gap=0.0)


def test_a_reduced_cost_is_the_price_of_using_a_variable():
    one = np.ones(1)
    program = LinearProgram(
        np.array([2.0, 5.0]), np.zeros(2), np.full(2, 9.0), np.ones((1, 2)), one, one
    )
    x, reduced_costs = program.solve()
    assert_allclose(x, [1, 0])
    assert_allclose(reduced_costs, [0, 3])


def test_an_integer_program_finds_the_best_of_all_choices_and_prints_nothing(capfd):
    program = knapsack(0)
    choices = np.array(list(product([0, 1], repeat=ITEMS)))
    fitting = choices[(choices @ program.rows.T <= program.row_upper).all(axis=1)]
    assert solved_whole(program) @ program.costs == pytest.approx((fitting @ program.costs).min())
    assert capfd.readouterr() == ("", "")


def test_a_program_that_cannot_be_met_has_no_solution():
    assert knapsack(0, capacity=-1.0).solve() is None
    assert solved_whole(knapsack(0, capacity=-1.0)) is None


def test_threads_get_the_results_of_one_thread():
    programs = [knapsack(seed) for seed in range(24)]
    with ThreadPoolExecutor(4) as pool:
        side_by_side = list(pool.map(solved_whole, programs))
    assert_array_equal(side_by_side, [solved_whole(program) for program in programs])
