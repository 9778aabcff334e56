"""Members that run on through a joint, against the same structures without that joint."""

import json

import numpy as np
import pytest
from bench.structures import taller_tower
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning, Truss
from apices.design.sizing import SizingProblem
from support.braced_towers import braced_tower
from support.differences import exact_and_differences
from support.feasibility import feasible

pytestmark = pytest.mark.filterwarnings("ignore:At .* the bars lie in a plane")

REDUNDANTS = [None, "single", "triangulated"]


def force_error(plain, jointed, **design):
    """Returns the largest difference in any bar, over the largest force of its case."""
    expected, found = plain.analyze(**design).forces, jointed.analyze(**design).forces
    whole = dict(zip(plain.members, expected.T, strict=True))
    pieces = [whole.get(name.split("/")[0] + "/0", [0, 0]) for name in jointed.members]
    return (np.abs(found - np.transpose(pieces)).max(axis=1) / np.abs(expected).max(axis=1)).max()


def with_shape(model):
    """The top rises, and the tower widens there and at one foot."""
    top = max(row[3] for row in model["nodes"])
    at_top = [row for row in model["nodes"] if row[3] == top]
    width = abs(at_top[0][1])
    east, west = ([row[0] for row in at_top if sign * row[1] > 0] for sign in (1, -1))
    model["shape"] = [
        {"name": "top", "nodes": east + west, "axis": "z", "bounds": [top - 1, top + 1]},
        {"name": "east", "nodes": east, "axis": "x", "bounds": [width / 2, 2 * width]},
    ]
    return model, np.array([top + 0.4, 1.3 * width])


def test_du_tower_is_near_its_rigid_frame(shared):
    frame = json.loads(shared("public-models/towers/du-tower-as-rigid-frame.json").read_text())
    with pytest.warns(ModelWarning, match="At 56 joints") as notes:
        truss = apices.load(shared("public-models/towers/du-tower.json"))
    assert len(notes) == 1
    analysis = truss.analyze()
    for index, case in enumerate(truss.cases):
        forces = np.array([frame[case]["forces"][member] for member in truss.members])
        assert_allclose(analysis.forces[index], forces, atol=0.04 * np.abs(forces).max(), rtol=0)
        nodes, moved = zip(*frame[case]["displacements"].items(), strict=True)
        ours = analysis.displacements[index, [truss.nodes.index(node) for node in nodes]]
        assert_allclose(ours, moved, atol=0.02 * np.abs(moved).max(), rtol=0)


@pytest.mark.parametrize("name", ["crossing-rounded", "crossing-exact"])
def test_crossing_diagonals_carry_what_they_would_without_the_joint(case, name):
    with pytest.warns(ModelWarning, match="At 1 joint .*: 'X'"):
        truss = Truss(case(name))
    analysis = truss.analyze()
    force = dict(zip(truss.members, analysis.forces[0], strict=True))
    assert (force["BX"] + force["XE"]) / 2 == pytest.approx(3.4, abs=0.05)
    assert force["AE"] == pytest.approx(-9.4, abs=0.05)
    assert np.abs(analysis.displacements).max() < 1e-3
    assert_allclose(analysis.reactions[0].sum(axis=0)[:2], [-20, 0], atol=1e-9)


def test_a_crossing_does_not_add_weight(case):
    result = feasible(apices.optimize(Truss(case("crossing-to-optimize")), rng=0))
    assert result.fun == pytest.approx(22.2, abs=0.1)


@given(st.integers(0, 10**6), st.sampled_from(REDUNDANTS))
@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_a_rounded_tower_has_the_forces_of_the_plain_one(seed, redundants):
    plain = Truss(braced_tower(seed))
    jointed = Truss(braced_tower(seed, joints=True, redundants=redundants, digits=3))
    assert force_error(plain, jointed) < 0.01


