import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import apices
from apices import Segment
from apices.benchmarks.trusses import TRUSSES


@pytest.mark.parametrize("name", TRUSSES)
@pytest.mark.filterwarnings("ignore:The movements are too large")  # the towers' rings go oval
@pytest.mark.filterwarnings("ignore::apices.base.errors.StabilityWarning")
def test_a_built_in_is_the_benchmark(shared, name):
    ours, theirs = apices.load(name), apices.load(shared(f"benchmarks/{name}.json"))
    assert_allclose(ours.evaluator.model.coordinates, theirs.evaluator.model.coordinates, atol=1e-9)
    assert_allclose(ours.evaluator.model.nodal_loads, theirs.evaluator.model.nodal_loads)
    rest = {"nodes": None, "loads": None}
    assert ours.to_dict() | rest == theirs.to_dict() | rest

    known = json.loads(shared("benchmarks/best-known.json").read_text())
    known |= json.loads(shared("benchmarks/records.json").read_text())
    best = known.get(name.removesuffix("-fixed"))
    lighter = {"tower-1938": 101_314.53, "tower-3586": 328_510.46}  # found by `gradient`
    lighter |= {"iscso-2019": 11_566.39, "iscso-2019-fixed": 11_652.19}  # by the default method
    lighter |= {"freq-37": 359.778, "freq-52": 193.134, "tower-3586-stable": 645_238.4}
    assert TRUSSES[name].best_known == lighter.get(name, best and best["weight"])
    if best and (sizes := best.get("areas", best.get("sections"))):
        analysis = ours.analyze(sizes, shape=best.get("shape") if ours.shape_variables else None)
        assert analysis.weight == pytest.approx(best["weight"], rel=1e-5)
        assert 0.99 < analysis.utilization < 1.0001


@pytest.mark.parametrize("sides", [(3, 3), (4, 6), (5, 12), (8, 4), (12, 3), (3, 16)])
@pytest.mark.parametrize("top_radius", [0, 1])
def test_any_tower_stands_and_is_in_equilibrium(sides, top_radius):
    tower = apices.lattice_tower(
        [Segment(sides[0], 3, 2, 2, top_radius), Segment(sides[1], 2, 3, 3)],
        loads={"wind": (1, 0, 0)},
        material={"E": 2e11, "density": 7850},
        sizing={"area": 1e-3},
    )
    free_nodes = (sides[0] if top_radius else 1) + 3 * sides[0] + sides[1]
    assert_allclose(tower.analyze().reactions[0].sum(axis=0), [-free_nodes, 0, 0], atol=1e-8)
    assert np.ptp(tower.evaluator.model.coordinates[:, 2]) == 12


def test_a_bad_segment_or_load_is_named():
    with pytest.raises(apices.InputError, match="sides"):
        Segment(2, 3, 1, 1)
    with pytest.raises(apices.InputError, match="case 'wind' needs the shape"):
        apices.lattice_tower([Segment(4, 1, 1, 1)], loads={"wind": (1, 0)})
