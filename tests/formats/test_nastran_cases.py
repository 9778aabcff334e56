"""Decks that are easy to misread, each in several spellings."""

import math

import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning
from apices.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

# One rod along x, of mass 10.
ROD = """GRID,1,,0.,0.,0.,,123456
GRID,2,,100.,0.,0.,,23456
CROD,1,1,1,2
PROD,1,1,1.
MAT1,1,1.+7,,.3,.1
"""
PULL = "FORCE,1,2,,1000.,1.,0.,0.\n"

# Two rods of length 2.5 under a load that puts -10,000 into each.
FRAME = """GRID,1,,0.,0.,0.,,123
GRID,2,,4.,0.,0.,,123
GRID,3,,2.,1.5,0.,,3
MAT1,1,2.e11,,.3,7850.
"""
RODS = "CROD,1,1,1,3\nCROD,2,1,2,3\nPROD,1,1,1.e-3\n"
WEIGHT = "FORCE,1,3,,1.,0.,-12000.,0.\n"
ROOF = FRAME + RODS + WEIGHT


def fixed(*fields, width=8):
    """Returns a line in columns. Its first field is always eight wide."""
    head, *rest = map(str, fields)
    return head.ljust(8) + "".join(field.ljust(width) for field in rest) + "\n"


def deck_text(bulk, control="LOAD=1", solution=101):
    return f"SOL {solution}\nCEND\n{control}\nBEGIN BULK\n{bulk}ENDDATA\n"


@pytest.fixture
def load(tmp_path):
    def load(bulk, control="LOAD=1", solution=101, ignore=()):
        (tmp_path / "deck.bdf").write_text(deck_text(bulk, control, solution))
        return apices.load(tmp_path / "deck.bdf", ignore=ignore)

    return load


def assert_forces(truss, expected):
    assert_allclose(truss.analyze().forces, expected, rtol=1e-4)


GRAVITY = "GRAV,1,,386.1,1.,0.,0.\n"


@pytest.mark.parametrize(
    ("control", "bulk"),
    [
        ("PARAM,WTMASS,.00259\nLOAD=1", ""),
        ("subcase 1\n  param wtmass 2.59-3\n  load = 1", ""),
        ("PARAM, WTMASS, 2.59E-3\nLOAD=1", "PARAM,WTMASS,1.\n"),
        ("LOAD=1", fixed("PARAM", "WTMASS", ".00259")),
    ],
)
def test_wtmass_acts_wherever_it_stands(load, control, bulk):
    assert_forces(load(ROD + GRAVITY + bulk, control), [[5.0]])


def test_wtmass_must_not_differ_between_subcases(load):
    with pytest.raises(InputError, match="line 6, PARAM: WTMASS differs"):
        load(ROD + GRAVITY, "LOAD=1\nSUBCASE 1\nSUBCASE 2\nPARAM,WTMASS,.5")


FOUR_SETS = "".join(f"FORCE,{number},2,,1000.,1.,0.,0.\n" for number in (11, 12, 13, 14))
THREE_TERMS = ("LOAD", 1, "1.", "1.", 11, "1.", 12, "1.", 13)


@pytest.mark.parametrize(
    "cards",
    [
        fixed(*THREE_TERMS, "+L1") + FOUR_SETS + fixed("+L1", "1.", 14),
        "+a,1.,14\n" + FOUR_SETS + "LOAD,1,1.,1.,11,1.,12,1.,13,+a\n",
        fixed("LOAD*", 1, "1.", "1.", 11, "*A", width=16)
        + FOUR_SETS
        + fixed("*B", "1.", 14, width=16)
        + fixed("*A", "1.", 12, "1.", 13, "*B", width=16),
    ],
)
def test_a_continuation_finds_its_card_by_its_mark(load, cards):
    assert_forces(load(ROD + cards), [[4000]])


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (fixed(*THREE_TERMS, "+L1") + fixed("+L2", "1.", 14), "line 15: .* continues no card"),
        (fixed(*THREE_TERMS, "1.", 14), "line 14: '14' stands beyond column 80"),
        (fixed(*THREE_TERMS, "1."), "line 14: '1.' stands in field 10"),
    ],
)
def test_a_term_that_would_be_lost_is_an_error(load, cards, message):
    with pytest.raises(InputError, match=message):
        load(ROD + FOUR_SETS + cards)