@pytest.mark.parametrize("redundants", REDUNDANTS)
@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_joints_follow_their_members(redundants):
    plain, shape = with_shape(braced_tower(0, turned=False))
    jointed, _ = with_shape(braced_tower(0, True, redundants, turned=False))
    truss = Truss(jointed)
    assert force_error(Truss(plain), truss, shape=shape) < 0.01
    areas = truss.evaluator.present_areas()
    moved = truss.with_design(areas, shape=shape)
    assert moved.evaluator.model.joints.is_through.sum() == sum(n[0] in "xt" for n in truss.nodes)
    assert_allclose(moved.analyze().forces, truss.analyze(shape=shape).forces, atol=1e-7)
    batch = truss.evaluate([areas] * 9, shape=shape).utilization
    assert_allclose(batch, moved.analyze().utilization, rtol=1e-9)


@pytest.mark.parametrize("redundants", REDUNDANTS)
def test_sensitivities_match_finite_differences(redundants):
    model, shape = with_shape(braced_tower(0, True, redundants, digits=3, turned=False))
    model["limits"]["euler"] = 4
    problem = SizingProblem(Truss(model).evaluator)
    point = np.append(problem.evaluator.present_areas(), shape)
    exact, differences = exact_and_differences(problem, point, step=1e-5)
    assert_allclose(exact, differences, rtol=1e-5, atol=1e-5)


def test_a_search_does_not_warp_a_face_with_a_crossing(case):
    model = case("crossing-to-optimize")
    model["shape"] = [{"name": "y", "nodes": ["E"], "axis": "y", "bounds": [0.2, 2]}]
    truss = Truss(model)
    assert truss.analyze([1e-2], shape=[0.5]).governing.startswith("straightness of member")
    result = apices.optimize(truss, rng=0)
    assert result.success
    assert result.model().analyze().utilization == pytest.approx(result.designs[0].utilization)


def test_a_shape_variable_cannot_take_a_joint_off_its_member(case):
    shape = [{"name": "z", "nodes": ["X"], "axis": "z", "bounds": [1, 2]}]
    with pytest.raises(InputError, match="'z' moves only joints that follow"):
        Truss(case("crossing-exact") | {"shape": shape})


def test_a_small_load_across_goes_to_the_ends_by_the_lever_rule(bracket):
    bracket["nodes"].append(["M", 0.5, 0.375])
    bracket["members"][:1] = [["AM", "A", "M", "struts"], ["MC", "M", "C", "struts"]]
    across = np.array([0.6, -0.8]) * 40
    direct = [["live", "A", *(0.75 * across)], ["live", "C", *(0.25 * across)]]
    found, expected = (
        Truss(bracket | {"loads": bracket["loads"] + more}).analyze()
        for more in ([["live", "M", *across]], direct)
    )
    assert_allclose(found.forces, expected.forces)
    assert_allclose(found.reactions, expected.reactions, atol=1e-6)


@pytest.mark.parametrize("method", ["auto", "de"])
def test_a_search_keeps_a_load_across_a_member_small(bracket, method):
    bracket["nodes"].append(["M", 1, 0.75])
    bracket["members"][:1] = [["AM", "A", "M", "struts"], ["MC", "M", "C", "struts"]]
    bracket["loads"].append(["live", "M", 60, -80])
    result = apices.optimize(Truss(bracket), method=method, rng=0)
    moment, area = 100 * 2.5 / 4, result.x[0]
    assert moment / (area**1.5 / 6) / 2e11 == pytest.approx(1e-3, rel=1e-3)
    assert result.model().analyze().feasible
    assert not result.truss.evaluate([0.9 * area]).feasible[0]


def test_a_load_that_only_bending_could_carry_is_an_error(case):
    with pytest.raises(InputError, match=r"'L' pushes node 'B' across .* Only bending"):
        Truss(case("kinked-bar"))
    model = braced_tower(1, joints=True, digits=3)
    model["loads"].append(["y", "x0.0", 5, 5, 0])
    with pytest.raises(InputError, match=r"'y' pushes node 'x0\.0' across"):
        Truss(model).analyze()


