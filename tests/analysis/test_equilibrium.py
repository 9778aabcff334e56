"""Slack members, equilibrium to second order, settlements and temperature."""

import json

import numpy as np
import pytest
from bench.opensees import OpenSees
from scipy.optimize import brentq

import apices
from apices import InputError, ModelWarning, Truss, kernels
from apices.base.errors import StabilityWarning
from apices.cli import main
from apices.design.sizing import SizingProblem
from apices.methods import METHODS
from support.braced_towers import tower, with_everything
from support.differences import exact_and_differences
from support.feasibility import feasible
from support.masts import mast

pytestmark = pytest.mark.filterwarnings("ignore:At .* joint:apices.ModelWarning")

RIGIDITY = 2e5  # E A of the members of the small models


def arch(load, rise=0.1):
    return {
        "material": {"E": RIGIDITY, "density": 1},
        "analysis": {"order": 2},
        "sizing": {"area": 1, "bounds": [0.1, 10]},
        "nodes": [["A", -1, 0], ["B", 1, 0], ["C", 0, rise]],
        "members": [["AC", "A", "C", "g"], ["BC", "B", "C", "g"]],
        "supports": [["A", "xy"], ["B", "xy"]],
        "loads": [["P", "C", 0, -load]],
    }


def arch_load(height, rise):
    length, unloaded = np.hypot(1, height), np.hypot(1, rise)
    return 2 * RIGIDITY * (1 - length / unloaded) * height / length


def arch_limit(rise):
    """Returns the height at which the arch snaps, where its length cubed is the unloaded one."""
    return np.sqrt(np.hypot(1, rise) ** (2 / 3) - 1)


def test_the_compressed_diagonal_goes_slack(case):
    analysis = Truss(case("tension-only")).analyze()
    assert analysis.forces[0] == pytest.approx([0, -30, -40, 50, 0], abs=1e-12)
    assert analysis.forces[0, -1] == 0


def test_a_settlement_turns_a_determinate_truss(case):
    analysis = Truss(case("settlement")).analyze()
    assert analysis.forces[0] == pytest.approx([8, -10, -10])
    assert analysis.displacements[0, 1, 1] == pytest.approx(-0.01)


def test_warmth_lengthens_a_determinate_truss(case):
    analysis = Truss(case("temperature")).analyze()
    assert analysis.forces[0] == pytest.approx([8, -10, -10])
    assert analysis.displacements[0, 1, 0] == pytest.approx(1.6e-3)


@pytest.mark.parametrize("order", [1, 2])
def test_a_held_bar_takes_what_is_imposed_on_it(case, order):
    model = case("temperature") | {
        "analysis": {"order": order},
        "supports": [["A", "xy"], ["B", "xy"]],
        "loads": [],
        "temperatures": [["hot", "g", 30]],
        "settlements": [["apart", "B", 0.002, 0]],
        "combinations": {"both": {"hot": 2, "apart": 1}},
    }
    truss = Truss(model)
    forces = dict(zip(truss.cases, truss.analyze().forces, strict=True))
    assert forces["hot"] == pytest.approx([-72, 0, 0], abs=1e-9)
    assert forces["apart"] == pytest.approx([100, 0, 0], abs=1e-9)
    assert forces["both"] == pytest.approx([-44, 0, 0], abs=1e-9)


def test_each_combination_has_its_own_slack_members(case):
    model = case("tension-only") | {"combinations": {"right": {"L": 1}, "left": {"L": -1}}}
    right, left = Truss(model).analyze().forces[1:, 3:]
    assert [*right, *left] == pytest.approx([50, 0, 0, 50])


