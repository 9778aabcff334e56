"""Limits on buckling and frequencies: the search, what the user is told, and bad input."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices import InputError, ModelWarning, Truss
from apices.benchmarks.trusses import TRUSSES
from apices.cli import main
from apices.methods import METHODS
from support.feasibility import feasible

E, DENSITY = 2e11, 7850
STAY_FOR_FACTOR_ONE = 1e6 * 2 / (E * 3)  # the stay's stiffness times the height is the load


@pytest.fixture
def post():
    """A post of 3 m under 1 MN, whose top a stay of 2 m holds sideways. The stay has no force."""
    return {
        "units": {"length": "m", "force": "N", "mass": "kg"},
        "material": {"E": E, "density": DENSITY},
        "limits": {"tension": 250e6, "compression": 250e6},
        "sizing": {"bounds": [1e-6, 1e-2]},
        "groups": {"post": {"area": 5e-3}, "stay": {"area": 1e-6}},
        "nodes": [["foot", 0, 0], ["top", 0, 3], ["anchor", 2, 3]],
        "members": [["post", "foot", "top", "post"], ["stay", "anchor", "top", "stay"]],
        "supports": [["foot", "xy"], ["anchor", "xy"]],
        "loads": [["down", "top", 0, -1e6]],
    }


def test_a_design_that_buckles_keeps_its_verdict_and_gets_a_warning(post):
    with pytest.warns(ModelWarning, match="BUCKLES at 30 % of its load in case 'down'.*node 'top'"):
        assert Truss(post).analyze().feasible
    result = feasible(apices.optimize(Truss(post), rng=0))
    assert result.designs[0].buckling == pytest.approx(0.3)
    assert "BUCKLES at 30 %" in result.message


def test_the_commands_show_and_store_the_factor(post, model_file, tmp_path, capsys):
    post["loads"].append(["up", "top", 0, 1e6])
    assert main(["analyze", model_file(post), "--json", "--modes", "2"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [case["buckling"] for case in document["cases"].values()] == [pytest.approx(0.3), None]
    assert len(document["frequencies"]) == 2

    assert main(["optimize", model_file(post), "--out", str(tmp_path / "out")]) == 0
    assert "0.3000 BUCKLES" in capsys.readouterr().out
    stored = json.loads((tmp_path / "out" / "result.json").read_text())
    assert stored["designs"][0]["buckling"] == pytest.approx(0.3)
    assert "BUCKLES at 30 %" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_structure_wholly_in_tension_has_no_factor(post):
    post["loads"] = [["up", "top", 0, 1e6]]
    post["limits"]["buckling"] = 2
    assert Truss(post).analyze().buckling == np.inf
    assert feasible(apices.optimize(Truss(post), rng=0)).designs[0].buckling is None


def test_the_limit_applies_to_the_cases_for_strength_alone(post):
    post["loads"].append(["light", "top", 0, -1e5])
    post["limits"] |= {"buckling": 1, "displacement": 1, "service": ["down"]}
    with pytest.warns(ModelWarning, match="BUCKLES"):
        assert Truss(post).analyze().utilization == pytest.approx(1 / 3)


@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_a_design_code_brings_a_least_factor_of_one_unless_that_is_switched_off(case):
    model = case("braced-in-one-plane")
    model["loads"] = [["down", "B", 0, 0, -600]]
    model["sections"][0] |= {"area": 1, "radius": 1}
    model["sections"].append({"name": "wire", "area": 1e-6, "radius": 1})
    model["groups"] = {"stay": {"section": "wire"}}
    assert Truss(model).analyze().governing == "buckling of the structure, case down"
    assert not Truss(model).analyze().feasible
    model["limits"]["buckling"] = 0
    assert Truss(model).analyze().feasible


@pytest.mark.filterwarnings("ignore:At .* the bars lie in a plane")
def test_a_design_code_brings_a_note_on_second_order_effects(case):
    with pytest.warns(ModelWarning, match="factor is 1.85 in case 'down'. Below 10, second-order"):
        Truss(case("braced-in-one-plane")).analyze()


def test_the_lightest_stable_post_has_the_stay_of_the_closed_form(post):
    post["limits"]["buckling"] = 2
    (design,) = feasible(apices.optimize(Truss(post), rng=0)).designs
    assert (design.kind, design.buckling) == ("optimum", pytest.approx(2))
    assert_allclose([*design.areas.values()], [4e-3, 2 * STAY_FOR_FACTOR_ONE], rtol=1e-6)


def test_the_lightest_spring_under_a_mass_has_the_area_of_the_closed_form(post):
    post |= {"nodes": post["nodes"][:2], "members": post["members"][:1], "groups": {}}
    post |= {"supports": [["foot", "xy"], ["top", "x"]], "masses": [["top", 4000]]}
    post["limits"] = {"frequencies": [[1, 20]]}
    del post["loads"]
    square = (2 * np.pi * 20) ** 2
    area = square * 4000 / (E / 3 - square * DENSITY * 3 / 3)
    (design,) = feasible(apices.optimize(Truss(post), rng=0)).designs
    assert_allclose([design.areas["post"], *design.frequencies], [area, 20], rtol=1e-6)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "linkedopt"])
@pytest.mark.parametrize("limit", [{"buckling": 40}, {"frequencies": [[1, 25], [2, 90, 150]]}])
def test_every_method_returns_a_design_that_meets_the_limit(post, method, limit):
    post["limits"] |= limit
    post["masses"] = [["top", 1000]]
    result = apices.optimize(Truss(post), method=method, budget=600, rng=0)
    (design,) = result.designs
    assert result.success
    if "buckling" in limit:
        assert round(design.buckling, 6) >= 40
    else:
        assert round(design.frequencies[0], 6) >= 25
        assert 90 <= round(design.frequencies[1], 6) <= 150


@pytest.mark.parametrize("name", ["bar-10", "bar-25", "freq-72"])
def test_a_batch_has_the_utilizations_of_single_analyses(name):
    model = apices.load(name).to_dict()
    model["limits"] |= {} if "freq" in name else {"buckling": 3000}
    truss = Truss(model)
    bounds = np.log(model["sizing"]["bounds"])
    areas = np.exp(np.random.default_rng(0).uniform(*bounds, (21, len(truss.groups))))
    design_map = truss.evaluator.design_map
    singles = [truss.evaluator.assess(design_map.structure(own[None])) for own in areas]
    assert any(own.governing.startswith(("buckling of the", "frequency")) for own in singles)
    assert_allclose(truss.evaluate(areas).utilization, [own.utilization for own in singles], 1e-8)


def test_a_catalogue_gives_the_lightest_of_all_combinations():
    model = apices.load("freq-120").to_dict()
    catalogue = [2e-4, 12e-4, 25e-4, 45e-4]
    model |= {"sizing": {"catalogue": catalogue}, "groups": {}}
    model["members"] = [[*row[:3], str(min(int(row[3]), 5))] for row in model["members"]]
    truss = Truss(model)
    every = truss.evaluate(np.reshape(np.meshgrid(*[catalogue] * 5), (5, -1)).T)
    assert feasible(apices.optimize(truss, rng=0)).fun == pytest.approx(
        every.weight[every.feasible].min()
    )


@pytest.mark.parametrize("name", ["freq-10", "freq-72", "freq-200"])
def test_the_default_method_reaches_the_best_known_weight(name):
    """At the optimum of freq-10 two modes coincide, and every step mixes them."""
    (design,) = feasible(apices.optimize(apices.load(name), rng=0)).designs
    assert design.kind == "optimum"
    assert design.weight == pytest.approx(TRUSSES[name].best_known, rel=1e-5)


def test_a_basin_far_from_the_given_shape_is_found(case):
    """From its given height, this dome descends to 195.5 kg. SLSQP finds 136.55 kg from above."""
    assert feasible(apices.optimize(Truss(case("dome-two-basins")), rng=0)).fun == pytest.approx(
        136.549, 1e-5
    )


def test_frequencies_refuse_a_mass_that_has_lost_its_members(post):
    post["nodes"].append(["lamp", 1, 4])
    post["members"] += [[end + " arm", end, "lamp", "arms"] for end in ("top", "anchor")]
    post["masses"] = [["lamp", 50]]
    with pytest.raises(InputError, match="node 'lamp' has a mass, but no member is left"):
        Truss(post).analyze([5e-3, 1e-3, 0], modes=1)


@pytest.mark.parametrize(
    ("table", "limit"), [("mode,least\n1,5", [1, 5]), ("Mode;max (Hz)\n2;90", [2, 0, 90])]
)
def test_a_table_of_frequencies_needs_only_one_side(post, tmp_path, table, limit):
    apices.save(Truss(post), tmp_path)
    (tmp_path / "frequencies.csv").write_text(table)
    assert apices.load(tmp_path).to_dict()["limits"]["frequencies"] == [limit]
    (tmp_path / "frequencies.csv").write_text("mode,least,most\n1,,")
    with pytest.raises(InputError, match="cell B2: it needs a frequency"):
        apices.load(tmp_path)


def test_a_deck_says_when_only_a_comment_holds_the_masses(post, tmp_path):
    post |= {"masses": [["top", 50]], "gravity": {"down": [0, -1]}}
    with pytest.warns(ModelWarning, match="masses are stored in a comment only"):
        apices.save(Truss(post), tmp_path / "post.bdf")


def test_threads_do_not_change_a_stable_design():
    model = apices.load("tower-942").to_dict()
    model["limits"]["buckling"] = 1.5
    one, two = (feasible(apices.optimize(Truss(model), rng=1, threads=count)) for count in (1, 2))
    assert (one.x.tobytes(), one.nfev) == (two.x.tobytes(), two.nfev)
    assert one.fun == pytest.approx(213_924.2, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"material": {"E": E}}, "nothing that can move has mass. Add a density"),
        ({"units": {}}, "needs the model's units. Add length"),
        ({"limits": {"frequencies": [[3, 5]]}}, "there is no mode 3. The structure has 2"),
        ({"limits": {"frequencies": [[0, 5]]}}, "row 1: the mode"),
        ({"limits": {"frequencies": [1, 5]}}, r"must be \[mode, least\]"),
        ({"limits": {"frequencies": [[1, 9, 5]]}}, "must lie above the least"),
        ({"limits": {"frequencies": [[1, 9], [2, 0, 5]]}}, "mode 2 cannot stay below 5 Hz"),
        ({"limits": {"buckling": -1}}, "buckling"),
        ({"masses": [["tip", 5]]}, "'tip'"),
        ({"masses": [["top", -5]]}, "masses"),
    ],
)
def test_bad_input_says_what_is_wrong(post, change, words):
    post["limits"]["frequencies"] = [[1, 5]]
    with pytest.raises(InputError, match=words):
        Truss(post | change)