@pytest.mark.parametrize("kink", [0.01, 0.3, 0.9])
def test_a_slight_kink_does_not_make_an_arch(case, kink):
    model = case("kinked-bar")
    model["nodes"] = [["A", 0, 0], ["B", 1, np.tan(np.radians(kink / 2))], ["C", 2, 0]]
    with pytest.raises(InputError, match="Only bending"):
        Truss(model)


def test_a_load_that_reaches_a_member_through_a_redundant_is_an_error():
    model = braced_tower(1, True, "single")
    model["loads"].append(["y", "m0.0", 30, 30, 0])
    with pytest.raises(InputError, match=r"'y' pushes node 't0\.0\..' across"):
        Truss(model).analyze()


def post(**changes):
    """A post of two bars with a load along it at the joint, and a stay at its top."""
    return {
        "material": {"E": 2e8, "density": 7850},
        "limits": {"tension": 2e5, "compression": 2e5},
        "sizing": {"bounds": [1e-5, 1e-2]},
        "nodes": [["A", 0, 0], ["M", 0, 2], ["T", 0, 4], ["S", 8, 0]],
        "members": [["AM", "A", "M", "post"], ["MT", "M", "T", "post"], ["TS", "T", "S", "stay"]],
        "supports": [["A", "xy"], ["S", "xy"]],
        "loads": [["1", "M", 0, -4], ["1", "T", -30, 0]],
    } | changes


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_a_shape_variable_cannot_turn_a_load_across_a_member():
    truss = Truss(post(shape=[{"name": "x", "nodes": ["T"], "axis": "x", "bounds": [0, 3]}]))
    assert not truss.evaluate([5e-4, 5e-4], shape=[3]).feasible[0]
    result = apices.optimize(truss, rng=0)
    assert result.model().analyze().feasible


def test_an_arch_that_starts_out_shallow_can_be_raised(bracket):
    bracket["nodes"][2][2] = 0.01
    bracket["shape"] = [{"name": "rise", "nodes": ["C"], "axis": "y", "bounds": [0.01, 6]}]
    bracket["sizing"] = {"bounds": [1e-9, 1]}
    assert feasible(apices.optimize(Truss(bracket), rng=0)).designs[0].shape[
        "rise"
    ] == pytest.approx(2, 1e-3)


@pytest.mark.parametrize("offset", [0.03, 0.06])
def test_a_slight_kink_does_not_brace_a_strut(case, offset):
    model = case("braced-in-one-plane")
    model["nodes"][1][2] = model["nodes"][3][2] = offset
    model["supports"][1][1] = "xyz"
    model["loads"] = [["down", "M", 0, 0, -1]]
    with pytest.warns(ModelWarning, match="depend strongly on the coordinates"):
        assert euler_length(model, "AM") == pytest.approx(4, rel=1e-3)


def test_a_load_in_the_plane_of_a_crossing_is_no_error(case):
    model = case("crossing-rounded")
    model["loads"].append(["wind", "X", 100, 0, 0])
    assert Truss(model).analyze().reactions[0, :, 0].sum() == pytest.approx(-120)


@pytest.mark.parametrize("digits", [12, 3, 2])
def test_a_flat_joint_through_which_nothing_runs_stays_an_error(case, digits):
    model = case("crossing-exact")
    model["nodes"][-1][1:] = np.round([0.2, 1.5 - 0.4 * 1.234 / 3.1, 1.234], digits)
    with pytest.raises(InputError, match=r"mechanism.*'X'"):
        Truss(model)


