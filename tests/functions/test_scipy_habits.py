"""`minimize` takes what a user of SciPy writes, or says what to write instead."""

import inspect
import io
import json
import multiprocessing
import pickle
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from multiprocessing.pool import ThreadPool
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der
from scipy.spatial.distance import pdist

import apices
from apices import Catalogue, InputError, Integer, Result, minimize
from apices.functions import display, scipy_words
from apices.functions.bounds import variables_from
from apices.functions.objective import KEPT_GRADIENTS
from apices.functions.problem import FunctionProblem
from apices.methods import METHODS
from apices.search.method import Method, Solution
from support.feasibility import feasible

SQUARE = [(-2, 2)] * 2
QUICK = {"budget": 600, "rng": 0}


def bowl(x, centre=0.5, floor=0.0):
    return ((x - centre) ** 2).sum(axis=-1) + floor


def slope(x, centre=0.5, floor=0.0):
    return 2 * (x - centre)


def bowl_and_slope(x, *args):
    return bowl(x, *args), slope(x, *args)


def assert_same(a, b):
    assert (a.nfev, a.message) == (b.nfev, b.message)
    assert_array_equal(a.xl, b.xl)


def posed(fun=bowl, **keywords):
    return FunctionProblem(fun, variables_from(SQUARE), **keywords)


# Arguments


def test_args_come_third_and_reach_the_objective_alone():
    theirs = optimize.differential_evolution(bowl, SQUARE, (-1, 3), rng=0)
    ours = feasible(minimize(bowl, SQUARE, (-1, 3), constraints=lambda x: x[0] - 1, **QUICK))
    assert_allclose([*ours.x, ours.fun], [*theirs.x, theirs.fun], atol=1e-4)


def test_anything_but_a_tuple_is_one_argument():
    theirs = optimize.minimize(bowl, [0, 0], args=[1, -1])
    assert_allclose(minimize(bowl, SQUARE, args=[1, -1], **QUICK).x, theirs.x, atol=1e-4)


def test_seed_is_another_name_for_rng():
    assert_same(minimize(bowl, SQUARE, budget=600, seed=0), minimize(bowl, SQUARE, **QUICK))
    for kind in (np.random.RandomState, np.random.SeedSequence, np.random.default_rng):
        first, second = (minimize(bowl, SQUARE, budget=9, seed=kind(3)) for _ in range(2))
        assert first.seed == second.seed


def test_integrality_takes_the_whole_numbers_within_the_bounds():
    bounds, flags = [(0.7, 3.9), (-2, 2)], [True, False]
    theirs = optimize.differential_evolution(bowl, bounds, (0.2,), integrality=flags, rng=0)
    ours = minimize(bowl, bounds, (0.2,), integrality=flags, **QUICK)
    assert_allclose(ours.x, theirs.x, atol=1e-4)
    assert_same(ours, minimize(bowl, [Integer(1, 3), (-2, 2)], (0.2,), **QUICK))
    assert minimize(bowl, SQUARE, (0.9,), integrality=True, **QUICK).x.tolist() == [1, 1]


def test_scalar_bounds_hold_for_every_variable():
    settings = {"x0": [1, 0], **QUICK}
    assert_same(minimize(bowl, Bounds(-2, 2), **settings), minimize(bowl, SQUARE, **settings))
    assert len(minimize(bowl, Bounds(-2, 2), integrality=[1, 0, 0], budget=9).x) == 3


def test_a_comparison_takes_the_same_words():
    keywords = {"bounds": Bounds(-2, 2), "x0": [0, 0], "args": (1,), "integrality": [1, 0]}
    found = apices.compare(bowl, "de", runs=2, budget=500, **keywords)
    assert found.summary["de"]["best"] < 0.01


# Gradients


