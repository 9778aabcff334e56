"""Resizing as the first stage of `apices.optimize`."""

import re
from functools import partial

import numpy as np
import pytest

import apices
from apices import kernels
from apices.analysis.equilibrium import EquilibriumSolver
from apices.analysis.static import StaticSolver
from apices.design.sizing import SizingProblem
from apices.methods.lor2_gradient.resizing import resize
from support.braced_towers import tower
from support.feasibility import feasible
from support.resizing import STRESSES, TUBES, cantilever, in_tubes, quiet_truss, resized

STIFF = STRESSES | {"displacement": 0.004}
BUDGET = 150  # enough to resize from every start, and to go on from there
MASSES = [["L2", 400], ["R2", 400]]
SLENDER = in_tubes(tower(1, order=2, slack=False, load=30), limits=STRESSES)
MODELS = {
    "linear": cantilever(panels=2, limits=STIFF),
    "slack": cantilever(panels=2, slack=True, limits=STIFF),
    "second order": cantilever(panels=2, limits=STIFF, analysis={"order": 2}),
    "frequency": cantilever(panels=2, limits=STRESSES | {"frequencies": [[1, 24]]}, masses=MASSES),
}


@pytest.fixture(params=MODELS)
def truss(request):
    return quiet_truss(MODELS[request.param])


@pytest.fixture
def analyses(monkeypatch):
    """Lists the designs that each call of a solver or of the resize loop has analysed."""
    counts = []

    def count_calls(solver, name):
        original = getattr(solver, name)

        def counting(self, structure, *arguments, **keywords):
            counts.append(len(structure))
            return original(self, structure, *arguments, **keywords)

        monkeypatch.setattr(solver, name, counting)

    for solver in (StaticSolver, EquilibriumSolver):
        count_calls(solver, "solve")
        count_calls(solver, "solve_batch")

    class CountingResizer(kernels.simd().PlaneResizer):
        def advance(self, *arguments):
            before = self.analyses
            super().advance(*arguments)
            counts.append(self.analyses - before)

    monkeypatch.setattr(kernels.simd(), "PlaneResizer", CountingResizer)
    return counts


def assert_same(result, expected):
    assert result.xl.tolist() == expected.xl.tolist()
    assert result.nfev == expected.nfev


def test_the_search_is_no_heavier_than_resizing_alone(truss):
    result = feasible(apices.optimize(truss, rng=0))
    assert result.fun <= resized(truss)[0].cost * (1 + 1e-12)
    assert result.analysis().feasible


def test_a_small_budget_is_kept(truss):
    for budget in [*range(2, 13), 16, 20, 30]:
        assert 0 < apices.optimize(truss, budget=budget, rng=0).nfev <= budget


@pytest.mark.parametrize("budget", [2, 6, 12, 60])
def test_every_analysis_of_the_search_is_counted(truss, analyses, budget):
    SizingProblem(truss.evaluator)  # with slack members, it first looks for a mechanism
    before_the_search = sum(analyses)
    analyses.clear()
    result = apices.optimize(truss, budget=budget, rng=0, threads=1)
    assert result.nfev == sum(analyses) - before_the_search


def test_the_threads_do_not_change_the_result(truss):
    one, two = (apices.optimize(truss, budget=BUDGET, rng=3, threads=threads) for threads in (1, 2))
    assert_same(two, one)


@pytest.mark.parametrize("batches", [2, 4])
def test_a_checkpoint_resumes_to_the_same_result(truss, tmp_path, batches):
    search = partial(apices.optimize, truss, budget=BUDGET, rng=1)
    whole = search()
    seen = []

    def stop(progress):
        seen.append(progress)
        return len(seen) >= batches

    checkpoint = tmp_path / "checkpoint"
    stopped = search(checkpoint=checkpoint, callback=stop)
    assert stopped.nfev < whole.nfev
    assert_same(search(checkpoint=checkpoint, resume=True), whole)


@pytest.mark.parametrize("seed", range(3))
def test_more_effort_takes_more_analyses_and_is_never_heavier(seed):
    truss = quiet_truss(cantilever(seed, panels=2, crossed=False, limits=STIFF))
    usual = feasible(apices.optimize(truss, rng=seed))
    thorough = feasible(apices.optimize(truss, rng=seed, options={"effort": 2}))
    assert thorough.fun <= usual.fun
    assert thorough.nfev > usual.nfev


