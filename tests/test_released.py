"""The two promises: released programs keep working, and what they stored opens whole.

The files in `released/format-1` were written by commit 2b4d1f0. Those in `released/d7b30f2` were
written by that commit, which also recorded their `expected.json`. Never write any of them again.
`search/test_released_checkpoints.py` resumes the checkpoints among them.
"""

import inspect
import json
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import apices
from apices.cli import main

STORED = Path(__file__).parent / "released" / "format-1"
EXPECTED = json.loads((STORED / "expected.json").read_text())
INTERFACE = json.loads((STORED / "interface.json").read_text())
LATER = STORED.with_name("d7b30f2")
RECORDED = json.loads((LATER / "expected.json").read_text())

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


@pytest.mark.parametrize("suffix", [".json", ".toml", ".xlsx", "", ".bdf", ".dxf"])
@pytest.mark.parametrize("name", RECORDED["models"])
def test_every_key_of_a_stored_model_opens(name, suffix):
    truss = apices.load(LATER / "models" / f"{name}{suffix}")
    assert truss.to_dict() == json.loads((LATER / "models" / f"{name}.json").read_text("utf-8"))
    analysis = truss.analyze()
    recorded = RECORDED["models"][name]
    assert analysis.weight == pytest.approx(recorded["weight"])
    assert_allclose(abs(analysis.forces).max(axis=0), recorded["largest forces"], 1e-6, 1e-6)


def test_a_stored_brief_opens_whole():
    brief = apices.load(LATER / "brief.toml")
    opened = {key: getattr(brief, key) for key in RECORDED["brief"]}
    assert json.loads(json.dumps(opened)) == RECORDED["brief"]


@pytest.mark.parametrize("number", [1, 2])
def test_a_stored_tower_of_a_brief_opens_whole(number):
    stored = json.loads((LATER / "towers" / "result.json").read_text())["designs"][number - 1]
    path = LATER / "towers" / f"design-{number}.json"
    tower = apices.load(path)
    assert tower.to_dict() == json.loads(path.read_text("utf-8"))
    assert tower.analyze().weight == pytest.approx(stored["weight"])
    assert tower.analyze().utilization == pytest.approx(stored["utilization"])


@pytest.mark.parametrize("number", [1, 2])
def test_a_stored_result_gives_its_sizes_and_shapes(tmp_path, number):
    stored = json.loads((LATER / "shapes" / "result.json").read_text())["designs"][number - 1]
    chosen = ["--result", str(LATER / "shapes"), "--design", str(number)]
    assert main(["convert", str(LATER / "shape.json"), str(tmp_path / "a.json"), *chosen]) == 0
    analysis = apices.load(tmp_path / "a.json").analyze()
    assert analysis.weight == pytest.approx(stored["weight"])
    assert analysis.utilization == pytest.approx(stored["utilization"])


def test_a_stored_result_of_minimize_opens_whole(tmp_path):
    result = apices.Result.load(LATER / "minimize.json")
    assert result.ending is None
    apices.save(result, tmp_path / "again.json")
    stored = json.loads((LATER / "minimize.json").read_text())
    again = json.loads((tmp_path / "again.json").read_text())
    assert {key: again[key] for key in stored} == stored


@pytest.mark.parametrize(("folder", "recorded"), [(STORED, EXPECTED), (LATER, RECORDED)])
def test_a_stored_surface_predicts_what_it_did(folder, recorded):
    stored = recorded["surface"]
    surface = apices.SegmentedKriging.load(folder / "surface.npz")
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
