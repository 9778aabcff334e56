"""Every build against the twin, other people's results, and finite differences."""

import json
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import apices
from apices import kernels
from apices.analysis.symmetry import unmirrored
from apices.kernels.interface import BY_AREA, UNMOVED, TrussArrays

BACKENDS = kernels.available()
NATIVE = BACKENDS[:-1]


def arrays_of(truss):
    return truss.evaluator.solver.arrays


def kernel(arrays, backend):
    build = kernels.simd(backend)
    made = (build.PlaneTruss if arrays.coordinates.shape[1] == 2 else build.SpaceTruss)(*arrays)
    return SimpleNamespace(
        analyse=made.analyse,
        products=getattr(made, "products", None),
        solve=lambda areas, moved=UNMOVED, factors=BY_AREA: made.solve(areas[None], moved, factors),
        utilization=lambda areas, threads: made.analyse(areas, UNMOVED, BY_AREA, False, threads)[
            :, 0
        ],
    )


def assert_close(actual, expected, tolerance=1e-8):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def random_truss(seed, axes, count, cases):
    """Each node hangs on earlier ones, so it is stable. Then the nodes are shuffled."""
    rng = np.random.default_rng(seed)
    ends = list(combinations(range(axes), 2))
    for node in range(axes, count):
        ends += [(o, node) for o in rng.choice(node, min(node, axes + 2), replace=False)]
    held = rng.random((count, axes)) < 0.1
    held[:axes] = True
    order = rng.permutation(count)
    neighbours = [(a, a + 1) for a in range(len(ends) - 1) if set(ends[a]) & set(ends[a + 1])]
    hinges = np.array(neighbours[::3])
    return TrussArrays(
        rng.random((count, axes)),
        np.argsort(order)[np.array(ends)],
        rng.permutation(len(ends)) % min(5, len(ends)),
        rng.uniform(1, 2, len(ends)),
        held[order],
        rng.standard_normal((cases, count * axes)),
        rng.random((len(ends), 3)),
        rng.random((count, axes)),
        rng.random(len(ends)),
        rng.standard_normal((cases, axes)),
        np.eye(cases) if seed % 2 else rng.standard_normal((cases, cases)).round(),
        rng.random((cases, 2)) < 0.7,
        hinges,
        rng.uniform(0, 0.01, len(hinges)),
        np.tile(np.arange(count), (axes, 1)),
    )


@pytest.mark.parametrize("name", ["bar-10", "bar-72", "bar-200", "tower-3586"])
def test_builds_agree_with_the_twin(name):
    truss = apices.load(name)
    arrays, members = arrays_of(truss), len(truss.members)
    low, high = truss.to_dict()["sizing"]["bounds"]
    areas = np.exp(
        np.random.default_rng(0).uniform(np.log(low), np.log(high), (10, len(truss.groups)))
    )
    twin = kernel(arrays, "python")
    expected, utilization = twin.solve(areas[0]).responses, twin.utilization(areas, 1)
    for backend in NATIVE:
        native = kernel(arrays, backend)
        responses = native.solve(areas[0]).responses
        area = areas[0, arrays.group]
        assert_close(responses[:, :members] * area, expected[:, :members] * area)
        assert_close(responses[:, members:], expected[:, members:])
        assert_allclose(native.utilization(areas, 2), utilization, rtol=1e-8)


@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.integers(4, 40), st.integers(1, 7))
def test_any_truss_agrees_with_the_twin(seed, axes, count, cases):
    arrays = random_truss(seed, axes, count, cases)
    rng = np.random.default_rng(seed)
    areas = rng.uniform(0.1, 1, (9, arrays.group.max() + 1))
    twin = kernel(arrays, "python")
    expected, utilization = twin.solve(areas[0]), twin.utilization(areas, 1)
    moved = arrays.coordinates.ravel() + rng.normal(0, 0.01, (9, count * axes))
    factors = rng.uniform(1, 1.1, areas.shape)
    envelopes = twin.analyse(areas, moved, factors, True, 1)
    elsewhere = twin.solve(areas[0], moved[:1], factors[:1])
    chosen = np.unravel_index(
        rng.integers(expected.responses.size, size=19), expected.responses.shape
    )
    for backend in NATIVE:
        native = kernel(arrays, backend)
        assert_close(native.solve(areas[0]).responses, expected.responses)
        assert_close(native.solve(areas[0]).gradients(*chosen), expected.gradients(*chosen), 1e-6)
        assert_allclose(native.utilization(areas, 1), utilization, rtol=1e-8)
        assert_close(native.analyse(areas, moved, factors, True, 2), envelopes, 1e-7)
        solution = native.solve(areas[0], moved[:1], factors[:1])
        assert_close(solution.gradients(*chosen), elsewhere.gradients(*chosen), 1e-6)
        assert_close(solution.adjoints(chosen[1]), elsewhere.adjoints(chosen[1]), 1e-6)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("bars", [47, 120, 942])
