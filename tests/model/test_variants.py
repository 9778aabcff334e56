"""A variant of a model shares what it does not change, and acts as if it were read anew."""

import copy

import pytest
from numpy.testing import assert_array_equal

from apices import Truss
from apices.api.truss import truss_of
from support.masts import EUROCODE, mast
from support.steel import steel_truss

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

KEYS = mast(
    panels=4,
    taper=0.3,
    sizing={"sections": "equal-angles", "section": "L50x5"},
    groups={"legs": {"sections": "equal-angles", "section": "L100x10"}},
    limits={"code": "EN 1993-1-1", "sway": 0.5},
    equipment=[{"height": 7, "drag_area": 2, "mass": 90}],
    loads=[["dead", "4.0", 0, 0, -1]],
)


@pytest.fixture
def tower():
    """It has been analysed, so that whatever it keeps could leak into a variant."""
    tower = Truss(KEYS)
    tower.analyze()
    return tower


def assert_same_results(truss, other):
    ours, theirs = truss.analyze(), other.analyze()
    assert truss.cases == other.cases
    assert_array_equal(ours.forces, theirs.forces)
    assert_array_equal(ours.displacements, theirs.displacements)
    assert (ours.weight, ours.utilization) == (theirs.weight, theirs.utilization)
    assert ours.governing == theirs.governing


def shared_groups(variant, model):
    pairs = zip(variant.groups, model.groups, strict=True)
    return [new.name for new, old in pairs if new is old]


def test_a_new_design_shares_the_frame_the_loads_and_the_lists_of_sections(tower):
    variant = tower.with_design({"legs": "L120x12", "diagonals": "L60x6", "rails": "L50x5"})
    new, old = variant.evaluator.model, tower.evaluator.model
    assert new.frame is old.frame
    assert new.loading is old.loading
    assert new.groups[0].sections is old.groups[0].sections
    assert [group.section.name for group in new.groups] == ["L120x12", "L60x6", "L50x5"]
    assert_same_results(variant, Truss(variant.to_dict()))
    assert_same_results(tower, Truss(KEYS))


def test_a_section_that_is_not_on_offer_gives_way_to_one_that_is():
    tower = Truss(KEYS | {"groups": {"legs": {"sections": ["L120x12"], "section": "L100x10"}}})
    variant = tower.with_design({"legs": "L120x12", "diagonals": "L60x6", "rails": "L50x5"})
    assert_same_results(variant, Truss(variant.to_dict()))


def test_a_design_that_moves_nodes_gets_a_frame_of_its_own():
    truss = steel_truss(shape=[{"name": "y", "nodes": [3], "axis": "y", "bounds": [0.5, 1.2]}])
    design = dict.fromkeys(truss.groups, "76x5")
    variant = truss.with_design(design, shape=[0.9])
    assert variant.evaluator.model.frame is not truss.evaluator.model.frame
    assert variant.analyze().weight == pytest.approx(truss.analyze(design, shape=[0.9]).weight)


@pytest.mark.parametrize(
    ("change", "keeps_the_loads"),
    [
        ({"section": "L120x12"}, True),
        ({"bolts": 3, "bolt_grade": "8.8"}, True),
        ({"density": 2700}, False),
        ({"sections": "tubes", "section": "CHS114.3x5"}, False),
    ],
)
def test_new_settings_of_a_group_leave_the_other_groups_shared(tower, change, keeps_the_loads):
    model = tower.evaluator.model
    before = copy.deepcopy(model.document)
    read = Truss(KEYS | {"groups": {"legs": KEYS["groups"]["legs"] | change}})
    variant = model.with_groups(read.to_dict()["groups"])
    assert variant.frame is model.frame
    assert shared_groups(variant, model) == ["diagonals", "rails"]
    assert (variant.loading is model.loading) == keeps_the_loads
    assert model.document == before
    assert_same_results(truss_of(variant), read)


@pytest.mark.parametrize(
    "change",
    [
        {"loads": [["dead", "3.1", 5, 0, -20]]},
        {"wind": EUROCODE | {"speed": 35}},
        {"wind": EUROCODE | {"directions": [10]}},
        {"equipment": [{"height": 5, "drag_area": 6, "mass": 400}]},
    ],
    ids=["loads", "speed", "directions", "equipment"],
)
def test_new_loads_share_the_frame_and_the_groups(tower, change):
    model, read = tower.evaluator.model, Truss(KEYS | change)
    keys = {key: value for key, value in read.to_dict().items() if value != model.document[key]}
    variant = model.with_loads(keys)
    assert variant.frame is model.frame
    assert shared_groups(variant, model) == model.group_names
    assert_same_results(truss_of(variant), read)
    assert_same_results(tower, Truss(KEYS))
