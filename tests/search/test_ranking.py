import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import apices
from apices import kernels
from apices.kernels.interface import Share
from apices.search.ranking import default_radius


def test_a_ranking_worked_by_hand():
    points = [0.9, 0.10, 0.101, 0.102, 0.15, 0.5, 0.85]
    values = [2, 0, 1, 1, 5, 4, 3]
    ranking = apices.lor2(points, values, d1=0.1, d2=0.005, max_apices=2, replicates=1)
    assert ranking.niche.tolist() == [1, 0, 0, 0, 0, 0, 1]
    assert np.flatnonzero(ranking.is_apex).tolist() == [0, 1]
    assert ranking.penalty.tolist() == [0, 0, 0, 1, 0, 0, 0]
    assert ranking.local_rank.tolist() == [0, 0, 1, 2, 3, 2, 1]
    assert ranking.order.tolist() == [1, 0, 2, 6, 5, 4, 3]


def test_propagation_follows_a_slope_to_its_end():
    slope = np.linspace(0, 1, 21)
    assert apices.lor2(slope, slope, d1=0.07, max_apices=None).is_apex.sum() == 11
    assert apices.lor2(slope, slope, d1=0.07, max_apices=None, propagate=True).is_apex.sum() == 1


def test_d1_includes_its_edge_and_d2_does_not():
    ranking = apices.lor2([0, 0.25], [0, 1], d1=0.25, d2=0.25, replicates=0)
    assert ranking.niche.tolist() == ranking.penalty.tolist() == [0, 0]


def test_the_default_radius_gives_figure_4():
    assert default_radius(5, 2) == pytest.approx(0.1)
    assert (default_radius(1000, 2), default_radius(1, 4)) == (0.05, 0.2)


def test_nan_is_worst_and_nothing_ranks_as_nothing():
    assert apices.lor2([0.1, 0.9], [np.nan, np.inf]).order.tolist() == [1, 0]
    assert apices.lor2(np.empty((0, 2)), []).order.size == 0


@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([1, 30, 600]),
    axes=st.integers(1, 5),
    d1=st.sampled_from([0, 1e-9, 0.02, 0.125, 0.3]),
    most=st.sampled_from([1, 4, 10**6]),
    propagate=st.booleans(),
    on_grid=st.booleans(),
    metric=st.sampled_from(["diagonal", Share(), Share(positions=1)]),
)
def test_the_kernel_agrees_with_the_twin(seed, count, axes, d1, most, propagate, on_grid, metric):
    points = np.random.default_rng(seed).random((count, axes))
    points = np.round(points * 16) / 16 if on_grid else points
    arguments = points, d1, d1 / 2, most, 2, propagate, metric
    native, twin = (kernels.common(b).rank_lor2(*arguments) for b in ("baseline", "python"))
    for ours, theirs in zip(native, twin, strict=True):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_neighbours_are_found_across_the_edges_of_cells(axes):
    """With so many points and such small radii, the kernel sorts the points into cells."""
    points = np.random.default_rng(axes).random((600, axes))
    arguments = points, 0.06, 0.03, 600, 0, False, "diagonal"
    native, twin = (kernels.common(b).rank_lor2(*arguments) for b in ("baseline", "python"))
    for ours, theirs in zip(native, twin, strict=True):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize("backend", ["baseline", "python"])
def test_distances_agree_with_scipy(backend):
    a, b = np.split(np.random.default_rng(0).random((12, 4)), [5])
    matrix = kernels.common(backend).distance_matrix
    assert_allclose(matrix(a, b, "diagonal"), cdist(a, b) / 2)
    assert_allclose(matrix(a, b, Share()), cdist(a, b, "braycurtis"))
    of_amounts = cdist(a[:, :3], b[:, :3], "braycurtis")
    of_positions = cdist(a[:, 3:], b[:, 3:], "cityblock")
    assert_allclose(matrix(a, b, Share(positions=1)), of_amounts + of_positions)


@pytest.mark.parametrize("metric", ["euclidean", Share(-1), Share(3)])
def test_the_kernel_refuses_a_metric_that_does_not_fit(metric):
    with pytest.raises(ValueError, match=r"metric|position"):
        kernels.common("baseline").distance_matrix(np.ones((1, 2)), np.ones((1, 2)), metric)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"points": [[0.1], [np.nan]]}, r"points\[1, 0\] is nan"),
        ({"points": [[0.1], [7]]}, "between 0 and 1"),
        ({"points": [[0.1], ["a"]]}, "real numbers"),
        ({"values": [1]}, "shapes"),
        ({"d1": -1}, "d1"),
        ({"max_apices": 0}, "max_apices"),
        ({"replicates": 1.5}, "replicates"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(apices.InputError, match=words):
        apices.lor2(**{"points": [[0.1], [0.2]], "values": [1, 2]} | arguments)


def test_the_default_d2_is_a_twentieth_of_d1():
    ranking = apices.lor2([0.5, 0.509, 0.489], [0, 1, 2], d1=0.2, replicates=0)
    assert ranking.penalty.tolist() == [0, 1, 0]
