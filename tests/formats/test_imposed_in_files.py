"""Skew supports, springs, settlements and temperatures in decks and tables."""

import numpy as np
import pytest

import apices
from apices import InputError
from support.braced_towers import with_everything

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

DECK = """SOL 101
CEND
SPC = 1
{control}
BEGIN BULK
GRDSET,,,,,,,3456
GRID,1,,0.,0.,0.
GRID,2,,4.,0.,0.,{system}
GRID,3,,2.,1.5,0.
MAT1,1,2.+8,,0.3,7850.,1.2-5,20.
PROD,1,1,0.001
PROD,2,1,0.001
CROD,1,1,1,2
CROD,2,2,1,3
CROD,3,2,2,3
FORCE,5,3,,12.,0.,-1.,0.
SPC1,1,12,1
{bulk}
ENDDATA
"""
ROLLER, PIN = "SPC1,1,2,2\n", "SPC1,1,12,2\n"
SLOPE = "CORD2R,7,,0.,0.,0.,0.,0.,1.\n,0.8660254,0.5,0.\n"


@pytest.fixture
def deck(tmp_path):
    def read(bulk, control="LOAD = 5", system=""):
        path = tmp_path / "model.bdf"
        path.write_text(DECK.format(bulk=bulk, control=control, system=system))
        return apices.load(path)

    return read


@pytest.fixture
def tables(tmp_path, case):
    def read(**texts):
        apices.save(apices.Truss(case("spring") | {"springs": [["B", 0, 1]]}), tmp_path / "model")
        (tmp_path / "model" / "springs.csv").unlink()
        for name, text in ({"supports": "node,axes\nA,xy\nB,y"} | texts).items():
            (tmp_path / "model" / f"{name}.csv").write_text(text, "utf-8")
        return apices.load(tmp_path / "model")

    return read


@pytest.mark.parametrize("suffix", [".toml", ".xlsx", "", ".bdf", ".dxf"])
@pytest.mark.parametrize("name", ["inclined-roller", "settlement", "temperature", "tower"])
def test_a_written_model_gives_the_same_answers(tmp_path, case, name, suffix):
    model = (
        with_everything(1, 2) | {"springs": [["1.0", 9, 0, 9]]} if name == "tower" else case(name)
    )
    if name == "tower":
        model["combinations"] = {"both": {"x": 1, "y": 0.5}}
    given = apices.Truss(model)
    apices.save(given, tmp_path / f"copy{suffix}")
    expected, found = given.analyze(), apices.load(tmp_path / f"copy{suffix}").analyze()
    assert found.displacements == pytest.approx(expected.displacements, abs=1e-9)


def test_the_cards_alone_hold_it_all(tmp_path):
    given = apices.Truss(
        with_everything(1, 1)
        | {"springs": [["1.0", 9, 0, 9]], "groups": {}}
        | {"sizing": {"area": 1e-3}}
    )
    apices.save(given, tmp_path / "copy.bdf")
    lines = (tmp_path / "copy.bdf").read_text().splitlines()
    (tmp_path / "bare.bdf").write_text("\n".join(own for own in lines if not own.startswith("$")))
    found = apices.load(tmp_path / "bare.bdf").analyze()
    assert found.forces == pytest.approx(given.analyze().forces, abs=1e-6)


def test_a_grid_is_held_in_its_own_system(deck):
    forces = deck(ROLLER + SLOPE, system=7).analyze().forces[0]
    assert forces == pytest.approx([8 - 6 / np.sqrt(3), -10, -10])


@pytest.mark.parametrize(
    "cards",
    [
        "CELAS2,9,5000.,2,2",
        "CELAS2,9,2000.,2,2\nCELAS2,10,3000.,,,2,2\nCELAS2,11,7.,2,6",
        "CELAS1,9,4,2,2\nPELAS,3,1.,,,4,5000.",
        "GRID,8,,4.,0.,0.,,123456\nCELAS2,9,5000.,8,2,2,2",
    ],
)
def test_springs_to_the_ground(deck, cards):
    truss = deck(cards)
    assert truss.nodes == ["1", "2", "3"]
    assert truss.analyze().displacements[0, 1, 1] == pytest.approx(-6 / 5000)


