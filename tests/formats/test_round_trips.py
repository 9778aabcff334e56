"""Each format that apices writes gives every key of a model back."""

import pytest

from apices import InputError
from apices.formats import read_document, write_model
from apices.model.reading import read_model
from apices.model.schema import parts, records
from support.every_key import EVERY_KEY, TOWERS

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")


def test_the_models_have_every_key():
    model, tower = read_model(EVERY_KEY).document, read_model(TOWERS[0]).document
    assert model.keys() | tower.keys() == set(parts.KEYS)
    assert set().union(*(own["wind"] for own in TOWERS)) == {*records.WIND, "pressures"}
    assert tower["equipment"][0].keys() == records.EQUIPMENT.keys()
    assert model["units"].keys() == records.UNITS.keys()
    assert model["limits"].keys() | tower["limits"].keys() >= records.LIMITS.keys()
    assert set().union(model["sizing"], *model["groups"].values()) == records.GROUP.keys()
    assert set().union(*model["sections"]) == records.SECTION.keys()
    assert set().union(*model["shape"]) == set(parts.SHAPE_KEYS)


@pytest.mark.parametrize("suffix", [".json", ".toml", ".xlsx", "", ".bdf", ".dxf"])
@pytest.mark.parametrize("given", [EVERY_KEY, *TOWERS])
def test_every_key_comes_back(tmp_path, given, suffix):
    model, path = read_model(given), tmp_path / f"copy{suffix}"
    write_model(model, path)
    assert read_model(read_document(path)).document == model.document


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("copy.s2k", {}, "does not write them"),
        ("copy.csv", {}, "a folder of CSV files"),
        ("copy.xlsx", {"sizing": {"catalogue": [n / 7 for n in range(1, 3000)]}}, "too long"),
        ("copy", {"sections": [{"name": "struts", "area": 1, "radius": 1}]}, "of the same name"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(bracket, tmp_path, name, changes, reason):
    with pytest.raises(InputError, match=reason):
        write_model(read_model(bracket | changes), tmp_path / name)
    assert not (tmp_path / name).exists()
