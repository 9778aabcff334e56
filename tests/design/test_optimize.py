from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import apices
from apices import InputError, Segment, Truss, kernels
from apices.benchmarks.trusses import TRUSSES
from apices.design.sizing import SizingProblem
from apices.kernels.interface import BY_AREA, UNMOVED


def assert_sound(result, separation=0.05):
    """Checks the designs on the twin, which the optimizer did not use."""
    truss, model = result.truss, result.truss.evaluator.model
    twin = kernels.simd("python").SpaceTruss(*truss.evaluator.solver.arrays)
    assert twin.analyse(result.xl, UNMOVED, BY_AREA, False, 1).max() <= 1 + 1e-9
    masses = result.xl * model.mass_per_area
    assert_allclose(masses.sum(axis=1), [design.weight for design in result.designs])
    assert (np.diff(result.funl) >= 0).all()
    for a, b in combinations(masses, 2):
        assert np.abs(a - b).sum() / (a + b).sum() >= separation * (1 - 1e-12)


@pytest.mark.parametrize("name", ["bar-10", "bar-25", "bar-72", "tower-942"])
def test_the_default_reaches_the_best_known_weight(name):
    result = apices.optimize(apices.load(name), rng=1)
    assert result.fun == pytest.approx(TRUSSES[name].best_known, rel=1e-5)
    assert [design.kind for design in result.designs] == ["optimum"]
    assert_sound(result)


def test_the_main_job():
    result = apices.optimize(apices.load("tower-3586"), designs=4, rng=1)
    assert [design.kind for design in result.designs] == ["optimum"] + ["alternative"] * 3
    assert result.fun == pytest.approx(328_510.46, rel=1e-4)
    assert result.funl[-1] <= 1.012 * result.fun
    assert_sound(result)


def test_the_default_escapes_where_the_gradient_step_stays():
    truss = apices.load("bar-200")
    stuck = apices.optimize(truss, method="gradient")
    assert_sound(stuck)
    assert stuck.fun == pytest.approx(13_051, rel=1e-4)
    result = apices.optimize(truss, designs=4, rng=1)
    assert result.fun == pytest.approx(12_501.994, rel=1e-4)
    assert len(result.designs) == 4
    assert result.funl[-1] <= 12_531
    assert_sound(result)


def test_a_small_separation_gives_both_optima_of_bar_10():
    result = apices.optimize(apices.load("bar-10"), designs=2, separation=0.005, rng=0)
    assert_sound(result, 0.005)
    assert result.funl[1] <= 5076.67