@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
@pytest.mark.parametrize(("order", "slack", "load"), [(2, False, 60), (1, True, 1), (2, True, 10)])
@pytest.mark.parametrize("seed", range(4))
def test_random_towers_agree_with_opensees(seed, order, slack, load):
    pytest.importorskip("openseespy.opensees")
    truss = Truss(tower(seed, order, slack, load))
    analysis = truss.analyze()
    peer = OpenSees(truss)
    peer.solve(case=0, steps=4)
    forces, displacements = peer.forces(), peer.displacements()
    assert analysis.forces[0] == pytest.approx(forces, abs=1e-8 * np.abs(forces).max())
    assert analysis.displacements[0] == pytest.approx(displacements, abs=1e-8 * displacements.max())


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("sideways", [1, 1e-3, 1e-7, 0])
@pytest.mark.parametrize("seed", [0, 4, 7])
def test_the_result_obeys_the_members_and_balances_the_loads(seed, sideways, order):
    """Without a load to the side, gravity leaves both diagonals of each panel slack."""
    truss = Truss(tower(seed, order, sideways=sideways))
    model, analysis = truss.evaluator.model, truss.analyze()
    areas = truss.evaluator.present_areas()
    loads = truss.evaluator.design_map.structure(areas[None]).loads(np.arange(2))
    for forces, moved, unbalanced in zip(
        analysis.forces, analysis.displacements, loads.copy(), strict=True
    ):
        relative = np.diff(moved[model.ends], axis=1)[:, 0]
        spans = model.spans + relative * (order == 2)
        axes = spans / np.linalg.norm(spans, axis=1, keepdims=True)
        stretch = (relative * axes).sum(axis=1)
        if order == 2:
            stretch = np.linalg.norm(spans, axis=1) - model.lengths
        stretch = np.where(model.tension_only.members, stretch.clip(min=0), stretch)
        stiffness = model.modulus * areas[model.group] / model.lengths
        assert forces == pytest.approx(stiffness * stretch, abs=1e-6)
        np.add.at(unbalanced, model.ends, forces[:, None, None] * axes[:, None] * [[1], [-1]])
        assert unbalanced[~model.held] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_a_diagonal_go_slack_together(seed, order):
    whole, crossed = (Truss(tower(seed, order, joints=own) | {"gravity": {}}) for own in (0, 1))
    expected = dict(zip(whole.members, whole.analyze().forces.T, strict=True))
    forces = dict(zip(crossed.members, crossed.analyze().forces.T, strict=True))
    for name, own in forces.items():
        first_part = name[:-1] + "0"
        assert own == pytest.approx(expected[first_part], abs=1.0)  # the hinges take a little
        assert ((own == 0) == (forces[first_part] == 0)).all()
    assert any((own == 0).any() for own in forces.values())


@pytest.mark.parametrize("seed", range(6))
def test_panels_with_crossings_lean_but_do_not_fall(seed):
    model = tower(seed, order=2, joints=True)
    model["loads"] = [[case, node, 0, 0, -10] for case, node, *_ in model["loads"]]
    second, first = (Truss(model | {"analysis": {"order": own}}).analyze() for own in (2, 1))
    assert second.forces == pytest.approx(first.forces, abs=0.3)  # of up to 60


@pytest.mark.parametrize("rise", [0.02, 0.1, 0.5])
@pytest.mark.parametrize("share", [0.3, 0.9, 0.9999])
@pytest.mark.filterwarnings("ignore:The results depend strongly")
def test_a_shallow_arch_follows_its_closed_form(rise, share):
    limit = arch_limit(rise)
    load = share * arch_load(limit, rise)
    height = brentq(lambda own: arch_load(own, rise) - load, limit, rise, xtol=1e-15)
    analysis = Truss(arch(load, rise)).analyze()
    assert analysis.displacements[0, 2, 1] == pytest.approx(height - rise, rel=1e-8)


@pytest.mark.parametrize("rise", [0.0125, 0.1, 0.5])
@pytest.mark.parametrize("excess", [1.002, 1.25, 4, 16, 25, 1e4])
@pytest.mark.filterwarnings("ignore:The results depend strongly")
def test_an_arch_that_snaps_through_is_infeasible(rise, excess):
    """Beyond the snap it would hang in a stable equilibrium, which must not pass for an answer."""
    truss = Truss(arch(excess * arch_load(arch_limit(rise), rise), rise))
    with pytest.warns(StabilityWarning, match="no stable equilibrium"):
        analysis = truss.analyze()
    assert not analysis.feasible
    assert not truss.evaluate([1.0]).feasible[0]
    assert analysis.governing == f"loss of stability at {100 / excess:.3g} % of the load, case P"
    for numbers in (analysis.forces, analysis.displacements, analysis.reactions, analysis.buckling):
        assert np.isnan(numbers).all()
    assert not analysis.foundations


