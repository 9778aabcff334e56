from itertools import combinations, product

import numpy as np
import pytest
from bench.random_frames import random_frame
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, minimize

import apices
from apices import InputError, Truss, kernels
from apices.benchmarks.trusses import TRUSSES
from apices.design.sizing import SizingProblem
from apices.methods import METHODS
from support.feasibility import feasible

RISE = {"name": "rise", "nodes": ["C"], "axis": "y", "bounds": [0, 5]}


def mixed_model():
    model = apices.load("bar-18-shape").to_dict()
    model["limits"]["displacement"] = 30
    model["groups"] = {"1": {"catalogue": [10, 13, 16, 19]}, "3": {"removable": True}}
    return Truss(model)


@pytest.mark.parametrize("name", ["bar-10-discrete", "bar-11-topology", "bar-18-shape"])
def test_the_default_reaches_the_best_known_weight(name):
    truss = apices.load(name)
    (design,) = feasible(apices.optimize(truss, rng=11)).designs
    assert design.weight == pytest.approx(TRUSSES[name].best_known, rel=1e-5)
    assert truss.analyze(design.areas, shape=design.shape).feasible


def test_several_designs_have_several_topologies_without_idle_members():
    truss = apices.load("bar-11-topology")
    result = feasible(apices.optimize(truss, designs=3, rng=1))
    assert len({tuple(x > 0) for x in result.xl}) > 1
    for x, design in zip(result.xl, result.designs, strict=True):
        assert (np.abs(truss.analyze(x).forces[0, x > 0]) > 1e-6).all()
        assert design.separation >= 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_new_catalogue_problem_agrees_with_enumeration(seed):
    rng, model = np.random.default_rng(seed), apices.load("bar-25").to_dict()
    catalogue = np.sort(np.append(rng.uniform(0.05, 3, 3), 4))
    model["loads"] = [[*row[:2], *rng.normal(row[2:], 2)] for row in model["loads"]]
    truss = Truss(model | {"sizing": {"catalogue": catalogue}})
    batch = truss.evaluate(list(product(catalogue, repeat=8)))
    assert feasible(apices.optimize(truss, rng=0)).fun == pytest.approx(
        batch.weight[batch.feasible].min()
    )


def test_a_small_problem_whose_optimum_lies_far_from_the_relaxed_one():
    rng, model = np.random.default_rng(2008), apices.load("bar-25").to_dict()
    model["loads"] = [[*row[:2], *rng.normal(row[2:], 3)] for row in model["loads"]]
    truss = Truss(model | {"sizing": {"catalogue": [*rng.uniform(0.05, 3, 3), 4.5]}})
    batch = truss.evaluate(list(product(*truss.evaluator.choices)))
    assert feasible(apices.optimize(truss, rng=0)).fun == pytest.approx(
        batch.weight[batch.feasible].min()
    )


def test_continuous_groups_vanish_too():
    model = apices.load("bar-10").to_dict()
    model["sizing"] = {"bounds": [1, 40], "removable": True}
    result = feasible(apices.optimize(Truss(model), rng=0))
    assert np.count_nonzero(result.x) == 6
    assert result.x[result.x > 0].min() >= 1
    assert result.fun < 4900


@pytest.mark.parametrize("method", [m for m in METHODS if not METHODS[m].needs_real_variables])
def test_every_method_takes_catalogues_removal_and_shape(method):
    model = mixed_model().to_dict()
    # Under the full loads, most methods find nothing feasible within this budget.
    model["loads"] = [[case, node, x / 10, y / 10] for case, node, x, y in model["loads"]]
    truss = Truss(model)
    result = feasible(apices.optimize(truss, method=method, budget=400, rng=0))
    design = result.designs[0]
    assert result.nfev <= 400
    assert design.areas["1"] in (10, 13, 16, 19)
    assert design.areas["3"] == 0 or design.areas["3"] >= 3.5
    checked = truss.evaluate(design.areas, shape=design.shape)
    assert (checked.weight[0], checked.feasible[0]) == (design.weight, True)