@pytest.mark.parametrize(
    ("limits", "area"),
    [
        ({"compression": 1e6}, 2500 / 3 / 1e6),
        ({"displacement": 1e-5}, 1e-3 / 57600 / 1e-5),
        ({"euler": 1e-3}, (2500 / 3 * 2.5**2 / 2e8) ** 0.5),
        ({"compression": 1e12}, 1e-5),
        ({"compression": 2500 / 3 / 1e-2}, 1e-2),
        ({}, 1e-5),
    ],
)
def test_closed_forms(bracket, limits, area):
    result = apices.optimize(Truss(bracket | {"limits": limits}), rng=0)
    assert result.success
    assert result.x == pytest.approx(area, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_new_towers_are_as_light_as_slsqp_makes_them(seed):
    rng = np.random.default_rng(seed)
    truss = apices.lattice_tower(
        [Segment(3 + seed, 2, 3, 1.5, 0.5), Segment(4 + seed, 2, 4, rng.uniform(2, 3))],
        loads={case: lambda floor: rng.normal(0, 2e4, floor.shape) for case in "ab"},
        material={"E": 2e11, "density": 7850},
        limits={"tension": 2e8, "compression": 1.5e8, "euler": 8, "displacement": 0.02},
        sizing={"bounds": [1e-5, 1e-1]},
    )
    problem = SizingProblem(truss.evaluator)
    peer = minimize(
        lambda z: np.log(truss.evaluate(np.exp(z)).weight[0]),
        np.full(len(truss.groups), np.log(1e-2)),
        method="SLSQP",
        bounds=[np.log([1e-5, 1e-1])] * len(truss.groups),
        constraints={"type": "ineq", "fun": lambda z: 1 - problem.linearize(np.exp(z)).ratios},
        options={"ftol": 1e-9, "maxiter": 300},
    )
    result = apices.optimize(truss, rng=seed)
    assert truss.analyze(np.exp(peer.x)).utilization < 1 + 1e-5
    assert result.fun <= np.exp(peer.fun) * (1 + 1e-5)
    assert_sound(result)


def test_log_gradients_match_finite_differences():
    model = apices.load("bar-25").to_dict()
    model["limits"]["euler"] = 39
    problem = SizingProblem(Truss(model).evaluator)
    point, other = np.random.default_rng(0).uniform(1, 3, (2, 8))
    line = problem.linearize(point)
    rows = np.flatnonzero(line.ratios > 1e-3)

    def measures(x):
        at = problem.linearize(x)
        distance = problem.distances(x[None], other[None])[0]
        return np.concatenate([np.log(at.ratios[rows]), np.log(at.evaluation.values), distance])

    steps = np.exp(1e-6 * np.eye(8))
    differences = [(measures(point * s) - measures(point / s)) / 2e-6 for s in steps]
    exact = [line.jacobian(rows), line.gradient, problem.distance_gradients(point, other[None])]
    assert_allclose(np.vstack(exact), np.transpose(differences), atol=1e-6)


def test_a_group_can_be_fixed():
    model = apices.load("bar-10").to_dict()
    model["groups"] = {"2": {"bounds": [3, 3]}}
    result = apices.optimize(Truss(model), designs=2, rng=0)
    assert [design.areas["2"] for design in result.designs] == [3, 3]
    assert_sound(result)
    model["sizing"]["bounds"] = [30, 30]
    assert apices.optimize(Truss(model), rng=0).x.tolist() == [30, 3] + [30] * 8


def test_an_infeasible_model_gives_the_least_bad_design(bracket):
    result = apices.optimize(Truss(bracket | {"sizing": {"bounds": [1e-7, 1e-6]}}), designs=2)
    assert (result.status, result.success, len(result.xl)) == ("infeasible", False, 0)
    (design,) = result.designs
    assert design.kind == "infeasible"
    assert design.utilization == pytest.approx(10 / 3)
    assert "compression in member AC" in result.message


def test_fewer_designs_than_asked_for_are_reported_as_such(bracket):
    result = apices.optimize(Truss(bracket | {"sizing": {"bounds": [1e-3, 1.2e-3]}}), designs=3)
    assert_allclose(result.xl[:, 0], [1e-3, 1e-3 * 1.05 / 0.95], rtol=1e-5)
    assert "Only 2 of 3" in result.message


@pytest.mark.parametrize("budget", [4, 15, 60, 10**6])
def test_every_factorization_is_counted_and_within_the_budget(budget):
    truss, seen = apices.load("bar-72"), []
    kernel = truss.evaluator.solver.kernel

    class Counting:
        def solve(self, areas, *others):
            seen.append(areas)
            return kernel.solve(areas, *others)

    truss.evaluator.solver.kernel = Counting()
    result = apices.optimize(truss, designs=2, budget=budget, rng=0)
    assert result.nfev == len(seen) <= budget
    assert result.success or budget < 15


def test_threads_do_not_change_the_result():
    truss = apices.load("bar-200")
    one, two = (apices.optimize(truss, designs=2, budget=500, rng=3, threads=n) for n in (1, 2))
    assert_array_equal(one.xl, two.xl)
    assert_sound(one)


def test_a_drawn_seed_repeats_the_run():
    first = apices.optimize(apices.load("bar-10"), designs=2)
    assert_array_equal(apices.optimize(first.truss, designs=2, rng=first.seed).xl, first.xl)


def test_an_interruption_keeps_what_was_found():
    def interrupt(progress):
        if progress.nfev > 40:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        apices.optimize(apices.load("bar-25"), rng=0, callback=interrupt)
    assert caught.value.result.success
    assert caught.value.result.fun == pytest.approx(545.036, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"designs": 0}, "designs"),
        ({"separation": 1.5}, "separation"),
        ({"separation": float("nan")}, "separation"),
        ({"method": "gradiant"}, "Did you mean 'gradient'"),
        ({"method": "gradient", "designs": 2}, "finds one design"),
        ({"budget": 0}, "budget"),
        ({"rng": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments_are_named(bracket, arguments, words):
    with pytest.raises(InputError, match=words):
        apices.optimize(Truss(bracket), **arguments)
