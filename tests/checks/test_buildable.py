"""The rules that make a design buildable, and the promise never to lose the user's own design."""

from itertools import product

import numpy as np
import pytest

import apices
from apices import InputError, ModelWarning, Truss
from apices.methods import METHODS
from support.feasibility import feasible

TUBES = [
    {"name": f"{d}x{t}", "diameter": d / 1e3, "thickness": t / 1e3}
    for d, t in ((34, 3), (42, 5), (48, 2.5), (60, 3), (76, 2.5), (89, 4))
]


def column(**groups):
    """Four storeys of a plane mast. The third is the tallest, so it wants the widest legs."""
    heights = [0, 1, 2, 5, 6]
    members = []
    for storey in range(4):
        a, b, c, d = (2 * storey + offset for offset in range(4))
        members += [
            (a, c, f"legs {storey}"),
            (b, d, f"legs {storey}"),
            (a, d, "web"),
            (c, d, "web"),
        ]
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "material": {"E": 2.1e8, "density": 7850, "fy": 355e3, "fu": 490e3},
        "limits": {"code": "EN 1993-1-1"},
        "sections": TUBES,
        "sizing": {"sections": "all"},
        "groups": groups,
        "nodes": [[node, 1.5 * (node % 2), heights[node // 2]] for node in range(10)],
        "members": [[number, *member] for number, member in enumerate(members)],
        "supports": [[0, "xy"], [1, "xy"]],
        "loads": [["1", 8, 2, -45], ["1", 9, 0, -45]],
    }


CHAIN = {f"legs {storey}": {"no_wider_than": f"legs {storey - 1}"} for storey in (1, 2, 3)}


def lightest_by_hand(free, is_allowed):
    """Tries every design of the model without rules, and applies the rule to the names."""
    designs = np.array(list(product(*free.evaluator.choices)))
    batch = free.evaluate(designs)
    for index in np.argsort(np.where(batch.feasible, batch.weight, np.inf)):
        groups = free.with_design(designs[index]).to_dict()["groups"]
        if is_allowed({name: own["section"] for name, own in groups.items()}):
            return batch.weight[index]
    raise AssertionError("no design meets the rule")


def narrows(sections):
    widths = [int(sections[f"legs {storey}"].split("x")[0]) for storey in range(4)]
    return widths == sorted(widths, reverse=True)


@pytest.mark.parametrize("method", ["auto", "gradient", "de"])
def test_legs_never_widen_going_up(method):
    free = Truss(column())
    assert not narrows(feasible(apices.optimize(free, rng=0)).designs[0].sections)
    result = feasible(apices.optimize(Truss(column(**CHAIN)), method=method, rng=0, budget=3000))
    assert narrows(result.designs[0].sections)
    assert result.fun == pytest.approx(lightest_by_hand(free, narrows))


@pytest.mark.parametrize("most", [1, 2])
def test_the_number_of_sections_is_limited(most):
    model = column()
    expected = lightest_by_hand(Truss(model), lambda own: len(set(own.values())) <= most)
    model["limits"]["max_sections"] = most
    result = feasible(apices.optimize(Truss(model), rng=0))
    assert len(set(result.designs[0].sections.values())) <= most
    assert result.fun == pytest.approx(expected)


def test_a_design_that_breaks_a_rule_exceeds_its_limits():
    truss = Truss(column(**CHAIN))
    analysis = truss.analyze(dict.fromkeys(truss.groups, "89x4") | {"legs 1": "76x2.5"})
    assert not analysis.feasible
    assert analysis.governing == "width of group legs 2 over that of legs 1"


def test_groups_without_sections_are_compared_by_area(bracket):
    bracket["members"][1][3] = "other"
    bracket["loads"] = [["live", "C", 5e4, -5e4]]
    bracket["groups"] = {"other": {"no_wider_than": "struts"}}
    areas = feasible(apices.optimize(Truss(bracket), rng=0)).designs[0].areas
    assert areas["struts"] == pytest.approx(areas["other"], rel=1e-5)
    assert areas["other"] == pytest.approx(5e4 * (1 / 1.6 + 1 / 1.2) / 250e6, rel=1e-5)


@pytest.mark.parametrize(
    ("groups", "limits", "words"),
    [
        (
            CHAIN
            | {
                "legs 0": {"sections": ["60x3"]},
                "legs 3": {"sections": ["89x4"], **CHAIN["legs 3"]},
            },
            {},
            "no design can keep group 'legs 1' no wider than 'legs 0'",
        ),
        (
            {"legs 0": {"sections": ["60x3"]}, "web": {"sections": ["89x4"]}},
            {"max_sections": 1},
            "needs at least 2",
        ),
        ({"legs 1": {"no_wider_than": "legs0"}}, {}, "Did you mean 'legs 0'"),
    ],
)
def test_rules_that_no_design_can_meet_are_named_before_the_search(groups, limits, words):
    model = column(**groups)
    model["limits"] |= limits
    with pytest.raises(InputError, match=words):
        apices.optimize(Truss(model), callback=lambda _: pytest.fail("the search has started"))


@pytest.mark.parametrize("suffix", ["", ".xlsx", ".bdf"])
@pytest.mark.filterwarnings("ignore:Groups without an area")
def test_rules_travel_in_every_format(tmp_path, suffix):
    model = column(**CHAIN)
    model["limits"]["max_sections"] = 3
    apices.save(Truss(model), tmp_path / f"copy{suffix}")
    assert apices.load(tmp_path / f"copy{suffix}").to_dict() == Truss(model).to_dict()


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].takes_constraints])
@pytest.mark.parametrize("budget", [2, 200])
def test_no_method_answers_a_feasible_design_with_a_heavier_one(method, budget):
    best = apices.optimize(apices.load("bar-18-shape"), method="gradient")
    result = apices.optimize(best.model(), method=method, budget=budget, rng=0)
    assert result.success
    assert result.present_weight == pytest.approx(best.fun, rel=1e-12)
    assert result.history.nfev[0] == 1
    assert result.fun <= result.history.fun[0] == pytest.approx(best.fun, rel=1e-12)


def test_the_message_says_what_was_saved(bracket):
    message = apices.optimize(Truss(bracket), rng=0).message
    assert "99.00% lighter than the present design, which weighs 39.25 and is feasible" in message


def test_a_present_design_outside_the_bounds_gets_a_note(bracket):
    bracket["sizing"]["area"] = 1
    bracket["shape"] = [{"name": "rise", "nodes": ["C"], "axis": "y", "bounds": [2, 3]}]
    with pytest.warns(ModelWarning, match="outside .* group 'struts', node 'C'"):
        result = feasible(apices.optimize(Truss(bracket), rng=0))
    assert result.history.fun[0] == pytest.approx(2 * 8**0.5 * 1e-2 * 7850)