def test_derivatives_by_shape_match_finite_differences():
    problem = SizingProblem(mixed_model().evaluator)
    point = np.array([13, 17, 5, 4, 900, 170, 650, 140, 410, 90, 200, 30.0])
    line, other, inner = problem.linearize(point), point[None] * 0.9, problem.to_scaled(point)
    rows = np.flatnonzero(line.ratios > 1e-3)

    def logs(inner):
        x = problem.from_scaled(inner)
        at = problem.linearize(x)
        return [
            *np.log(at.evaluation.values),
            *np.log(at.ratios[rows]),
            *problem.distances(x[None], other)[0],
        ]

    steps = 1e-6 * np.eye(len(point))
    differences = np.transpose(
        [np.subtract(logs(inner + h), logs(inner - h)) / 2e-6 for h in steps]
    )
    exact = np.vstack(
        [line.gradient, line.jacobian(rows), problem.distance_gradients(point, other)]
    )
    assert_allclose(exact, differences, atol=1e-5, rtol=1e-5)


def test_the_lightest_bracket_rises_at_45_degrees(bracket):
    truss = Truss(bracket | {"shape": [RISE], "limits": {"compression": 1e6}})
    result = feasible(apices.optimize(truss, designs=2, rng=0))
    assert result.designs[0].shape["rise"] == pytest.approx(2, abs=1e-3)
    for a, b in combinations(result.designs, 2):
        moved = abs(a.shape["rise"] - b.shape["rise"]) / 4
        assert moved + abs(a.weight - b.weight) / (a.weight + b.weight) == pytest.approx(
            0.05, abs=1e-4
        )


@pytest.mark.parametrize("load", [[0, -1000], [1000, 0]])
def test_bars_in_line_are_infeasible_and_spare_the_other_lanes(bracket, load):
    truss = Truss(bracket | {"shape": [RISE], "loads": [["live", "C", *load]]})
    batch = truss.evaluate(np.full((4, 1), 1e-3), shape=[[1.5], [0], [1e-9], [1.5]])
    assert list(batch.feasible) == [True, False, False, True]
    assert batch.utilization[0] == pytest.approx(truss.analyze().utilization)
    assert feasible(apices.optimize(truss, rng=0)).designs[0].shape["rise"] > 1e-6


def test_a_member_of_almost_no_length_is_infeasible(bracket):
    run = {"name": "run", "nodes": ["C"], "axis": "x", "bounds": [0, 4]}
    truss = Truss(bracket | {"shape": [RISE, run]})
    batch = truss.evaluate(np.full((3, 1), 1e-3), shape=[[0, 0], [0.01, 0], [0.1, 0]])
    assert list(batch.feasible) == [False, False, True]
    best = feasible(apices.optimize(truss, budget=600, rng=0)).designs[0].shape
    assert min(np.hypot(best["rise"], best["run"] - x) for x in (0, 4)) >= 0.025 * (1 - 1e-9)


def test_a_catalogue_that_is_too_weak_is_infeasible(bracket):
    result = apices.optimize(Truss(bracket | {"sizing": {"catalogue": [1e-7, 1e-6]}}), rng=0)
    assert (result.status, result.x[0]) == ("infeasible", 1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sizing": {"catalogue": []}}, "sizing: catalogue is empty"),
        ({"groups": {"struts": {"catalogue": [1, -2]}}}, "'struts': catalogue, entry 2"),
        ({"sizing": {"catalogue": [1], "bounds": [1, 2]}}, "not both"),
        ({"sizing": {"bounds": [1, 2], "removable": "yes"}}, "true or false"),
        ({"shape": [RISE | {"nodes": ["Q"]}]}, "'rise': there is no node 'Q'"),
        ({"shape": [RISE | {"axis": "z"}]}, "'rise'.*axes"),
        ({"shape": [RISE | {"bounds": [2, 1]}]}, "'rise' needs"),
        ({"shape": [RISE, RISE | {"name": "again"}]}, "'again' sets y of node 'C', as 'rise'"),
        ({"shape": [{"name": "rise"}]}, "'nodes' is missing"),
    ],
)
def test_bad_sizing_and_shape_are_named(bracket, change, message):
    with pytest.raises(InputError, match=message):
        Truss(bracket | change)