@dataclass(frozen=True)
class Descent(Method):
    """Ten steps of steepest descent, which ask for gradients as a method may."""

    def steps(self, search):
        point = np.zeros(2)
        for _ in range(10):
            found = yield point[None]
            point = found.points[0] - 0.4 * search.problem.gradient(found.points[0])
        search.solutions = lambda: [Solution(found, "optimum")]


@pytest.fixture
def descent(monkeypatch):
    monkeypatch.setitem(METHODS, "descent", Descent)
    return {"bounds": SQUARE, "method": "descent", "rng": 0}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("fun", "jac", "njev"), [(bowl, slope, 10), (bowl_and_slope, True, 0)])
def test_a_method_gets_the_gradient(descent, vectorized, fun, jac, njev):
    result = minimize(fun, args=(1,), jac=jac, vectorized=vectorized, **descent)
    assert_allclose(result.x, 1, atol=1e-5)
    assert (result.nfev, result.njev, result.converged.tolist()) == (10, njev, [True])


def test_the_gradient_has_the_sign_of_the_minimized_value():
    point = np.array([0.3, -1.0])
    assert_array_equal(posed(rosen, jac=rosen_der).gradient(point), rosen_der(point))
    assert_array_equal(posed(jac=slope, maximize=True).gradient(point), -slope(point))


@pytest.mark.parametrize("jac", [None, False, "2-point", "3-point", "cs"])
def test_differences_are_no_gradient(jac):
    assert posed(jac=jac).gradient is None


@pytest.mark.parametrize("vectorized", [False, True])
def test_only_the_latest_gradients_are_kept(vectorized):
    points = np.random.default_rng(0).random((KEPT_GRADIENTS + 1, 2))
    problem = posed(bowl_and_slope, jac=True, vectorized=vectorized)
    problem.evaluate(points, 1)
    assert_array_equal([problem.gradient(point) for point in points], slope(points))
    assert problem.njev == 1


def test_a_gradient_survives_a_function_that_reuses_and_changes_arrays():
    reused = np.empty(2)

    def careless(x):
        x -= 0.5
        return x @ x, np.multiply(2, x, out=reused)

    problem, points = posed(careless, jac=True), np.array([[0.0, 1.0], [1.0, 2.0]])
    problem.evaluate(points, 1)
    assert_array_equal(problem.gradient(points[0]), slope(points[0]))
    assert problem.njev == 0


def test_a_replay_calls_the_function_for_its_gradients(descent, tmp_path):
    settings = {"jac": True, "checkpoint": tmp_path / "run", "resume": True, **descent}
    minimize(bowl_and_slope, callback=lambda state: state.nfev == 4, **settings)
    resumed = minimize(bowl_and_slope, **settings)
    assert_same(resumed, minimize(bowl_and_slope, jac=True, **descent))
    assert resumed.njev == 4


def test_every_call_of_a_function_with_its_gradient_is_counted():
    calls = []

    def both(x):
        calls.append(x)
        return np.nan if x[0] < -1 else (rosen(x), rosen_der(x))

    result = minimize(both, SQUARE, jac=True, budget=2000, rng=0)
    assert_allclose(result.x, 1, atol=1e-3)
    assert result.nfev + result.njev == len(calls)


@pytest.mark.parametrize("wrong", [lambda x: x[:1], lambda x: np.eye(2), lambda x: None])
def test_a_wrong_gradient_is_named(wrong):
    with pytest.raises(InputError, match="the gradient"):
        posed(jac=wrong).gradient(np.zeros(2))


# Constraints


def test_dictionaries_mean_what_they_do_for_slsqp():
    limits = (
        {"type": "ineq", "fun": lambda x, c: x[0] - 2 * x[1] + c, "args": (2,)},
        {"type": "INEQ", "fun": lambda x: -x[0] - 2 * x[1] + 6, "jac": lambda x: [-1, -2]},
    )
    settings = {"args": (np.array([1, 2.5]),), "bounds": [(0, 5)] * 2, "constraints": limits}
    theirs = optimize.minimize(bowl, x0=[2, 0], method="SLSQP", **settings)
    assert_allclose(feasible(minimize(bowl, budget=2000, rng=0, **settings)).x, theirs.x, atol=1e-4)