@given(st.integers(0, 10**6), st.booleans())
def test_a_mechanism_that_rounding_hides_stays_an_error(seed, joints):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.standard_normal((2, 2)))[0]
    corners = np.array([[0, 0], [2, 0], [4, 0], [0, 3], [2, 3], [4, 3], [0, 1]]) @ turn
    bars = [(0, 6), (6, 3)] if joints else [(0, 3)]
    bars += [(1, 4), (2, 5), (3, 4), (4, 5)]
    # The top is one rigid piece, on three parallel posts.
    corners = np.vstack([corners, np.array([[2, 4.5]]) @ turn])
    bars += [(3, 7), (4, 7), (5, 7)]
    model = {
        "material": {"E": 1},
        "nodes": [[n, *at] for n, at in enumerate(corners.round(3)) if joints or n != 6],
        "members": [[member, *bar, "g"] for member, bar in enumerate(bars)],
        "supports": [[node, "xy"] for node in range(3)],
        "loads": [["1", 7, *-turn[1]]],
    }
    with pytest.raises(InputError, match=r"mechanism.*node '3'"):
        Truss(model)


def test_a_very_slender_girder_is_no_mechanism():
    bays = 1000
    bars = [(n, n + step) for n in range(2 * bays) for step in (1, 2) if n + step <= 2 * bays]
    model = {
        "material": {"E": 1},
        "nodes": [[n, n / 2, n % 2] for n in range(2 * bays + 1)],
        "members": [[member, *bar, "g"] for member, bar in enumerate(bars)],
        "supports": [[0, "xy"], [1, "xy"]],
        "loads": [["1", 2 * bays, 1, 0]],
    }
    assert len(Truss(model).members) == len(bars)


def test_a_very_tall_tower_with_exact_coordinates_is_no_mechanism():
    assert len(taller_tower(10).members) > 30_000


def test_a_slim_spire_is_no_mechanism():
    spire = apices.Segment(sides=4, storeys=1, storey_height=10, radius=0.1, top_radius=0)
    tower = apices.lattice_tower([spire], {"down": (0, 0, -4)}, material={"E": 1e6})
    assert_allclose(tower.analyze([1]).forces, -1, rtol=1e-3)


def euler_length(model, member):
    """Returns the length over which the limit `euler` lets a member buckle."""
    truss = Truss(model | {"limits": {"euler": 1}})
    assessment = truss.evaluator.assess(
        truss.evaluator.design_map.structure(truss.evaluator.present_areas()[None])
    )
    index = truss.members.index(member)
    area = assessment.response.structure.member_areas[0, index]
    stress = -assessment.response.stresses[:, index].min()
    return (assessment.by_member.ratios[index] * model["material"]["E"] * area / stress) ** 0.5


def test_a_joint_braces_only_in_the_directions_of_its_other_bars(case):
    post = case("braced-in-one-plane")
    assert euler_length(post, "AM") == pytest.approx(4)
    post["nodes"].append(["F", 0, 2, 2])
    post["members"].append(["MF", "M", "F", "second stay"])
    post["supports"].append(["F", "xyz"])
    assert euler_length(post, "AM") == pytest.approx(2)


@pytest.mark.parametrize(("redundants", "share"), [("single", 1), ("triangulated", 0.4)])
def test_redundants_brace_a_leg_only_if_they_are_held_themselves(redundants, share):
    model = braced_tower(2, True, redundants, digits=3)
    place = {row[0]: np.array(row[1:]) for row in model["nodes"]}
    leg = max(range(3), key=lambda corner: place[f"0.{corner}"][0])
    whole = np.linalg.norm(place[f"1.{leg}"] - place[f"0.{leg}"])
    assert euler_length(model, f"0.{leg}-1.{leg}/0") == pytest.approx(share * whole, rel=1e-3)


def test_a_leg_is_not_braced_by_redundants_that_are_removed():
    """The nodes on the leg are then held by nothing, so the design is refused."""
    truss = Truss(braced_tower(2, True, "triangulated"))
    areas = np.where(np.array(truss.groups) == "redundants", 0, 1e-3)
    assert truss.evaluate(areas).utilization[0] == np.inf
