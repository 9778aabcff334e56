"""The checks that once passed a member beyond its strength, and bolts against worked numbers."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning, Truss
from apices.design.sizing import SizingProblem
from support.braced_towers import braced_tower
from support.differences import exact_and_differences

pytestmark = pytest.mark.filterwarnings(
    "ignore:No bolts are given", "ignore:At .* the bars lie in a plane", "ignore:One bolt is"
)

CODES = ["EN 1993-1-1", "AISC 360", "ASCE 10"]
L60X6 = {"shape": "angle", "area": 691, "radius": 11.7, "width": 60, "thickness": 6}
M16 = {"bolt_diameter": 16, "bolt_grade": "8.8"}


def limited(model, **limits):
    return Truss(model | {"limits": model["limits"] | limits})


def bar(code, section, force=1e3, length=500, fy=235, fu=360, **limits):
    """One bar of bracing, in N and mm."""
    return Truss(
        {
            "units": {"length": "mm", "force": "N"},
            "material": {"E": 210_000, "fy": fy, "fu": fu},
            "limits": {"code": code, "role": "bracing", "slenderness": 1e12} | limits,
            "sections": [{"name": "S"} | section],
            "sizing": {"section": "S"},
            "nodes": [[1, 0, 0], [2, length, 0]],
            "members": [[1, 1, 2, "bar"]],
            "supports": [[1, "xy"], [2, "y"]],
            "loads": [["1", 2, force, 0]],
        }
    )


def kilonewtons(truss, kind):
    return truss.analyze().member("1").numbers[f"{kind} resistance"] / 1e3


def test_an_angle_in_tension_by_one_leg(case):
    model = case("en-tension-one-leg")
    with pytest.warns(ModelWarning, match="No bolts are given .* two bolts") as notes:
        assumed = Truss(model).analyze()
    assert len(notes) == 1
    assert assumed.utilization == pytest.approx(2.19, abs=0.005)
    assert assumed.governing == "net section of member 1, case c"
    wider = limited(model, bolt_diameter=16, bolt_pitch=80).analyze()
    assert wider.utilization == pytest.approx(1.39, abs=0.005)


def test_shear_lag(case):
    model = case("aisc-shear-lag")
    bolts = {"bolts": 4, "bolt_diameter": 0.75, "bolt_pitch": 3}
    numbers = limited(model, **bolts).analyze().member("1").numbers
    assert 160 / numbers["net section resistance"] == pytest.approx(1.14, abs=0.005)
    assert Truss(model).analyze().utilization > 1.15


def test_a_short_angle_buckles_about_its_parallel_axis(case):
    assert Truss(case("en-bb12-yy-500")).analyze().utilization == pytest.approx(1.011, abs=5e-4)


def test_one_bolt_gains_no_restraint(case):
    model = case("en-one-bolt")
    assert Truss(model).analyze().utilization == pytest.approx(0.958, abs=5e-4)
    member = limited(model, bolts=1, **M16).analyze().member("1")
    assert 65e3 / member.numbers["buckling resistance"] == pytest.approx(1.30, abs=0.005)
    assert member.utilization >= 1.30


def test_one_bolt_never_restrains_an_end_in_asce_10():
    def strength(**limits):
        return kilonewtons(bar("ASCE 10", L60X6, -1, 180 * 11.7, **limits), "buckling")

    assert strength(bolts=2, restrained_ends=2) > 1.2 * strength(bolts=2)
    assert strength(bolts=1, restrained_ends=2) == strength(bolts=2)


@pytest.mark.parametrize(
    ("name", "words"),
    [("aisc-e5-leg-ratio", "L8X4X3/4 is outside the range"), ("tube-no-diameter", "its diameter")],
)
def test_a_section_that_cannot_be_checked_opens_but_is_never_passed(case, name, words):
    truss = Truss(case(name))
    for use in (truss.analyze, lambda: truss.evaluate(truss.evaluator.present_areas())):
        with pytest.raises(InputError, match=words):
            use()
    sizing = {"sections": [truss.to_dict()["sizing"]["section"]]}
    with pytest.raises(InputError, match=words):
        apices.optimize(Truss(case(name) | {"sizing": sizing}))


def test_a_search_leaves_out_the_angles_beyond_the_formula(case):
    with pytest.warns(ModelWarning, match="left out") as notes:
        truss = Truss(case("aisc-e5-leg-ratio") | {"sizing": {"sections": "aisc-angles"}})
    assert any("outside the range" in str(note.message) for note in notes)
    with pytest.raises(InputError, match="outside the range"):
        truss.analyze({"g": "L8X4X3/4"})
    assert apices.optimize(truss, rng=0).model().analyze().feasible


def test_a_single_angle_past_a_slenderness_of_200_fails_in_compression_only():
    section = L60X6 | {"radius_parallel": 18.2}
    analysis = bar("AISC 360", section, -1, 150 * 18.2).analyze()
    assert analysis.utilization == pytest.approx((32 + 1.25 * 150) / 200)
    assert "beyond the range" in analysis.governing
    assert bar("AISC 360", section, 1, 150 * 18.2).analyze().utilization < 0.01


def test_a_hollow_section_weighs_what_its_table_says(case):
    model = case("hss-weight")
    assert Truss(model).analyze().weight == pytest.approx(122.1, abs=0.005)
    hanging = Truss(model | {"loads": [], "gravity": {"dead": [1, 0]}})
    assert hanging.analyze().reactions[0, 0, 0] == pytest.approx(-0.1221)
    assert hanging.analyze().forces[0, 0] == pytest.approx(0.1221 / 2)
    assert hanging.evaluate({"g": "HSS4X4X1/4"}).weight == pytest.approx(122.1)


@pytest.mark.parametrize(("name", "per_foot"), [("Pipe4STD", 10.8), ("HSS6.625X0.250", 17.04)])
def test_round_hollow_sections_do_too(case, name, per_foot):
    truss = Truss(case("hss-weight") | {"sizing": {"section": name}})
    assert truss.analyze().weight == pytest.approx(10 * per_foot)


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_a_post_buckles_over_the_length_that_nothing_braces(case):
    assert Truss(case("braced-in-one-plane")).analyze().utilization == pytest.approx(
        0.685, abs=5e-4
    )


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_a_small_load_across_a_strut_adds_its_bending(case):
    post = case("braced-in-one-plane")
    straight = Truss(post).analyze().utilization
    post["loads"].append(["down", "M", 0, 0.3, 0])
    truss = Truss(post)
    tube_modulus = 1e-3 * 0.03 / 2**0.5
    assert truss.analyze().utilization > straight + 0.3 * 4 / 4 / tube_modulus / 250e3
    assert truss.evaluate([1e-3] * 2).utilization == pytest.approx(truss.analyze().utilization)


@pytest.mark.filterwarnings("ignore:Every load sits")
def test_a_plane_truss_stays_plane_when_it_is_turned_and_rounded():
    def resistance(digits):
        model = bar("AISC 360", L60X6, -1, 1500).to_dict()
        places = np.array(
            [[0, 0, 0], [866.0254, 500, 700], [1732.0508, 1000, 0], [2598.0762, 1500, 700]]
        )
        model["nodes"] = [[node, *place] for node, place in enumerate(places.round(digits), 1)]
        model["members"] = [[1, 1, 2, "bar"], [2, 2, 3, "bar"], [3, 3, 4, "bar"]]
        model["supports"] = [[node, "xyz"] for node in range(1, 5)]
        return kilonewtons(Truss(model | {"loads": [["1", 2, 0, 0, 1]]}), "buckling")

    assert resistance(0) == pytest.approx(resistance(4), rel=1e-3)


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_length_ratios_replace_the_bracing_and_say_so_if_they_are_shorter(case):
    post = case("braced-in-one-plane")
    assert limited(post, length_ratios=[2, 1, 1]).analyze().utilization == pytest.approx(
        0.685, 1e-3
    )
    with pytest.warns(ModelWarning, match="length_ratios of 'post' count on a joint"):
        member = limited(post, length_ratios=[1, 1, 1]).analyze().member("AM")
    assert member.numbers["slenderness"] == pytest.approx(2 / 0.03)


@pytest.mark.parametrize(
    ("ratios", "slenderness"),
    [([1, 0.5, 0.5], 3000 / 18.2), ([0.5, 1, 0.5], 3000 / 18.2), ([0.5, 0.5, 0.5], 1500 / 11.7)],
)
def test_each_axis_has_its_own_length_ratio(ratios, slenderness):
    section = L60X6 | {"radius_parallel": 18.2}
    truss = bar("ASCE 10", section, -1, 3000, length_ratios=ratios)
    euler = math.pi**2 * 210_000 / slenderness**2
    expected = euler if euler < 235 / 2 else (1 - 235 / euler / 4) * 235
    assert kilonewtons(truss, "buckling") == pytest.approx(0.691 * expected)


def test_en_1993_1_8_worked_numbers():
    def resistance(kind, section=L60X6, **limits):
        return kilonewtons(bar("EN 1993-1-1", section, **M16 | limits), kind)

    assert resistance("net section", bolts=1, bolt_edge=30) == pytest.approx(72.6, abs=0.05)
    assert resistance("net section", bolts=2, bolt_pitch=60) == pytest.approx(84.0, abs=0.05)
    assert resistance("bolt shear", bolts=1, bolt_diameter=20) == pytest.approx(94.1, abs=0.1)
    wide = {"bolt_end": 54, "bolt_edge": 30, "bolt_pitch": 70}
    full = 360 * 16 * 6 / 1.25 / 1e3
    assert resistance("bearing", bolts=3, **wide) == pytest.approx(3 * 2.5 * full)
    assert resistance("bearing", bolts=1, **wide) == pytest.approx(1.5 * full)
    close = (2.8 * 25 / 18 - 1.7) * 27 / 54
    assert resistance("bearing", bolts=2, bolt_end=27, bolt_edge=25) == pytest.approx(
        2 * close * full
    )


def test_asce_10_bolts_worked_numbers():
    section = {"shape": "angle", "area": 1000, "radius": 17, "width": 86, "thickness": 6}
    distances = {"bolt_hole": 17.5, "bolt_end": 30, "bolt_edge": 30, "bolt_pitch": 50}
    truss = bar("ASCE 10", section, fy=355, fu=490, bolts=2, **M16, **distances)
    assert kilonewtons(truss, "net section") == pytest.approx(285.95, abs=0.005)
    assert kilonewtons(truss, "bearing") == pytest.approx(141.12)
    assert kilonewtons(truss, "bolt shear") == pytest.approx(2 * 0.62 * 0.8 * 144, rel=2e-3)


def test_aisc_360_bolts_have_the_tabulated_strengths(case):
    """A 3/4 in A325 bolt with its threads in the shear plane carries 17.9 kip."""
    bolts = {
        "bolts": 3,
        "bolt_diameter": 0.75,
        "bolt_grade": "a325",
        "bolt_pitch": 3,
        "bolt_end": 2,
    }
    member = limited(case("aisc-shear-lag"), **bolts).analyze().member("1")
    assert member.numbers["bolt shear resistance"] == pytest.approx(3 * 17.9, abs=0.15)
    assert member.numbers["bearing resistance"] == pytest.approx(3 * 0.75 * 2.4 * 0.75 * 0.5 * 65)
    assert member.check == "bolt shear"


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("force", [5e4, -5e4])
def test_bolts_are_checked_in_tension_and_in_compression(code, force):
    truss = bar(code, L60X6, force, 100, bolts=1, bolt_diameter=12, bolt_edge=30, bolt_end=40)
    analysis = truss.analyze()
    assert analysis.governing == "bolt shear of member 1, case 1"
    assert analysis.utilization == pytest.approx(50 / kilonewtons(truss, "bolt shear"))
    assert truss.evaluate({"bar": "S"}).utilization == pytest.approx(analysis.utilization)


@given(
    st.sampled_from(CODES),
    st.sampled_from(["role", "bolt_grade", "bolt_end", "bolt_edge", "bolt_pitch", "parallel"]),
    st.sampled_from([3e4, -3e4]),
    st.integers(100, 2300),
    st.integers(1, 4),
)
def test_leaving_data_out_never_helps_a_member(code, missing, force, length, count):
    section = L60X6 | {"radius_parallel": 18.2}
    limits = M16 | {"bolts": count, "bolt_end": 30, "bolt_edge": 28, "bolt_pitch": 60}
    known = bar(code, section, force, length, **limits).analyze()
    if missing == "parallel":
        section = L60X6
    else:
        limits[missing] = None
    assumed = bar(code, section, force, length, **limits).analyze()
    assert assumed.utilization >= known.utilization or "range" in known.governing
    assert len(assumed.assumptions) > len(known.assumptions) or (count, missing) == (
        1,
        "bolt_pitch",
    )


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"bolts": 2, "bolt_diameter": 0.016}, "comes to 0.016 mm"),
        ({"bolts": 2, "bolt_pitch": 60}, "'bar': bolt_pitch needs a bolt_diameter"),
        (M16 | {"bolt_pitch": 20}, "bolt_pitch is 20, but"),
        (M16 | {"bolt_end": 3000}, "bolt_end is 3000, but"),
        ({"bolts": 2, "bolt_diameter": 30}, "too narrow for the bolts"),
        ({"bolts": 1.5}, "whole number"),
        ({"bolt_grade": 9.9}, "one of 4.6"),
        ({"length_ratios": [1, 0.5]}, "three numbers"),
    ],
)
def test_bolts_and_ratios_that_cannot_be_meant(limits, words):
    with pytest.raises(InputError, match=words):
        bar("EN 1993-1-1", L60X6, **limits).analyze()


@pytest.mark.parametrize("suffix", ["", ".xlsx", ".toml", ".bdf"])
def test_the_new_keys_travel_in_every_format(tmp_path, suffix):
    distances = {"bolt_hole": 17.5, "bolt_end": 30, "bolt_edge": 30, "bolt_pitch": 50}
    detailing = M16 | distances | {"bolts": 2, "length_ratios": [1, 0.5, 0.5]}
    model = bar("ASCE 10", L60X6, **detailing).to_dict()
    model["material"]["density"] = 1
    model["groups"] = {"bar": detailing | {"bolts": 3, "bolt_grade": "10.9"}}
    model["loads"].append(["everyday | gust", 2, 1, 0])
    truss = limited(model, displacement=9, service="everyday | gust")
    apices.save(truss, tmp_path / f"copy{suffix}")
    assert apices.load(tmp_path / f"copy{suffix}").to_dict() == truss.to_dict()


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("table", ["aisc-equal-angles", "aisc-pipes"])
@pytest.mark.filterwarnings("ignore:For .* left out")
def test_sensitivities_of_a_coded_tower_with_crossings(code, table):
    model = braced_tower(0, True, "triangulated", digits=3, turned=False)
    top = max(row[3] for row in model["nodes"])
    nodes = [row[0] for row in model["nodes"] if row[3] == top]
    model["shape"] = [{"name": "top", "nodes": nodes, "axis": "z", "bounds": [top - 1, top + 1]}]
    model["material"] |= {"fy": 275e3, "fu": 430e3}
    model["limits"] = {"code": code, "role": "bracing", "bolts": 3, "bolt_grade": "8.8"}
    model["groups"] = {"legs": {"role": "leg", "bolts": 0}, "rails": {"length_ratios": [1, 1, 0.5]}}
    problem = SizingProblem(Truss(model | {"sizing": {"sections": table}}).evaluator)
    point = np.append(np.linspace(2.1e-3, 0.9e-3, problem.groups), top + 0.3)
    exact, differences = exact_and_differences(problem, point, step=1e-6)
    assert_allclose(exact, differences, rtol=1e-4, atol=1e-4)
