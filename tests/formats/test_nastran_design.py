"""The design cards of SOL 200 as sizing and limits."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_nastran_cases import deck_text

import apices
from apices import InputError, ModelWarning

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

# Schmit's three bars, under a load from either side. The outer two share an area.
THREE_BARS = deck_text(
    """GRID,1,,-10.,0.,0.,,123
GRID,2,,0.,0.,0.,,123
GRID,3,,10.,0.,0.,,123
GRID,4,,0.,-10.,0.,,3
CROD,1,11,1,4
CROD,2,12,2,4
CROD,3,13,3,4
PROD,11,1,1.
PROD,12,1,2.
PROD,13,1,1.
MAT1,1,1.+7,,.33,.1
FORCE,1,4,,14142.136,1.,-1.
FORCE,2,4,,14142.136,-1.,-1.
DESVAR,1,A1,1.,.1,100.
DESVAR,2,A2,2.,.1,100.
DESVAR,3,A3,1.,.1,100.
DLINK,1,3,0.,1.,1,1.
DVPREL1,10,PROD,11,A
,1,1.
DVPREL1,20,PROD,12,A
,2,1.
DVPREL1,30,PROD,13,A
,3,1.
DRESP1,20,W,WEIGHT
DRESP1,21,U,DISP,,,12,,4
DRESP1,23,S,STRESS,PROD,,2,,11
,12,13
DCONSTR,5,21,-.2,.2
DCONSTR,5,23,-15000.,20000.
""",
    "ANALYSIS=STATICS\nDESOBJ(MIN)=20\nDESSUB=5\nSUBCASE 1\nLOAD=1\nSUBCASE 2\nLOAD=2",
    solution=200,
)
MODES = "SUBCASE 3\nANALYSIS=MODES\nMETHOD=1\nDESSUB=6\nBEGIN BULK\nEIGRL,1,,,2\n"
SECOND_VARIABLE = "DESVAR,2,A2,2.,.1,100."


@pytest.fixture
def edited(tmp_path):
    """Loads the three bars, with each text of a pair replaced by the other."""

    def load(*texts, ignore=()):
        deck = THREE_BARS
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            assert old in deck
            deck = deck.replace(old, new)
        (tmp_path / "deck.bdf").write_text(deck)
        return apices.load(tmp_path / "deck.bdf", ignore=ignore)

    return load


def best(truss):
    return apices.optimize(truss, method="gradient", rng=0)


def test_the_three_bars_reach_their_known_optimum(edited):
    result = best(edited())
    outer, middle = (1 + 3**-0.5) / 2, 6**-0.5
    assert result.fun == pytest.approx(8**0.5 * outer + middle, rel=1e-5)


def test_the_public_tower_optimizes_unedited_and_meets_its_constraints(shared, tmp_path):
    result = best(apices.load(shared("public-models/nastran/sol200_25bar_d200pe10.bdf")))
    apices.save(result.model(), tmp_path / "best.bdf")
    analysis = apices.load(tmp_path / "best.bdf").analyze()
    moves = np.abs(analysis.displacements)
    assert max(moves[:, :2].max(), moves[:, 4:6, 1].max()) == pytest.approx(0.35, rel=1e-6)
    assert analysis.weight < 545.2  # the optimum with limits on stress too


def test_what_a_design_becomes(edited):
    model = edited().to_dict()
    assert model["sizing"] == {"bounds": [0.1, 100]}
    assert model["groups"] == {"desvar-1": {"area": 1}, "12": {"area": 2}}
    assert model["limits"] == {
        "tension": 20000,
        "compression": 15000,
        "displacement": 0.2,
        "displacement_at": [[4, "xy"]],
    }


@pytest.mark.parametrize(
    ("old", "new", "entries"),
    [
        ("12,A\n,2,1.", "12,4,,,.5\n,2,2.", {"area": 4.5, "bounds": [0.7, 200.5]}),
        ("12,A\n,2,1.", "12,A,.5,3.\n,2,1.", {"area": 2, "bounds": [0.5, 3]}),
        ("12,A\n,2,1.", "12,A\n,2,PVAL", {"area": 4, "bounds": [0.2, 200]}),
        (SECOND_VARIABLE, "DESVAR,2,A2,2.,.5", {"area": 2, "bounds": [0.5, 2e6]}),
        (
            SECOND_VARIABLE,
            "DESVAR,2,A2,2.,.1,4.,,7\nDDVAL,7,3.,.05,9.\n,.1,THRU,.45,BY,.1",
            {"area": 2, "catalogue": [0.1, 0.2, 0.3, 0.4, 0.45, 3]},
        ),
        ("DVPREL1,20,PROD,12,A\n,2,1.\n", "", {"area": 2}),
    ],
)
def test_the_sizing_of_a_property(edited, old, new, entries):
    model = edited(old, new).to_dict()
    assert model.get("sizing", {}) | model["groups"]["12"] == entries


def test_discrete_values_are_kept_by_the_optimum(edited):
    truss = edited(",.1,100.\nDESVAR", ",.1,100.,,7\nDESVAR", "ENDDATA", "DDVAL,7,.3,.5,.8,1.,2.")
    assert best(truss).fun == pytest.approx(8**0.5 * 0.8 + 0.5)


@pytest.mark.parametrize(
    ("kind", "bounds", "row"),
    [("FREQ", "1200.", [1, 1200]), ("EIGN", "1.+4,1.+8", [1, 100 / math.tau, 1e4 / math.tau])],
)
def test_limits_on_frequency_are_in_hertz(edited, kind, bounds, row):
    cards = f"DRESP1,30,F,{kind},,,1\nDCONSTR,6,30,{bounds}\n"
    model = edited("BEGIN BULK\n", MODES + cards).to_dict()
    assert_allclose(model["limits"]["frequencies"], [row])


def test_a_limit_on_frequency_is_met_with_the_scaled_masses(edited):
    cards = "DRESP1,30,F,FREQ,,,1\nDCONSTR,6,30,300.\nCONM2,9,4,,100.\nPARAM,WTMASS,.00259\n"
    truss = best(edited("BEGIN BULK\n", MODES + cards)).model()
    outer = truss.to_dict()["groups"]["desvar-1"]["area"]
    mass = 0.00259 * (100 + truss.analyze().weight / 3)
    assert math.sqrt(1e7 * outer / 200**0.5 / mass) / math.tau == pytest.approx(300, rel=1e-5)


@pytest.mark.parametrize(("first", "second"), [("21", "23"), ("23", "21"), ("", "23"), ("", "21")])
def test_a_limit_holds_only_in_the_subcases_that_select_it(edited, first, second):
    truss = edited(
        *("DESSUB=5\n", "", "DCONSTR,5,21,-.2,.2", "DCONSTR,21,21,-.2,.2"),
        *("DCONSTR,5,23", "DCONSTR,23,23", "FORCE,2,4,,14142.136", "FORCE,2,4,,2828.4272"),
        *("LOAD=1", f"LOAD=1\nDESSUB={first}" if first else "LOAD=1"),
        *("LOAD=2", f"LOAD=2\nDESSUB={second}" if second else "LOAD=2"),
    )
    analysis = truss.analyze()
    moves = np.abs(analysis.displacements[:2]).max(axis=(1, 2)) / 0.2
    stresses = analysis.forces[:2] / [1, 2, 1]
    ratios = {"21": moves, "23": np.maximum(stresses / 20000, -stresses / 15000).max(axis=1)}
    expected = max(ratios[own][case] for case, own in enumerate([first, second]) if own)
    assert analysis.utilization == pytest.approx(expected)


def test_a_subcom_is_limited_beside_its_subcases(edited):
    alone = edited().analyze().utilization
    for factor in (0.5, 2):
        truss = edited("BEGIN BULK", f"SUBCOM 3\nSUBSEQ={factor},0.\nBEGIN BULK")
        assert truss.analyze().utilization == pytest.approx(max(1, factor) * alone)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("DRESP1,40,N,FORCE,PROD,,2,,12\nDCONSTR,{},40,,9.", "a response of type 'FORCE'"),
        ("DRESP2,40,R,1\n,DRESP1,21\nDEQATN  1       F(A)=A\nDCONSTR,{},40,,9.", "equations"),
        ("DCONSTR,{},20,,9.", "has no limit on weight"),
        ("DRESP1,40,U,DISP,,,1,,4\nDCONSTR,{},40,-.1,.1", "A model has one such limit"),
        ("DRESP1,40,U,DISP,,,2,,4\nDCONSTR,{},40,-.1", "the same in both directions"),
        ("DRESP1,40,S,STRESS,ELEM,,2,,1\nDCONSTR,{},40,,9.", "rods 1 and 3 share an area"),
        ("DRESP1,40,T,STRESS,PROD,,4,,12\nDCONSTR,{},40,,9.", "the axial stress"),
    ],
)
def test_another_constraint_is_an_error_if_selected_and_else_a_note(edited, cards, message):
    with pytest.raises(InputError, match=rf"line \d+, .*{message}"):
        edited("ENDDATA", cards.format(5))
    with pytest.warns(ModelWarning, match="does not select .*DCONSTR"):
        assert edited("ENDDATA", cards.format(6)).to_dict() == edited().to_dict()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DESOBJ(MIN)", "DESOBJ(MAX)", "MAX of 'WEIGHT'"),
        ("DESOBJ(MIN)=20", "DESOBJ=21", "MIN of 'DISP'"),
        ("DESSUB=5", "DESSUB=9", "constraint set 9 does not exist"),
        ("DESSUB=5", "DESGLB=5", "outside a static subcase"),
        ("ANALYSIS=STATICS", "ANALYSIS=DFREQ", "'DFREQ' is not read"),
        ("12,A\n,2,1.", "12,A\n,2,1.,1,.5", "a sum of several design variables"),
        ("12,A\n", "12,NSM\n", "it designs 'NSM' of 'PROD'"),
        ("DLINK,1,3,0.,1.", "DLINK,1,3,0.,2.", "Areas in a fixed ratio"),
        (SECOND_VARIABLE, "DESVAR,2,A2,2.", "lets an area fall to 0"),
        ("PROD,12,1,2.", "PROD,12,2,2.\nMAT1,2,1.+7", "some designed rods have no density"),
        ("ENDDATA", "DVGRID,2,4,,1.,0.,1.", "DVGRID: .*--ignore DVGRID"),
    ],
)
def test_a_design_that_a_model_cannot_hold_is_an_error(edited, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(old, new)


def test_design_cards_do_not_act_in_another_solution(edited):
    with pytest.warns(ModelWarning, match="no sizing and no limits without SOL 200"):
        model = edited("SOL 200", "SOL 101", "ENDDATA", "DVGRID,2,4,,1.,0.,1.").to_dict()
    assert not model.keys() & {"limits", "sizing"}