EQUALITIES = [
    {"type": "eq", "fun": lambda x: x.sum(axis=-1) - 2},
    LinearConstraint([1, 1], 2, 2),
    NonlinearConstraint(lambda x: x.sum(axis=-1), 2, 2),
]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("equality", EQUALITIES)
def test_an_equality_is_two_columns_with_a_tolerance(equality, vectorized):
    points = np.array([[1, 1 + error] for error in (-1.1e-6, -0.9e-6, 0, 0.9e-6, 1.1e-6)])
    found = posed(constraints=equality, vectorized=vectorized).evaluate(points, 1)
    assert found.constraints.shape == (5, 2)
    assert (found.violations == 0).tolist() == [False, True, True, True, False]


def test_only_the_equal_sides_of_a_constraint_get_a_tolerance():
    found = posed(constraints=Bounds([1, 0], [1, np.inf])).evaluate(np.array([[1.0, 0.0]]), 1)
    assert_allclose(found.constraints, [[-1e-6, 0, -1e-6]])


def test_an_equality_is_solved_as_slsqp_does():
    theirs = optimize.minimize(bowl, [0, 0], constraints=EQUALITIES[0])
    ours = minimize(bowl, SQUARE, constraints=EQUALITIES[0], budget=2000, rng=0)
    assert ours.success
    assert_allclose(ours.x, theirs.x, atol=1e-4)


@pytest.mark.parametrize("vectorized", [False, True])
def test_functions_may_all_return_one_reused_array(vectorized):
    arrays = {}

    def reusing(function):
        def wrapped(x):
            values = np.atleast_1d(function(x))
            array = arrays.setdefault(len(values), np.empty(len(values)))
            array[:] = values
            return array

        return wrapped

    limits = [reusing(lambda x: 1 - x[..., 0]), reusing(lambda x: x[..., 1])]
    result = feasible(
        minimize(
            reusing(bowl), SQUARE, constraints=limits, vectorized=vectorized, budget=2000, rng=0
        )
    )
    assert (result.xl[:, 0] >= 1).all()
    assert (result.xl[:, 1] <= 0).all()
    assert result.fun == pytest.approx(0.5, abs=1e-4)


def test_keep_feasible_is_refused_unless_it_is_kept():
    for limit in (
        LinearConstraint(np.eye(2), 0, 1, keep_feasible=[False, True]),
        NonlinearConstraint(bowl, 0, 1, keep_feasible=True),
    ):
        with pytest.raises(InputError, match=r"keep_feasible=True.*NaN"):
            minimize(pytest.fail, SQUARE, constraints=limit)
    assert minimize(bowl, Bounds([0, 0], [1, 1], keep_feasible=True), **QUICK).success


# Designs


@pytest.mark.parametrize(("separation", "least"), [(None, 0.05), (0.2, 0.2)])
def test_designs_lie_apart_though_there_is_one_optimum(separation, least):
    settings = {"method": "ga-lor2", "designs": 3, "separation": separation}
    result = minimize(bowl, SQUARE, vectorized=True, budget=5000, rng=0, **settings)
    assert result.xl.shape == (3, 2)
    assert least <= pdist(result.xl).min() / np.hypot(4, 4) < 1.5 * least
    assert result.fun < 1e-3
    assert result.converged.tolist() == [False] * 3


def test_too_few_designs_are_said():
    result = minimize(bowl, SQUARE, method="ga-lor2", designs=9, separation=0.9, **QUICK)
    assert f"Only {len(result.xl)} of 9 designs" in result.message


