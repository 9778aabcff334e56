"""From a brief to towers: the generator, the search over layouts, and what it writes."""

import json
import subprocess
import sys
import tomllib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from bench.opensees import OpenSees
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import apices
from apices import InputError, Truss
from apices.cli import main
from apices.towers.brief import Brief
from apices.towers.layout import BRACINGS, Layout
from apices.towers.sizing import size
from support.feasibility import feasible

pytestmark = pytest.mark.filterwarnings("ignore::apices.ModelWarning")

SITE = tomllib.loads((Path(__file__).parents[2] / "examples" / "site.toml").read_text())
QUICK = {"generations": 1, "population": 2}


def small(tower=None, **keys):
    """Returns a brief for a tower of 8 m, which is soon searched."""
    low = {
        "height": 8,
        "base_width": [1.5, 3],
        "top_width": 1.2,
        "panels": [3, 5],
        "equipment": [{"name": "<b>dish", "height": 7, "drag_area": 9, "mass": 300}],
    }
    return SITE | {"tower": low | (tower or {})} | keys


@settings(max_examples=8)
@given(
    legs=st.sampled_from([3, 4]),
    base_width=st.floats(3, 8),
    straight_top=st.floats(0, 20),
    bracing=st.lists(st.sampled_from(BRACINGS), min_size=6, max_size=14),
)
def test_every_layout_gives_a_stable_tower_of_its_outline(legs, base_width, straight_top, bracing):
    brief = Brief(SITE)
    layout = Layout(legs, brief.outline(base_width, 1.5, straight_top), tuple(bracing))
    model = Truss(brief.keys_of(layout)).evaluator.model  # which refuses a mechanism
    corners = model.legs.shares(np.array([0, 48 - straight_top, 48])) @ model.coordinates
    assert_allclose(np.linalg.norm(corners[0] - corners[1], axis=1), [base_width, 1.5, 1.5])
    assert (len(model.legs), model.legs.height) == (legs, 48)
    assert not model.wind.faces.is_outside.any()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "brief.json").write_text(json.dumps(small()))
    (folder / "design-7.json").write_text("{}")
    options = [word for key, own in QUICK.items() for word in ("--option", f"{key}={own}")]
    command = ["optimize", str(folder / "brief.json"), "--designs", "2", "--seed", "1", *options]
    assert main([*command, "--out", str(folder)]) == 0
    return folder


def test_each_design_is_a_model_that_passes_by_itself(written):
    designs = json.loads((written / "result.json").read_text())["designs"]
    assert len(designs) == 2
    assert designs[0]["layout"] != designs[1]["layout"]
    assert not (written / "design-7.json").exists()
    for number, design in enumerate(designs, start=1):
        tower = apices.load(written / f"design-{number}.json")
        analysis, model = tower.analyze(), tower.evaluator.model
        assert analysis.verdict == "meets its limits"
        assert analysis.weight == pytest.approx(design["weight"])
        assert len(model.legs) == design["layout"]["legs"]
        assert len(design["layout"]["bracing"]) == design["layout"]["panels"]
        assert all(group.detailing.bolts >= 2 for group in model.groups)
        legs = [own for own in model.groups if own.detailing.role == "leg"]
        widths = [own.section.width for own in legs]
        assert all(lower >= upper for lower, upper in pairwise(widths))


def test_the_report_shows_each_tower_and_keeps_names_as_text(written):
    page = (written / "report.html").read_text()
    assert page.count("<svg") == 2
    assert "&lt;b&gt;dish" in page
    assert "<b>" not in page


@pytest.mark.parametrize("bracing", ["X", "K", "zigzag"])
def test_the_forces_agree_with_opensees(bracing):
    pytest.importorskip("openseespy.opensees")
    brief = Brief(SITE)
    tower = Truss(brief.keys_of(Layout(4, brief.outline(5, 1.5, 0), (bracing,) * 12)))
    tower = tower.with_design(dict.fromkeys(tower.groups, "L100x10"))
    case = tower.cases.index("strength 45")
    peer = OpenSees(tower)
    peer.solve(case)
    expected = peer.forces()
    # Its beams at the through joints have the real sections, which are stockier than we assume.
    assert_allclose(tower.analyze().forces[case], expected, atol=5e-3 * np.abs(expected).max())


