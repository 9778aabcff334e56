"""Closed forms, and models that trip other tools."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import apices
from apices import InputError, ModelWarning, Truss
from apices.cli import main
from support.feasibility import feasible

FORCE, SAG = -2500 / 3, -1 / 57600


def test_the_bracket(bracket):
    analysis = Truss(bracket).analyze()
    assert_allclose(analysis.forces, [[FORCE, FORCE]])
    assert_allclose(analysis.displacements[0, 2], [0, SAG], atol=1e-18)
    assert_allclose(analysis.reactions[0], [[2000 / 3, 500], [-2000 / 3, 500], [0, 0]])
    assert analysis.weight == pytest.approx(39.25)
    assert analysis.utilization == pytest.approx(-FORCE / 1e-3 / 250e6)
    assert analysis.governing == "compression in member AC, case live"


@pytest.mark.parametrize(
    ("limits", "utilization", "words"),
    [
        ({}, 0, "none"),
        ({"tension": 1e6}, -FORCE / 2 / 1e-3 / 1e6, "tension in member AC, case lift"),
        ({"euler": 1e-3}, -FORCE / 1e-3 / (1e-3 * 2e11 * 1e-3 / 2.5**2), "buckling of member AC"),
        ({"displacement": 1e-5}, -SAG / 1e-5, "displacement of node C in y, case live"),
        ({"displacement": 1e-5, "displacement_at": [["A", "xy"]]}, 0, "none"),
    ],
)
def test_each_limit(bracket, limits, utilization, words):
    bracket["loads"].append(["lift", "C", 0, 500])
    truss = Truss(bracket | {"limits": limits})
    assert_allclose(truss.evaluate([[1e-3]] * 3).utilization, utilization)
    assert words in truss.analyze().governing


def test_a_group_overrides_material_size_and_limits(bracket):
    bracket["members"][1][3] = "soft"
    bracket["groups"] = {"soft": {"E": 1e11, "density": 1000, "area": 2e-3, "compression": 1e5}}
    analysis = Truss(bracket).analyze()
    assert_allclose(analysis.displacements[0, 2], [0, SAG], atol=1e-18)
    assert analysis.weight == pytest.approx(39.25 / 2 + 5)
    assert analysis.utilization == pytest.approx(-FORCE / 2e-3 / 1e5)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_turned_square_is_a_mechanism(bracket, scale):
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ turn * scale
    bracket["nodes"] = [[name, *place] for name, place in zip("ABCD", corners, strict=True)]
    bracket["members"] = [[bar, *bar, "g"] for bar in ("BC", "CD", "DA")]
    way = r"in direction \(0.96, 0.3\)"
    with pytest.raises(InputError, match=rf"mechanism.*'C' {way}, node 'D' {way} without"):
        Truss(bracket)


def test_a_hinge_low_in_a_slender_tower_is_found():
    model = apices.load("tower-3586").to_dict()
    model["members"] = [row for row in model["members"] if row[3] != "97"]
    with pytest.raises(InputError, match="mechanism"):
        Truss(model)


@pytest.mark.parametrize("supports", [[], [["A", "xy"]], [["A", "y"], ["B", "y"]]])
def test_too_few_supports(bracket, supports):
    with pytest.raises(InputError, match="free to move as a whole"):
        Truss(bracket | {"supports": supports})


def test_a_plane_truss_in_space(bracket):
    for row in bracket["nodes"] + bracket["loads"]:
        row.append(0)
    with pytest.warns(ModelWarning, match="same z"):
        assert_allclose(Truss(bracket).analyze().displacements[0, 2], [0, SAG, 0], atol=1e-18)
    bracket["loads"][0][-1] = 5
    with pytest.raises(InputError, match="'live' pushes node 'C' in z, out of the"):
        Truss(bracket)


def test_a_member_without_length(bracket):
    bracket["nodes"].append(["D", 2, 1.5])
    bracket["members"].append(["CD", "C", "D", "struts"])
    with pytest.raises(InputError, match="'CD' has no length, as its nodes 'C' and 'D'"):
        Truss(bracket)


def test_a_support_on_a_coincident_node(bracket):
    bracket["nodes"].append(["A2", 0, 0])
    bracket["supports"][0][0] = "A2"
    with pytest.raises(InputError, match="'A' and 'A2' are at one place"):
        Truss(bracket)
    bracket["members"].append(["tie", "A2", "B", "struts"])
    with pytest.raises(InputError, match="'A' and 'A2' are at one place"):
        Truss(bracket)


def test_a_node_without_members(bracket):
    bracket["nodes"].append(["D", 9, 9])
    with pytest.warns(ModelWarning, match="left out: 'D'"):
        assert_allclose(Truss(bracket).analyze().forces, FORCE)
    bracket["loads"].append(["live", "D", 1, 0])
    with pytest.raises(InputError, match="'D' carries a load"):
        Truss(bracket)


def test_a_bar_between_supports_carries_nothing(bracket):
    bracket["members"].append(["AB", "A", "B", "tie"])
    assert_allclose(Truss(bracket).analyze().forces, [[FORCE, FORCE, 0]])
    assert feasible(apices.optimize(Truss(bracket))).designs[0].areas["tie"] == 1e-5


def test_a_second_bar_gets_a_warning(bracket):
    bracket["members"].append(["CA", "C", "A", "struts"])
    with pytest.warns(ModelWarning, match="'AC' and 'CA'"):
        assert_allclose(Truss(bracket).analyze().forces, [[FORCE / 2, FORCE, FORCE / 2]])


def test_ids_are_numbers_or_text_in_any_order(bracket):
    bracket["nodes"] = [[7, 2, 1.5], [10, 0, 0], ["500", 4, 0]]
    bracket["members"] = [[2, "10", 7.0, 1], [1, 500, " 7", "1"]]
    bracket["supports"] = [[10, "XY"], [500, "x"], [500, "y"]]
    bracket["loads"] = [[1, "7", 0, -400], ["1", 7, 0, -600]]
    truss = Truss(bracket)
    assert (truss.nodes, truss.groups, truss.cases) == (["7", "10", "500"], ["1"], ["1"])
    assert truss.analyze().displacements[0, 0, 1] == pytest.approx(SAG)


def test_a_load_on_a_support_goes_into_its_reaction(bracket):
    bracket["loads"].append(["live", "A", 0, -500])
    analysis = Truss(bracket).analyze()
    assert_allclose(analysis.forces, FORCE)
    assert analysis.reactions[0, 0, 1] == pytest.approx(1000)


@pytest.mark.filterwarnings("ignore:Every load sits")
def test_a_truss_that_is_held_everywhere(bracket):
    bracket["supports"].append(["C", "xy"])
    assert Truss(bracket).analyze().reactions[0, 2].tolist() == [0, 1000]


@given(st.integers(-6, 6), st.integers(-6, 6))
def test_units_change_nothing(length, force):
    m, n = 10.0**length, 10.0**force
    truss = Truss(
        {
            "material": {"E": 2e11 * n / m**2, "density": 1},
            "nodes": [["A", 0, 0], ["B", 4 * m, 0], ["C", 2 * m, 1.5 * m]],
            "members": [["AC", "A", "C", "g"], ["BC", "B", "C", "g"]],
            "supports": [["A", "xy"], ["B", "xy"]],
            "loads": [["live", "C", 0, -1000 * n]],
        }
    )
    assert_allclose(truss.analyze([1e-3 * m**2]).displacements[0, 2, 1], SAG * m)


@pytest.mark.filterwarnings("ignore:The movements are too large")
def test_a_large_contrast_is_not_a_mechanism(bracket):
    bracket["members"][1][3] = "thick"
    assert_allclose(Truss(bracket).analyze([1e-8, 1]).forces, FORCE, rtol=1e-6)
    with pytest.raises(InputError, match="cannot be solved accurately"):
        Truss(bracket).analyze([1e-17, 1])


def test_an_area_of_zero_removes_a_group():
    truss = apices.load("bar-10")
    areas = np.full((3, 10), 20.0)
    areas[1, [1, 5, 9]] = 0  # leaves node 1 bare
    areas[2, [6, 7]] = 0  # leaves a bay without a diagonal
    utilization = truss.evaluate(areas).utilization
    model = truss.to_dict()
    model["members"] = [row for row in model["members"] if 1 not in row[1:3]]
    model["nodes"] = model["nodes"][1:]
    assert utilization[0] == truss.evaluate(areas[0]).utilization
    assert utilization[1] == pytest.approx(Truss(model).analyze([20] * 7).utilization)
    assert utilization[2] == np.inf


def test_arrays_of_any_type_and_order_are_converted():
    truss = apices.load("bar-10")
    areas = np.arange(1.0, 61).reshape(6, 10)
    expected = truss.evaluate(areas)
    unaligned = np.frombuffer(b"\0" + areas.tobytes(), offset=1).reshape(6, 10)
    for same in (
        np.asfortranarray(areas),
        np.repeat(areas, 2, axis=1)[:, ::2],
        areas.astype(np.float32),
        areas.astype(">f8"),
        areas.astype(int),
        areas.tolist(),
        unaligned,
    ):
        assert_array_equal(truss.evaluate(same).utilization, expected.utilization)
        assert_array_equal(truss.evaluate(same).weight, expected.weight)
    assert truss.evaluate(np.empty((0, 10))).weight.shape == (0,)
    assert_array_equal(pickle.loads(pickle.dumps(truss)).evaluate(areas).weight, expected.weight)


@pytest.mark.parametrize(
    ("areas", "words"),
    [
        (np.ones((2, 9)), r"shape \(designs, 10\)"),
        (np.ones((1, 2, 10)), "shape"),
        (1.0, "shape"),
        (None, "shape"),
        ([[1] * 10, [1]], "real numbers"),
        ([["a"] * 10], "real numbers"),
        (np.ones((1, 10), dtype=complex), "real numbers"),
        ([[1] * 10, [1] * 9 + [np.nan]], r"areas\[1, 9\] is nan"),
        ([[-1] + [1] * 9], r"areas\[0, 0\] is -1"),
        ([[np.inf] * 10], "is inf"),
        ({"1": 1.0}, "is missing"),
    ],
)
def test_bad_areas_are_refused(areas, words):
    with pytest.raises(InputError, match=words):
        apices.load("bar-10").evaluate(areas)


def test_statics_needs_no_density(case, model_file, tmp_path, capsys):
    model = case("no-density")
    analysis = Truss(model).analyze()
    assert_allclose(analysis.forces, [[8, -10, -10]])
    assert np.isnan(analysis.weight)
    assert main(["analyze", model_file(model), "--json", "--report", str(tmp_path)]) == 0
    assert json.loads(capsys.readouterr().out)["weight"] is None
    assert "nan" not in (tmp_path / "schedule.csv").read_text("utf-8")
    assert "NaN" not in (tmp_path / "report.html").read_text("utf-8")


def test_weight_needs_a_density(case):
    model = case("no-density")
    with pytest.raises(InputError, match=r"density is missing.*for self-weight"):
        Truss(model | {"gravity": {"dead": [0, -1]}})
    with pytest.raises(InputError, match=r"density is missing.*minimized"):
        apices.optimize(Truss(model | {"sizing": {"bounds": [1, 2]}}))


@pytest.mark.filterwarnings("ignore:A material has no density")
def test_a_deck_keeps_the_want_of_a_density(case, tmp_path):
    apices.save(Truss(case("no-density")), tmp_path / "a.bdf")
    assert np.isnan(apices.load(tmp_path / "a.bdf").analyze().weight)