def test_moves_keep_a_structure_symmetric(bracket):
    bracket["nodes"] = [["A", -2, 0], ["B", 2, 0], ["C", 0, 1.5]]
    moves = [["A", "x", -0.5], ["B", "x", 0.5]]
    bracket["shape"] = [{"name": "span", "moves": moves, "bounds": [1, 8]}]
    bracket["loads"] = [["wind", "C", 1e4, 0]]
    bracket["limits"] = {"tension": 250e6, "compression": 250e6}
    result = feasible(apices.optimize(Truss(bracket), rng=0))
    assert result.designs[0].shape["span"] == pytest.approx(3, rel=1e-3)  # bars at 45 degrees
    left, right, _ = result.model().to_dict()["nodes"]
    assert left[1] == -right[1] == pytest.approx(-1.5, rel=1e-3)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"moves": [["C", "x", 1]], "axis": "x"}, "not both"),
        ({"moves": [["C", "xy", 1]]}, "needs one axis"),
        ({"moves": [["C", "x", 1], ["C", "x", -1]]}, "sets x of node 'C'"),
        ({"moves": [["C", "x", 0]]}, "moves nothing"),
        ({"moves": [["C", "x"]]}, "needs 3 entries"),
        ({"moves": []}, "needs some nodes"),
    ],
)
def test_moves_that_cannot_be_meant(bracket, entries, words):
    with pytest.raises(apices.InputError, match=words):
        Truss(bracket | {"shape": [{"name": "v", "bounds": [0, 1]} | entries]})


def test_hundreds_of_sections_are_chosen_at_once(capfd):
    result = apices.optimize(apices.load("iscso-2019-fixed"), method="gradient", rng=0)
    assert result.fun < 11_800
    assert result.model().analyze().feasible
    assert capfd.readouterr().out == ""


def test_wide_bounds_on_the_shape_do_not_stop_the_descent():
    free, fixed = random_frame(1)
    result = feasible(apices.optimize(free, method="gradient", rng=0))
    assert result.fun < 0.8 * feasible(apices.optimize(fixed, method="gradient", rng=0)).fun
    assert result.model().analyze().feasible


def test_a_change_of_shape_makes_room_for_a_lighter_section():
    """The exchange of sections, which trusts a linearization, stops at 1,173.8 kg here."""
    free, _ = random_frame(1015)
    result = apices.optimize(free, rng=0, budget=1200)
    assert result.success and result.fun < 1150


def test_an_optimum_of_size_and_shape_is_one_for_slsqp_too():
    truss = apices.load("bar-18-shape")
    problem = SizingProblem(truss.evaluator)
    result = feasible(apices.optimize(truss, method="gradient"))
    assert result.designs[0].kind == "optimum"
    box = problem.variables
    polished = minimize(
        lambda x: problem.objective(problem.from_scaled(x)[None])[0] / result.fun,
        problem.to_scaled(result.x),
        bounds=Bounds(problem.to_scaled(box.lower), problem.to_scaled(box.upper)),
        constraints={
            "type": "ineq",
            "fun": lambda x: 1 - problem.linearize(problem.from_scaled(x)).ratios,
        },
        tol=1e-12,
    )
    assert polished.fun > 1 - 1e-5


def test_a_point_is_no_optimum_if_its_subproblem_was_not_solved(monkeypatch, bracket):
    solve = kernels.simd().solve_subproblem
    assert apices.optimize(Truss(bracket), method="gradient").designs[0].kind == "optimum"
    monkeypatch.setattr(
        kernels.simd(), "solve_subproblem", lambda *own: (*solve(*own)[:2], "singular")
    )
    assert apices.optimize(Truss(bracket), method="gradient").designs[0].kind == "best-found"


def test_no_points_have_no_weights():
    """A design whose sizes are all at their least has no step down to weigh."""
    problem = SizingProblem(apices.load("bar-25-shape").evaluator)
    assert problem.objective(np.empty((0, len(problem.variables)))).shape == (0,)
