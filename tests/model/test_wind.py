"""Wind on lattice towers: worked numbers, derivatives, formats and bad input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import apices
from apices import InputError, Truss, kernels
from apices.cli import main
from apices.design.sizing import SizingProblem
from apices.model.reading import read_model
from support.feasibility import feasible
from support.masts import EUROCODE, TIA, mast

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

EQUIPMENT = [
    {"name": "antennas", "height": 7, "drag_area": 3, "mass": 400},
    {"name": "ladder", "bottom": 0, "height": 8, "drag_area": 1.2, "mass": 100},
]


def base_shear(model, case):
    truss = Truss(model)
    return -truss.analyze().reactions[truss.cases.index(case)].sum(axis=0)


def pressure(wind, height):
    return Truss(mast(wind=wind)).evaluator.model.wind.pressures(np.array([height]))[0]


def test_the_published_pressure():
    found = pressure(EUROCODE | {"speed": 26, "terrain": "III"}, 8)
    assert found == pytest.approx(0.6618, rel=1e-3)


@pytest.mark.parametrize(
    ("wind", "at_29_m", "shear", "diagonal"),
    [(EUROCODE, 1.3986, 39.17, 1.110), (TIA, 0.85 * 1.0441, 26.56, 1.147)],
)
@pytest.mark.parametrize("turn", [0, 20])
def test_the_worked_mast(wind, at_29_m, shear, diagonal, turn):
    assert pressure(wind, 29) == pytest.approx(at_29_m, rel=1e-3)
    for angle, factor in ((turn, 1), (turn + 135, diagonal)):
        along = [np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0]
        found = base_shear(mast(wind=wind, turn=turn), f"wind {angle}")
        assert_allclose(found, shear * factor * np.array(along), rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize(
    ("code", "section", "drag", "at_30", "at_60"),
    [  # by hand, at a solidity of 0.1957 for the angles and of 0.1943 for the tubes
        ("EN 1993-3-1", "angle", 2.5558, 0.95, 0.9),
        ("EN 1993-3-1", "tube", 1.4879, 1, 1),
        ("TIA-222-G", "angle", 2.6104, 0.85, 0.8),
        ("TIA-222-G", "tube", 2.6151 * 0.5735, 1, 1),
    ],
)
def test_a_triangular_mast_under_a_profile(code, section, drag, at_30, at_60):
    model = mast(legs=3, wind={"code": code, "pressures": [[0, 1], [30, 3]]})
    area = 0.7828
    if section == "tube":
        model |= {"sizing": {"section": "CHS48.3x4"}, "groups": {"legs": {"section": "CHS101.6x4"}}}
        area = 4 * 0.1016 + (2 + 2 * 8**0.5) * 0.0483
    shears = [np.linalg.norm(base_shear(model, f"wind {angle}")) for angle in (0, 30, 60, 120)]
    assert_allclose(shears, 15 * 2 * drag * area * np.array([1, at_30, at_60, 1]), rtol=1e-3)


def test_other_units_give_the_same_wind():
    model = mast(units={"length": "ft", "force": "kip", "mass": "lb"})
    model["nodes"] = [[name, *(np.array(place) / 0.3048)] for name, *place in model["nodes"]]
    assert base_shear(model, "wind 0")[0] * 4.44822 == pytest.approx(39.17, rel=1e-3)


def test_equipment_adds_its_drag_and_its_weight():
    bare = mast(panels=4, wind={"code": "EN 1993-3-1", "pressures": [[0, 1], [8, 2]]})
    equipped = bare | {"equipment": EQUIPMENT}
    wind, dead = (base_shear(equipped, own) - base_shear(bare, own) for own in ("wind 90", "dead"))
    assert_allclose(wind, [0, 3 * 1.875 + 1.2 * 1.5, 0], atol=1e-9)
    assert_allclose(dead, [0, 0, -500 * 9.80665e-3], atol=1e-9)


def test_the_default_combinations_can_be_seen_and_replaced():
    model = Truss(mast(wind=TIA, limits={"sway": 1})).to_dict()
    assert len(model["wind"]["directions"]) == 8
    assert model["combinations"]["strength 45"] == {"dead": 1.2, "wind 45": 1.6}
    assert model["combinations"]["uplift 45"] == {"dead": 0.9, "wind 45": 1.6}
    assert model["combinations"]["service 45"] == {"dead": 1, "wind 45": (27 / 40) ** 2}
    assert model["limits"]["service"][:2] == ["service 0", "service 45"]
    assert Truss(model).to_dict() == model

    later = Truss(mast(wind=TIA | {"factor": 1, "directions": [10]})).to_dict()
    assert later["combinations"]["strength 10"] == {"dead": 1.2, "wind 10": 1}
    assert Truss(mast(combinations={"mine": {"wind 0": 1}})).cases[-1] == "mine"


def test_members_higher_up_are_checked_for_a_larger_gust():
    analysis = Truss(mast(limits={"tension": 1e5, "compression": 1e5})).analyze()
    gust = 1 + 7 / np.log(30 / 0.05)
    top = analysis.member(15 * 16 - 2)
    assert top.numbers["gust factor on the force"] == pytest.approx((1 + 1.2 * (gust - 1)) / gust)
    stress = abs(top.force) / top.area * top.numbers["gust factor on the force"]
    assert top.utilization == pytest.approx(stress / 1e5)


@pytest.mark.parametrize("legs", [3, 4])
def test_sway_and_twist_are_those_of_a_rigid_top(legs):
    model = mast(legs, panels=4, wind={}, limits={"sway": 0.5, "twist": 0.25})
    top = np.array([place for _, *place in model["nodes"][-legs:]]) * [1, 1, 0]
    for kind, axis, limit in (("sway", [0.6, 0.8, 0], 0.5), ("twist", [0, 0, 1], 0.25)):
        # A couple, whose work on the rotation is that of its forces on the nodes.
        forces = np.cross(axis, top)
        loads = [["couple", f"4.{leg}", *force] for leg, force in enumerate(forces)]
        analysis = Truss(model | {"loads": loads}).analyze()
        work = (analysis.displacements[0, -legs:] * forces).sum()
        moment = np.cross(top, forces).sum(axis=0) @ axis
        assert analysis.governing == f"{kind} at a height of 8, case couple"
        assert analysis.utilization == pytest.approx(np.degrees(work / moment) / limit)


def designed(legs, table):
    """A tapered mast with an arm, whose sections and two widths are free."""
    model = mast(legs, panels=4, taper=0.4, sizing={"sections": table}, groups={})
    model["nodes"].append(["tip", 3, 0.5, 6.5])
    near = sorted(model["nodes"][3 * legs : 5 * legs], key=lambda node: -node[1])[:4]
    model["members"] += [[f"arm {node[0]}", node[0], "tip", "arm"] for node in near]
    model["shape"] = [
        {
            "name": f"width {level}",
            "moves": [
                [name, axis, place[index]]
                for name, *place in model["nodes"][level * legs : (level + 1) * legs]
                for index, axis in enumerate("xy")
            ],
            "bounds": [0.7, 1.5],
        }
        for level in (0, 2)
    ]
    model["shape"].append(
        {
            "name": "rise",
            "nodes": [f"1.{leg}" for leg in range(legs)],
            "axis": "z",
            "bounds": [1, 3],
        }
    )
    limits = {"tension": 1e5, "compression": 1e5, "sway": 0.1, "twist": 0.1, "buckling": 1e4}
    return model | {"limits": limits, "equipment": EQUIPMENT, "loads": [["dead", "tip", 0, 2, -1]]}


@pytest.mark.parametrize(
    ("legs", "table", "wind"), [(4, "equal-angles", EUROCODE), (3, "tubes", TIA)]
)
def test_sensitivities_agree_with_differences(legs, table, wind):
    problem = SizingProblem(Truss(designed(legs, table) | {"wind": wind}).evaluator)
    point = np.array([1.3e-3, 4e-4, 3e-4, 5e-4, 1.1, 0.95, 2.2])
    line = problem.linearize(point)
    checklist = problem.evaluator.checklist
    rows = line.worst_limits(0.0, shared=200, per_family=3)
    rows = rows[~np.isin(rows, [row for own in line.spectra for row in own.rows[1:]])]
    kinds = {type(checklist.locate(row)[0]).__name__ for row in rows}
    assert kinds >= {"StressCheck", "RotationCheck", "StabilityCheck"}

    def log_ratios(step):
        moved = problem.from_scaled(problem.to_scaled(point) + step)
        return np.log(problem.linearize(moved).ratios[rows])

    rows = rows[line.ratios[rows] > 1e-3]
    steps = 1e-5 * np.eye(len(point))
    differences = np.transpose([(log_ratios(own) - log_ratios(-own)) / 2e-5 for own in steps])
    assert_allclose(line.jacobian(rows), differences, atol=2e-4)


@pytest.mark.parametrize("backend", kernels.available())
def test_a_batch_agrees_with_single_designs(backend, monkeypatch):
    build = kernels.simd(backend)
    monkeypatch.setattr(kernels, "simd", lambda: build)
    model = designed(4, "equal-angles")
    problem = SizingProblem(Truss(model | {"limits": {"sway": 0.01, "tension": 1e6}}).evaluator)
    points = problem.variables.from_unit(np.random.default_rng(0).random((9, 7)))
    found = problem.evaluate(points, threads=2).constraints
    alone = [problem.linearize(point).evaluation.constraints[0] for point in points]
    assert_allclose(found, alone, rtol=1e-9)
    assert_array_equal(found[:1], problem.evaluate(points[:1], threads=1).constraints)


def test_a_search_meets_the_limits_under_the_wind_of_its_own_sections():
    model = mast(panels=6, sizing={"sections": "equal-angles"}, groups={"legs": {"role": "leg"}})
    truss = Truss(model | {"limits": {"code": "EN 1993-1-1", "sway": 0.02}, "equipment": EQUIPMENT})
    design = feasible(apices.optimize(truss, rng=0)).designs[0]
    groups = {name: {"section": own} for name, own in design.sections.items()}
    groups["legs"]["role"] = "leg"
    assert Truss(truss.to_dict() | {"groups": groups}).analyze().utilization <= 1
    without_sway = Truss(model | {"limits": {"code": "EN 1993-1-1"}, "equipment": EQUIPMENT})
    assert design.weight > 1.05 * feasible(apices.optimize(without_sway, rng=0)).fun


def test_the_cards_of_a_deck_hold_the_wind_and_refuse_an_edit(tmp_path):
    apices.save(truss := Truss(mast(panels=4, equipment=EQUIPMENT)), path := tmp_path / "mast.bdf")
    lines = path.read_text().splitlines()
    path.write_text("\n".join(line for line in lines if not line.startswith("$apices")))
    assert_allclose(apices.load(path).analyze().forces, truss.analyze().forces, atol=1e-8)
    path.write_text("\n".join([*lines[:-1], "FORCE,5,20,,1.,1.,0.,0.", "ENDDATA"]))
    with pytest.raises(InputError, match="case 'wind 0' were edited"):
        apices.load(path)


def test_the_overview_shows_the_wind(model_file, capsys):
    assert main(["analyze", model_file(mast(wind=EUROCODE | {"directions": [0]}))]) == 0
    assert "39.1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wind": {"speed": 27, "terrain": "II"}}, "wind: code is missing"),
        ({"wind": {"code": "TIA-222-G", "speed": 27}}, "wind: exposure is missing"),
        ({"wind": EUROCODE | {"exposure": "C"}}, "has no exposure"),
        ({"wind": EUROCODE | {"pressures": [[0, 1]]}}, "pressures or speed, not both"),
        ({"wind": EUROCODE | {"directions": [0, 0]}}, "each only once"),
        ({"wind": TIA | {"factor": 1}, "combinations": {"a": {"wind 0": 1}}}, "factor is for the"),
        ({"wind": {"code": "TIA-222-G", "pressures": [[5, 1], [5, 2]]}}, "rising heights"),
        ({"units": {"length": "m"}, "material": {"E": 1}}, "wind: a speed needs .* unit of force"),
        ({"sizing": {"area": 1e-3}}, "group 'diagonals' has areas but no sections"),
        ({"loads": [["ice", "4.0", 0, 0, -1]]}, "but not 'ice'"),
        ({"equipment": [{"name": "dish", "height": 31}]}, "'dish': its height of 31 is above"),
        ({"equipment": [{"height": 3, "bottom": 4}]}, "bottom must be below"),
        ({"supports": [["0.0", "xyz"], ["0.1", "xyz"]]}, "wind needs a tower on three or four"),
    ],
)
def test_bad_input_names_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        Truss(mast(**changes))


def test_only_an_upright_tower_takes_wind_or_sway(bracket):
    with pytest.raises(InputError, match="wind needs a tower in three dimensions"):
        Truss(bracket | {"wind": EUROCODE})
    with pytest.raises(InputError, match="sway or twist needs a tower"):
        Truss(bracket | {"limits": {"sway": 1}})
    lying = mast()
    lying["nodes"] = [[name, x, z, y] for name, x, y, z in lying["nodes"]]
    with pytest.raises(InputError, match="wind needs an upright tower"):
        Truss(lying)


def test_the_legs_of_a_waisted_tower_run_up_to_its_two_peaks(shared):
    model = apices.load(shared("public-models/towers/du-tower.json")).to_dict()
    nodes = [[name, x, -z, y] for name, x, y, z in model["nodes"]]
    upright = read_model(model | {"nodes": nodes})
    assert upright.legs.height == np.ptp(upright.coordinates[:, 2])
    assert len({leg[-1] for leg in upright.legs.nodes}) == 2


def test_a_tower_cannot_shed_its_wind_by_removing_its_members():
    antennas = {"name": "antennas", "height": 4, "drag_area": 3}  # with no weight to carry
    sizing = {"sections": "equal-angles", "section": "L50x5", "removable": True}
    limits = {"tension": 2e5, "compression": 1e5}
    truss = Truss(mast(panels=2, equipment=[antennas], sizing=sizing, limits=limits))
    nothing = np.zeros(len(truss.groups))
    assert not truss.evaluate(nothing[None]).feasible[0]
    with pytest.raises(InputError, match="where no member is left"):
        truss.analyze(nothing)
    result = feasible(apices.optimize(truss, method="gradient", rng=0))
    assert result.fun > 0
    assert result.analysis().reactions.any()


def test_analyze_shows_the_sway_that_it_checks(model_file, capsys):
    model = mast(panels=4, limits={"sway": 0.05})
    assert main(["analyze", model_file(model)]) == 0
    sway = 0.05 * Truss(model).analyze().utilization
    shown = capsys.readouterr().out
    assert sway > 0.002
    assert f"Sway (degrees): {sway:.3f}, of 0.05 allowed." in shown
    assert "Twist" not in shown