@pytest.mark.parametrize(
    "line",
    [
        "\tFORCE\t1\t2\t\t500.\t1.\t0.\t0.\n",
        " " * 8 + fixed("FORCE", 1, 2, "", "500.", "1."),
        " " * 12 + fixed("force", 1, 2, "", "500.", "1."),
        " " * 4 + fixed("FORCE", 1, 2, "", "500.", "1."),
    ],
)
def test_an_indented_card_is_an_error(load, line):
    with pytest.raises(InputError, match=r"line 11: this card is indented.*column 1"):
        load(ROD + PULL + line)


@pytest.mark.parametrize("above", ["EIGRL,1,,,3", "PLOTEL,9,1,2", "DEQATN  1       F(A)=A"])
def test_a_skipped_card_does_not_hide_an_indented_one(load, above):
    with pytest.raises(InputError, match="line 12: this card is indented"):
        load(f"{ROD}{PULL}{above}\n\tCELAS2\t7\t1.+6\t2\t1\n")


@pytest.mark.parametrize(
    ("solution", "control", "message"),
    [
        (400, "SUBCASE 1\nSTEP 1\nLOAD=1\nSTEP 2\nLOAD=2", "line 4, STEP: .*SUBCASE of its own"),
        (101, "step = 1\n load = 1\nstep = 2\n load = 2", "line 3, STEP"),
        (101, "SUBCASE 1\nLOAD=1\nSUBSTEP 2\nLOAD=2", "line 5, SUBSTEP"),
        (101, "SUBCASE 1\nLOAD=1\nLOAD=2", "line 5, LOAD: line 4 gives it another value"),
    ],
)
def test_steps_are_an_error(load, solution, control, message):
    with pytest.raises(InputError, match=message):
        load(ROD + PULL + "FORCE,2,2,,10.,1.,0.,0.\n", control, solution)


DESIGN = "ANALYSIS=STATICS\nDESOBJ=8\nDESSUB=5\nLOAD=1"
VARIABLE = "DESVAR,1,A,1.e-3,1.e-5,1.e-2\nDRESP1,8,W,WEIGHT\n"
SAG = "DRESP1,9,V,DISP,,,2,,3\nDCONSTR,5,9,-1.e-4,1.e-4\n"


@pytest.mark.parametrize(
    ("control", "cards"),
    [
        (DESIGN, SAG),
        (
            "desobj(min) = 8\nsubcase 1\n analysis = stat\n dess = 5\n load = 1",
            fixed("DRESP1", 9, "V", "DISP", "", "", 123, "", 1)
            + fixed("", 2, 3)
            + fixed("DCONSTR", 5, 9, "-1.-4", "1.-4"),
        ),
        (
            DESIGN,
            "DRESP1,9,V,DISP,,,2,,3\nDCONSTR,6,9,-1.e-4\nDCONSTR,7,9,,1.e-4\nDCONADD,5,6,7\n",
        ),
    ],
)
def test_a_design_limit_is_checked(load, control, cards):
    truss = load(ROOF + VARIABLE + cards, control, 200)
    assert truss.analyze().utilization == pytest.approx(2.0833, abs=1e-4)


def test_a_deck_without_limits_says_so(tmp_path, capsys):
    (tmp_path / "deck.bdf").write_text(deck_text(ROOF))
    assert main(["analyze", str(tmp_path / "deck.bdf")]) == 0
    shown = capsys.readouterr().out
    assert "no limits" in shown
    assert "meets its limits" not in shown


@pytest.mark.parametrize(
    "relation",
    [
        "DVPREL1,1,PROD,1,A\n,1,1.\n",
        fixed("DVPREL1", 1, "PROD", 1, 4, "", "", "", "", "+D") + fixed("+D", 1, "1."),
        "dvprel1,1,prod,1,a,1.e-5,1.e-2,0.,,+\n+,1,1.\n",
    ],
)
def test_a_design_is_analysed_at_its_first_values(load, relation):
    truss = load(ROOF + VARIABLE + relation + SAG, DESIGN, 200)
    assert_forces(truss, [[-10000, -10000]])
    assert truss.to_dict()["sizing"] == {"bounds": [1e-5, 1e-2]}