def test_a_straight_post_loses_stability_at_its_buckling_load():
    model = arch(0) | {
        "nodes": [["A", 0, 0], ["B", 1, 0], ["C", 0, 2]],
        "members": [["AC", "A", "C", "g"], ["AB", "A", "B", "g"]],
        "supports": [["A", "xy"], ["B", "xy"]],
        "springs": [["C", 30, 0]],
        "loads": [["P", "C", 0, -100]],
    }
    with pytest.warns(StabilityWarning, match="at 60 % of the load"):
        Truss(model).analyze()


def test_the_command_says_where_stability_ends(model_file, tmp_path, capsys):
    model = arch(2 * arch_load(arch_limit(0.1), 0.1))
    model["loads"].append(["light", "C", 0, -1])
    main(["analyze", model_file(model), "--report", str(tmp_path)])
    shown = capsys.readouterr().out
    assert "EXCEEDS its limits. Governing: loss of stability at 50 % of the load, case P" in shown
    assert "no equilibrium" in shown
    assert "nan" not in shown.lower()
    main(["analyze", model_file(model), "--json"])
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert found["utilization"] is found["cases"]["P"] is None
    assert found["cases"]["light"]["forces"]["AC"] < 0


@pytest.mark.parametrize("order", [1, 2])
def test_a_mechanism_of_slack_members_is_an_error(case, order):
    model = case("tension-only") | {"analysis": {"order": order}, "limits": {"tension": 1e5}}
    model["members"].pop()
    model["sizing"]["bounds"] = [1e-4, 1e-2]
    model["loads"] += [["back", "D", -1e-3, -50]]
    truss = Truss(model)
    words = "in case 'back', slack members leave a mechanism: .* node 'C' in x, node 'D' in x"
    with pytest.raises(InputError, match=words):
        truss.analyze()
    with pytest.raises(InputError, match=words):
        apices.optimize(truss)
    assert np.isinf(truss.evaluate([1e-3, 1e-3]).utilization[0])


def test_a_load_case_need_not_stand_by_itself(case):
    model = case("tension-only") | {"combinations": {"both": {"L": 1, "back": 1}}}
    model["members"].pop()
    model["loads"] += [["back", "D", -8, 0]]
    with pytest.warns(ModelWarning, match="no limit applies to has no result: in case 'back'"):
        analysis = Truss(model).analyze()
    assert np.isnan(analysis.forces[1]).all()
    assert analysis.forces[2, 3] == pytest.approx(40)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("backend", kernels.available())
def test_every_build_gives_the_same_in_a_batch_as_alone(backend, order, use_backend):
    model = with_everything(2, order)
    model["limits"]["service"] = ["y"]
    reference = Truss(model)
    count = 2 if backend == "python" else 11
    spread = np.random.default_rng(0).lognormal(0, 0.7, (count, len(reference.groups)))
    areas = reference.evaluator.present_areas() * spread
    expected = [
        reference.evaluator.assess(own).utilization for own in _structures(reference, areas)
    ]
    use_backend(backend)
    truss = Truss(model)
    batch = truss.evaluate(areas, threads=2).utilization
    assert batch == pytest.approx(expected, rel=1e-7)
    assert batch.tolist() == [truss.evaluate(own, threads=1).utilization[0] for own in areas]


def _structures(truss, areas):
    return [truss.evaluator.design_map.structure(own[None]) for own in areas]


@pytest.mark.parametrize(("order", "backend"), [(1, None), (2, None), (2, "python")])
def test_sensitivities_agree_with_differences(order, backend, use_backend):
    model = with_everything(2, order)
    model["limits"] |= {"buckling": 30, "euler": 4, "frequencies": [[1, 4]]}
    model["shape"] = [
        {"name": "x", "nodes": ["1.0"], "axis": "x", "bounds": [-9, 9]},
        {"name": "z", "nodes": ["2.1"], "axis": "z", "bounds": [1, 9]},
    ]
    use_backend(backend)
    problem = SizingProblem(Truss(model).evaluator)
    exact, differences = exact_and_differences(problem, problem.present, 1e-6)
    assert exact == pytest.approx(differences, rel=1e-4, abs=1e-5)


