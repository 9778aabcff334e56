"""The figures in each study's tables, against recomputations and known values."""

import csv
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from bench import skfem_peer
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform
from sklearn import metrics

import apices
from apices.benchmarks.classic import PEAKS
from apices.benchmarks.lander_leg import Leg
from apices.cli import main
from apices.studies import (
    STUDIES,
    cec2013,
    leg_correction,
    linkedopt,
    lor2_niches,
    pso_es,
    reproduce,
    rsm,
)
from apices.studies.lab import Lab

FILES = {
    "cec2013": {"cec2013.csv", "cec2013.png"},
    "linkedopt": {"linkedopt.csv", "networks.png"},
    "lsso": {"lsso.csv", "lsso.png"},
    "lsso-appendix": {"lsso-appendix.csv", "lsso-appendix.png"},
    "pso-es": {"pso-es.csv", "pso-es.png"},
    "diversity": {"diversity.csv", "diversity.png"},
    "lander-leg": {"lander-leg.csv", "meshes.csv", "designs.csv", "fields.png", "convergence.png"},
    "rsm": {"rsm.csv", "mesh.png"},
    "lor2-niches": {"lor2-niches.csv", "lor2-niches.png"},
}


def read(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def number(text):
    return float(text.replace(",", "").rstrip("%"))


def column(rows, heading):
    return np.array([number(row[heading]) for row in rows])


def row_with(rows, **cells):
    (row,) = [row for row in rows if cells.items() <= row.items()]
    return row


@pytest.fixture
def quick(tmp_path, capsys):
    """Runs a study's quick form from the command line, and returns the rows of its main table."""

    def run(study, *flags):
        assert main(["reproduce", study, "--quick", "--out", str(tmp_path), *flags]) == 0
        assert {path.name for path in tmp_path.iterdir()} == FILES[study]
        assert "nan" not in capsys.readouterr().out.lower().split()
        return read(tmp_path / f"{study}.csv")

    return run


class TablesOnly(Lab):
    def figure(self, *arguments, **keywords):
        pass


def test_every_study_is_tested_here():
    assert set(FILES) == set(STUDIES)


def test_cec2013_counts_the_peaks_of_the_closed_form(quick, monkeypatch):
    """With 50 evaluations, a run finds only some maxima of sin(5 pi x)^6, and only roughly."""
    monkeypatch.setattr(cec2013, "QUICK_SHARE", 0.001)
    rows = quick("cec2013", "--runs", "3")
    counts = []
    for seed in range(3):
        x = apices.benchmark("cec2013-2").solve(rng=seed, budget=50).xl[:, 0]
        errors = 1 - np.sin(5 * np.pi * x) ** 6
        counts += [len(set(np.floor(5 * x[errors <= 10.0**-power]))) for power in range(1, 6)]
    assert 0 < np.mean(counts) < 5
    row = row_with(rows, problem="2")
    assert number(row["apices"]) == pytest.approx(np.mean(counts) / 5, abs=5e-4)
    assert number(row["our success rate"]) == pytest.approx(counts.count(5) / 15, abs=5e-4)
    *ratios, mean = column(rows, "apices")
    assert mean == pytest.approx(np.mean(ratios), abs=1e-3)


def test_the_published_peak_ratios_have_their_known_means():
    assert_allclose(np.mean(list(cec2013.RECORDS.values()), axis=0), [0.906, 0.892], atol=5e-4)
    ratios = [published.peak_ratio for published in linkedopt.PAPER.values()]
    assert np.mean(ratios) == pytest.approx(0.665, abs=5e-4)


def test_linkedopt_finds_the_papers_peaks_and_counts_every_call(quick):
    rows = quick("linkedopt")
    assert_allclose(column(rows, "peak ratio"), column(rows, "paper"))

    problem = apices.benchmark("cec2013-2")
    calls = []

    def counted(x):
        calls.append(len(x))
        return problem(x)

    table_1 = {"iterations": 20, "samples": 10, "thr_e": 0.01, "thr_l": 0.001}
    settings = {"maximize": True, "vectorized": True, "budget": 50_000_000, "rng": 0}
    apices.minimize(counted, [(0, 1)], method="linkedopt", options=table_1, **settings)
    row = row_with(rows, problem="2")
    assert (number(row["evaluations"]), row["table VII"]) == (sum(calls), "17,889")


def test_lsso_reports_the_weights_of_feasible_trusses(quick):
    rows = quick("lsso")
    truss = apices.load("bar-200")
    for form, printed in (("default", False), ("as printed", True)):
        options = {"printed": printed}
        result = apices.optimize(truss, method="lsso-hhsja", options=options, budget=600, rng=0)
        analysis = truss.analyze(result.x)
        row = row_with(rows, form=form)
        assert analysis.utilization <= 1 + 1e-9
        assert (row["feasible"], number(row["analyses"])) == ("1 of 1", result.nfev)
        assert number(row["mean weight (kg)"]) == pytest.approx(analysis.weight, rel=1e-6)
        excess = 100 * (analysis.weight / 12_501.994 - 1)
        assert 0 < number(row["over best known"]) == pytest.approx(excess, abs=0.01)


def test_the_dam_ends_near_the_optimum_of_slsqp(quick):
    dam, frame = quick("lsso-appendix", "--runs", "2")
    problem = apices.benchmark("dam")
    limits = {"type": "ineq", "fun": lambda x: -problem.constraints(x[None])[0]}
    start = [8, 30, 5, 50, 20, 30, 130, 90]
    optimum = minimize(
        lambda x: problem(x) / 1000, start, bounds=problem.bounds, constraints=limits
    )
    assert optimum.success
    assert dam["feasible"] == "2 of 2"
    assert 0.9999 < number(dam["best"]) / (1000 * optimum.fun) < 1.05

    for name, row in (("dam", dam), ("frame", frame)):
        problem = apices.benchmark(name)
        runs = [problem.solve(method="lsso-hbbbcja", budget=1500, rng=seed) for seed in (0, 1)]
        x = np.array([run.x for run in runs])
        values = problem(x)[problem.constraints(x).max(axis=1) <= 0]
        assert row["feasible"] == f"{len(values)} of 2"
        if len(values):
            assert number(row["mean"]) == pytest.approx(values.mean(), rel=1e-5)
        else:
            assert row["mean"] == ""


def test_pso_es_reports_feasible_values_and_the_evaluations_that_they_took(quick):
    rows = quick("pso-es")
    assert all(number(row["best"]) >= number(row["optimum"]) for row in rows if row["best"])

    truss = apices.load("bar-10")
    for method, particles, published in (("pso-es", 50, 5076.473), ("pso-static", 500, 7294.455)):
        settings = {"options": {"population": particles}, "budget": 40 * particles}
        runs = [apices.optimize(truss, method=method, rng=seed, **settings) for seed in (0, 1)]
        analyses = [truss.analyze(run.x) for run in runs]
        assert all(analysis.utilization <= 1 + 1e-9 for analysis in analyses)
        weights = [analysis.weight for analysis in analyses]
        row = row_with(rows, problem="bar-10", method=method)
        assert number(row["evaluations"]) == pytest.approx(np.mean([r.nfev for r in runs]), abs=1)
        assert number(row["mean"]) == pytest.approx(np.mean(weights), rel=1e-6)
        assert number(row["deviation"]) == pytest.approx(np.ptp(weights) / 2**0.5, rel=1e-2)
        assert number(row["paper's mean"]) == published


def test_the_full_pso_es_study_asks_for_the_papers_settings(tmp_path, monkeypatch):
    asked = Counter()

    def record(problem, seed, settings):
        particles = settings["options"]["population"]
        asked[problem, settings["method"], particles, settings["budget"] / particles] += 1
        return {"feasible": True, "fun": 1.0, "nfev": 1, "seconds": 0}

    monkeypatch.setattr(pso_es, "run_once", record)
    reproduce("pso-es", TablesOnly(tmp_path, show=lambda _: None))
    expected = {}
    for method in ("pso-es", "pso-static", "pso-dynamic"):
        for suffix in (1, 2, 4, 6, 7, 8, 9, 12):
            expected[f"g{suffix:02}", method, 100, 500] = 50
        expected["spring", method, 100, 500] = 100
        for truss in ("bar-10", "bar-25"):
            expected[truss, method, 50 if method == "pso-es" else 500, 500] = 100
    assert asked == expected


def test_diversity_measures_the_curves_of_the_runs(quick):
    optimum, *rows = quick("diversity")
    for name, start in (("foxholes", [-32, -32]), ("shekel", [4, 4, 4, 4])):
        polished = minimize(apices.benchmark(name), start, method="Nelder-Mead", tol=1e-9)
        assert number(optimum[name]) == pytest.approx(polished.fun, rel=1e-6)

    settings = {"method": "sga", "options": {"schedule": "linear"}, "budget": 600, "rng": 0}
    results = {name: apices.benchmark(name).solve(**settings) for name in ("foxholes", "shekel")}
    results["bar-11-topology"] = apices.optimize(apices.load("bar-11-topology"), **settings)
    row = row_with(rows, method="sga, set 3")
    at = np.arange(102, 601, 6)  # each hundredth of the budget, once there is a first generation
    curves = []
    for name, result in results.items():
        assert row[name] == (f"{result.fun:,.7g}" if result.success else "")
        history = result.history
        curve = np.array([history.diversity[history.generation_nfev <= nfev][-1] for nfev in at])
        curves.append(curve / curve.max())
    gap = max(abs(a - b).mean() for a, b in combinations(curves, 2))
    follows = min(np.corrcoef(curve, -at)[0, 1] for curve in curves)
    assert_allclose([number(row["gap"]), number(row["follows"])], [gap, follows], atol=0.006)


def test_rsm_has_the_errors_that_scikit_learn_measures(quick):
    row = row_with(quick("rsm"), function="Booth, grid", model="plain")

    def booth(points):
        x, y = points.T
        return 5 * x**2 + 8 * x * y + 5 * y**2 - 34 * x - 38 * y + 74

    line = np.linspace(-10, 10, 15)
    grid = np.array([(x, y) for x in line for y in line])
    unseen = np.random.default_rng(0).uniform(-10, 10, (2000, 2))
    surface = apices.SegmentedKriging(0.05, blend=False).fit(grid, booth(grid))
    true, predicted = booth(unseen), surface.predict(unseen)
    expected = {
        "rmse": metrics.mean_squared_error(true, predicted) ** 0.5,
        "mean error": metrics.mean_absolute_error(true, predicted),
        "1 - R²": 1 - metrics.r2_score(true, predicted),
        "RAAE": metrics.mean_absolute_error(true, predicted) / true.std(),
        "RMAE": metrics.max_error(true, predicted) / true.std(),
        "paper's mean error": 0.1722,
    }
    assert {key: number(row[key]) for key in expected} == pytest.approx(expected, rel=0.06)


def test_the_functions_of_rsm_have_their_known_values():
    assert_allclose(rsm.ackley(np.array([[0, 0], [1, 1]])), [0, 20 - 20 / np.exp(0.2)], atol=1e-12)
    assert_allclose(rsm.beale(np.array([[3, 0.5], [0, 0]])), [0, 14.203125])
    cell = 24 / 96
    assert rsm.density(rsm.sample("grid", 97, 12, None)).sum() * cell**2 == pytest.approx(1)


def test_lor2_niches_counts_the_peaks_of_a_run(quick):
    rows = quick("lor2-niches")
    assert list(row_with(rows, method="GA").values()) == ["GA", "1.00", "1.00", "1.00"]

    problem = apices.benchmark("five-peaks")
    options = {"apices": 5, "d1": 0.1, "propagate": True, "segregate": True, "hill_climbing": 4}
    result = problem.solve(method="ga-lor2", options=options, budget=4000, rng=0)
    found = sum(any(np.hypot(*(x - peak)) < 0.01 for x in result.xl) for peak in PEAKS)
    row = row_with(rows, method="LOR2b GA + HC, segregated")
    assert (number(row["peaks found"]), number(row["solutions reported"])) == (
        found,
        len(result.xl),
    )


def test_a_peak_counts_once_and_only_from_nearby():
    solutions = PEAKS[[0, 0, 1, 2]] + [[0, 0], [0.005, 0], [0, 0.009], [0.011, 0]]
    generations = [PEAKS[[4, 4, 4, 4]]] + [PEAKS[[0, 1, 1, 3]]] * 5
    assert lor2_niches.scores(solutions, generations) == {"peaks": 2, "solutions": 4, "share": 0.5}


@pytest.mark.parametrize("name", lor2_niches.METHODS)
def test_niching_keeps_peaks_that_the_plain_ga_loses(name):
    peaks = np.mean([lor2_niches.trial(name, seed)["peaks"] for seed in range(3)])
    if name in ("GA", "GA + HC"):
        assert peaks <= 1.5
    else:
        assert peaks >= (2 if name == "sharing" else 3)


def test_the_lander_leg_ends_with_four_distinct_feasible_designs(quick, tmp_path, monkeypatch):
    analyses = Counter()
    solve = apices.Plate.solve

    def counted(plate, nodes, **keywords):
        analyses[len(plate.triangles)] += len(nodes)
        return solve(plate, nodes, **keywords)

    monkeypatch.setattr(apices.Plate, "solve", counted)
    rows = quick("lander-leg")
    meshes = read(tmp_path / "meshes.csv")
    assert {number(row["triangles"]): number(row["analyses"]) for row in meshes} == analyses
    assert [row["feasible"] for row in rows] == ["yes"] * 4

    x = np.array([list(row.values())[1:] for row in read(tmp_path / "designs.csv")], dtype=float)
    nearest = np.sort(squareform(pdist(x)), axis=1)[:, 1] / np.sqrt(23)
    assert nearest.min() >= 0.1
    assert_allclose(column(rows, "distance"), nearest, atol=5e-4)

    leg = Leg(3)
    assert len(leg.plate.triangles) == max(analyses) == 9 * min(analyses)
    for row, nodes in zip(rows, leg.nodes(x), strict=True):
        moved, stresses = skfem_peer.solve(leg.plate, nodes)
        load = 40e3 / np.ptp(nodes[nodes[:, 0] > 3 - 1e-9, 1])
        larger, smaller = np.linalg.eigvalsh(stresses[:, [[0, 2], [2, 1]]] * load / 1e6).T[::-1]
        corners = np.insert(nodes[leg.plate.triangles], 2, 1, axis=2)
        expected = {
            "weight (kg)": 2780 * abs(np.linalg.det(corners)) @ leg.plate.thickness / 2,
            "displacement (mm)": np.hypot(*moved.T).max() * load * 1e3,
            "von Mises (MPa)": np.sqrt(larger**2 - larger * smaller + smaller**2).max(),
            "principal (MPa)": larger.max(),
        }
        assert {key: number(row[key]) for key in expected} == pytest.approx(expected, abs=0.051)
        assert expected["displacement (mm)"] <= 50
        assert max(expected["von Mises (MPa)"], expected["principal (MPa)"]) <= 300


def test_a_leg_that_fails_on_the_fine_mesh_is_not_called_feasible(tmp_path, monkeypatch):
    monkeypatch.setattr(leg_correction, "MOVE_LIMITS", [])
    reproduce("lander-leg", TablesOnly(tmp_path, quick=True, show=lambda _: None))
    rows = read(tmp_path / "lander-leg.csv")
    stresses = np.maximum(column(rows, "von Mises (MPa)"), column(rows, "principal (MPa)"))
    utilizations = np.maximum(column(rows, "displacement (mm)") / 50, stresses / 300)
    assert utilizations.max() > 1
    assert [row["feasible"] == "yes" for row in rows] == list(utilizations <= 1)
    assert_allclose(column(rows, "apex's utilization"), utilizations, atol=0.007)


def test_the_correction_extrapolates_an_error_of_first_order():
    class Known:
        def ratios(self, fineness, designs):
            return np.array([[1.2 - 0.6 / fineness, 0.5 + 0.6 / fineness]])

    correction = leg_correction.Correction(Known(), (2, 6), separation=0.1, iterations=1)
    assert_allclose(correction.converged_ratios(None), [[1.2, 0.6]])


def test_an_infeasible_run_ranks_last_and_p_values_get_holms_correction():
    """Five runs that all lose to five others have a p-value of 2 in C(10, 5) = 252."""
    methods = {"best": ("auto", {}), "small": ("de", {"population": 10}), "large": ("de", {})}
    found = apices.compare("g07", methods, runs=5, budget=1500)
    assert found.leader == "best"
    assert found.summary["best"]["feasible"] == 1
    assert found.summary["small"]["p"] == pytest.approx(2 * 2 / 252)
    assert found.summary["large"]["p"] == pytest.approx(2 * 2 / 252)

    tiny_ball = {"bounds": [(0, 1)] * 4, "constraints": lambda x: ((x - 0.9) ** 2).sum() - 1e-6}
    found = apices.compare(sum, "ga,auto", runs=3, budget=300, **tiny_ball)
    assert (found.leader, found.summary["ga"]["feasible"]) == ("auto", 0)
    assert np.isnan(found.summary["ga"]["mean"])
