"""Design codes against worked numbers; sections; self-weight and combinations."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning, Truss
from apices.design.sizing import SizingProblem
from apices.model.sections.library import Library
from support.feasibility import feasible
from support.steel import TUBES, steel_truss

pytestmark = pytest.mark.filterwarnings("ignore:No bolts are given")

STEEL = {"mm": {"E": 210_000, "fu": 490}, "in": {"E": 29_000, "fy": 50, "fu": 65}}


def capacity(code, section, length, unit, force=-1, fy=None, **limits):
    """Of one bar along x."""
    truss = Truss(
        {
            "units": {"length": unit},
            "material": STEEL[unit] | {"density": 1} | ({"fy": fy} if fy else {}),
            "limits": {"code": code, "slenderness": 1e12} | limits,
            "sections": [{"name": "S"} | section],
            "sizing": {"section": "S"},
            "nodes": [[1, 0, 0], [2, length, 0]],
            "members": [[1, 1, 2, "bar"]],
            "supports": [[1, "xy"], [2, "y"]],
            "loads": [["1", 2, force, 0]],
        }
    )
    assert truss.evaluate({"bar": "S"}).utilization[0] == pytest.approx(truss.analyze().utilization)
    return 1 / truss.analyze().utilization


def angle(area, radius, width=8, **more):
    return {"shape": "angle", "area": area, "radius": radius, "width": width, "thickness": 1} | more


def test_en_1993_worked_numbers():
    tube = {"area": 7367.03, "radius": (5.07315e7 / 7367.03) ** 0.5}
    assert capacity(
        "EN 1993-1-1", tube, 4000, "mm", fy=355, curve="a"
    ) / 7367.03 / 355 == pytest.approx(0.877914543, abs=2e-7)
    bracing = capacity("en1993-1-1", angle(1920, 19.5), 5315, "mm", fy=235, role="bracing")
    assert bracing == pytest.approx(68.9e3, abs=50)
    assert bracing / 1920 / 235 == pytest.approx(0.1527, abs=5e-5)
    phi = (1 + 0.34 * (2.382 - 0.2) + 2.382**2) / 2
    assert bracing / 1920 / 235 == pytest.approx(1 / (phi + (phi**2 - 2.382**2) ** 0.5), rel=5e-4)


def test_a_class_4_angle_is_reduced():
    plate = 20 / (28.4 * 0.43**0.5)
    assert capacity(
        "EN 1993-1-1", angle(100, 1e3, width=20), 1, "mm", fy=235, role="leg"
    ) == pytest.approx(23_500 * (plate - 0.188) / plate**2)


def test_aisc_360_worked_numbers():
    assert capacity("AISC 360", {"area": 38.8, "radius": 3.76}, 360, "in") == pytest.approx(
        893, abs=0.5
    )
    assert capacity("AISC 360", {"area": 1, "radius": 1}, 17.4, "in") / 0.9 == pytest.approx(
        48.91, abs=0.005
    )
    single = angle(3.75, 0.642, radius_parallel=0.824)
    assert capacity("AISC 360", single, 60, "in", role="bracing") == pytest.approx(52.8, abs=0.1)


def test_asce_10_worked_numbers():
    section = angle(0.777, 1, width=22, flat_width=19.83)
    assert capacity("ASCE 10", section, 100, "in") == pytest.approx(14.1, abs=0.05)
    assert capacity("ASCE 10", section, 100, "in") / 0.777 == pytest.approx(18.2, abs=0.05)
    assert capacity("ASCE 10", section, 0.01, "in", role="leg") / 0.777 == pytest.approx(
        24.5, abs=0.05
    )


@pytest.mark.parametrize(
    ("x", "ends", "slenderness"),
    [
        (100, {"eccentric_ends": 0}, 100),
        (100, {"eccentric_ends": 1}, 105),
        (180, {}, 180),
        (180, {"restrained_ends": 1}, 165.76),
        (180, {"restrained_ends": 2}, 156.9),
    ],
)
def test_asce_10_curves(x, ends, slenderness):
    knee = np.pi * (2 * 29_000 / 50) ** 0.5
    expected = (
        50 * (1 - (slenderness / knee) ** 2 / 2)
        if slenderness < knee
        else np.pi**2 * 29_000 / slenderness**2
    )
    assert capacity("ASCE 10", angle(1, 1), x, "in", **ends) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("code", "stress"),
    [
        ("EN 1993-1-1", 0.9 * 0.8 * 65 / 1.25),
        ("AISC 360", 0.75 * 0.8 * 65),
        ("ASCE 10", 0.8 * 50),
    ],
)
def test_tension_on_the_net_area(code, stress):
    assert capacity(
        code, angle(2, 1), 10, "in", force=1, net_area=0.8, role="leg"
    ) == pytest.approx(2 * stress)


@pytest.mark.parametrize(("role", "limit"), [("leg", 150), ("bracing", 200), ("redundant", 250)])
def test_slenderness_by_role(role, limit):
    assert capacity(
        "ASCE 10", angle(9, 1), 400, "in", force=1, role=role, K=0.5, slenderness=None
    ) == pytest.approx(limit / 200)


def test_aisc_sections_come_in_the_models_units():
    library = Library({"units": {"length": "mm"}})
    (section,) = library.find("l5x3x1/2", "here")
    assert_allclose(
        [section.area / 25.4**2, section.radius_parallel / 25.4, section.wall_slenderness],
        [3.75, 0.824, 10],
    )
    assert library.find("L2-1/2X2-1/2X1/4", "here")[0].radius == pytest.approx(0.482 * 25.4)
    assert all(
        len(library.find(f"aisc-{table}", "here")) > 30
        for table in ("pipes", "round-hss", "rectangular-hss")
    )


@pytest.mark.parametrize("code", ["EN 1993-1-1", "AISC 360", "ASCE 10"])
def test_the_lightest_sections_are_those_of_enumeration(code):
    truss = steel_truss(code)
    batch = truss.evaluate(list(product(*truss.evaluator.choices)))
    result = feasible(apices.optimize(truss, rng=0))
    assert result.fun == pytest.approx(batch.weight[batch.feasible].min())
    assert result.model().analyze().utilization == result.designs[0].utilization
    assert truss.analyze(result.designs[0].sections).weight == result.fun


def test_sensitivities_with_self_weight_code_and_shape():
    problem = SizingProblem(
        steel_truss(shape=[{"name": "y", "nodes": [3, 5], "axis": "y", "bounds": [0, 1]}]).evaluator
    )
    point = np.array([5e-4, 6.1e-4, 3e-4, 2.2e-4, 0.3])
    line, inner = problem.linearize(point), problem.to_scaled(point)
    rows = np.flatnonzero(line.ratios > 1e-2)
    logs = [
        np.log(problem.linearize(problem.from_scaled(inner + h)).ratios[rows])
        for h in 1e-6 * np.vstack([np.eye(5), -np.eye(5)])
    ]
    assert_allclose(line.jacobian(rows), np.subtract(logs[:5], logs[5:]).T / 2e-6, atol=1e-4)


def test_thin_walls_are_left_out_and_other_areas_refused():
    with pytest.warns(ModelWarning, match="left out: foil"):
        truss = steel_truss(sections=[*TUBES, {"name": "foil", "diameter": 0.2, "thickness": 5e-4}])
    with pytest.raises(InputError, match="no section of group '1' has the area"):
        truss.evaluate([1e-3] * 4)
    with pytest.raises(InputError, match="Did you mean '48x5'"):
        steel_truss(sizing={"sections": ["48x55"]})
    with pytest.raises(InputError, match="need `sections`"):
        steel_truss(sizing={"bounds": [1, 2]})


def test_self_weight_with_one_bar_entered_backwards(bracket):
    bracket["members"][1] = ["BC", "C", "B", "struts"]
    analysis = Truss(bracket | {"loads": [], "gravity": {"dead": [0, -1]}}).analyze()
    assert_allclose(analysis.reactions[0, :2, 1], 192.456, atol=5e-4)
    assert_allclose(analysis.forces, -160.380, atol=5e-4)


@pytest.mark.parametrize("area", [1e-3, 3e-3])
def test_a_combination_counts_self_weight_once_and_follows_the_areas(bracket, area):
    truss = Truss(
        bracket
        | {"gravity": {"dead": [0, -1]}, "combinations": {"ULS": {"dead": 1.25, "live": 1.5}}}
    )
    force, analysis = 1.25 * 160.3796 * area / 1e-3 + 1.5 * 2500 / 3, truss.analyze([area])
    assert truss.cases == ["live", "dead", "ULS"]
    assert_allclose(analysis.forces[2], -force, rtol=1e-6)
    assert analysis.utilization == pytest.approx(force / area / 250e6)


def test_limits_apply_to_combinations_alone_and_self_weight_needs_units(bracket):
    assert Truss(
        bracket | {"combinations": {"half": {"live": 0.5}}}
    ).analyze().utilization == pytest.approx(1250 / 3 / 250e3)
    with pytest.raises(InputError, match="self-weight needs the model's unit of mass"):
        Truss(bracket | {"units": {}, "gravity": {"dead": [0, -1]}})
    with pytest.raises(InputError, match="'ULS': there is no load case 'liv'"):
        Truss(bracket | {"combinations": {"ULS": {"liv": 1}}})


def test_a_case_in_no_combination_is_noted_and_keeps_its_node(bracket):
    bracket["nodes"].append(["D", 2, -1])
    bracket["members"] += [["AD", "A", "D", "ties"], ["BD", "B", "D", "ties"]]
    bracket["groups"] = {"ties": {"removable": True}}
    bracket["loads"].append(["crane", "D", 0, -1])
    with pytest.warns(ModelWarning, match="in no combination.*: crane"):
        truss = Truss(bracket | {"combinations": {"ULS": {"live": 1}}})
    assert apices.optimize(truss, rng=0).model().analyze().feasible


def test_a_removed_group_stays_removed(bracket):
    bracket["members"].append(["AB", "A", "B", "tie"])
    bracket["groups"] = {"tie": {"area": 0}, "struts": bracket.pop("sizing")}
    assert feasible(apices.optimize(Truss(bracket), rng=0)).designs[0].areas == {
        "struts": 1e-5,
        "tie": 0,
    }


def test_two_sections_of_one_area_both_stay(bracket):
    """The thin one is stiffer, but its wall buckles first, so only the thick one holds."""
    sections = [
        angle(500, 15, width=66, thickness=4) | {"name": "thin"},
        angle(500, 9, width=45, thickness=6) | {"name": "thick"},
        angle(900, 14, width=70, thickness=7) | {"name": "heavy"},
    ]
    truss = Truss(
        {
            "material": {"E": 210_000, "density": 1, "fy": 355, "fu": 490},
            "limits": {"code": "EN 1993-1-1", "role": "leg"},
            "sections": sections,
            "sizing": {"sections": "all"},
            "nodes": [[1, 0, 0], [2, 100, 0]],
            "members": [[1, 1, 2, "bar"]],
            "supports": [[1, "xy"], [2, "y"]],
            "loads": [["1", 2, -170e3, 0]],
        }
    )
    assert not truss.analyze({"bar": "thin"}).feasible
    assert truss.analyze({"bar": "thick"}).feasible
    (design,) = apices.optimize(truss, rng=0).designs
    assert design.sections == {"bar": "thick"}
    assert design.areas["bar"] == pytest.approx(500, rel=1e-9)
    assert truss.analyze(design.areas).feasible