def test_results_of_slientruss3d(shared, backend, bars):
    data = json.loads(shared(f"public-models/slientruss3d/bar-{bars}_output_0.json").read_text())
    coordinates = np.array([joint[0] for joint in data["joint"]], dtype=float)
    holds = {"NO": "", "PIN": "XYZ", "ROLLER_X": "X", "ROLLER_Y": "Y", "ROLLER_Z": "Z"}
    held = np.array([[axis in holds[joint[1]] for axis in "XYZ"] for joint in data["joint"]])
    area, modulus, _ = np.array([member[1] for member in data["member"]], dtype=float).T.copy()
    loads, displacements = np.zeros((2, *coordinates.shape))
    forces = np.zeros(len(area))
    for array, key in ((loads, "force"), (displacements, "displace"), (forces, "internal")):
        for index, value in data[key]:
            array[index] = value
    arrays = TrussArrays(
        coordinates,
        np.array([member[0] for member in data["member"]]),
        np.arange(len(area)),
        modulus,
        held[:, : coordinates.shape[1]],
        loads.reshape(1, -1),
        np.zeros((len(area), 3)),
        np.zeros_like(coordinates),
        np.zeros(len(area)),
        np.zeros_like(coordinates[:1]),
        np.eye(1),
        np.ones((1, 2), dtype=bool),
        np.empty((0, 2), dtype=int),
        np.empty(0),
        unmirrored(coordinates),
    )
    responses = kernel(arrays, backend).solve(area).responses[0]
    assert_close(responses[: len(area)] * area, forces)
    assert_close(responses[len(area) :], displacements.ravel())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("axes", [2, 3])
def test_gradients_match_finite_differences(backend, axes):
    solver = kernel(random_truss(1, axes, 12, 2), backend)
    areas = np.array([0.3, 0.5, 0.7, 0.2, 0.9])
    solution = solver.solve(areas)
    every = np.indices(solution.responses.shape).reshape(2, -1)
    differences = [
        (solver.solve(areas + step).responses - solver.solve(areas - step).responses).ravel() / 2e-6
        for step in 1e-6 * np.eye(5)
    ]
    assert_close(solution.gradients(*every), np.transpose(differences), 1e-6)


@pytest.mark.parametrize("backend", NATIVE)
@pytest.mark.parametrize("name", ["bar-200", "tower-942"])
def test_a_design_gives_the_same_bits_in_any_batch(backend, name):
    truss = apices.load(name)
    solver = kernel(arrays_of(truss), backend)
    areas = np.random.default_rng(0).uniform(1, 2, (21, len(truss.groups)))
    alone = [solver.utilization(design[None], 1)[0] for design in areas]
    assert_array_equal(solver.utilization(areas, 1), alone)
    assert_array_equal(solver.utilization(areas[::-1].copy(), 2)[::-1], alone)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("bad", [0.0, 1e-320, 1e308])
def test_a_singular_design_spares_its_neighbours(backend, bad):
    solver = kernel(arrays_of(apices.load("bar-25")), backend)
    areas = np.random.default_rng(0).uniform(1, 2, (8, 8))
    expected = solver.utilization(areas, 1)
    areas[3], expected[3] = bad, np.inf
    assert_array_equal(solver.utilization(areas, 1), expected)


def test_shuffled_nodes_cost_about_the_same_work():
    model = apices.load("tower-3586").to_dict()
    ordered = kernel(arrays_of(apices.Truss(model)), "baseline").products
    np.random.default_rng(0).shuffle(model["nodes"])
    assert kernel(arrays_of(apices.Truss(model)), "baseline").products < 1.1 * ordered


def test_a_wide_grid_costs_no_more_than_nested_dissection():
    """George (1973) factors a grid of n by n in about 10 n^3 products. A band takes n^4 / 2."""
    n = 80
    coordinates = np.indices((n, n), dtype=float).reshape(2, -1).T
    ends = KDTree(coordinates).query_pairs(1.5, output_type="ndarray")
    arrays = random_truss(1, 2, 4, 1)._replace(
        coordinates=coordinates,
        ends=ends,
        group=np.zeros(len(ends), dtype=int),
        modulus=np.ones(len(ends)),
        held=np.zeros(coordinates.shape, dtype=bool),
        loads=np.zeros((1, coordinates.size)),
        stress_scale=np.zeros((len(ends), 3)),
        displacement_scale=np.zeros(coordinates.shape),
        unit_weight=np.zeros(len(ends)),
        hinges=np.empty((0, 2), dtype=int),
        hinge_stiffness=np.empty(0),
        mirrors=unmirrored(coordinates),
    )
    assert kernel(arrays, "baseline").products < 10 * n**3


@pytest.mark.parametrize("field", TrussArrays._fields)
def test_the_kernel_refuses_arrays_that_do_not_fit(field):
    arrays = random_truss(0, 3, 8, 1)._replace(springs=np.ones((8, 3)), skew=np.zeros((8, 9)))
    wrong = getattr(arrays, field)
    wrong = wrong[:, :-1] if field == "loads" else wrong[:-1]
    with pytest.raises(ValueError, match="need"):
        kernel(arrays._replace(**{field: wrong}), "baseline")