@pytest.mark.parametrize("card", ["MOMENT,99,3,,1.,0.,0.,1.", "PLOAD1,99,1,FY,FR,0.,5.,1.,5."])
def test_an_unread_load_is_an_error_only_if_it_is_selected(load, card):
    name = card.split(",")[0]
    with pytest.warns(ModelWarning, match=f"does not select .*: {name}"):
        assert_forces(load(f"{ROOF}{card}\n"), [[-10000, -10000]])
    with pytest.raises(InputError, match=f"line 13, {name}: .*--ignore {name}"):
        load(f"{ROOF}{card}\nLOAD,7,1.,1.,1,1.,99\n", "LOAD=7")


@pytest.mark.parametrize(
    ("cards", "area"),
    [
        ("CTUBE,1,1,1,3\nCTUBE,2,1,2,3\nPTUBE,1,1,.06,.004\n", math.pi * 0.004 * 0.056),
        ("CTUBE,1,,1,3\nCTUBE,2,1,2,3\n" + fixed("PTUBE", 1, 1, "6.-2"), math.pi * 0.03**2),
        ("CTUBE,1,1,1,3\nCROD,2,1,2,3\nPTUBE,1,1,.06,.03,,.06\nPROD,1,1,2.827433-3\n", 2.827433e-3),
    ],
)
def test_a_tube_is_a_rod(load, cards, area):
    truss = load(FRAME + cards + WEIGHT)
    assert_forces(truss, [[-10000, -10000]])
    assert truss.analyze().weight == pytest.approx(7850 * 5 * area)


@pytest.mark.parametrize(
    "control",
    [
        "SUBCASE 1\nLOAD=1\nSUBCASE 2\nLOAD=2\nSUBCOM 3\nSUBSEQ=1.35,1.5",
        "load = 1\nsubcase 1\nsubcase 2\n load = 2\nsubcom 3\n subseq = 1.35,\n   1.5",
        # Factors that are fewer than the subcases belong to the last ones.
        "SUBC 1\nLOAD=2\nSUBC 2\nLOAD=1\nSUBC 3\nLOAD=2\nSUBCOM 4\nSUBSEQ 1.35, 15.-1",
    ],
)
def test_a_subcom_is_a_combination(load, control):
    truss = load(ROOF + "FORCE,2,3,,1.,8000.,0.,0.\n", control)
    assert_allclose(truss.analyze().forces[-1], [-6000, -21000])
    assert list(truss.to_dict()["combinations"]) == truss.cases[-1:]


@pytest.mark.parametrize(
    "cards",
    [
        "CROD,1,1,1,3\nCROD,2,1,2,3\nPROD,1,1,1.e-3,,,20.\n",
        "CONROD,1,1,3,1,1.-3,,,20.\n" + fixed("CONROD", 2, 2, 3, 1, ".001", "", "", "20."),
        "CTUBE,1,1,1,3\nCTUBE,2,1,2,3\nPTUBE,1,1,.03568248,,20.\n",
    ],
)
def test_non_structural_mass_weighs(load, cards):
    assert_forces(load(FRAME + cards + "GRAV,1,,9.81,0.,-1.,0.\n"), [[-569.2, -569.2]])


@pytest.mark.parametrize(
    ("cards", "force"),
    [
        (PULL + "=,=,=,=,*100.,==\n", 2100),
        (fixed("FORCE", 1, 2, "", "1000.", "1.") + fixed("=", "=", "=", "", "*(100.)", "="), 2100),
        (PULL + "FORCE,=,=,,*100.,==\n=2\n", 1000 + 1100 + 1200 + 1300),
    ],
)
def test_a_line_may_repeat_the_one_above(load, cards, force):
    assert_forces(load(ROD + cards), [[force]])


@pytest.mark.parametrize(
    ("outer", "inner"),
    [
        ("INCLUDE 'parts/a.inc'", "INCLUDE 'parts/b.inc'"),
        ("include parts/a.inc $ the loads", 'include "b.inc"'),
        ("INCLUDE 'PARTS\\\n   A.INC'", "INCLUDE '..\\parts\\B.inc'"),
    ],
)
def test_an_included_file_may_include_another(load, tmp_path, outer, inner):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a.inc").write_text(inner)
    (tmp_path / "parts" / "b.inc").write_text(PULL)
    assert_forces(load(f"{ROD}{outer}\n"), [[1000]])


