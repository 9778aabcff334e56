"""What `minimize` promises for every method."""

import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import apices
from apices import Catalogue, InputError, Integer, minimize
from apices.methods import METHODS
from support.feasibility import feasible

GENERAL = [name for name, method in METHODS.items() if not method.needs_derivatives]
SQUARE = [(-2, 2)] * 2


def bowl(x):
    return ((x - 0.5) ** 2).sum(axis=-1)


class Spy:
    def __init__(self, fun=bowl):
        self.fun, self.seen = fun, []

    def __call__(self, x):
        self.seen.extend(np.atleast_2d(x.copy()))
        return self.fun(x)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("budget", [1, 7, 333, 2000])
def test_every_evaluation_is_counted_and_inside_the_bounds(method, budget):
    bounds = np.array([(0, 1e-9), (0, 1e9), (3, 3)])
    spy = Spy(lambda x: bowl(x / bounds[:, 1]))
    result = minimize(spy, bounds, method=method, budget=budget, rng=0, vectorized=True)
    assert result.nfev == len(spy.seen) <= budget
    assert ((bounds[:, 0] <= spy.seen) & (spy.seen <= bounds[:, 1])).all()
    assert result.fun == spy.fun(np.array(spy.seen)).min() == spy.fun(result.x)
    assert_array_equal(result.xl[0], result.x)
    assert result.history.fun[-1] == result.fun


@pytest.mark.parametrize("method", GENERAL)
def test_scalar_vectorized_and_ask_and_tell_are_one_search(method):
    settings = {"method": method, "budget": 700, "rng": 5, "x0": [1, -1]}
    spy = Spy()
    scalar = minimize(spy, SQUARE, **settings)
    vectorized = minimize(
        lambda x: -bowl(x), Bounds([-2, -2], 2), vectorized=True, maximize=True, **settings
    )
    optimizer = apices.Optimizer(SQUARE, **settings)
    while (x := optimizer.ask()) is not None:
        assert_array_equal(x, optimizer.ask())
        optimizer.tell(bowl(x))
    assert_array_equal(spy.seen[0], [1, -1])
    assert_array_equal(scalar.xl, vectorized.xl)
    assert_array_equal(scalar.funl, -vectorized.funl)
    assert_array_equal(scalar.xl, optimizer.result().xl)


@pytest.mark.parametrize("method", GENERAL)
def test_a_bowl_has_one_optimum_beside_its_undefined_parts(method):
    def holed(x):
        return np.select(
            [x[:, 0] < -1, x[:, 1] < -1, x[:, 0] > 1.5], [np.nan, -np.inf, np.inf], bowl(x)
        )

    spy = Spy(holed)
    result = minimize(spy, SQUARE, method=method, budget=5000, rng=1, vectorized=True)
    assert len(result.xl) == 1
    assert 0 <= result.fun < 1e-2
    assert result.nonfinite == (~np.isfinite(holed(np.array(spy.seen)))).sum() > 0


@pytest.mark.parametrize("method", GENERAL)
def test_nothing_defined_is_said(method):
    result = minimize(lambda x: np.nan, SQUARE, method=method, budget=600, rng=0)
    assert not result.success
    assert "Every evaluation gave NaN or infinity" in result.message
    assert result.xl.shape == (0, 2)


@pytest.mark.parametrize("method", [m for m in GENERAL if not METHODS[m].needs_real_variables])
def test_mixed_variables_and_constraints(method):
    spy = Spy(lambda x: ((x - [2.4, 0.3, 0.5]) ** 2).sum(axis=1))
    bounds = [Integer(-3, 4), Catalogue([7, 0.25, -1, 0.5]), (0, 1)]
    settings = {"method": method, "budget": 4000, "rng": 0, "vectorized": True}
    result = feasible(minimize(spy, bounds, constraints=lambda x: 0.6 - x[:, 2], **settings))
    assert set(np.array(spy.seen)[:, 0]) <= set(range(-3, 5))
    assert set(np.array(spy.seen)[:, 1]) <= {7, 0.25, -1, 0.5}
    assert result.x == pytest.approx([2, 0.25, 0.6], abs=0.1)
    assert (result.xl[:, 2] >= 0.6).all()