def test_workers_and_a_checkpoint_change_nothing(tmp_path):
    brief = Brief(small({"legs": 3, "bracing": "zigzag"}))
    settings = {"options": QUICK, "rng": 2, "checkpoint": tmp_path / "checkpoint"}
    stopped = apices.optimize(brief, callback=lambda _: True, **settings)
    assert stopped.analysis().verdict == "meets its limits"
    resumed = feasible(apices.optimize(brief, resume=True, **settings))
    whole = feasible(apices.optimize(brief, options=QUICK, rng=2, workers=2))
    assert_array_equal(resumed.xl, whole.xl)
    assert (resumed.fun, resumed.nfev) == (whole.fun, whole.nfev)


@pytest.mark.parametrize("sharing", [{"workers": 2}, {"threads": 2}], ids=["workers", "threads"])
def test_two_processes_find_the_same_towers_as_one(sharing):
    brief = Brief(small())
    settings = {"designs": 2, "options": {"generations": 2, "population": 6}, "rng": 3}
    alone = feasible(apices.optimize(brief, workers=1, **settings))
    shared = apices.optimize(brief, **settings, **sharing)
    assert_array_equal(shared.xl, alone.xl)
    assert (shared.nfev, shared.message) == (alone.nfev, alone.message)
    assert [tower.to_dict() for tower in shared.towers] == [
        tower.to_dict() for tower in alone.towers
    ]


@pytest.mark.parametrize("stream", ["io.StringIO()", "None"])
def test_the_processes_start_where_standard_error_is_no_file(stream):
    """It needs a new Python, as pytest's own handler of faults would hide the failure."""
    program = (
        f"import io, sys, apices; sys.stderr = {stream}\n"
        "from apices.towers.brief import Brief\n"
        f"apices.optimize(Brief({small()}), options={QUICK}, rng=0, threads=2)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("effort", [1, 3])
def test_effort_multiplies_the_generations(effort):
    brief = Brief(small({"legs": 3, "bracing": "zigzag"}))
    options = {"generations": 2, "population": 4, "effort": effort}
    result = apices.optimize(brief, options=options, rng=0, threads=1)
    assert f" {1 + 4 + effort * 2 * 4} layouts were sized." in result.message


@pytest.mark.parametrize("bracing", BRACINGS)
@pytest.mark.parametrize("legs", [3, 4])
def test_a_layout_is_sized_as_its_file_is_and_passes_as_that_file(legs, bracing):
    brief = Brief(SITE)
    layout = Layout(legs, brief.outline(5, 1.5, 8), (bracing,) * 16)
    tower = Truss(brief.keys_of(layout))
    direct, read = size(brief.model(layout)), size(tower.evaluator.model)
    assert_array_equal(direct.sections, read.sections)

    chosen = zip(tower.evaluator.model.groups, direct.sections, strict=True)
    analysis = tower.analyze({group.name: group.sections[index].name for group, index in chosen})
    assert analysis.feasible
    assert analysis.weight == pytest.approx(direct.weight)
    assert analysis.utilization == pytest.approx(direct.utilization)


def test_a_brief_that_no_tower_meets_says_what_to_loosen():
    limits = {"code": "EN 1993-1-1", "sway": 1e-3}
    sizing = {"sections": ["L70x7", "L80x8"]}
    brief = Brief(small({"legs": 3, "bracing": "zigzag"}, limits=limits, sizing=sizing))
    result = apices.optimize(brief, options=QUICK, rng=0)
    assert (result.success, result.designs[0].kind) == (False, "infeasible")
    assert "sway at a height of" in result.message
    assert "Loosen limits.sway" in result.message


@pytest.mark.parametrize(
    ("brief", "message"),
    [
        (small({"equipment": [{"name": "dish", "height": 9}]}), "'dish': its height of 9 is above"),
        (small({"base_width": [1, 3]}), "tower: base_width may be 1, but the top is 1.2 wide"),
        (small({"base_width": [3, 2]}), r"tower: base_width must be a number or \[least"),
        (small({"base_width": 30}), "tower: base_width must be at most"),
        (small({"top_width": 0}), "tower: top_width must be at least"),
        (small({"legs": [4, 6]}), "tower: legs must be 3, 4"),
        (small({"bracing": "W"}), "tower: bracing must be one of X, K, zigzag"),
        (small({"hieght": 3}), "Did you mean 'height'"),
        (small(nodes=[]), "a brief has no nodes"),
        (small(limits={"sway": 1}), "a brief needs a `code`"),
        (small(sizing={"section": "L50x5"}), "a brief needs `sections`"),
    ],
)
def test_bad_input_names_its_key(brief, message):
    with pytest.raises(InputError, match=message):
        Brief(brief)


def test_only_optimize_takes_a_brief(model_file, capsys):
    assert main(["analyze", model_file(small())]) == 2
    assert "it is a brief" in capsys.readouterr().err
