"""The two promises: released programs keep working, and what they stored opens whole.

The files in `released/format-1` were written by commit 2b4d1f0. Never write them again.
"""

import inspect
import json
import shutil
import warnings
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import apices
from apices.cli import main

STORED = Path(__file__).parent / "released" / "format-1"
EXPECTED = json.loads((STORED / "expected.json").read_text())
INTERFACE = json.loads((STORED / "interface.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")


@pytest.mark.parametrize("name", ["model.json", "model.toml", "model.xlsx", "model.bdf", "tables"])
def test_a_stored_model_opens_whole(name):
    truss = apices.load(STORED / name)
    assert truss.to_dict() == json.loads((STORED / "model.json").read_text("utf-8"))
    assert_allclose(truss.analyze().forces, EXPECTED["forces"], atol=1e-9)
    assert truss.analyze().weight == pytest.approx(EXPECTED["weight"])


@pytest.mark.parametrize("number", [1, 2])
def test_a_stored_result_gives_its_designs(tmp_path, number):
    stored = json.loads((STORED / "result" / "result.json").read_text())["designs"][number - 1]
    chosen = ["--result", str(STORED / "result"), "--design", str(number)]
    assert main(["convert", str(STORED / "model.json"), str(tmp_path / "a.json"), *chosen]) == 0
    assert apices.load(tmp_path / "a.json").analyze().weight == pytest.approx(stored["weight"])


def resumed(name, tmp_path, search, problem, **options):
    checkpoint = shutil.copy(STORED / f"{name}.checkpoint", tmp_path)
    with warnings.catch_warnings():
        # Another processor rounds differently, and then goes on from the best stored point.
        warnings.filterwarnings("ignore", "The run no longer follows its checkpoint")
        return search(problem, checkpoint=checkpoint, resume=True, **options)


@pytest.mark.parametrize(
    ("name", "options"), [("bar-10", {"method": "jaya", "budget": 600}), ("bar-25", {"designs": 2})]
)
def test_a_stored_search_of_a_truss_goes_on(tmp_path, name, options):
    result = resumed(name, tmp_path, apices.optimize, apices.load(name), **options)
    assert result.seed == 1
    assert result.fun == pytest.approx(EXPECTED[name]["final"], rel=1e-6)


def test_a_stored_search_does_not_pass_what_the_corrected_checks_refuse(tmp_path):
    truss = apices.load(STORED / "model.json")
    result = resumed("steel", tmp_path, apices.optimize, truss, method="jaya", budget=600)
    assert result.seed == 1
    assert result.success
    assert result.model().analyze().feasible
    assert result.fun > EXPECTED["steel"]["best"]


def test_a_stored_search_of_a_function_goes_on(tmp_path):
    function = apices.benchmark("cec2013-4")
    options = {"bounds": function.bounds, "method": "de", "budget": 400}
    result = resumed("cec2013-4", tmp_path, apices.minimize, function, **options)
    assert result.fun == pytest.approx(EXPECTED["cec2013-4"]["final"])


def resumed_method(method, tmp_path, **settings):
    """Resumes the checkpoint that is named after the method."""
    checkpoint = tmp_path / f"{method}.checkpoint"
    if not checkpoint.exists():
        shutil.copy(STORED / checkpoint.name, checkpoint)
    settings |= {"method": method, "budget": 800, "checkpoint": checkpoint, "resume": True}
    if method in ("ga-lor2", "linkedopt"):
        function = apices.benchmark("cec2013-4")
        return apices.minimize(function, function.bounds, **settings)
    return apices.optimize(apices.load("bar-10"), **settings)


@pytest.mark.parametrize("method", ["ga-lor2", "pso-static"])
def test_a_stored_search_keeps_the_defaults_that_it_began_with(tmp_path, method):
    result = resumed_method(method, tmp_path)
    assert result.success
    assert result.fun == pytest.approx(EXPECTED[method]["final"], rel=1e-9)
    assert resumed_method(method, tmp_path).fun == result.fun


def test_a_stored_search_refuses_a_new_default_that_is_asked_for(tmp_path):
    with pytest.raises(apices.InputError, match=r"options: \{\}, not \{'each_limit': True\}"):
        resumed_method("pso-static", tmp_path, options={"each_limit": True})


@pytest.mark.parametrize("method", ["bbbc", "lsso-hbbbcja", "linkedopt"])
def test_a_stored_search_of_a_corrected_method_keeps_its_best_point(tmp_path, method):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The run no longer follows its checkpoint")
        result = resumed_method(method, tmp_path)
    assert result.success
    assert result.fun <= EXPECTED[method]["best"]


def test_a_stored_comparison_keeps_its_runs_and_says_that_methods_have_changed(tmp_path):
    checkpoint = shutil.copy(STORED / "comparison.checkpoint", tmp_path)
    with pytest.warns(UserWarning, match="holds runs of an earlier release"):
        found = apices.compare(
            "g06", "de,bbbc", runs=2, budget=300, checkpoint=checkpoint, resume=True
        )
    assert [run["fun"] for run in found.runs["bbbc"]] == EXPECTED["comparison"]


def test_a_stored_surface_predicts_what_it_did():
    stored = EXPECTED["surface"]
    surface = apices.SegmentedKriging.load(STORED / "surface.npz")
    mean, deviation = surface.predict(stored["points"], return_std=True)
    assert_allclose(mean, stored["mean"], rtol=1e-6)
    assert_allclose(deviation, stored["deviation"], atol=1e-5)


@pytest.mark.parametrize("name", INTERFACE)
def test_a_released_name_keeps_its_parameters(name):
    owner, _, attribute = name.partition(".")
    found = getattr(apices, owner)
    if attribute in getattr(found, "__dataclass_fields__", ()):
        return
    if attribute:
        found = getattr(found, attribute)
    if INTERFACE[name] is None:
        return
    released = INTERFACE[name]
    parameters = inspect.signature(found).parameters
    by_position = [key for key, own in parameters.items() if own.kind == own.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(released["by position"])] == released["by position"]
    assert parameters.keys() >= set(released["by keyword"])
