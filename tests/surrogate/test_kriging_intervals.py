"""With `noise=True`, the intervals of kriging cover what they claim to."""

import pickle

import numpy as np
import pytest
from bench.kriging_coverage import diabetes, jacksboro, step, synthetic, topobathy, waves
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import BayesianRidge, LinearRegression

from apices import InputError, SegmentedKriging, kernels
from apices.surrogate.elements import KrigingElement

X, Y, NEW, TRUTH = synthetic(waves, 2, noise=0.1)(400, np.random.default_rng(0))


def noisy(surface, x=NEW):
    return surface.predict(x, return_std=True, noise=True)


def coverage(truth, mean, deviation):
    return np.mean(np.abs(mean - truth) <= 1.96 * deviation)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        (diabetes, 300),
        (jacksboro, 300),
        (jacksboro, 2000),
        (topobathy, 100),
        (topobathy, 2000),
        (synthetic(waves, 2), 500),
    ],
)
def test_intervals_cover_held_out_points_and_the_means_stay(source, count):
    x, y, new, truth = source(count, np.random.default_rng(10))
    surface = SegmentedKriging().fit(x, y)
    before = surface.predict(new, return_std=True)
    mean, deviation = noisy(surface, new)
    assert 0.9 <= coverage(truth, mean, deviation) <= 0.99
    assert_array_equal(mean, before[0])
    assert_array_equal(surface.predict(new, return_std=True), before)


@pytest.mark.parametrize("share", [1e-6, 1e-2, 3])
def test_the_noise_of_an_element_is_its_share_of_the_variance(share):
    element = KrigingElement(X[:60], 50 * Y[:60] + 7)
    element.parameters = np.log([0.5, 0.8, share])
    twin = kernels.simd("python").Kriging(element.x, element.y, element.parameters)
    assert element.noise_variance() == pytest.approx(element.height**2 * twin.variance * share)


@pytest.mark.parametrize("repeats", [1, 10])
def test_the_deviation_finds_a_known_noise(repeats):
    x, y, new, _ = synthetic(waves, 2, 0.1, repeats)(2000, np.random.default_rng(0))
    _, deviation = noisy(SegmentedKriging().fit(x, y), new)
    assert np.median(deviation) == pytest.approx(0.1, rel=0.15)


def test_the_scatter_of_repeats_stays_where_it_was_seen():
    x = NEW.repeat(6, axis=0)  # dense, so that the elements at the ends see one side only
    y = np.random.default_rng(0).normal(waves(x), np.where(x[:, 0] < 0, 0.02, 0.2))
    _, deviation = noisy(SegmentedKriging().fit(x, y), [[-4, 0], [4, 0]])
    assert_allclose(deviation, [0.02, 0.2], rtol=0.3)


def test_each_output_has_its_own_calibration():
    surface = SegmentedKriging().fit(X, np.column_stack([Y, 1e3 * waves(X)]))
    mean, deviation = noisy(surface)
    assert_array_equal(deviation[:, 0], noisy(SegmentedKriging().fit(X, Y))[1])
    assert 0.9 <= coverage(1e3 * waves(NEW), mean[:, 1], deviation[:, 1]) <= 0.99


def test_only_the_first_noisy_prediction_after_a_fit_calibrates(monkeypatch):
    calls = []

    def counted(surface):
        calls.append(len(surface.data.x))
        return 1.0

    monkeypatch.setattr("apices.surrogate.segmented.deviation_factor", counted)
    surface = SegmentedKriging().fit(X, Y)
    surface.predict(NEW, return_std=True)
    assert calls == []
    noisy(surface)
    noisy(surface)
    noisy(surface.partial_fit(NEW[:5], TRUTH[:5]))
    assert calls == [400, 405]


def test_threads_order_saving_and_pickling_change_no_bit(tmp_path):
    surface = SegmentedKriging(threads=2).fit(X, Y)
    expected = noisy(surface)
    assert_array_equal(noisy(SegmentedKriging(threads=1).fit(X[::-1], Y[::-1])), expected)
    assert_array_equal(noisy(pickle.loads(pickle.dumps(surface))), expected)
    grown = SegmentedKriging(lambda point: 0.3).fit(X, Y).partial_fit(NEW[:50], TRUTH[:50])
    grown.save(tmp_path / "grown.npz")
    assert_array_equal(noisy(SegmentedKriging.load(tmp_path / "grown.npz")), noisy(grown))


@pytest.mark.parametrize("count", [1, 2, 3, 7, 400])
@pytest.mark.parametrize("blend", [True, False])
def test_few_points_and_plateaus_give_finite_deviations(count, blend):
    x = X[:count]
    values = np.column_stack([np.full(count, 3.0), Y[:count], step(x)])
    _, deviation = noisy(SegmentedKriging(blend=blend).fit(x, values))
    assert_allclose(deviation[:, 0], 0, atol=1e-12)
    assert (deviation < 100).all()


def test_another_regressor_is_calibrated_if_it_has_deviations():
    surface = SegmentedKriging(regressor=BayesianRidge()).fit(X, Y)
    assert 0.9 <= coverage(TRUTH, *noisy(surface)) <= 0.99
    with pytest.raises(InputError, match="a regressor that offers it"):
        noisy(SegmentedKriging(regressor=LinearRegression()).fit(X, Y))


def test_a_misused_noise_is_named():
    surface = SegmentedKriging().fit(X[:20], Y[:20])
    with pytest.raises(InputError, match="pass return_std=True"):
        surface.predict(NEW, noise=True)
    with pytest.raises(InputError, match=r"True or False, not 0\.1"):
        surface.predict(NEW, return_std=True, noise=0.1)