def test_ask_and_tell_takes_the_same_words():
    settings = {"method": "ga-lor2", "designs": 2, "separation": 0.3, "budget": 5000}
    settings |= {"seed": 1, "integrality": [1, 0], "target": 0.2501}
    optimizer = apices.Optimizer(Bounds(-2, 2), **settings)
    while (x := optimizer.ask()) is not None:
        optimizer.tell(bowl(x))
    assert_same(optimizer.result(), minimize(bowl, SQUARE, **settings))


# Stopping


@pytest.mark.parametrize("sign", [1, -1])
def test_a_target_ends_the_search_in_the_batch_that_reaches_it(sign):
    result = minimize(
        lambda x: sign * bowl(x, floor=1), SQUARE, maximize=sign < 0, target=sign * 1.001, rng=0
    )
    assert sign * result.fun <= 1.001 < sign * result.history.fun[-2]
    assert result.nfev == result.history.nfev[-1]
    assert "target is reached" in result.message


def test_only_a_feasible_point_reaches_the_target():
    result = minimize(bowl, SQUARE, constraints=lambda x: 1.5 - x[0], target=0.5, **QUICK)
    assert "target" not in result.message


def test_the_point_that_reached_the_target_is_the_answer():
    settings = {"method": "ga-lor2", "designs": 2, "target": 1e6 + 1e-4, "rng": 0}
    assert minimize(bowl, SQUARE, (0.5, 1e6), **settings).fun <= settings["target"]


def test_a_run_may_resume_with_another_target(tmp_path):
    settings = {"method": "de", "checkpoint": tmp_path / "run", "resume": True, "rng": 0}
    for target in (1e-2, 1e-6, 1e-3):
        unbroken = minimize(bowl, SQUARE, method="de", target=target, rng=0)
        assert_same(minimize(bowl, SQUARE, target=target, **settings), unbroken)


def test_a_callback_stops_the_search_as_it_stops_scipy():
    def stop(*, intermediate_result):
        if intermediate_result.fun < 1e-3:
            raise StopIteration

    for search in (optimize.differential_evolution, minimize):
        result = search(bowl, SQUARE, callback=stop, rng=0)
        assert result.fun < 1e-3
        assert result.nfev < 1000
        assert "callback" in result.message


# Workers


def test_any_map_gives_the_serial_result():
    settings = {"args": (1,), "method": "de", "constraints": lambda x: x[0], **QUICK}
    serial = minimize(bowl, SQUARE, **settings)
    with (
        multiprocessing.get_context("spawn").Pool(1) as pool,
        ThreadPool(2) as threads,
        ThreadPoolExecutor(2) as executor,
    ):
        for workers in (map, pool.map, pool, threads.imap_unordered, executor.map):
            assert_same(minimize(bowl, SQUARE, workers=workers, **settings), serial)


def test_a_failure_under_a_map_leaves_a_checkpoint_that_resumes(tmp_path):
    calls = iter(range(10**6))

    def fails_once(x):
        return bowl(x) / (next(calls) != 137 or int("no licence"))

    settings = {"method": "de", "checkpoint": tmp_path / "run", "resume": True, **QUICK}
    with pytest.raises(ValueError, match="no licence"):
        minimize(fails_once, SQUARE, workers=map, **settings)
    assert_same(
        minimize(fails_once, SQUARE, **settings), minimize(bowl, SQUARE, method="de", **QUICK)
    )


# Checkpoints


@dataclass
class Data:
    centre: float


@pytest.mark.parametrize(
    "make",
    [float, lambda c: np.full(2, c), lambda c: {"centre": [c]}, Data, lambda c: {str(c), None}],
)
def test_other_args_make_another_problem(tmp_path, make):
    def search(data):
        settings = {"checkpoint": tmp_path / "run", "resume": True, "budget": 50}
        return minimize(lambda x, _: bowl(x), SQUARE, (data,), **settings)

    assert_same(search(make(0.1)), search(make(0.1)))
    with pytest.raises(InputError, match="another problem"):
        search(make(0.2))


