import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning
from apices.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

# The bracket, in every kind of field. C is given in cylindrical coordinates about B.
BRACKET = """sol 101
cend
load = 5
spc = 9
subcase 1
subcase 2
  load = 6
begin bulk
grdset,,,,,,,3456
CORD2C,7,,4.,0.,0.,4.,0.,1.,+a
+a,5.,0.,0.
grid\t1\t\t0.\t0.\t0.
GRID*                  2                              4.              0.
*                     0.
GRID,3,7,2.5,143.13010235415598,0. $ the tip
MAT1    1       2.+11           .3      7.85+3
PROD    1       1       1.-3
CROD    1               1       3
CONROD  2       3       2       1       1.0D-3
SPC1,1,12,1,THRU,2
SPCADD,9,1
FORCE,5,3,,500.,0.,-2.
GRAV,4,,9.80665,0.,-1.
LOAD,6,2.,.5,4
enddata
"""


def deck(tmp_path, old="", new=""):
    (tmp_path / "deck.bdf").write_text(BRACKET.replace(old, new))
    return apices.load(tmp_path / "deck.bdf")


@pytest.mark.parametrize("folder", ["cofe_10bar", "cofe_72bar"])
def test_rod_forces_match_nastran_to_the_printed_digits(shared, folder):
    path = shared(f"public-models/nastran/{folder}")
    with pytest.warns(ModelWarning, match="skipped: .*PARAM AUTOSPC"):
        truss = apices.load(path / "L_Static.dat")
    pages = re.findall(
        r"F O R C E S   I N   R O D.*?(?=\n1|\Z)",
        (path / "l_static.f06").read_text("latin-1"),
        re.DOTALL,
    )
    for forces, page in zip(truss.analyze().forces, pages, strict=True):
        printed = dict(re.findall(r"(\d+) +(-?\d\.\d{6}E[+-]\d\d)", page))
        assert list(printed) == truss.members
        for ours, theirs in zip(forces, printed.values(), strict=True):
            single = 2**-23 * abs(ours)  # Nastran prints from single precision
            assert abs(ours - float(theirs)) <= 0.5e-6 * 10.0 ** int(theirs[-3:]) + single


def test_other_peoples_decks(shared):
    three = apices.load(shared("public-models/nastran/omdao_bar3.bdf")).analyze()
    assert_allclose(three.reactions[0].sum(axis=0), [-1e6, -2e6, 0], atol=1e-6)
    assert len(apices.load(shared("public-models/nastran/omdao_bar10.bdf")).members) == 10
    with pytest.raises(InputError, match="LOAD: load set 4 does not exist"):
        apices.load(shared("public-models/nastran/omdao_bar25.bdf"))


def test_every_kind_of_field(tmp_path):
    assert_allclose(deck(tmp_path).analyze().forces, [[-833.3333] * 2, [-160.3796] * 2], rtol=1e-6)


def test_spherical_systems_and_forces_in_them(tmp_path):
    old = "FORCE,5,3,,500.,0.,-2."
    new = "CORD2S,8,,2.,0.,0.,3.,0.,0.\n,2.,1.,0.\nFORCE,5,3,8,1000.,-1.\nGRID,4,8,2.,90.,90."
    truss = deck(tmp_path, old, new)
    assert_allclose(truss.analyze().forces[0], -833.3333, rtol=1e-6)
    assert_allclose(truss.to_dict()["nodes"][3], [4, 2, 0, 2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("enddata", "CBAR,9,1,1,2", "line 25, CBAR: this card could change the answer"),
        ("enddata", "GRID,1,,9.", "id is used at line 12"),
        ("enddata", "include 'deck.bdf'", "would include itself"),
        ("enddata", "include nothing.bdf", "matches no files"),
        ("spc = 9", "spc = 9\ndeform = 3", "DEFORM: this command could change"),
        ("  load = 6", "spc = 1", "different SPC sets"),
        ("1.-3", "big", r"PROD: field 4 \(A\) must be a number"),
        ("FORCE,5,3", "FORCE,5,8", "there is no GRID 8"),
        ("CORD2C,7,", "CORD2C,7,7", "refers to itself"),
    ],
)
def test_what_would_change_the_answer_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        deck(tmp_path, old, new)


def test_a_written_deck_stands_without_its_comments_and_may_be_edited(tmp_path, bracket):
    truss = apices.Truss(
        bracket
        | {"gravity": {"dead": [0, -1]}, "combinations": {"ULS": {"dead": 1.25, "live": 1.5}}}
    )
    apices.save(truss, path := tmp_path / "out.bdf")
    text = path.read_text()
    path.write_text(re.sub(r"\$.*\n", "", text))
    plain = apices.load(path)
    assert_allclose(plain.analyze().forces[np.argsort(plain.cases)], truss.analyze().forces)
    path.write_text(re.sub(r"(PROD.*)0\.001", r"\g<1>0.002", text))
    assert_allclose(apices.load(path).analyze().forces, truss.analyze([0.002]).forces)


def test_from_a_deck_to_an_optimized_deck(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    deck(tmp_path)
    (tmp_path / "more.toml").write_text("[limits]\ncompression = 1e6\n[sizing]\nbounds = [1e-5, 1]")
    assert main(["optimize", "deck.bdf", "--with", "more.toml", "--out", "best"]) == 0
    assert main(["convert", "deck.bdf", "new.bdf", "--with", "more.toml", "--result", "best"]) == 0
    analysis = apices.load("new.bdf").analyze()
    assert analysis.utilization == pytest.approx(1, abs=1e-6)
    assert analysis.weight == pytest.approx(7850 * 5 * np.float64(2500) / 3e6, rel=1e-6)


def test_gravity_out_of_a_marked_plane_is_refused(bracket, tmp_path):
    apices.save(apices.Truss(bracket | {"gravity": {"live": [0, -1]}}), path := tmp_path / "a.bdf")
    cards = path.read_text()
    number = re.search(r"^GRAV\W+(\d+)", cards, re.MULTILINE)[1]
    path.write_text(cards.replace("ENDDATA", f"GRAV,{number},,9.81,0.,0.,1.\nENDDATA"))
    with pytest.raises(InputError, match="leaves its plane"):
        apices.load(path)


def test_a_conm2_is_a_mass_that_vibrates_and_weighs(tmp_path):
    plain = deck(tmp_path).analyze()
    analysis = deck(tmp_path, "enddata", "CONM2,9,3,,500.").analyze(modes=1)
    of_bars = 2 * 7850 * 1e-3 * 2.5
    stiffness = 2 * 2e11 * 1e-3 / 2.5 * 0.6**2
    assert_allclose(analysis.frequencies, np.sqrt(stiffness / (500 + of_bars / 3)) / (2 * np.pi))
    assert_allclose(analysis.forces[1] / plain.forces[1], 1 + 500 / (of_bars / 2))


def test_a_stand_in_for_the_density_gives_no_frequency(tmp_path):
    cards = BRACKET.replace("7.85+3", "").replace("GRAV,4,,9.80665,0.,-1.", "FORCE,4,3,,1.,1.")
    (tmp_path / "deck.bdf").write_text(cards.replace("enddata", "EIGRL,1,,,3"))
    with pytest.raises(InputError, match="frequency in hertz needs"):
        apices.load(tmp_path / "deck.bdf").analyze(modes=1)
