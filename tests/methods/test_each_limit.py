"""A truss with a constraint for each limit, as the penalty swarms and LSSO see it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices.design.sizing import MAX_CONSTRAINTS, SizingProblem

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")


def random_points(problem, count):
    variables = problem.variables
    return variables.from_unit(np.random.default_rng(0).random((count, variables.dimensions)))


def test_the_constraints_of_the_bracket_are_its_stresses_and_movements(bracket):
    problem = SizingProblem(apices.Truss(bracket).evaluator, each_limit=True)
    ratios = 1 + problem.evaluate(np.array([[1e-3]]), threads=1).constraints[0]
    stress = 2500 / 3 / 1e-3 / 250e6
    assert_allclose(ratios[1:5], [stress, stress, 0, 1 / 57600 / 0.01], atol=2e-9)


def assert_largest_is_the_utilization(truss, count=9):
    each, one = SizingProblem(truss.evaluator, each_limit=True), SizingProblem(truss.evaluator)
    points = random_points(one, count)
    found = each.evaluate(points, threads=2)
    expected = one.evaluate(points, threads=1)
    assert found.constraints.shape[1] <= MAX_CONSTRAINTS
    assert_allclose(found.values, expected.values)
    assert_allclose(1 + found.constraints.max(axis=1), 1 + expected.constraints[:, 0], rtol=1e-6)
    assert np.array_equal(found.constraints, each.evaluate(points, threads=1).constraints)
    linearized = each.linearize(points[0]).evaluation
    assert_allclose(linearized.constraints, found.constraints[:1], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    "name",
    ["bar-25", "bar-11-topology", "bar-18-shape", "freq-10", "tower-942", "iscso-2019-fixed"],
)
def test_the_largest_constraint_is_the_utilization(name):
    assert_largest_is_the_utilization(apices.load(name))


@pytest.mark.parametrize("name", ["service", "tension-only", "settlement"])
def test_so_it_is_with_other_kinds_of_analysis(case, name):
    model = case(name)
    limits = {"tension": 1e3, "compression": 1e3, "displacement": 1e-6} | model.get("limits", {})
    model |= {
        "sizing": {"bounds": [1e-5, 1e-3]},
        "limits": limits,
        "groups": model.get("groups", {}),
    }
    assert_largest_is_the_utilization(apices.Truss(model))


def test_so_it_is_with_a_limit_on_buckling():
    model = apices.load("bar-25").to_dict()
    model["limits"]["buckling"] = 150
    assert_largest_is_the_utilization(apices.Truss(model))


def test_each_frequency_has_its_own_constraint_even_where_it_is_met():
    truss = apices.load("freq-10")
    problem = SizingProblem(truss.evaluator, each_limit=True)
    areas = problem.variables.upper
    ratios = 1 + problem.evaluate(areas[None], threads=1).constraints[0, 1:]
    assert_allclose(ratios, [7, 15, 20] / truss.analyze(areas).frequencies, rtol=1e-6)
    assert ratios.min() < 0.9


def test_a_mechanism_is_infeasible_in_a_model_without_limits(bracket):
    bracket["sizing"]["removable"] = True
    del bracket["limits"]
    problem = SizingProblem(apices.Truss(bracket).evaluator, each_limit=True)
    assert list(problem.evaluate(np.array([[0], [1e-3]]), threads=1).violations) == [np.inf, 0]


@pytest.mark.parametrize("method", ["pso-static", "pso-dynamic", "lsso-hhsja", "lsso-hbbbcja"])
def test_a_method_sums_the_violations_of_both_bars(bracket, method):
    bracket["sizing"] = {"bounds": [1e-6, 5e-6 / 3]}  # at the most, each bar is used twice over
    del bracket["limits"]["displacement"]
    each, one = (
        apices.optimize(apices.Truss(bracket), method=method, options=options, budget=1500, rng=0)
        for options in ({}, {"each_limit": False})
    )
    assert not each.success
    assert each.history.violation[-1] == pytest.approx(2, rel=0.01)
    assert one.history.violation[-1] == pytest.approx(1, rel=0.01)
