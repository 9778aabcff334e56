"""The papers' structural optimizers, their problems, and comparisons."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymoo.problems import get_problem
from scipy.stats import mannwhitneyu

import apices
from apices import InputError
from apices.benchmarks.constrained import CONSTRAINED
from apices.cli import main
from apices.methods import METHODS
from support.feasibility import feasible

WITH_POPULATION = [name for name, method in METHODS.items() if hasattr(method, "population")]
BAR_72 = 379.61  # the best known weight, rounded down
TRUSS_BUDGET = 24_000


@pytest.mark.parametrize("name", [name for name in CONSTRAINED if name != "spring"])
def test_g_problems_agree_with_pymoo(name):
    ours, theirs = apices.benchmark(name), get_problem(f"g{int(name[1:])}")
    assert_allclose(ours.bounds, np.transpose(theirs.bounds()), atol=1e-4)
    x = np.random.default_rng(0).uniform(*theirs.bounds(), (200, theirs.n_var))
    values, limits = theirs.evaluate(x)
    assert_allclose(ours(x), values.ravel(), rtol=1e-9)
    assert_allclose(np.sort(ours.constraints(x)), np.sort(limits), rtol=1e-9, atol=1e-9)
    assert ours.best == pytest.approx(np.ravel(theirs.pareto_front())[0], rel=1e-6)


@pytest.mark.parametrize("name", ["g04", "g06", "g07", "g09", "spring", "foxholes", "shekel"])
def test_the_default_reaches_the_known_optimum(name):
    problem = apices.benchmark(name)
    assert feasible(problem.solve(rng=0, budget=10_000)).fun == pytest.approx(
        problem.best, rel=1e-6
    )


@pytest.fixture(scope="module")
def random_sampling_of_bar_72():
    """How much heavier than the optimum the best of as many uniformly random designs is."""
    truss = apices.load("bar-72")
    bounds = truss.to_dict()["sizing"]["bounds"]
    areas = np.random.default_rng(0).uniform(*bounds, (TRUSS_BUDGET, len(truss.groups)))
    sample = truss.evaluate(areas)
    return sample.weight[sample.feasible].min() - BAR_72


@pytest.mark.parametrize("method", WITH_POPULATION)
def test_a_method_beats_random_sampling_on_a_truss(method, random_sampling_of_bar_72):
    budget = {"lsso-hhsja": 600, "lsso-hbbbcja": 4000}.get(method, TRUSS_BUDGET)
    result = apices.optimize(apices.load("bar-72"), method=method, budget=budget, rng=0, threads=1)
    assert result.success
    assert 0 <= result.fun - BAR_72 < random_sampling_of_bar_72 / 3
    assert len(result.history.diversity) == len(result.history.generation_nfev) > 20


def bowl(x):
    """Its minimum, 0, lies off the middle of the box."""
    return (np.arange(1, 7) * (x - np.linspace(-3, 4, 6)) ** 2).sum(axis=1)


@pytest.mark.parametrize("method", [*sorted(set(WITH_POPULATION) - {"lsso-hhsja"}), "linkedopt"])
def test_a_method_beats_random_sampling_on_a_function(method):
    budget = 8000
    sampled = bowl(np.random.default_rng(0).uniform(-5, 5, (budget, 6))).min()
    result = apices.minimize(
        bowl, [(-5, 5)] * 6, method=method, budget=budget, rng=0, vectorized=True
    )
    assert result.fun < sampled / 10


@pytest.mark.parametrize(("method", "options"), [("sa", {}), ("ga-lor2", {"apices": 1})])
def test_hill_climbing_gets_nearer_for_the_same_budget(method, options):
    def best(neighbours):
        settings = options | {"hill_climbing": neighbours}
        runs = [
            apices.minimize(
                bowl,
                [(-5, 5)] * 6,
                method=method,
                options=settings,
                budget=3000,
                rng=seed,
                vectorized=True,
            )
            for seed in range(3)
        ]
        assert all(run.nfev <= 3000 for run in runs)
        return np.median([run.fun for run in runs])

    assert best(neighbours=30) < best(neighbours=0) / 2


def test_with_niching_every_apex_climbs():
    problem = apices.benchmark("cec2013-4")
    found = [
        problem.solve(method="ga-lor2", options={"hill_climbing": neighbours}, budget=3000, rng=0)
        for neighbours in (0, 10)
    ]
    assert problem.optima_found(found[0].xl, 1e-4) < problem.optima_found(found[1].xl, 1e-4) == 4


def test_linkedopt_finds_the_optima_on_the_bounds():
    problem = apices.benchmark("cec2013-1")
    table_1 = {"iterations": 10, "samples": 10, "thr_e": 0.5, "thr_l": 0.1}
    runs = [problem.solve(method="linkedopt", options=table_1, rng=seed) for seed in range(6)]
    assert problem.success_rate(runs) == 1


@pytest.mark.parametrize(("designs", "is_lor2b"), [(None, True), (3, False)])
def test_ga_lor2_takes_lor2b_unless_designs_are_counted(designs, is_lor2b):
    problem = apices.benchmark("five-peaks")
    default, same, other = (
        problem.solve(method="ga-lor2", options=options, designs=designs, budget=1500, rng=0)
        for options in ({}, {"propagate": is_lor2b}, {"propagate": not is_lor2b})
    )
    assert np.array_equal(default.history.diversity, same.history.diversity)
    assert not np.array_equal(default.history.diversity, other.history.diversity)


@pytest.mark.parametrize("local", ["l-bfgs-b", "cma-es"])
def test_linkedopt_calls_only_an_optimum_converged(local):
    def solve(function):
        options = {"local": local, "iterations": 2}
        return apices.minimize(
            function, [(0, 3)] * 2, method="linkedopt", options=options, budget=12_000, rng=0
        )

    kinked = solve(lambda x: 100 * abs(x[0] - x[1] ** 2) + abs(x[0] - 1))
    assert (kinked.funl[kinked.converged] < 1e-6).all()
    assert not solve(lambda x: np.floor(x).sum()).converged.any()
    assert solve(lambda x: (x - 1) @ (x - 1)).converged[0]


def test_a_misspelt_word_for_an_option_is_answered_with_the_words():
    with pytest.raises(InputError, match="one of 'auto', a whole number, not 'atuo'"):
        apices.minimize(sum, [(0, 1)], method="ga-lor2", options={"apices": "atuo"})


def test_the_printed_centre_of_mass_barely_moves():
    truss = apices.load("bar-72")
    printed, by_rank = (
        apices.optimize(truss, method="bbbc", options={"printed": p}, budget=6000, rng=0)
        for p in (True, False)
    )
    assert printed.success
    assert by_rank.success
    assert by_rank.fun < 0.6 * printed.fun


def test_lsso_nears_the_optimum_of_a_tower_within_a_few_hundred_analyses():
    result = apices.optimize(apices.load("tower-942"), method="lsso-hhsja", budget=300, rng=0)
    assert result.success
    assert result.fun < 137_293.4 * 1.01


def test_lsso_ends_once_its_designs_are_all_alike():
    result = apices.optimize(apices.load("bar-10-discrete"), method="lsso-hhsja", rng=0)
    assert result.success
    assert result.nfev < 5000  # of 20,000
    assert result.history.diversity[-1] == 0


def test_the_diversity_index_is_equation_1():
    seen = []
    result = apices.minimize(
        lambda x: seen.append(x) or x.sum(axis=1),
        [(0, 2), (-5, 5)],
        method="de",
        budget=300,
        vectorized=True,
    )
    offsets = (seen[0] - seen[0][seen[0].sum(axis=1).argmin()]) / [2, 10]
    assert result.history.diversity[0] == pytest.approx(np.hypot(*offsets.T).mean())


def test_lor2_survival_lets_a_textbook_method_keep_all_optima():
    problem = apices.benchmark("cec2013-4")
    plain = problem.solve(method="de", budget=20_000, rng=0)
    lor2 = problem.solve(method="de", options={"survival": "lor2"}, budget=20_000, rng=0)
    assert problem.optima_found(plain.xl, 1) == 1
    assert problem.optima_found(lor2.xl, 1) == 4
    assert lor2.history.diversity[-1] > 0.2


def test_lsso_as_printed_stalls_where_the_default_does_not():
    truss = apices.load("bar-72")
    printed, mended = (
        apices.optimize(truss, method="lsso-hhsja", options={"printed": p}, budget=2000, rng=0)
        for p in (True, False)
    )
    assert printed.success
    assert mended.success
    assert mended.fun < BAR_72 * 1.01 < printed.fun


def test_the_evolution_strategy_finds_a_feasible_speck():
    def speck(x):
        return np.minimum(np.linalg.norm(x - 0.7, axis=1) - 0.01, 1)

    settings = {"population": 4, "attraction": 0, "infeasible_patience": 1000}
    found = [
        apices.minimize(
            lambda x: x[:, 0],
            [(0, 1)] * 3,
            constraints=speck,
            method="pso-es",
            options=settings | {"es_after": after},
            budget=3000,
            rng=0,
            vectorized=True,
        ).success
        for after in (10, 1000)
    ]
    assert found == [True, False]


def test_compare_summarizes_the_runs_that_it_made():
    truss = apices.load("bar-10")
    found = apices.compare(
        truss, {"DE": ("de", {"population": 20}), "SQP": ("gradient", {})}, runs=5, budget=400
    )
    weights = [
        feasible(
            apices.optimize(truss, method="de", options={"population": 20}, budget=400, rng=s)
        ).fun
        for s in range(5)
    ]
    assert found.leader == "SQP"
    assert found.summary["DE"]["mean"] == pytest.approx(np.mean(weights))
    assert found.summary["DE"]["deviation"] == pytest.approx(np.std(weights, ddof=1))
    assert (
        found.summary["DE"]["p"]
        == mannwhitneyu(weights, [r["fun"] for r in found.runs["SQP"]]).pvalue
    )


def test_compare_takes_a_function_and_maximizes():
    found = apices.compare(
        lambda x: -x @ x, ["ga", "auto"], runs=3, budget=500, bounds=[(-1, 2)] * 2, maximize=True
    )
    assert found.leader == "auto"
    assert found.summary["ga"]["best"] == max(run["fun"] for run in found.runs["ga"])


def test_compare_refuses_an_unfit_method_before_any_run():
    seen = []
    with pytest.raises(InputError, match="'lsso-hhsja' needs exact derivatives"):
        apices.compare(seen.append, "de,lsso-hhsja", bounds=[(0, 1)])
    assert not seen


def test_the_compare_command_writes_every_run(tmp_path, capsys):
    assert (
        main(
            [
                "compare",
                "g06",
                "--methods",
                "de,jaya",
                "--runs",
                "3",
                "--budget",
                "3000",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["method"], row["seed"]) for row in rows] == [
        (m, s) for m in ("de", "jaya") for s in "012"
    ]
    assert (tmp_path / "comparison.png").exists()
    assert "Mann-Whitney" in capsys.readouterr().out