@pytest.mark.parametrize(
    ("cards", "control", "sinks"),
    [
        ("SPC,1,2,2,-0.01", "LOAD = 5", [0.01]),
        ("SPC,1,2,2,-0.01", "", [0.01]),
        (ROLLER + "SPCD,5,2,2,-0.01", "LOAD = 5", [0.01]),
        (ROLLER + "SPCD,6,2,2,-0.01\nLOAD,6,2.,3.,5", "LOAD = 6", [0.01]),
        (ROLLER + "SPCD,4,2,2,-0.01\nLOAD,6,2.,3.,4,1.,5", "LOAD = 6", [0.06]),
        ("SPC,1,2,2,-0.5\nSPCD,6,2,2,-0.01", "SUBCASE 1\nLOAD=5\nSUBCASE 2\nLOAD=6", [0.5, 0.01]),
        (ROLLER + "SPCD,6,2,2,-0.01", "SUBCASE 1\nLOAD=6\nSUBCOM 2\nSUBSEQ=3.", [0.01, 0.03]),
    ],
)
def test_enforced_displacements(deck, cards, control, sinks):
    assert -deck(cards, control).analyze().displacements[:, 1, 1] == pytest.approx(sinks)


@pytest.mark.parametrize(
    ("cards", "control"),
    [
        ("TEMPD,8,50.", "TEMP(LOAD) = 8"),
        ("TEMPD,3,0.,8,50.", "TEMPERATURE = 8"),
        ("TEMP,8,1,40.,2,60.\nTEMPD,8,0.\nTEMPRB,8,2,5.,5.\n,\n,3", "TEMP(LOAD) = 8"),
        ("TEMPRB,8,1,0.,100.\n,\n,2,THRU,3", "TEMP(BOTH) = 8"),
        ("TEMPD,8,35.,9,5.", "TEMP(INIT) = 9\nSUBCASE 1\nTEMP(LOAD) = 8"),
    ],
)
def test_a_bar_between_pins_is_warmed_by_30_degrees(deck, cards, control):
    assert deck(PIN + cards, control).analyze().forces[0] == pytest.approx([-72, 0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("cards", "control", "words"),
    [
        (ROLLER + "SPCD,5,2,1,0.1", "LOAD = 5", "SPCD: component 1 of grid 2 is not held"),
        (ROLLER + "CELAS2,9,1.,2,1,3,1", "LOAD = 5", "CELAS2: only a spring .* to the ground"),
        (ROLLER + "CELAS2,9,-1.,2,1", "LOAD = 5", "must not be negative"),
        (ROLLER + "TEMP,8,1,9.", "TEMP(LOAD) = 8", "gives rod 1 no temperature"),
        (ROLLER + "TEMPD,8,0.\nTEMP,8,1,9.", "TEMP(LOAD) = 8", "PROD 2 by -20 to -15.5 degrees"),
        (ROLLER + "TEMPD,8,0.\nMATT1,1,5", "TEMP = 8", "MATT1: materials that change"),
        (ROLLER + "TEMPD,8,0.", "TEMP(MAT) = 8", "only the temperatures for LOAD and INITIAL"),
    ],
)
def test_what_a_deck_cannot_mean_is_refused(deck, cards, control, words):
    with pytest.raises(InputError, match=words):
        deck(cards, control)


def test_tables_in_other_units(tables):
    truss = tables(
        supports="Node;Fixed;Normal X;Normal Y\nA;pinned;;\nB;;-0,5;0,866",
        springs="Joint,Kx (kN/mm),Ky (kN/mm)\nC,2,",
        settlements="Load case,Node,dx (mm),dy (mm)\nL,B,0,-10",
        temperatures="case,group,ΔT (°C)\nL,g,30",
        groups="group,thermal expansion (1/K),tension only\ng,12e-6,no",
    )
    model = truss.to_dict()
    assert model["supports"] == [["A", "xy"], ["B", [-0.5, 0.866]]]
    assert model["springs"] == [["C", pytest.approx(2000), 0]]
    assert model["settlements"] == [["L", "B", 0, pytest.approx(-0.01)]]
    assert model["temperatures"] == [["L", "g", 30]]
    assert model["groups"]["g"] == {"expansion": 1.2e-5, "tension_only": False}


def test_a_table_of_members_marks_the_slack_ones(tables):
    rows = "id,node 1,node 2,group,tension only\nAB,A,B,tie,yes\nAC,A,C,g,\nBC,B,C,g,"
    assert tables(members=rows).to_dict()["groups"]["tie"] == {"tension_only": True}


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"springs": "node,k\nB,5"}, "needs columns such as kx and ky"),
        ({"springs": "node,ky (kN)\nB,5"}, "kN"),
        ({"temperatures": "case,group,change (°F)\nL,g,30"}, "°F"),
        ({"settlements": "case,node,dz\nL,B,1"}, "the nodes have no z"),
    ],
)
def test_what_tables_cannot_mean_is_refused(tables, texts, words):
    with pytest.raises(InputError, match=words):
        tables(**texts)
