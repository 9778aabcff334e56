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


@given(seeds)
def test_trace_legs(seed):
    grid = Grid(seed, dimensions=3)
    heights, radii = grid.coordinates[:, 0].round(), grid.rng.random(len(grid.coordinates))
    rises = np.diff(heights[grid.ends])
    steep = np.where(rises > 0, grid.ends, grid.ends[:, ::-1])[rises[:, 0] != 0]
    feet = grid.rng.choice(np.flatnonzero(heights == 0), 4, replace=False).astype(np.int32)
    sectors = grid.rng.random((len(feet), len(heights))) < 0.7
    sectors[np.arange(len(feet)), feet] = True
    arguments = feet, sectors, steep, heights, radii
    assert_array_equal(NATIVE.trace_legs(*arguments), TWIN.trace_legs(*arguments))
