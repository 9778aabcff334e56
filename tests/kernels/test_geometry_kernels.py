"""The kernels for the joints, the bracing and the legs of a frame agree with their twins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from apices import kernels

NATIVE, TWIN = kernels.common(kernels.available()[0]), kernels.common("python")
MAX_KINK = 0.1
# The kernel finds eigenvalues in closed form, which loses half of the digits where two are equal.
CLOSED_FORM = 1e-7

seeds = st.integers(0, 10**6)
dimensions = st.sampled_from([2, 3])


class Grid:
    """Random bars between neighbours in a slightly warped grid, so that many are nearly in line."""

    def __init__(self, seed, dimensions):
        self.rng = rng = np.random.default_rng(seed)
        places = np.argwhere(np.ones((5, 4, 3)[:dimensions]))
        self.coordinates = places + rng.normal(0, 0.02, places.shape)
        are_neighbours = np.abs(places[:, None] - places).max(axis=2) == 1
        ends = rng.permutation(np.argwhere(np.triu(are_neighbours)))
        ends = ends[: int(rng.uniform(0.3, 1) * len(ends))]
        self.ends = rng.permuted(ends, axis=1).astype(np.int32)
        spans = self.coordinates[self.ends[:, 1]] - self.coordinates[self.ends[:, 0]]
        self.lengths = np.linalg.norm(spans, axis=1)
        self.axes = spans / self.lengths[:, None]
        self.group = rng.integers(2, size=len(ends), dtype=np.int32)

    def pairs(self):
        return TWIN.pairs_in_line(self.ends, self.axes, self.group, MAX_KINK)


@given(seeds, dimensions)
def test_principal_stiffnesses(seed, dimensions):
    grid = Grid(seed, dimensions)
    nodes = len(grid.coordinates)
    held = grid.rng.random((nodes, dimensions, 1)) < 0.2
    holding = (held * np.eye(dimensions)).reshape(nodes, -1)
    axes = grid.axes * (grid.rng.random((len(grid.axes), 1)) < 0.7)

    def matrices(stiffnesses, directions):
        """Unlike the directions, these do not depend on signs and ties."""
        directions = directions.reshape(nodes, dimensions, dimensions)
        return np.einsum("nd,nda,ndb->nab", 1 + stiffnesses, directions, directions)

    found = NATIVE.principal_stiffnesses(grid.ends, axes, holding)
    expected = TWIN.principal_stiffnesses(grid.ends, axes, holding)
    assert_allclose(found[0], expected[0], atol=CLOSED_FORM)
    assert_allclose(matrices(*found), matrices(*expected), atol=CLOSED_FORM)


@given(seeds, dimensions, st.sampled_from([0.02, MAX_KINK, 0.8]))
def test_pairs_in_line_and_their_chains(seed, dimensions, max_kink):
    grid = Grid(seed, dimensions)
    arguments = grid.ends, grid.axes, grid.group, max_kink
    pairs = TWIN.pairs_in_line(*arguments)
    assert_array_equal(NATIVE.pairs_in_line(*arguments), pairs)
    assert_array_equal(NATIVE.chain_pairs(pairs), TWIN.chain_pairs(pairs))


@pytest.mark.parametrize("backend", [NATIVE, TWIN], ids=["native", "twin"])
def test_a_closed_ring_is_cut_open(backend):
    bars = np.arange(6, dtype=np.int32)
    pairs = np.column_stack([bars, bars + 1, bars, bars + 1, bars + 2]) % 6
    run = backend.chain_pairs(pairs)
    assert sorted(run[:, 0]) == list(bars)
    assert_array_equal(run[1:, 1], run[:-1, 2])
    assert_array_equal(run[:, 3] < 0, [False] * 5 + [True])


@given(seeds, dimensions, st.floats(0, 2))
def test_looseness(seed, dimensions, leaves_chord):
    grid = Grid(seed, dimensions)
    motions = grid.rng.standard_normal((3, grid.coordinates.size))
    motions[0] *= grid.rng.integers(2)
    arguments = grid.pairs(), grid.coordinates, motions, leaves_chord
    assert_allclose(NATIVE.looseness(*arguments), TWIN.looseness(*arguments), atol=1e-12)


@given(seeds, dimensions, st.floats(0.1, 0.9))
def test_unbraced_spans(seed, dimensions, braces):
    grid = Grid(seed, dimensions)
    pairs = grid.pairs()
    directions, _ = np.linalg.qr(grid.rng.standard_normal((len(pairs), dimensions, dimensions)))
    loose = directions * (grid.rng.random((len(pairs), dimensions, 1)) < 0.5)
    loose = loose.reshape(len(pairs), dimensions**2)
    arguments = TWIN.chain_pairs(pairs), loose, grid.lengths, braces, dimensions - 1
    assert_array_equal(NATIVE.unbraced_spans(*arguments), TWIN.unbraced_spans(*arguments))


def tower_in_a_grid(seed):
    """Returns the grid, and the arguments that trace legs from the corners of its base."""
    grid = Grid(seed, dimensions=3)
    grid.coordinates = np.ascontiguousarray(grid.coordinates[:, ::-1])  # its longest side is up
    feet = np.array([0, 2, 11, 9], dtype=np.int32)
    is_braced = grid.rng.random(len(grid.coordinates)) < 0.8
    return grid, (grid.coordinates, grid.ends, feet, is_braced, 0.6, 0.2, 0.1)


@given(seeds)
def test_trace_legs(seed):
    _, arguments = tower_in_a_grid(seed)
    assert_array_equal(NATIVE.trace_legs(*arguments), TWIN.trace_legs(*arguments))


@given(seeds)
def test_points_of_legs(seed):
    grid, arguments = tower_in_a_grid(seed)
    legs = TWIN.trace_legs(*arguments), grid.coordinates[:, 2].copy()
    heights, weights = grid.rng.uniform(-1, 5, (3, 7)), grid.rng.random(7)
    spread = NATIVE.spread_on_legs(*legs, heights, weights)
    assert_allclose(spread, TWIN.spread_on_legs(*legs, heights, weights), atol=1e-12)
    assert_allclose(spread.sum(axis=1), weights.sum())

    def points(module):
        nodes, shares = module.leg_levers(*legs, heights[0])
        return (grid.coordinates[nodes] * shares[..., None]).reshape(4, 2, -1).sum(axis=1)

    assert_allclose(points(NATIVE), points(TWIN), atol=1e-12)


@given(seeds, st.floats(0.01, 0.3))
def test_face_places(seed, tolerance):
    grid, arguments = tower_in_a_grid(seed)
    legs = TWIN.trace_legs(*arguments), grid.coordinates[:, 2].copy()
    normals = np.radians([-90.0, 0, 90, 180])
    arguments = *legs, grid.coordinates, grid.ends, normals, 3.5, tolerance
    assert_array_equal(NATIVE.face_places(*arguments), TWIN.face_places(*arguments))


@given(seeds, st.floats(1e-3, 0.2))
def test_panel_stretches(seed, tolerance):
    grid, _ = tower_in_a_grid(seed)
    levels = np.sort(grid.rng.uniform(0, 4, 8))
    arguments = grid.ends, grid.coordinates[:, 2].copy(), levels, tolerance
    places, shares = NATIVE.panel_stretches(*arguments)
    twin_places, twin_shares = TWIN.panel_stretches(*arguments)
    assert_array_equal(places, twin_places)
    assert_allclose(shares, twin_shares, atol=1e-12)
    assert_allclose(np.bincount(places[0], shares), 1)
