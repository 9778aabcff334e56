"""A written deck gives its model back, and may be edited."""

import re

import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, Truss
from apices.formats.nastran import comments, write
from apices.model.reading import read_model
from apices.model.schema.parts import KEYS

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

TUBE = {"name": "60x3", "diameter": 0.06, "thickness": 0.003}
TIE = [["AC", "A", "C", "struts"], ["AB", "A", "B", "tie"], ["BC", "B", "C", "struts"]]
CHANGES = {
    "names": {"name": "Träger, $1", "loads": [["20", "C", 1, 0], ["10", "C", 0, 1]]},
    "service": {
        "gravity": {"dead": [0, -1]},
        "combinations": {"ULS": {"dead": 1.35, "live": 1.5}, "nothing": {"live": 0}},
        "limits": {"tension": 1e8, "displacement": 0.01, "service": ["live"]},
    },
    "sections": {"sections": [TUBE], "sizing": {"sections": ["60x3"], "section": "60x3"}},
    "shape": {"shape": [{"name": "rise", "moves": [["C", "y", 0.5]], "bounds": [1, 4]}]},
    "masses": {"masses": [["C", 50]], "units": {"length": "mm", "force": "N", "mass": "kg"}},
    "masses and self-weight": {"masses": [["C", 50]], "gravity": {"live": [0, -1]}},
    "no gravity": {"gravity": {"live": [0, 0]}},
    "no load": {"loads": [], "masses": [["C", 50]], "limits": {"frequencies": [[1, 5]]}},
    "no density": {"material": {"E": 2e11}},
    "no area": {"sizing": {"catalogue": [1e-4, 1e-3]}},
    "groups": {"members": TIE, "groups": {"tie": {"E": 7e10, "no_wider_than": "struts"}}},
    "removed": {"members": TIE, "groups": {"tie": {"area": 0, "removable": True}}},
    "space": {
        "nodes": [[7, 0, 0, 0], [3, 4, 0, 0], [5, 2, 1.5, 0.25]],
        "members": [[9, 7, 5, "4"], [2, 3, 5, "4"]],
        "supports": [[7, "xyz"], [3, "xyz"], [5, "z"]],
        "loads": [["live", 5, 0, -1000, 0]],
    },
}


@pytest.fixture
def edited(tmp_path):
    """Writes a model, replaces a pattern in the deck, and reads it."""

    def load(model, pattern, replacement):
        apices.save(Truss(model), path := tmp_path / "deck.bdf")
        text, count = re.subn(pattern, replacement, path.read_text())
        assert count
        path.write_text(text)
        return apices.load(path)

    return load


@pytest.mark.parametrize("change", CHANGES)
def test_a_model_comes_back_whole(bracket, tmp_path, change):
    truss = Truss(bracket | CHANGES[change])
    apices.save(truss, tmp_path / "deck.bdf")
    assert apices.load(tmp_path / "deck.bdf").to_dict() == truss.to_dict()


def test_every_key_of_a_model_has_its_place():
    assert {"format", *comments.KEYS_IN_CARDS, *comments.KEYS_IN_COMMENTS} == set(KEYS)


def test_a_key_without_a_place_is_refused(bracket, tmp_path):
    model = read_model(bracket)
    model.document["hinges"] = [["C"]]
    with pytest.raises(InputError, match="a deck cannot hold hinges"):
        write(model, tmp_path / "deck.bdf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("number", [1 / 3, -2e-5 / 3, -1e-13 / 3, 1e17 / 3])
def test_a_number_keeps_ten_digits(bracket, tmp_path, number):
    apices.save(Truss(bracket | {"loads": [["live", "C", number, 1]]}), tmp_path / "deck.bdf")
    assert_allclose(apices.load(tmp_path / "deck.bdf").to_dict()["loads"][0][2], number, 5e-10)


def test_a_combination_follows_an_edit_of_its_load_case(bracket, edited):
    truss = edited(bracket | {"combinations": {"ULS": {"live": 1.5}}}, r"-1000\.", "-2000.")
    assert_allclose(truss.analyze().forces[1], -2500)


def test_an_edit_of_a_combination_is_refused(bracket, edited):
    with pytest.raises(InputError, match="combination 'ULS' were edited"):
        edited(bracket | {"combinations": {"ULS": {"live": 1.5}}}, r"-1500\.", "-2000.")


def test_design_cards_may_be_added_unless_the_comments_have_limits(bracket, edited):
    pattern = r"(?s)SOL 101\nCEND\n(.*)ENDDATA"
    design = r"SOL 200\nCEND\nDESSUB=1\n\1DRESP1,1,V,DISP,,,2,,3\nDCONSTR,1,1,-.1,.1"
    limits = edited(bracket | {"limits": {}}, pattern, design).to_dict()["limits"]
    assert limits == {"displacement": 0.1, "displacement_at": [["C", "y"]]}
    with pytest.raises(InputError, match="both DCONSTR cards and"):
        edited(bracket, pattern, design)


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r'"bracket"\]', '"bracket"', "line 2: .* not valid JSON"),
        ('"bracket"', "[" * 100_000, "line 2: .* not valid JSON"),
        ('"limits"', '"limit"', "line 5: .*Did you mean 'limits'"),
        (r'"material", .*', '"material", 5]', "line 4: .* of the wrong kind"),
        ('"format", 1', '"format", 2', "line 1: .* not of format 1"),
    ],
    ids=["cut", "deep", "key", "kind", "format"],
)
def test_a_damaged_comment_is_an_error(bracket, edited, pattern, replacement, message):
    with pytest.raises(InputError, match=message):
        edited(bracket, pattern, replacement)


def test_an_added_subcase_does_not_join_the_case_of_that_name(bracket, edited):
    with pytest.raises(InputError, match="gives both 2 and 10 the name '10'"):
        edited(bracket | CHANGES["names"], "BEGIN BULK", "SUBCASE 10\nLOAD=1\nBEGIN BULK")
