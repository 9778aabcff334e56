"""How well the methods find all the optima."""

import numpy as np
import pytest
from scipy.optimize import brentq, rosen

import apices
from apices import Integer, minimize


def assert_same_points(found, expected, tolerance):
    apart = np.abs(found[:, None] - np.asarray(expected)).max(axis=2)
    assert len(found) == len(expected)
    assert apart.min(axis=0).max() < tolerance


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 10])
def test_the_default_finds_every_global_optimum(number):
    problem = apices.benchmark(f"cec2013-{number}")
    assert problem.success_rate([problem.solve(rng=0, budget=10_000)]) == 1


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_local_optima_are_reported_once_at_any_scale(scale):
    """Styblinski and Tang's function has a minimum wherever each variable is at one of two."""
    roots = [brentq(lambda x: 4 * x**3 - 32 * x + 5, *ends) for ends in ((-5, -1), (1, 5))]
    result = minimize(
        lambda x: scale * (x**4 - 16 * x**2 + 5 * x).sum(axis=1),
        [(-5, 5)] * 3,
        rng=0,
        vectorized=True,
    )
    assert_same_points(result.xl, np.array(np.meshgrid(*[roots] * 3)).reshape(3, -1).T, 1e-4)


def test_a_curved_valley_has_one_optimum():
    result = minimize(lambda x: rosen(x.T), [(-5, 5)] * 3, rng=0, vectorized=True)
    assert_same_points(result.xl, [[1, 1, 1]], 1e-3)


def test_optima_in_corners_and_on_a_constraint():
    corners = [[a, b] for a in (-1, 1) for b in (-1, 1)]
    assert_same_points(
        minimize(lambda x: -x @ x, [(-1, 1)] * 2, rng=0, budget=6000).xl, corners, 1e-6
    )
    outside = minimize(
        lambda x: (x**2).sum(axis=1),
        [(-3, 3)] * 2,
        constraints=lambda x: 1 - np.abs(x.prod(axis=1)),
        rng=0,
        vectorized=True,
    )
    assert_same_points(outside.xl, corners, 1e-4)


def test_integer_optima_are_those_of_enumeration():
    grid = np.arange(-20, 21)
    values = np.pad(np.sin(0.7 * grid) + 0.01 * grid, 1, constant_values=np.inf)
    best = grid[(values[1:-1] < values[2:]) & (values[1:-1] < values[:-2])]
    result = minimize(lambda x: values[int(x[0]) + 21], [Integer(-20, 20)], rng=0, budget=3000)
    assert sorted(result.xl[:, 0]) == list(best)


def test_a_flat_function_has_one_optimum():
    assert len(minimize(lambda x: 1, [(0, 1)] * 3, rng=0, budget=3000).xl) == 1


@pytest.mark.parametrize("local", ["l-bfgs-b", "cma-es"])
def test_linkedopt_links_the_optima_that_it_finds(local):
    problem = apices.benchmark("cec2013-2")
    result = problem.solve(method="linkedopt", options={"local": local, "iterations": 10}, rng=0)
    assert problem.success_rate([result]) == 1
    network = result.network
    assert_same_points(network.x, result.xl, 1e-12)
    assert set(network.edges.ravel()) == set(range(5))
    assert np.ptp(network.x[network.edges], axis=1) == pytest.approx(0.2, abs=1e-3)


def test_a_niching_ga_keeps_designs_of_a_truss_apart():
    result = apices.optimize(apices.load("bar-25"), 3, method="ga-lor2", budget=6000, rng=0)
    assert len(result.designs) == 3
    assert all(d.utilization <= 1 + 1e-9 and d.separation >= 0.05 for d in result.designs)
    assert result.funl[-1] < 1.1 * 545.04


@pytest.mark.parametrize("function", [lambda x: 1.0, lambda x: np.floor(3 * x).sum()])
def test_a_plateau_is_no_converged_optimum_with_constraints_either(function):
    result = minimize(function, [(-1, 1)] * 2, constraints=lambda x: x[0] - 5, budget=3000, rng=0)
    assert result.success
    assert not result.converged.any()
