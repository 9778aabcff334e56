"""Mirrors are found, and splitting by them changes no result."""

from itertools import combinations, product

import numpy as np
import pytest
from bench.structures import double_layer_grid, shuffled
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import apices
from apices import kernels
from apices.analysis import static
from apices.analysis.symmetry import find_mirrors, unmirrored, with_mirrors
from apices.kernels.interface import BY_AREA, UNMOVED, TrussArrays

NATIVE = kernels.available()[:-1]
GROUPS, CASES = 7, 3
AGREEMENT = 1e-9


def mirrored_truss(seed, axes, planes):
    """Returns a random truss with nodes and members on its planes and across them.

    Its loads and limits have no symmetry, and its centre is not the origin.
    """
    rng = np.random.default_rng(seed)
    flips = np.array(list(product(*([1, -1] if axis in planes else [1] for axis in range(axes)))))
    seeds = rng.uniform(0.2, 1, (7, axes))
    seeds[3:, planes] *= rng.random((4, len(planes))) < 0.5
    places = rng.permutation(np.unique((seeds[:, None] * flips).reshape(-1, axes) + 0.0, axis=0))
    number = {tuple(place): node for node, place in enumerate(places)}
    images = [[number[tuple(place * flip + 0.0)] for place in places] for flip in flips]
    images = np.array(images)

    held = rng.random(places.shape) < 0.1
    held[(np.abs(places) == seeds[0]).all(axis=1) | (np.abs(places) == seeds[1]).all(axis=1)] = True
    held = held[images.min(axis=0)] | held[images].all(axis=(0, 2))[:, None]

    group_of = {}
    for pair in combinations(range(len(places)), 2):
        group = rng.integers(GROUPS) if rng.random() < 0.9 else None
        for image in images[:, pair]:
            group_of.setdefault(frozenset(image), group)
    members = {pair: group for pair, group in group_of.items() if group is not None}
    ends = np.array([rng.permutation(list(pair)) for pair in members])
    _, group = np.unique(list(members.values()), return_inverse=True)

    member_of = {pair: member for member, pair in enumerate(members)}
    second = next(own for own in ends[1:] if len({*own, *ends[0]}) == 3)
    hinges = {
        (member_of[frozenset(own[ends[0]])], member_of[frozenset(own[second])]) for own in images
    }
    hinges = np.array([own for own in sorted(hinges) if own[::-1] not in hinges]).reshape(-1, 2)
    return TrussArrays(
        coordinates=places + rng.uniform(-3, 3, axes),
        ends=ends,
        group=group,
        modulus=rng.uniform(1, 2, GROUPS)[group],
        held=held,
        loads=rng.standard_normal((CASES, places.size)),
        stress_scale=rng.random((len(ends), 3)),
        displacement_scale=rng.random(places.shape),
        unit_weight=rng.random(GROUPS)[group],
        gravity=rng.standard_normal((CASES, axes)),
        combinations=np.eye(CASES),
        limited=np.ones((CASES, 2), dtype=bool),
        hinges=hinges.astype(int),
        hinge_stiffness=np.full(len(hinges), 0.1),
        mirrors=unmirrored(places),
    )


def kernel_of(arrays, backend):
    build = kernels.simd(backend)
    return (build.PlaneTruss if arrays.held.shape[1] == 2 else build.SpaceTruss)(*arrays)


def assert_agree(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=AGREEMENT * np.abs(expected).max())


@pytest.mark.parametrize("backend", NATIVE)
@pytest.mark.parametrize(
    ("axes", "planes"), [(2, [0]), (2, [0, 1]), (3, [1]), (3, [0, 2]), (3, [0, 1, 2])]
)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_mirrors_change_no_response(backend, axes, planes, seed):
    arrays = mirrored_truss(seed, axes, planes)
    mirrors = find_mirrors(arrays)
    assert [mirror.axis for mirror in mirrors] == planes
    whole, split = kernel_of(arrays, backend), kernel_of(with_mirrors(arrays, mirrors), backend)

    rng = np.random.default_rng(seed)
    areas, factors = rng.uniform(0.1, 1, (2, 9, arrays.group.max() + 1))
    batch = areas, UNMOVED, factors, True, 2
    assert_agree(split.analyse(*batch), whole.analyse(*batch))
    assert_array_equal(
        split.analyse(areas[:1], UNMOVED, factors[:1], True, 1), split.analyse(*batch)[:1]
    )

    ours, theirs = (own.solve(areas[:1], UNMOVED, factors[:1]) for own in (split, whole))
    assert_agree(ours.responses, theirs.responses)
    items = rng.integers(ours.responses.shape[1], size=30)
    cases = rng.integers(CASES, size=30)
    assert_agree(ours.gradients(cases, items), theirs.gradients(cases, items))
    assert_agree(ours.adjoints(items), theirs.adjoints(items))
    modes = 1, rng.standard_normal((3, arrays.held.size)), rng.integers(3, size=(2, 5)), True
    for own, expected in zip(
        ours.pair_gradients(*modes), theirs.pair_gradients(*modes), strict=True
    ):
        assert_agree(own, expected)


