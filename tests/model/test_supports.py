"""Springs to the ground, and supports in any direction."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import apices
from apices import kernels
from apices.cli import main
from apices.design.sizing import SizingProblem
from support.braced_towers import braced_tower
from support.differences import exact_and_differences

pytestmark = pytest.mark.filterwarnings("ignore:At .* joint:apices.ModelWarning")


def on_rollers(seed, joints=False):
    """One foot is pinned. The others slide, each in its own way."""
    model = braced_tower(seed, joints=joints)
    feet = [node for node, _ in model["supports"]]
    pairs = zip(feet, feet[1:] + feet[:1], strict=True)
    model["members"] += [[f"{a}={b}", a, b, "rails"] for a, b in pairs]
    model["supports"] = [[feet[0], "xyz"], [feet[1], "z"], [feet[1], "y"]]
    model["supports"] += [[foot, "z"] for foot in feet[2:]] + [[feet[2], "x"]]
    return model


def turned(model, rotation):
    """Returns the same structure in other axes, in which every support is skew."""

    def turn(vector):
        return rotation.apply(vector).tolist()

    axes = dict(zip("xyz", np.eye(3), strict=True))
    return model | {
        "nodes": [[name, *turn(place)] for name, *place in model["nodes"]],
        "loads": [[case, node, *turn(force)] for case, node, *force in model["loads"]],
        "gravity": {case: turn(pull) for case, pull in model["gravity"].items()},
        "supports": [[node, turn(axes[own])] for node, held in model["supports"] for own in held],
    }


def test_an_inclined_roller_pushes_along_its_normal(case):
    analysis = apices.Truss(case("inclined-roller")).analyze()
    assert analysis.forces[0] == pytest.approx([8 - 6 / np.sqrt(3), -10, -10])
    assert analysis.reactions[0, 1] == pytest.approx([-6 / np.sqrt(3), 6])
    assert analysis.displacements[0, 1] @ [-0.5, 0.8660254] == pytest.approx(0, abs=1e-18)


def test_a_spring_gives_way_under_its_reaction(case):
    analysis = apices.Truss(case("spring")).analyze()
    assert analysis.forces[0] == pytest.approx([8, -10, -10])
    assert analysis.displacements[0, 1, 1] == pytest.approx(-6 / 5000)
    assert analysis.reactions[0, 1] == pytest.approx([0, 6])
    assert [own.compression for own in analysis.foundations] == pytest.approx([6, 6])


@pytest.mark.parametrize("backend", kernels.available())
@pytest.mark.parametrize("seed", range(3))
def test_a_turned_structure_behaves_the_same(seed, backend, use_backend):
    model = on_rollers(seed, joints=seed > 0)
    rotation = Rotation.random(random_state=seed)
    upright = apices.Truss(model).analyze(modes=3)
    use_backend(backend)
    truss = apices.Truss(turned(model, rotation))
    skew = truss.analyze(modes=3)
    batch = truss.evaluate(np.tile(truss.evaluator.present_areas(), (9, 1)))
    assert skew.forces == pytest.approx(upright.forces, abs=1e-6)
    assert skew.reactions[1] == pytest.approx(rotation.apply(upright.reactions[1]), abs=1e-6)
    assert skew.frequencies == pytest.approx(upright.frequencies)
    assert skew.buckling == pytest.approx(upright.buckling)
    assert batch.utilization == pytest.approx(skew.utilization)


def test_a_spring_acts_like_a_bar_to_the_ground():
    model = braced_tower(1)
    (foot, _), *others = model["supports"]
    place = np.array(next(row[1:] for row in model["nodes"] if row[0] == foot))
    springs = np.array([3e4, 5e4, 2e5])
    sprung = model | {"supports": others, "springs": [[foot, *springs]]}
    barred = model | {
        "nodes": model["nodes"] + [[f"g{i}", *(place - np.eye(3)[i] * 1e6)] for i in range(3)],
        "members": model["members"] + [[f"s{i}", foot, f"g{i}", f"s{i}"] for i in range(3)],
        "supports": others + [[f"g{i}", "xyz"] for i in range(3)],
        "groups": model["groups"]
        | {f"s{i}": {"area": 1, "E": springs[i] * 1e6, "density": 1e-15} for i in range(3)},
    }
    found, expected = (apices.Truss(own).analyze(modes=3) for own in (sprung, barred))
    assert found.forces == pytest.approx(expected.forces[:, :-3], abs=1e-6)
    assert found.frequencies == pytest.approx(expected.frequencies)
    assert found.buckling == pytest.approx(expected.buckling, rel=1e-4)


def test_mirrors_respect_the_springs():
    model = apices.load("tower-942").to_dict()
    feet = [node for node, _ in model.pop("supports")]
    model["springs"] = [[foot, 1e6, 1e6, 1e7] for foot in feet]
    assert len(apices.Truss(model).evaluator.solver.mirrors) == 2
    uneven = apices.Truss(model | {"springs": [*model["springs"], [feet[1], 0, 0, 1e-3]]})
    assert not uneven.evaluator.solver.mirrors
    areas = np.full(len(uneven.groups), 50.0)
    split, whole = (own.analyze(areas).forces for own in (apices.Truss(model), uneven))
    assert split == pytest.approx(whole, abs=1e-8 * np.abs(whole).max())


def test_sensitivities_agree_with_differences():
    model = turned(on_rollers(4, joints=True), Rotation.random(random_state=4))
    model["springs"] = [["2.0", 2e3, 0, 5e3]]
    model["limits"] |= {"buckling": 3, "frequencies": [[1, 4]]}
    model["shape"] = [{"name": "x", "nodes": ["0.2"], "axis": "x", "bounds": [-9, 9]}]
    problem = SizingProblem(apices.Truss(model).evaluator)
    exact, differences = exact_and_differences(problem, problem.present, 1e-5)
    assert exact == pytest.approx(differences, rel=1e-5, abs=2e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supports": [["A", "xy"], ["B", [1, 0]]]}, "free to move as a whole"),
        ({"supports": [["A", [1, 1]], ["B", [1, 1]], ["C", [2, 2]]]}, "free to move as a whole"),
        ({"supports": [["A", "xy"], ["B", [0, 0]]]}, "row 2.*has no length"),
        ({"supports": [["A", "xy"], ["B", [0, 1, 1]]]}, "a direction of 2 numbers"),
        ({"supports": [["A", "xy"]], "springs": [["B", 9, 0]]}, "free to move as a whole"),
        ({"springs": [["B", 0, -1]]}, "springs, row 1.*ky"),
        ({"springs": [["Z", 0, 1]]}, "there is no node 'Z'"),
    ],
)
def test_bad_supports_are_named(case, change, message):
    with pytest.raises(apices.InputError, match=message):
        apices.Truss(case("inclined-roller") | change)


def test_two_directions_hold_a_node_in_full(case):
    model = case("inclined-roller") | {"supports": [["A", [1, 1]], ["A", [1, -2]], ["B", [0, 7]]]}
    assert apices.Truss(model).analyze().forces[0] == pytest.approx([8, -10, -10])


def test_the_overview_shows_such_supports(case, model_file, capsys):
    main(["analyze", model_file(case("inclined-roller") | {"springs": [["C", 5, 0]]})])
    assert "node B held along (-0.5, 0.866025); node C on springs in x" in capsys.readouterr().out