def test_a_gradient_or_another_dictionary_makes_another_problem():
    changes = [
        {},
        {"jac": slope},
        {"constraints": {"type": "eq", "fun": bowl}},
        {"constraints": {"type": "ineq", "fun": bowl}},
        {"constraints": {"type": "ineq", "fun": bowl, "args": (1,)}},
    ]
    assert len({posed(**change).fingerprint() for change in changes}) == len(changes)


def test_a_problem_in_the_released_words_keeps_its_fingerprint():
    limits = [slope, LinearConstraint([[1, 1]], ub=0.5), NonlinearConstraint(bowl, 0.4, 1)]
    assert posed(constraints=limits).fingerprint().startswith("e963746312fdc931")


# Results


def test_a_result_reads_as_a_mapping_and_is_still_itself():
    result, twin = (minimize(bowl, SQUARE, **QUICK) for _ in range(2))
    assert isinstance(result, Mapping)
    assert result["x"] is result.x
    assert {"x", "fun", "success", "message", "nfev", "njev", "xl", "funl"} <= result.keys()
    assert optimize.OptimizeResult(result).fun == dict(result)["fun"] == result.fun
    assert result.get("load") is None
    assert result
    assert result == result != twin
    assert len({result, twin}) == 2
    assert np.array([result, twin])[1] is twin


def test_a_truss_result_is_a_mapping_too():
    result = apices.optimize(apices.load("bar-10"), rng=0)
    assert result["designs"] is result.designs
    assert result.converged.tolist() == [design.kind == "optimum" for design in result.designs]
    assert result in {result}


def test_a_result_can_be_pickled():
    result = minimize(bowl, SQUARE, **QUICK)
    assert pickle.loads(pickle.dumps(result)).converged.tolist() == [True]


@pytest.mark.parametrize("name", ["result.json", "folder"])
@pytest.mark.parametrize(
    ("fun", "method"), [(bowl, "de"), (bowl, "linkedopt"), (lambda x: np.nan, "auto")]
)
def test_a_saved_result_reads_back_whole(tmp_path, name, fun, method):
    result = minimize(fun, SQUARE, method=method, **QUICK)
    apices.save(result, tmp_path / name)
    (file,) = tmp_path.rglob("*.json")
    assert json.loads(file.read_text(), parse_constant=pytest.fail)["format"] == 1
    loaded = Result.load(tmp_path / name)
    for key, value in result.items():
        if hasattr(value, "__dataclass_fields__"):
            assert_equal(vars(loaded[key]), vars(value))
        else:
            assert_array_equal(loaded[key], value, strict=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "of format 2"),
        ("result of minimize", "truss", "holds no result of minimize"),
        ('"xl"', '"lx"', "lacks the key 'xl'"),
        ('"funl": [', '"funl": [1, ', "damaged"),
        ("{", "", "damaged"),
    ],
)
def test_a_wrong_result_file_is_named(tmp_path, old, new, message):
    path = tmp_path / "result.json"
    apices.save(minimize(bowl, SQUARE, **QUICK), path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Result.load(path)


# The progress bar


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, stream, patience, fun=bowl, **keywords):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(display, "PATIENCE", patience)
    monkeypatch.setattr(display.multiprocessing, "parent_process", lambda: None)
    minimize(fun, SQUARE, **QUICK | keywords)
    assert sys.stderr is stream
    return stream.getvalue()


def test_the_bar_needs_a_terminal_and_a_run_that_lasts(monkeypatch):
    assert "evaluations" in shown(monkeypatch, Terminal(), patience=0)
    assert not shown(monkeypatch, Terminal(), patience=60)
    assert not shown(monkeypatch, Terminal(), patience=0, disp=False)
    assert not shown(monkeypatch, io.StringIO(), patience=0)


def test_a_notebook_gets_a_line_that_is_wiped(monkeypatch):
    shell = SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    lines = shown(monkeypatch, io.StringIO(), patience=0).split("\r")
    assert "evaluations" in lines[1]
    assert lines[-2].isspace()


