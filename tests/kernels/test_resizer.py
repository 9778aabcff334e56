"""The resize loop: each build against the twin, the full analysis, and every combination."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import apices
from apices import kernels
from apices.analysis.truss_kernels import frame_kernel
from apices.design.resizing import NO_LIMITS
from apices.towers.layout import Layout
from apices.towers.sizing import size
from support.braced_towers import tower, with_everything
from support.masts import mast
from support.resizing import (
    STRESSES,
    TUBES,
    UNITS,
    cantilever,
    in_tubes,
    quiet_truss,
    resized,
    resizing_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")

BACKENDS = kernels.available()
SEEDS = st.integers(0, 10_000)
STIFF = STRESSES | {"displacement": 0.005}
STRONG_STEEL = {"tension": 1e6, "compression": 1e6}
SECOND_ORDER = {"order": 2}
CHAIN = {
    "legs 1": {"no_wider_than": "legs 2"},
    "legs 2": {"no_wider_than": "legs 3"},
    "diagonals 1": {"no_wider_than": "rails 1"},
}


def windy_mast(**limits):
    sizing = {"sections": "equal-angles"}
    equipment = [{"name": "dish", "height": 8, "drag_area": 6, "mass": 200}]
    model = mast(3, 4, taper=0.3, sizing=sizing, groups={}, equipment=equipment, limits=limits)
    return model | {"loads": [["wind 0", "4.1", 0, 4, 0]]}


def frequency_model(least):
    masses = [["L3", 400], ["R3", 400]]
    return cantilever(limits=STRESSES | {"frequencies": [[1, least]]}, masses=masses)


# Each has a feature, and a model without it that must end at another cost.
FEATURES = {
    "displacement": (cantilever(limits=STIFF), cantilever()),
    "slack": (cantilever(slack=True, limits=STIFF), cantilever(limits=STIFF)),
    "second order": (
        cantilever(panels=6, load=3, limits=STRONG_STEEL, analysis=SECOND_ORDER),
        cantilever(panels=6, load=3, limits=STRONG_STEEL),
    ),
    "collapse": (
        in_tubes(tower(1, order=2, slack=False, joints=True), limits=STRONG_STEEL),
        in_tubes(tower(1, order=1, slack=False, joints=True), limits=STRONG_STEEL),
    ),
    "chain of widths": (cantilever(limits=STIFF, groups=CHAIN), cantilever(limits=STIFF)),
    "few sections": (cantilever(limits=STIFF | {"max_sections": 2}), cantilever(limits=STIFF)),
    "buckling": (cantilever(limits=STRESSES | {"buckling": 200}), cantilever()),
    "buckling at hinges": (
        in_tubes(tower(1, slack=False, joints=True), limits=STRESSES | {"buckling": 4}),
        in_tubes(tower(1, slack=False, joints=True), limits=STRESSES),
    ),
    "frequency": (frequency_model(14), cantilever()),
    "sway under wind": (windy_mast(code="ASCE 10", sway=0.02), windy_mast(code="ASCE 10")),
}


@pytest.mark.parametrize("optimism", [0, 0.6])
@pytest.mark.parametrize("feature", FEATURES)
def test_each_build_ends_as_the_twin_does(use_backend, feature, optimism):
    model, without = FEATURES[feature]
    results = {}
    for backend in BACKENDS:
        use_backend(backend)
        results[backend], _ = resized(quiet_truss(model), optimism)
    twin = results.pop("python")
    assert twin.utilization <= 1
    for result in results.values():
        assert result.cost == pytest.approx(twin.cost, rel=1e-9)
        assert result.utilization == pytest.approx(twin.utilization, rel=1e-6)
        assert result.analyses == twin.analyses
    use_backend(BACKENDS[0])
    assert resized(quiet_truss(without), optimism)[0].cost != pytest.approx(twin.cost)


@pytest.mark.parametrize("seed", range(8))
def test_the_twin_follows_where_many_groups_share_the_limits(use_backend, seed):
    model = cantilever(seed, panels=12, load=0.2, limits=STRESSES | {"displacement": 0.1})
    native, _ = resized(quiet_truss(model))
    use_backend("python")
    twin, _ = resized(quiet_truss(model))
    assert native.options.tolist() == twin.options.tolist()


def test_the_twin_sizes_the_layout_of_a_brief_alike(use_backend):
    towers = []
    for backend in BACKENDS:
        use_backend(backend)
        brief = apices.load(Path(__file__).parents[2] / "examples" / "site.toml")
        layout = Layout(3, brief.outline(5.5, 1.5, 6), ("K",) * 8 + ("X",) * 6)
        towers.append(size(brief.model(layout)))
    *natives, twin = towers
    assert twin.utilization <= 1
    for native in natives:
        assert native.sections.tolist() == twin.sections.tolist()


def checked_against_the_analysis(model):
    """Resizes the model, and returns the full analysis of the result."""
    truss = quiet_truss(model)
    result, sizes = resized(truss)
    analysis = truss.analyze(sizes)
    assert result.cost == pytest.approx(analysis.weight, rel=1e-12)
    assert result.utilization == pytest.approx(analysis.utilization, rel=1e-6)
    return analysis


MEMBER_LIMITS = [
    {"code": "EN 1993-1-1", "buckling": 0},
    {"code": "AISC 360", "buckling": 0},
    {"code": "ASCE 10", "buckling": 0},
    {"tension": 1e5},
    {"compression": 1e5},
    {"euler": 4},
    {"displacement": 0.02},
]


@pytest.mark.parametrize("limits", MEMBER_LIMITS, ids=str)
@settings(max_examples=6)
@given(seed=SEEDS, is_plane=st.booleans(), slack=st.booleans(), order=st.sampled_from([1, 2]))
def test_its_utilization_is_that_of_the_analysis(limits, seed, is_plane, slack, order):
    model = cantilever(seed, slack=slack) if is_plane else tower(seed, slack=slack, joints=True)
    keys = {"limits": limits | {"buckling": 0}, "analysis": {"order": order}}
    assert checked_against_the_analysis(in_tubes(model, **keys)).feasible


@pytest.mark.parametrize("code", ["EN 1993-1-1", "AISC 360", "ASCE 10"])
def test_it_checks_angles_under_wind_as_the_analysis_does(code):
    assert checked_against_the_analysis(windy_mast(code=code)).feasible


@pytest.mark.parametrize(
    ("kind", "model"),
    [
        ("sway", windy_mast(sway=0.02)),
        ("twist", windy_mast(twist=0.02)),
        ("frequency", frequency_model(14)),
    ],
)
def test_a_limit_on_the_whole_structure_governs_as_in_the_analysis(kind, model):
    analysis = checked_against_the_analysis(model)
    assert kind in analysis.governing
    assert 0.8 < analysis.utilization <= 1


@settings(max_examples=12)
@given(seed=SEEDS, order=st.sampled_from([1, 2]), slack=st.booleans())
def test_it_takes_settlements_temperatures_springs_and_skew_supports(seed, order, slack):
    model = with_everything(seed, order)
    model["groups"]["diagonals"]["tension_only"] = slack
    checked_against_the_analysis(in_tubes(model, limits=STRESSES | {"buckling": 0}))


@settings(max_examples=8)
@given(seed=SEEDS)
def test_it_takes_springs_and_skew_supports_in_a_linear_model(seed):
    model = with_everything(seed, order=1) | {"settlements": [], "temperatures": []}
    model["groups"]["diagonals"]["tension_only"] = False
    checked_against_the_analysis(in_tubes(model, limits=STRESSES | {"displacement": 0.2}))


@pytest.mark.parametrize("feature", FEATURES)
def test_its_result_passes_the_analysis(feature):
    truss = quiet_truss(FEATURES[feature][0])
    _, sizes = resized(truss)
    assert truss.analyze(sizes).feasible


def test_without_a_feasible_design_it_returns_the_closest():
    truss = quiet_truss(cantilever(gravity={}, limits={"displacement": 1e-5}))
    result, sizes = resized(truss)
    stiffest = truss.evaluate(resizing_of(truss).options.sizes[-1]).utilization[0]
    assert stiffest > 1
    assert result.utilization == pytest.approx(truss.analyze(sizes).utilization)
    assert result.utilization == pytest.approx(stiffest, rel=0.01)


@pytest.mark.parametrize(
    ("limits", "groups"),
    [
        ({"code": "EN 1993-1-1"}, {}),
        (STRESSES | {"displacement": 0.005}, {}),
        (STRESSES, {"legs 1": {"no_wider_than": "legs 2"}}),
    ],
    ids=["code", "displacement", "widths"],
)
@pytest.mark.parametrize("seed", range(5))
def test_on_a_determinate_truss_it_finds_the_best_of_all_combinations(seed, limits, groups):
    keys = {"limits": limits, "groups": groups, "gravity": {}, "sections": TUBES[2:12:2]}
    truss = quiet_truss(cantilever(seed, panels=2, crossed=False, **keys))
    every = truss.evaluate(list(product(*resizing_of(truss).options.sizes.T)), threads=1)
    result, _ = resized(truss)
    assert result.cost == pytest.approx(every.weight[every.feasible].min(), rel=1e-12)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("limit", [0.3e-3, 1e-3, 2e-3])
def test_one_bar_takes_the_least_area_above_that_of_its_formula(use_backend, backend, limit):
    use_backend(backend)
    force, length, modulus = 50, 3, 2e8
    areas = 1e-4 * np.arange(1, 40, 1.1)
    truss = quiet_truss(
        {
            "units": UNITS,
            "material": {"E": modulus, "density": 7850},
            "limits": {"displacement": limit},
            "sizing": {"catalogue": areas.tolist()},
            "nodes": [["A", 0, 0], ["B", length, 0]],
            "members": [["AB", "A", "B", "bar"]],
            "supports": [["A", "xy"], ["B", "y"]],
            "loads": [["pull", "B", force, 0]],
        }
    )
    result, (area,) = resized(truss)
    needed = force * length / (modulus * limit)
    assert area == areas[areas >= needed][0]
    assert result.utilization == pytest.approx(needed / area)
    assert result.analyses == 2  # virtual work is exact here


class Call:
    """Sound arguments for one round, in which every table has entries."""

    def __init__(self, backend, monkeypatch):
        build = kernels.simd(backend)
        groups = {"diagonals": {"tension_only": True, "no_wider_than": "legs"}}
        model = windy_mast(code="ASCE 10", sway=0.5, max_sections=2) | {"groups": groups}
        with monkeypatch.context() as patch:
            patch.setattr(kernels, "simd", lambda: build)
            truss = quiet_truss(model)
            self.kernel = frame_kernel(truss.evaluator.model.frame)
        resizing = resizing_of(truss)
        self.make = build.SpaceResizer
        self.tables, self.start = vars(resizing)["_tables"], resizing.lightest
        shape = self.tables.statics.combinations.shape[1], 3 * len(truss.nodes)
        self.loads = np.zeros(shape)

    def run(self, **changes):
        given = vars(self) | {"other_limits": NO_LIMITS} | changes
        resizer = self.make(self.kernel, given["tables"], given["start"], 0.0)
        resizer.advance(given["loads"], given["other_limits"])
        return resizer


def with_one_array_changed(part, change, path=""):
    """Yields the path to each array within the tables, and the tables with it changed."""
    if isinstance(part, np.ndarray):
        for changed in change(part):
            yield path, changed
    elif isinstance(part, list):
        for index, entry in enumerate(part):
            for where, changed in with_one_array_changed(entry, change, path):
                yield where, [*part[:index], changed, *part[index + 1 :]]
    elif isinstance(part, tuple):
        for name, entry in part._asdict().items():
            for where, changed in with_one_array_changed(entry, change, f"{path}.{name}"):
                yield where, part._replace(**{name: changed})


def shortened(array):
    return [np.delete(array, -1, axis) for axis in range(array.ndim) if array.shape[axis] > 1]


def out_of_range(array):
    is_of_indices = array.dtype.kind == "i"
    return [np.full_like(array, index) for index in (-1, 10**6) if is_of_indices]


@pytest.mark.parametrize("change", [shortened, out_of_range])
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_table_that_does_not_fit_is_refused(monkeypatch, backend, change):
    call = Call(backend, monkeypatch)
    assert call.run().analyses == 1
    tried, accepted = 0, []
    for path, tables in with_one_array_changed(call.tables, change):
        tried += 1
        try:
            call.run(tables=tables)
        except ValueError:
            continue
        accepted.append(path)
    assert tried > 15
    assert accepted == []


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_start_or_a_round_that_does_not_fit_is_refused(monkeypatch, backend):
    call = Call(backend, monkeypatch)
    for start in shortened(call.start) + out_of_range(call.start):
        with pytest.raises(ValueError, match="one of the options for each group"):
            call.run(start=start)
    for loads in shortened(call.loads):
        with pytest.raises(ValueError, match="each load on each freedom"):
            call.run(loads=loads)
    with pytest.raises(ValueError, match="a slope for each group"):
        call.run(other_limits=np.ones((1, len(call.start))))