def test_a_structure_that_is_only_nearly_symmetric_has_no_mirror():
    arrays = mirrored_truss(0, 3, [0])
    (mirror,) = find_mirrors(arrays)
    node = np.flatnonzero(mirror.nodes != np.arange(len(mirror.nodes)))[0]
    member = np.flatnonzero(mirror.members != np.arange(len(mirror.members)))[0]
    for field, index, change in [
        ("coordinates", (node, 1), lambda own: own + 1e-9),
        ("held", (node, 2), np.logical_not),
        ("group", member, lambda own: own + 1),
        ("modulus", member, lambda own: own * 1.001),
        ("hinges", (0, 0), lambda own: own + 1),
    ]:
        changed = getattr(arrays, field).copy()
        changed[index] = change(changed[index])
        assert find_mirrors(arrays._replace(**{field: changed})) == []


@pytest.mark.parametrize("backend", NATIVE)
def test_a_load_on_any_node_that_has_lost_its_members_is_singular(backend):
    arrays = mirrored_truss(1, 3, [0, 1])._replace(hinges=np.empty((0, 2), dtype=int))
    arrays = arrays._replace(hinge_stiffness=np.empty(0))
    x, y = find_mirrors(arrays)
    node = next(
        n for n in np.flatnonzero(~arrays.held.any(axis=1)) if x.nodes[n] != n != y.nodes[n]
    )
    orbit = [node, x.nodes[node], y.nodes[node], x.nodes[y.nodes[node]]]
    arrays = arrays._replace(group=np.isin(arrays.ends, orbit).any(axis=1).astype(int))
    for loaded in orbit:
        loads = np.zeros((CASES, *arrays.held.shape))
        loads[0, loaded] = 1
        own = with_mirrors(arrays._replace(loads=loads.reshape(CASES, -1)), [x, y])
        found = kernel_of(own, backend).analyse(np.array([[1.0, 0]]), UNMOVED, BY_AREA, False, 1)
        assert found[0, 0] == np.inf


def test_towers_and_roofs_have_their_mirrors():
    for truss, axes in [(shuffled(apices.load("tower-942")), [0, 1]), (double_layer_grid(8), [1])]:
        assert [mirror.axis for mirror in truss.evaluator.solver.mirrors] == axes


@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_mirrors_change_no_buckling_factor_and_no_frequency(monkeypatch):
    """The cases respect both mirrors, one of them, and none. So do the masses in turn."""
    loads = {"dead": (0, 0, -9e3), "wind": (2e3, 0, -9e3), "skew": (2e3, 1e3, -9e3)}
    tower = apices.lattice_tower(
        [apices.Segment(sides=8, storeys=12, storey_height=3, radius=3, top_radius=1)],
        loads,
        units={"length": "m", "force": "N", "mass": "kg"},
        material={"E": 2.1e11, "density": 7850},
        sizing={"area": 1e-3},
    ).to_dict()
    for masses in ([], [[tower["nodes"][0][0], 300]]):
        split = apices.Truss(tower | {"masses": masses})
        with monkeypatch.context() as patch:
            patch.setattr(static, "MIN_MIRRORED_MEMBERS", np.inf)
            whole = apices.Truss(tower | {"masses": masses})
        assert (len(split.evaluator.solver.mirrors), whole.evaluator.solver.mirrors) == (2, [])
        ours, theirs = split.analyze(modes=6), whole.analyze(modes=6)
        assert_allclose(ours.buckling, theirs.buckling, rtol=AGREEMENT)
        assert_allclose(ours.frequencies, theirs.frequencies, rtol=AGREEMENT)