def test_disp_writes_plain_lines_to_a_log(monkeypatch):
    first, *_, last = shown(monkeypatch, io.StringIO(), patience=60, disp=True).splitlines()
    assert first.isprintable()
    assert "evaluations" in first
    assert "Best value" in last


def test_a_nested_run_draws_no_bar_of_its_own(monkeypatch):
    bars = set()
    monkeypatch.setattr(display.ProgressBar, "show", lambda bar, *_: bars.add(bar))
    shown(monkeypatch, Terminal(), 0, lambda x: minimize(bowl, SQUARE, budget=4).fun, budget=4)
    assert len(bars) == 1


def test_the_bar_starts_no_thread(monkeypatch):
    before = threading.active_count()
    counts = []
    shown(monkeypatch, Terminal(), 0, callback=lambda _: counts.append(threading.active_count()))
    assert max(counts) <= before


# Errors


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"maxiter": 10}, "maxiter.*Use budget"),
        ({"tol": 1e-6}, "tol.*target"),
        ({"popsize": 10}, "'population'"),
        ({"options": {"maxiter": 10}}, "maxiter.*Use budget"),
        ({"method": "L-BFGS-B"}, "Leave method out"),
        ({"bounds": [1.3, 0.7]}, "use x0"),
        ({"seed": 1}, "only one"),
        ({"jac": "exact"}, "jac must be a function"),
        ({"jac": True}, "its value and its gradient"),
        ({"fun": bowl_and_slope}, "jac=True"),
        ({"fun": lambda x: (0, [1, 2, 3]), "jac": True}, r"gradient needs the shape of x, \(2,\)"),
        ({"fun": rosen, "vectorized": True}, "x.T"),
        ({"integrality": [1, 0, 1]}, r"integrality needs the shape \(2,\)"),
        ({"integrality": [2, 0]}, r"integrality\[0\] is 2"),
        ({"bounds": [(0.1, 0.9)], "integrality": True}, "no whole number"),
        ({"bounds": [Catalogue([0.5])], "integrality": True}, "must be whole"),
        ({"constraints": {"fun": bowl}}, "needs the type 'ineq'"),
        ({"constraints": [bowl, {"type": "eq"}]}, r"constraints\[1\] needs a function"),
        ({"constraints": {"type": "eq", "func": bowl}}, "Did you mean 'fun'"),
        ({"constraints": NonlinearConstraint(bowl, 1, 0)}, "can never hold"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, "3 columns"),
        ({"callback": lambda xk, convergence: None}, "one argument"),
        ({"callback": 3}, "callback must be a function"),
        ({"workers": lambda function, items: []}, "for each item"),
        ({"workers": -2}, "workers"),
        ({"target": np.nan}, "target must be a finite number"),
        ({"designs": 0}, "designs must be a whole number"),
        ({"separation": 0.1}, "separation needs designs"),
        ({"designs": 2, "separation": 1}, "between 0 and 1"),
        ({"disp": "yes"}, "disp must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        minimize(**{"fun": bowl, "bounds": SQUARE, **QUICK} | change)


def test_the_order_of_scipys_minimize_is_explained():
    with pytest.raises(InputError, match="x0="):
        minimize(bowl, [0, 0], bounds=SQUARE)


@pytest.mark.parametrize(
    "name", ["minimize", "differential_evolution", "dual_annealing", "shgo", "direct"]
)
def test_each_argument_of_scipys_is_taken_or_answered(name):
    ours = inspect.signature(minimize).parameters.keys()
    theirs = inspect.signature(getattr(optimize, name)).parameters.keys()
    assert theirs - ours <= scipy_words.ADVICE.keys()
    assert not ours & scipy_words.ADVICE.keys()


def test_no_option_of_a_method_is_taken_for_scipys():
    options = {entry.name for method in METHODS.values() for entry in fields(method)}
    assert not options & scipy_words.OPTION_ADVICE.keys()