@pytest.mark.parametrize("vectorized", [False, True])
def test_scipys_constraints(vectorized):
    limits = [LinearConstraint([[1, 1]], ub=0.5), NonlinearConstraint(lambda x: x[..., 0], 0.4, 1)]
    result = minimize(bowl, SQUARE, constraints=limits, budget=2000, rng=0, vectorized=vectorized)
    assert result.xl == pytest.approx(np.array([[0.4, 0.1]]), abs=1e-6)


def test_an_infeasible_problem_gives_its_least_bad_point():
    result = minimize(
        bowl, SQUARE, constraints=lambda x: [3 - x[0], np.nan if x[1] > 1 else 0], budget=1000
    )
    assert not result.success
    assert not result.xl.size
    assert result.x[0] == pytest.approx(2, abs=1e-2)
    assert result.x[1] <= 1


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("method", ["auto", "linkedopt"])
@pytest.mark.parametrize("calls", [2, 1500])
def test_an_error_surfaces_with_the_best_so_far(error, method, calls):
    def fails(x):
        if len(spy.seen) == calls:
            raise error("no licence")
        return bowl(x)

    spy = Spy(fails)
    with pytest.raises(error, match="no licence") as caught:
        minimize(spy, SQUARE, method=method, rng=0)
    assert caught.value.result.nfev == calls
    assert caught.value.result.fun == bowl(np.array(spy.seen[:-1])).min()


def test_a_stopped_search_leaves_no_threads():
    before = threading.active_count()
    for budget in range(100, 400, 17):
        minimize(bowl, SQUARE, constraints=lambda x: x[0] ** 2 - x[1] + 1, budget=budget, rng=0)
    time.sleep(0.1)
    assert threading.active_count() <= before


def test_a_callback_sees_the_maximum_and_stops_the_search():
    result = minimize(bowl, SQUARE, maximize=True, callback=lambda state: state.fun > 12.4, rng=0)
    assert result.fun > 12.4
    assert result.nfev < 2000
    assert "callback" in result.message


def test_a_function_may_change_its_argument():
    def careless(x):
        x -= 0.5
        return x @ x

    assert minimize(careless, SQUARE, budget=1000, rng=0).x == pytest.approx(0.5, abs=1e-4)


def test_fixed_variables_alone_take_one_evaluation():
    result = minimize(bowl, [(1, 1), Catalogue([2]), Integer(3, 3)])
    assert (result.nfev, list(result.x)) == (1, [1, 2, 3])