def test_sensitivities_with_wind_agree_with_differences():
    model = mast(legs=3, panels=4, taper=0.3, analysis={"order": 2})
    model["sizing"] = {"sections": "equal-angles"}
    model["groups"] = {"diagonals": {"tension_only": True}}
    model["limits"] = {"tension": 2e4, "compression": 2e4, "sway": 0.01}
    problem = SizingProblem(Truss(model).evaluator)
    exact, differences = exact_and_differences(problem, problem.centre, 1e-6)
    assert exact == pytest.approx(differences, rel=1e-3, abs=1e-4)


@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_a_slack_member_has_no_buckling_check_and_its_own_slenderness():
    model = mast(legs=3, panels=3, limits={"code": "EN 1993-1-1"})
    strut = Truss(model).analyze().member(2)
    model["groups"]["diagonals"] = {"tension_only": True}
    tie = Truss(model).analyze().member(2)
    assert (strut.numbers["allowed slenderness"], tie.numbers["allowed slenderness"]) == (200, 300)
    assert "buckling resistance" in strut.numbers.keys() - tie.numbers.keys()
    assert tie.numbers["max compression"] == 0 < strut.numbers["max compression"]


@pytest.mark.parametrize("method", [name for name in METHODS if name != "linkedopt"])
def test_every_method_sizes_a_panel_with_slack_diagonals(case, method):
    model = case("tension-only") | {
        "analysis": {"order": 2},
        "limits": {"tension": 1e5, "compression": 1e5},
        "sizing": {"bounds": [1e-4, 1e-3]},
    }
    result = apices.optimize(Truss(model), method=method, rng=0, budget=1500)
    assert result.success
    assert result.x == pytest.approx([4e-4, 5e-4], rel=0.1)


def test_the_optimizer_stiffens_an_arch_that_snaps_at_the_start():
    model = arch(5 * arch_load(arch_limit(0.1), 0.1)) | {"limits": {"displacement": 0.02}}
    result = feasible(apices.optimize(Truss(model), rng=0))
    assert result.x == pytest.approx([-model["loads"][0][3] / arch_load(0.08, 0.1)], rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "gradient"])
@pytest.mark.parametrize("sizing", [{"bounds": [0.01, 100]}, {"catalogue": [0.01, 0.5, 1, 2, 100]}])
def test_a_larger_area_may_raise_a_stress(method, sizing):
    """A warm bar pushes against a thin one. Only areas from 0.75 to 1.5 meet both limits."""
    model = {
        "material": {"E": 1000, "density": 1, "expansion": 1e-3},
        "limits": {"compression": 6},
        "groups": {"warm": sizing | {"compression": 10 / 1.75}, "thin": {"area": 1}},
        "nodes": [["A", 0, 0], ["B", 100, 0], ["C", 200, 0], ["D", 100, -100]],
        "members": [[1, "A", "B", "warm"], [2, "B", "C", "thin"], [3, "B", "D", "thin"]],
        "supports": [["A", "xy"], ["C", "xy"], ["D", "xy"]],
        "temperatures": [["T", "warm", 10]],
    }
    result = apices.optimize(Truss(model), method=method, rng=0)
    assert result.success
    assert result.x[0] == pytest.approx(0.75 if "bounds" in sizing else 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settlements": [["L", "C", 0, -1]]}, "row 1: in case 'L', node 'C' .* no rigid support"),
        (
            {"settlements": [["L", "B", 1, -1]]},
            "node 'B' is to settle in x, in which it is not held",
        ),
        ({"settlements": [["L", "B", 1]]}, "needs 4 entries"),
        ({"temperatures": [["L", "g", 1]]}, "expansion is missing, and group 'g'"),
        ({"temperatures": [["L", "h", 1]]}, "there is no group 'h'"),
        ({"analysis": {"order": 3}}, "analysis: order"),
        ({"groups": {"g": {"tension_only": "yes"}}}, "must be true or false"),
    ],
)
def test_bad_input_is_named(case, change, message):
    with pytest.raises(InputError, match=message):
        Truss(case("settlement") | change)
