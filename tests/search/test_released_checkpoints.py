"""Checkpoints that earlier releases wrote go on, and nothing that they hold is lost.

Most searches here stop after their first new batch, which cannot match what is stored.
"""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import apices

RELEASED = Path(__file__).parents[1] / "released"
FIRST = RELEASED / "format-1"
LATER = RELEASED / "d7b30f2"
EXPECTED = json.loads((FIRST / "expected.json").read_text())
RECORDED = json.loads((LATER / "expected.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")


def at_once(checkpoint):
    return {"checkpoint": checkpoint, "resume": True, "callback": lambda _: True}


def migrated(stored, tmp_path, problem, **settings):
    """Returns the result of a structure's first batch, after its stored designs are checked."""
    checkpoint = shutil.copy(stored, tmp_path)
    with pytest.warns(UserWarning, match="best designs, checked anew"):
        return apices.optimize(problem, **at_once(checkpoint), **settings)


@pytest.mark.parametrize(
    ("name", "model", "settings"),
    [
        ("bar-10", "bar-10", {"method": "jaya", "budget": 600}),
        ("bar-25", "bar-25", {"designs": 2}),
        ("pso-static", "bar-10", {"method": "pso-static", "budget": 800}),  # a changed default
        ("bbbc", "bar-10", {"method": "bbbc", "budget": 800}),  # a new option
        ("lsso-hbbbcja", "bar-10", {"method": "lsso-hbbbcja", "budget": 800}),
    ],
)
def test_a_stored_search_of_a_truss_keeps_its_best_design(tmp_path, name, model, settings):
    truss = apices.load(model)
    result = migrated(FIRST / f"{name}.checkpoint", tmp_path, truss, **settings)
    assert result.seed == 1
    assert result.success
    assert result.fun == pytest.approx(EXPECTED[name]["best"], rel=1e-6)
    again = apices.optimize(truss, **at_once(tmp_path / f"{name}.checkpoint"), **settings)
    assert again.fun <= result.fun


def test_a_stored_search_does_not_pass_what_the_corrected_checks_refuse(tmp_path):
    truss = apices.load(FIRST / "model.json")
    settings = {"method": "jaya", "budget": 600}
    history = migrated(FIRST / "steel.checkpoint", tmp_path, truss, **settings).history
    assert history.nfev[0] == 0  # the first best point is a stored one
    assert history.violation[0] > 0
    checkpoint = tmp_path / "steel.checkpoint"
    result = apices.optimize(truss, checkpoint=checkpoint, resume=True, **settings)
    assert result.model().analyze().feasible
    assert result.fun > EXPECTED["steel"]["best"]


def test_a_stored_search_of_sections_keeps_its_best_design(tmp_path):
    truss = apices.load(LATER / "sections.json")
    result = migrated(LATER / "sections.checkpoint", tmp_path, truss, method="jaya", budget=2000)
    assert result.fun == pytest.approx(RECORDED["sections"]["best"])
    assert result.model().analyze().feasible


def test_a_stored_search_of_a_brief_keeps_its_best_tower(tmp_path):
    brief = apices.load(LATER / "brief.toml")
    result = migrated(LATER / "brief.checkpoint", tmp_path, brief, designs=2)
    assert result.history.nfev[0] == 0  # the first best point is a stored one
    assert result.fun <= RECORDED["brief search"]["best"] * (1 + 1e-9)
    assert result.model().analyze().feasible


def of_a_function(stored, tmp_path, function, bounds, **settings):
    checkpoint = shutil.copy(stored, tmp_path)
    with warnings.catch_warnings():
        # A changed method leaves the stored path, and so may another processor's rounding.
        warnings.filterwarnings("ignore", "The run no longer follows its checkpoint")
        return apices.minimize(function, bounds, **at_once(checkpoint), **settings)


@pytest.mark.parametrize(
    ("name", "method", "budget"),
    [("cec2013-4", "de", 400), ("ga-lor2", "ga-lor2", 800), ("linkedopt", "linkedopt", 800)],
)
def test_a_stored_search_of_a_function_keeps_its_best_point(tmp_path, name, method, budget):
    function = apices.benchmark("cec2013-4")
    settings = {"method": method, "budget": budget, "rng": 2}  # which asks for other points
    stored = FIRST / f"{name}.checkpoint"
    result = of_a_function(stored, tmp_path, function, function.bounds, **settings)
    assert EXPECTED[name]["best"] in result.history.fun
    assert result.fun <= EXPECTED[name]["best"]


def test_a_stored_search_of_a_function_repeats_no_evaluation(tmp_path):
    def waves(x):
        calls.append(x)
        return np.sin(3 * x).sum() + 0.1 * x @ x

    def ring(x):
        return x @ x - 3

    calls = []
    waves.__qualname__ = "waves"  # by which the checkpoint knows it
    ring.__qualname__ = "ring"
    checkpoint = shutil.copy(LATER / "function.checkpoint", tmp_path)
    settings = {"method": "de", "budget": 400, "checkpoint": checkpoint, "resume": True}
    result = apices.minimize(waves, [(-2, 2)] * 2, constraints=ring, **settings)
    recorded = RECORDED["function"]
    assert result.fun == pytest.approx(recorded["final"])
    assert len(calls) == result.nfev - recorded["stopped at"]


def test_a_stored_search_of_another_problem_is_refused(tmp_path):
    checkpoint = shutil.copy(FIRST / "bar-10.checkpoint", tmp_path)
    with pytest.raises(apices.InputError, match="another problem"):
        apices.optimize(apices.load("bar-10-discrete"), **at_once(checkpoint))


def compared(stored, tmp_path, methods):
    settings = {"checkpoint": shutil.copy(stored, tmp_path), "resume": True}
    with pytest.warns(UserWarning, match="holds runs of another release"):
        return apices.compare("g06", methods, runs=2, budget=300, **settings)


def test_a_stored_comparison_keeps_the_runs_of_a_method_that_has_changed(tmp_path):
    found = compared(FIRST / "comparison.checkpoint", tmp_path, "de,bbbc")
    assert [run["fun"] for run in found.runs["bbbc"]] == EXPECTED["comparison"]


def test_a_stored_comparison_repeats_no_run(tmp_path):
    found = compared(LATER / "comparison.checkpoint", tmp_path, "de,jaya")
    for method, recorded in RECORDED["comparison"].items():
        runs = [{key: run[key] for key in ("fun", "nfev", "seconds")} for run in found.runs[method]]
        assert runs == recorded