def test_a_seed_repeats_in_a_new_process():
    call = "apices.benchmark('cec2013-6').solve(rng=3, budget=5000).xl.tolist()"
    other = subprocess.check_output([sys.executable, "-c", f"import apices; print({call})"])
    assert other.decode().strip() == str(eval(call))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, r"bounds\[1\].*lower bound lies above"),
        ({"bounds": [(0, np.inf)]}, r"bounds\[0\].*finite"),
        ({"bounds": [(0, None)]}, r"bounds\[0\].*finite"),
        ({"bounds": Bounds([0, 0])}, r"bounds\[0\].*finite"),
        ({"bounds": (0, 1)}, r"bounds\[0\].*\(low, high\)"),
        ({"bounds": []}, "bounds needs"),
        ({"bounds": [Integer(0, 2.5)]}, "whole numbers"),
        ({"bounds": [(0, 1), Catalogue([])]}, r"catalogue in bounds\[1\]"),
        ({"bounds": [Catalogue(["a"])]}, r"catalogue in bounds\[0\]"),
        ({"fun": 3}, "fun must be a function"),
        ({"fun": lambda x: x}, r"one number, not of shape \(2,\)"),
        ({"fun": lambda x: None}, "is None"),
        ({"fun": lambda x: 1j}, "real numbers"),
        ({"fun": lambda x: x.sum(), "vectorized": True}, "needs the shape"),
        ({"constraints": lambda x: x.T, "vectorized": True}, "a row for each"),
        ({"constraints": lambda x: x[x > 0]}, "number of constraints changed"),
        ({"constraints": lambda x: x[0] > 1}, "True or False"),
        ({"constraints": lambda x: [x[0] > 1]}, "True or False"),
        ({"constraints": "x[0] > 1"}, r"g\(x\) <= 0"),
        ({"x0": [0, 3]}, r"x0\[1\] is 3"),
        ({"x0": [0]}, "x0 needs the shape"),
        ({"budget": 0}, "budget"),
        ({"method": "linkdopt"}, "Did you mean 'linkedopt'"),
        ({"method": "gradient"}, "needs exact derivatives"),
        ({"method": "linkedopt", "constraints": bowl}, "cannot handle constraints"),
        ({"method": "linkedopt", "bounds": [Integer(0, 3)]}, "needs real variables"),
        ({"method": "ga", "options": {"populaton": 3}}, "Did you mean 'population'"),
        ({"method": "ga", "options": {"population": 1}}, "'population' must be a whole number"),
        ({"method": "ga", "options": {"mutation": 2}}, "'mutation' must be between 0 and 1"),
        ({"method": "ga-lor2", "options": {"segregate": "no"}}, "'segregate' must be one of"),
        ({"method": "linkedopt", "options": {"local": "x"}}, "'l-bfgs-b', 'cma-es'"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        minimize(**{"fun": bowl, "bounds": SQUARE, "rng": 0} | change)


def test_a_wrong_tell_can_be_repeated():
    optimizer = apices.Optimizer(SQUARE, rng=0)
    with pytest.raises(InputError, match="points from ask"):
        optimizer.tell([1])
    x = optimizer.ask()
    with pytest.raises(InputError, match="needs the shape"):
        optimizer.tell(bowl(x)[1:])
    optimizer.tell(bowl(x), constraints=x[:, 0])
    assert feasible(optimizer.result()).fun == bowl(x[x[:, 0] <= 0]).min()


def test_a_wall_of_penalties_hides_no_optimum():
    problem = apices.benchmark("cec2013-4")
    result = minimize(
        lambda x: np.where(abs(x).max(axis=1) > 4, 1e20, -problem(x)),
        problem.bounds,
        vectorized=True,
        rng=0,
    )
    assert problem.success_rate([result]) == 1


@pytest.mark.parametrize(
    "settings", [{"budget": 100}, {"callback": lambda state: state.nfev > 500}]
)
def test_untested_seeds_are_not_reported_as_optima(settings):
    assert len(minimize(bowl, SQUARE, method="ga-lor2", rng=0, **settings).xl) == 1


@pytest.mark.parametrize("x0", [[0, 0], [2, 2]])
def test_a_lone_nan_stands_for_all_constraints(x0):
    result = feasible(
        minimize(
            bowl, SQUARE, constraints=lambda x: np.nan if x[0] > 1 else x, budget=600, x0=x0, rng=1
        )
    )
    assert result.x == pytest.approx([0, 0], abs=1e-4)


def test_a_result_is_the_callers_to_change():
    optimizer = apices.Optimizer(SQUARE, rng=0)
    optimizer.tell(bowl(optimizer.ask()))
    optimizer.result().x[:] = 99
    assert optimizer.result().x.max() <= 2


def test_a_lone_nan_fails_a_constraint_with_vector_bounds():
    from scipy.optimize import NonlinearConstraint

    limit = NonlinearConstraint(lambda x: x if x[0] > 0 else np.nan, [0.2, 0.3], [1, 1])
    result = apices.minimize(sum, [(-1, 1)] * 2, constraints=limit, budget=2000, rng=0)
    assert feasible(result).fun == pytest.approx(0.5, abs=1e-5)
    with pytest.raises(apices.InputError, match="gives 3 values"):
        apices.minimize(sum, [(0.1, 1)] * 3, constraints=limit)


def test_hops_follow_a_turned_lattice_of_pits_to_the_deepest():
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    centre = np.array([0.31, -0.22, 0.13])

    def pits(x):
        z = (x - centre) @ turn
        return np.abs(np.sin(60 * z)).sum(axis=1) + 0.1 * (z**2).sum(axis=1)

    result = apices.minimize(pits, [(-1, 1)] * 3, vectorized=True, budget=60_000, rng=0)
    assert result.x == pytest.approx(centre, abs=1e-4)