def test_an_include_that_fits_two_files_is_an_error(load, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a.inc").write_text("INCLUDE 'b.inc'")
    (tmp_path / "parts" / "b.inc").write_text(PULL)
    (tmp_path / "b.inc").write_text(PULL)
    with pytest.raises(InputError, match=r"a\.inc, line 1, INCLUDE 'b\.inc': it matches both"):
        load(ROD + "INCLUDE 'parts/a.inc'\n")


def test_one_run_lists_all_errors_and_each_card_can_be_left_out(load):
    bulk = ROOF + "CELAS4,7,1.e6,3,2\nMOMENT,1,3,,1.,0.,0.,1.\nPARAM,INREL,-2\nDEFORM,4,1,.1\n"
    control = "LOAD=1\nDEFORM=4"
    with pytest.raises(InputError, match="it has 4 errors") as caught:
        load(bulk, control)
    names = {4: "DEFORM", 14: "CELAS4", 15: "MOMENT", 16: "INREL"}
    listed = str(caught.value).splitlines()
    for number, name in names.items():
        assert any(f"line {number}," in own and f"--ignore {name}." in own for own in listed)
    with pytest.warns(ModelWarning, match="left out, as you asked"):
        truss = load(bulk, control, ignore=[name.lower() for name in names.values()])
    assert_forces(truss, [[-10000, -10000]])


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("FORCE,1,3,,1000,5,1.,0.,0.\n", "field 9 holds '0.', but this card has no such field"),
        ("FORCE   1       3               1000,5  1.\n", "Write decimals with a point"),
        ("FORCE 1 3 0 500. 1. 0. 0.\n", "is not the name of a card"),
        ("FORCE,1,3,,500.\n", "it has no direction"),
        ("FORCES,1,3,,500.,1.\n", "Did you mean FORCE"),
        ("CTUBE,3,3,1,2\nPTUBE,3,1,.06,.004,,.05\n", "a tapered tube"),
        ("FORCE   1       3               1.0   -1.0\n", "'1.0   -1'. Keep each value within"),
        ("FORCE1,1,3,500.,1,1\n", "G1 and G2 coincide"),
        ("CROD,3,1,1,2,4\n", "field 6 holds '4'"),
        ("PARAM,LGDISP,1\n", "LGDISP could change the answer"),
    ],
)
def test_what_is_not_understood_is_an_error(load, cards, message):
    with pytest.raises(InputError, match=message):
        load(ROOF + "SPC1,2,123,1\n" + cards, "LOAD=1\nSPC=2")


def test_the_habits_of_older_decks(load):
    rods = fixed("CROD", 1, 1, 1, 3, 2, 1, 2, 3) + "PROD,1,1,1.e-3\n"
    forces = "FORCE1,1,3,700.,1,3\nFORCE1,1,3,300.,3,2\n"
    control = "CHKPNT YES\nAPP DISPLACEMENT\nLOAD=1"
    truss = load(FRAME + rods + forces + "CVISC,3,3,1,3\nPARAM,IRES,1\n", control, "1,1")
    assert_forces(truss, [[700, -300]])
    with pytest.raises(InputError, match="line 3, APP: only structures"):
        load(ROOF, "APP HEAT\nLOAD=1")


@pytest.mark.filterwarnings("error")
def test_titles_and_requests_for_output_need_no_note(load):
    load(ROOF, "TITLE = A, B,\nSET 1 = 1,\n 3\nDISP(PLOT) = 1\nSTRESSES = ALL\nLOAD = 1")


def test_a_case_control_that_selects_nothing_gets_a_note(load):
    with pytest.warns(ModelWarning, match="selects no LOAD and no SPC"):
        assert_forces(load(ROOF, "DISP = ALL"), [[-10000, -10000]])


def test_a_mass_in_one_direction_is_an_error_only_where_it_acts(load):
    bulk = ROOF + "CMASS2,9,50.,3,1\nEIGRL,1,,,2\nGRAV,2,,9.81,0.,-1.\n"
    with pytest.warns(ModelWarning, match="CMASS2 does not affect statics"):
        truss = load(bulk)
    with pytest.raises(InputError, match="frequency in hertz needs"):
        truss.analyze(modes=1)
    for control, solution in [("LOAD=2", 101), ("LOAD=1\nMETHOD=1", 103)]:
        with pytest.raises(InputError, match="CMASS2: this mass would change the answer"):
            load(bulk, control, solution)


def test_a_mass_in_all_directions_is_a_point_mass(load):
    masses = "PMASS,7,50.\nCMASS1,11,7,3,1\nCMASS1,12,7,3,2\nCMASS2,13,50.,3,3\n"
    assert load(ROOF + masses).to_dict()["masses"] == [[3, 50]]
