"""What an engineer hands on: foundation forces, the bill of material, and each member's numbers."""

import copy
import csv
import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, Truss
from apices.cli import main
from support.braced_towers import braced_tower
from support.feasibility import feasible


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_the_foundations_of_the_bracket(bracket):
    bracket["loads"] += [["gust", "C", 4000, 0], ["everyday", "C", 0, -9000]]
    bracket["limits"]["service"] = "everyday"
    left, right = Truss(bracket).analyze().foundations
    assert asdict(left) == {
        "node": "A",
        "compression": pytest.approx(500),
        "compression_case": "live",
        "uplift": pytest.approx(1500),
        "uplift_case": "gust",
        "shear": pytest.approx(2000),
        "shear_case": "gust",
    }
    assert (right.compression, right.compression_case) == (pytest.approx(1500), "gust")
    assert (right.uplift, right.uplift_case) == (0, None)


@pytest.mark.parametrize("has_gravity", [True, False])
def test_a_tower_has_the_same_foundations_with_y_up(has_gravity):
    upright = braced_tower(3)
    if not has_gravity:
        del upright["gravity"]
    turned = copy.deepcopy(upright)
    for row in (*turned["nodes"], *turned["loads"], *turned.get("gravity", {}).values()):
        row[-2], row[-1] = row[-1], row[-2]
    analysis = Truss(turned).analyze()
    assert "+y is taken to point up" in analysis.assumptions[-1]
    for ours, expected in zip(
        analysis.foundations, Truss(upright).analyze().foundations, strict=True
    ):
        assert asdict(ours) == pytest.approx(asdict(expected))


def test_up_is_against_the_strongest_self_weight_or_above_a_hillside():
    model = braced_tower(3)
    model["gravity"] = {"x": [0, 0.3, 0], "y": [0, 0, -1]}
    assert "+z is taken" in Truss(model).analyze().assumptions[-1]
    del model["gravity"]
    model["nodes"][0][3] -= 4
    for row in (*model["nodes"], *model["loads"]):
        row[-2], row[-1] = row[-1], row[-2]
    assert "+y is taken" in Truss(model).analyze().assumptions[-1]


def test_the_bill_joins_groups_of_one_section_and_adds_up_to_the_weight():
    model = braced_tower(3)
    model["groups"] = {"legs": {"section": "Pipe4STD"}}
    analysis = Truss(model | {"sizing": {"section": "Pipe2STD"}}).analyze()
    small, large = analysis.bill_of_material
    assert (small.section, large.section, large.groups) == ("Pipe2STD", "Pipe4STD", ["legs"])
    assert small.members + large.members == len(model["members"])
    assert small.mass + large.mass == pytest.approx(analysis.weight)
    assert large.mass / large.length == pytest.approx(10.8 * 0.4536 / 0.3048, rel=1e-3)


def test_a_members_numbers_give_its_utilization(bracket):
    bracket["limits"]["euler"] = 0.1
    analysis = Truss(bracket).analyze()
    member = analysis.member("AC")
    assert (member.check, member.case, member.length) == ("buckling", "live", 2.5)
    assert member.numbers["Euler stress"] == pytest.approx(0.1 * 2e11 * 1e-3 / 2.5**2)
    stress = member.numbers["max compression"] / member.area
    assert member.utilization == pytest.approx(stress / member.numbers["Euler stress"])
    with pytest.raises(InputError, match=r"no member 'ac'\. Did you mean 'AC'"):
        analysis.member("ac")


def test_an_analysis_can_be_pickled_and_does_not_follow_its_callers_array(bracket):
    areas = np.array([1e-3])
    analysis = Truss(bracket).analyze(areas)
    areas *= 2
    copied = pickle.loads(pickle.dumps(analysis))
    assert copied.member("AC") == analysis.member("AC")
    assert copied.bill_of_material[0].mass == pytest.approx(39.25)


@pytest.mark.filterwarnings("ignore:No bolts are given")
def test_the_files_and_the_python_result_agree(case, model_file, tmp_path):
    model = case("en-one-bolt")
    model["sizing"] = {"sections": "all"}
    assert main(["optimize", model_file(model), "--out", str(tmp_path)]) == 0
    analysis = feasible(apices.optimize(Truss(model))).analysis()
    (member,) = rows(tmp_path / "schedule.csv")
    assert_allclose(
        [float(member["buckling resistance (N)"]), float(member["effective slenderness"])],
        [
            analysis.member(1).numbers[key]
            for key in ("buckling resistance", "effective slenderness")
        ],
    )
    assert float(rows(tmp_path / "foundations.csv")[0]["shear (N)"]) == pytest.approx(65e3)
    assert rows(tmp_path / "materials.csv")[0]["section"] == "L70x7"
    stored = json.loads((tmp_path / "result.json").read_text())
    assert stored["designs"][0]["foundations"] == [asdict(own) for own in analysis.foundations]
    assert stored["assumptions"] == analysis.assumptions
    assert "No bolts are given" in (tmp_path / "report.html").read_text("utf-8")