def test_groups_in_sections_catalogues_bounds_and_fixed_sizes_are_sized_together():
    catalogue = [2e-4, 5e-4, 9e-4, 2e-3]
    groups = {
        "legs 1": {"bounds": [1e-4, 1e-2]},
        "legs 2": {"catalogue": catalogue},
        "rails 1": {"area": 7e-4},
        "rails 2": {"section": "tube 60"},
    }
    for name in ("legs 3", "rails 3", "diagonals 1", "diagonals 2", "diagonals 3"):
        groups[name] = {"sections": "all"}
    truss = quiet_truss(
        cantilever(limits=STRESSES | {"displacement": 0.01}, groups=groups, sizing={})
    )
    alone, _ = resized(truss)
    assert alone.utilization <= 1

    result = feasible(apices.optimize(truss, rng=0))
    (design,) = result.designs
    assert design.areas["legs 2"] in catalogue
    assert design.areas["rails 1"] == 7e-4
    assert design.sections["rails 2"] == "tube 60"
    assert design.sections["legs 3"] in [tube["name"] for tube in TUBES]
    # Resizing has only a grid of areas within the bounds, and the search takes up the rest.
    assert result.fun < alone.cost
    assert result.analysis().utilization == pytest.approx(1, abs=1e-4)


def test_shape_variables_still_move_after_resizing():
    shape = [{"name": "base", "moves": [["L0", "x", -1], ["R0", "x", 1]], "bounds": [0.5, 2.5]}]
    truss = quiet_truss(cantilever(panels=2, limits=STIFF, shape=shape))
    result = feasible(apices.optimize(truss, rng=0))
    assert result.analysis().feasible
    assert result.fun < 0.95 * resized(truss)[0].cost


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_a_trial_does_not_bisect_the_collapse_load_but_an_analysis_reports_it():
    truss = quiet_truss(SLENDER)
    problem = SizingProblem(truss.evaluator)
    weakest = problem.variables.lower
    structure = problem.structure(weakest)

    def share_reached(is_trial):
        return truss.evaluator.solver.solve(structure, is_trial).endings[:, 1].min()

    share = share_reached(is_trial=False)
    assert 0 < share < 1
    assert share_reached(is_trial=True) in (0, 0.25, 0.5, 0.75)
    assert share_reached(is_trial=True) < share
    reported = re.search(r"loss of stability at ([\d.]+) %", truss.analyze(weakest).governing)
    assert float(reported[1]) == pytest.approx(100 * share, abs=0.1)


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_the_search_asks_for_no_collapse_load(monkeypatch):
    truss = quiet_truss(SLENDER)
    problem, solver = SizingProblem(truss.evaluator), truss.evaluator.solver
    kernel, asked = solver.unsplit, []

    class Listener:
        deflect = kernel.deflect

        def equilibria(self, loadings, threads):
            asked.append(loadings.finds_collapse)
            return kernel.equilibria(loadings, threads)

    monkeypatch.setattr(solver, "unsplit", Listener())
    weakest = problem.variables.lower
    assert np.isinf(problem.evaluate(weakest[None], threads=1).violations).all()
    problem.linearize(weakest)
    assert asked == [False, False]
    truss.analyze(weakest)
    assert asked[2]


def test_two_failing_designs_that_lead_to_each_other_do_not_end_the_loop():
    limits = {"tension": 3e6, "buckling": 0}
    truss = quiet_truss(cantilever(panels=6, load=8, analysis={"order": 2}, limits=limits))
    result, _ = resized(truss)
    assert result.utilization <= 1


@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_the_search_goes_on_where_starts_disagree_on_a_limited_set_of_sections(monkeypatch):
    """The best end of resizing is 1.7 % heavier here than what the generations find."""
    rng = np.random.default_rng(3)
    truss = apices.lattice_tower(
        [apices.Segment(4, int(rng.integers(4, 9)), 2.5, 2.5, top_radius=1)],
        {"a": (rng.uniform(3, 9), 0, -8), "b": (4, 4, -rng.uniform(3, 15))},
        units={"length": "m", "force": "kN", "mass": "kg"},
        material={"E": 2.1e8, "density": 7850, "fy": 355e3, "fu": 490e3},
        limits={"code": "EN 1993-1-1", "displacement": 0.03, "max_sections": 5},
        sizing={"sections": "equal-angles"},
    )
    verdicts = []

    def resize_and_stop(population):
        verdicts.append((yield from resize(population)))
        return True

    monkeypatch.setattr("apices.methods.lor2_gradient.resize", resize_and_stop)
    apices.optimize(truss, rng=0)
    assert verdicts == [False]
