"""A damaged or oversized deck gives a result or an InputError."""

import random
import re
from contextlib import suppress

import pytest
from test_nastran import BRACKET
from test_nastran_cases import PULL, ROD, deck_text
from test_nastran_design import MODES, THREE_BARS
from test_nastran_writing import CHANGES

import apices
from apices import InputError
from apices.formats.nastran import lines

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

MORE_CARDS = """DRESP1,30,F,EIGN,,,1
DCONSTR,7,30,1.,1.+9
DCONADD,6,7
DESVAR,4,A4,1.,.1,4.,,7
DDVAL,7,3.,.1,THRU,.5,BY,.1
CONROD,4,1,4,1,1.,,,.5
DVCREL1,1,CONROD,4,A,.1,9.,.1,,+D
CTUBE,5,5,1,2
=,*1,=,*1,*1
PTUBE,5,1,1.,.1
+D,4,2.
CONM2,9,4,-1,1.,0.,-10.
CMASS2,10,1.,4,1
=,*1,=,=,*1
=1
GRAV,2,,386.,0.,-1.
PARAM,WTMASS,.00259
"""
EVERYTHING = THREE_BARS.replace("BEGIN BULK\n", "SUBCOM 9\nSUBSEQ=1.,.5\n" + MODES + MORE_CARDS)
WORDS = [
    *("", "0", "-1", "0.", "1.+99", "-1.+99", "1.-320", "1e999", "nan", "9" * 5000, "THRU"),
    *(",", ",,", "\n", "\t", "$", "+", "*", "=", "==", "=(3)", "'", "(", "\0", "²", "INCLUDE "),
    *("[]", "{}", "null", "true", '"a"', "[[]]"),
]


def damaged(text, rng):
    """Returns the text with one word replaced, or one line lost, moved, repeated or indented."""
    if rng.random() < 0.7:
        word, other = rng.choices(list(re.finditer(r'"[^"]*"|[\w.+-]+', text)), k=2)
        new = other[0] if rng.random() < 0.4 else rng.choice(WORDS)
        return text[: word.start()] + new + text[word.end() :]
    rows = text.split("\n")
    row = rows.pop(rng.randrange(len(rows)))
    for _ in range(rng.randrange(3)):
        rows.insert(rng.randrange(len(rows)), rng.choice(["", "", " ", "\t"]) + row)
    return "\n".join(rows)


@pytest.mark.parametrize("name", ["fields", "design", "written"])
def test_damage_gives_a_result_or_an_input_error(tmp_path, bracket, name):
    path = tmp_path / "deck.bdf"
    if name == "written":
        changes = CHANGES["service"] | CHANGES["removed"] | {"masses": [["C", 50]]}
        apices.save(apices.Truss(bracket | changes), path)
    else:
        path.write_text(BRACKET if name == "fields" else EVERYTHING)
    whole = path.read_text()
    apices.load(path).analyze()

    rng = random.Random(0)
    for _ in range(100):
        path.write_text(damaged(whole, rng), "utf-8")
        with suppress(InputError):
            apices.load(path).analyze()


def load(tmp_path, bulk, control="LOAD=1"):
    (tmp_path / "deck.bdf").write_text(deck_text(ROD + bulk, control))
    return apices.load(tmp_path / "deck.bdf")


def test_includes_nest_sixteen_deep(tmp_path):
    for level in range(16):
        (tmp_path / f"{level}.inc").write_text(f"INCLUDE '{level + 1}.inc'")
    (tmp_path / "16.inc").write_text(PULL)
    load(tmp_path, "INCLUDE '1.inc'\n")
    with pytest.raises(InputError, match="limits of 16 levels"):
        load(tmp_path, "INCLUDE '0.inc'\n")


def test_included_files_count_towards_the_limits(tmp_path, monkeypatch):
    (tmp_path / "a.inc").write_text("$" * 1000)
    with pytest.raises(InputError, match="1,000 files"):
        load(tmp_path, "INCLUDE 'a.inc'\n" * 1000)
    monkeypatch.setattr(lines, "LARGEST_FILE", 2000)
    with pytest.raises(InputError, match="line 11: INCLUDE passes the limits"):
        load(tmp_path, "INCLUDE 'a.inc'\n" * 2)


def test_a_short_deck_cannot_ask_for_endless_work(tmp_path):
    with pytest.raises(InputError, match="limit of 1,000,000 cards"):
        load(tmp_path, PULL + "=,==\n=(999999999)\n")
    with pytest.raises(InputError, match="more subcases than the limit of 1,000"):
        load(tmp_path, PULL, "LOAD=1" + "".join(f"\nSUBCASE {own}" for own in range(1, 1002)))
    with pytest.raises(InputError, match="1,000 errors or more"):
        load(tmp_path, "?\n".join(map(str, range(2000))))
    load(tmp_path, PULL + "SPC1,1,2,1,THRU,9999999999999999\n", "LOAD=1\nSPC=1")


def test_systems_may_rest_on_each_other_deeper_than_python_recurses(tmp_path):
    systems = "".join(f"CORD2R,{own + 1},{own},,,,,,1.\n,1.\n" for own in range(1100))
    truss = load(tmp_path, systems + "FORCE,1,2,1100,1000.,1.\n")
    assert truss.analyze().forces[0, 0] == pytest.approx(1000)
