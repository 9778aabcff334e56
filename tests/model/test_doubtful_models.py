"""Models that can be solved, but are probably not what their author meant."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import apices
from apices import ModelWarning, Truss
from apices.model.geometry.proximity import NEAR, passed_nodes
from apices.model.reading import read_model


@pytest.mark.parametrize("rounding", [0, 1e-3])
def test_a_chord_that_passes_through_a_node(case, rounding):
    model = case("chord-through-node")
    model["nodes"][1][2] += rounding
    with pytest.warns(ModelWarning, match="'AC' through node 'B'"):
        Truss(model)


@pytest.mark.parametrize("rounding", [0, 2e-3])
def test_two_nodes_at_one_place(case, rounding):
    model = case("twin-nodes")
    model["nodes"][3][1] += rounding
    with pytest.warns(ModelWarning, match="'C' and 'K' are at one place"):
        Truss(model)


def test_a_long_guy_does_not_make_the_nodes_of_a_mast_near(bracket):
    bracket["nodes"].append(["anchor", 2000, -1000])
    bracket["members"] += [["guy", "C", "anchor", "guy"], ["other guy", "B", "anchor", "guy"]]
    bracket["members"] += [["AB", "A", "B", "struts"]]
    bracket["supports"].append(["anchor", "xy"])
    assert passed_nodes(Truss(bracket).evaluator.model) == []


@given(st.integers(0, 10**6))
@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_the_sweep_finds_what_trying_every_pair_finds(seed):
    points = np.array(list(product(range(3), range(3), range(4))), dtype=float)
    bars = np.random.default_rng(seed).permutation(list(combinations(range(len(points)), 2)))[:60]
    model = read_model(
        {
            "material": {"E": 1},
            "nodes": [[node, *point] for node, point in enumerate(points)],
            "members": [[member, *bar, "g"] for member, bar in enumerate(bars)],
            "loads": [["1", bars[0, 0], 1, 0, 0]],
        }
    )
    expected = []
    for (member, bar), node in product(enumerate(bars), range(len(points))):
        detour = np.linalg.norm(points[bar] - points[node], axis=1).sum() / model.lengths[member]
        if node not in bar and detour < 1 + NEAR**2:
            expected.append((member, node))
    assert passed_nodes(model) == expected


def test_a_soft_structure_moves_too_far(bracket):
    with pytest.warns(ModelWarning, match="too large for a linear analysis: in case 'live'"):
        Truss(bracket).analyze([1e-8])
    result = apices.optimize(Truss(bracket | {"limits": {}, "sizing": {"bounds": [1e-8, 1]}}))
    assert "Design 1: The movements are too large" in result.message


@pytest.mark.filterwarnings("ignore:The results depend strongly")
def test_a_shallow_arch_moves_too_far_long_before_its_members_turn_much(bracket):
    rise, half_span, stiffness = 0.1, 2, 2e11 * 1e-3
    snap_through = 2 / 27**0.5 * stiffness * (rise / half_span) ** 3
    bracket["nodes"][2][2] = rise
    bracket["loads"][0][3] = -0.1 * snap_through
    Truss(bracket).analyze()
    bracket["loads"][0][3] = -snap_through
    with pytest.warns(ModelWarning, match="node 'C' out of balance"):
        Truss(bracket).analyze()


def test_supports_in_which_one_means_free():
    model = {
        "material": {"E": 2e8},
        "sizing": {"area": 5e-4},
        "nodes": [[1, 0, 0], [2, 4, 0], [3, 1, 1.5], [4, 3, 1.5]],
        "members": [[1, 1, 3, "g"], [2, 1, 4, "g"], [3, 2, 3, "g"], [4, 2, 4, "g"], [5, 3, 4, "g"]],
        "supports": [[3, "xy"], [4, "xy"]],
        "loads": [["1", 3, 0, -12], ["1", 4, 0, -12]],
    }
    with pytest.warns(ModelWarning, match="no member carries any. .* the other way round"):
        Truss(model)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"loads": [["a", "C", 1e-17, -1], ["b", "A", 1, 0]]}, "no member carries any"),
        ({"loads": [], "gravity": {"dead": [0, -1]}}, "no member carries any"),
        ({"gravity": {"quake": [1, 0]}}, "except for the self-weight"),
    ],
)
def test_every_load_on_a_held_direction(bracket, change, words):
    bracket["supports"].append(["C", "y"])
    with pytest.warns(ModelWarning, match=f"Every load sits on a held direction .*{words}"):
        Truss(bracket | change)


def test_one_load_on_a_free_direction_is_enough(bracket):
    bracket["supports"].append(["C", "y"])
    bracket["loads"].append(["wind", "C", 1, 0])
    Truss(bracket)
