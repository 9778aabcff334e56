import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV

import apices
from apices import InputError, SegmentedKriging, kernels
from apices.studies.rsm import trial
from apices.surrogate.segmentation import niches

RNG = np.random.default_rng(0)
X, NEW = RNG.random((500, 2)), RNG.random((300, 2))
NOISE = RNG.normal(0, 0.1, 500)


def waves(x):
    return np.sin(6 * x[:, 0]) * np.cos(4 * x[:, 1])


@pytest.mark.parametrize("backend", kernels.available())
def test_an_element_agrees_with_scikit_learn(backend):
    """Ordinary kriging is a Gaussian process with a vague prior on its mean."""
    x, y, parameters = X[:40], waves(X[:40]), np.log([0.3, 0.5, 1e-3])
    build = kernels.simd(backend)
    mean, variance = build.Kriging(x, y, parameters).predict(NEW, True)
    peer = GaussianProcessRegressor(
        Matern([0.3, 0.5], nu=2.5) + ConstantKernel(1e6), alpha=1e-3, optimizer=None
    )
    expected, deviation = peer.fit(x, y).predict(NEW, return_std=True)
    assert_allclose(mean, expected, atol=1e-5)
    assert_allclose(variance / deviation**2, (y - y.mean()) @ peer.alpha_ / 40, rtol=1e-3)
    twin = kernels.simd("python")
    differences = [
        (
            twin.Kriging(x, y, parameters + h).deviance()
            - twin.Kriging(x, y, parameters - h).deviance()
        )
        / 2e-5
        for h in 1e-5 * np.eye(3)
    ]
    assert_allclose(twin.Kriging(x, y, parameters).deviance_gradient(), differences, rtol=1e-5)
    noisy = [(x[:count], (y + NOISE[:40])[:count]) for count in (40, 29, 33, 38, 31)]
    fitted = build.fit_krigings(noisy, 2)
    assert_allclose(fitted, twin.fit_krigings(noisy, 1))
    assert_array_equal(fitted, [build.fit_krigings([own], 1)[0] for own in noisy])


@pytest.mark.parametrize(("layout", "limit"), [("grid", 0.006), ("scattered", 0.02)])
def test_held_out_error_on_ackley(layout, limit):
    assert trial("Ackley", layout, "blended", 71, seed=0)["rmse"] <= limit


def test_the_segments_are_lor2s_niches():
    ours = niches(X, waves(X), lambda apex: KDTree(X).query_ball_point(apex, 0.1 * 2**0.5))
    assert_array_equal(ours, apices.lor2(X, waves(X), d1=0.1, max_apices=None).niche)


def test_blending_leaves_no_jumps():
    line = np.linspace([0, 0.1], [1, 0.8], 40_000)
    blended, plain = (
        np.abs(np.diff(SegmentedKriging(blend=b).fit(X, waves(X) + NOISE).predict(line))).max()
        for b in (True, False)
    )
    assert blended < 1e-3 < 1e-2 < plain


def test_noise_is_smoothed_and_the_intervals_cover_the_truth():
    mean, deviation = SegmentedKriging().fit(X, waves(X) + NOISE).predict(NEW, return_std=True)
    assert np.std(mean - waves(NEW)) < 0.045
    assert np.mean(np.abs(mean - waves(NEW)) < 1.96 * deviation) > 0.85


@pytest.mark.parametrize(
    "disguise",
    [lambda x: x * [1e-9, 1e9] + [0, 1e10], lambda x: np.column_stack([x, np.full(len(x), 7)])],
)
def test_scales_constant_columns_and_repeats_do_no_harm(disguise):
    x = np.vstack([X, X[:1].repeat(200, axis=0)])
    assert_allclose(
        SegmentedKriging().fit(disguise(x), waves(x)).predict(disguise(NEW)), waves(NEW), atol=0.02
    )


@pytest.mark.parametrize("count", [1, 2, 5, 200])
def test_constant_values_and_few_points(count):
    mean, deviation = (
        SegmentedKriging().fit(X[:count], np.full(count, 3.0)).predict(NEW, return_std=True)
    )
    assert_allclose([mean, deviation], [[3] * 300, [0] * 300], atol=1e-12)
    assert_allclose(
        SegmentedKriging().fit(X[:count], X[:count, 0]).predict(X[:count]),
        X[:count, 0],
        atol=0.3 if count < 9 else 1e-4,
    )


def test_new_points_retrain_only_the_elements_that_they_touch():
    surface = SegmentedKriging().fit(X, waves(X))
    count, far = len(surface.vertices_), surface.predict([[0.9, 0.9]])
    surface.partial_fit([[0.05, 0.05]], [waves(np.array([[0.05, 0.05]]))[0]])
    assert 0 < surface.n_trained_ <= count / 3
    assert surface.predict([[0.9, 0.9]]) == far
    assert len(surface.partial_fit(NEW / 10, waves(NEW / 10)).vertices_) > count
    grown = (
        SegmentedKriging().fit(X[:1] * [1, 1e6], waves(X[:1])).partial_fit(X * [1, 1e6], waves(X))
    )
    assert grown.score(NEW * [1, 1e6], waves(NEW)) > 0.999


def test_the_radius_may_vary_and_elements_keep_their_minimum():
    surface = SegmentedKriging(lambda x: 0.05 if x[0] < 0.5 else 0.3, min_points=8).fit(X, waves(X))
    left = surface.vertices_[:, 0] < 0.5
    assert left.sum() > 2 * (~left).sum()
    spans = np.ptp(X, axis=0)
    assert np.bincount(KDTree(surface.vertices_ / spans).query(X / spans)[1]).min() >= 8


def test_it_works_inside_scikit_learn_with_another_regressor():
    search = GridSearchCV(
        SegmentedKriging(regressor=LinearRegression()), {"neighbours": [12, 400]}, cv=2
    )
    assert search.fit(X, waves(X)).best_params_ == {"neighbours": 12}
    assert 0.9 < search.best_score_ < 1


def test_saving_pickling_and_threads_change_no_bit(tmp_path):
    surface = SegmentedKriging(threads=2).fit(X, waves(X))
    surface.save(path := tmp_path / "surface.npz")
    copies = (
        SegmentedKriging.load(path),
        pickle.loads(pickle.dumps(surface)),
        SegmentedKriging(threads=1).fit(X, waves(X)),
    )
    for other in copies:
        assert_array_equal(
            other.predict(NEW, return_std=True), surface.predict(NEW, return_std=True)
        )
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(InputError, match="damaged"):
        SegmentedKriging.load(path)


def test_bad_input_is_named():
    with pytest.raises(InputError, match=r"y, row 7 .* nan"):
        SegmentedKriging().fit(X, np.where(np.arange(500) == 7, np.nan, 0))
    with pytest.raises(InputError, match="not fitted"):
        SegmentedKriging().predict(X)
    with pytest.raises(InputError, match=r"shape \(points, 2\)"):
        SegmentedKriging().fit(X[:9], X[:9, 0]).predict([[1, 2, 3]])
    with pytest.raises(InputError, match="cannot screen"):
        apices.minimize(sum, [(0, 1)], method="sga", screen=True)


@pytest.mark.parametrize(("name", "method"), [("cec2013-5", "de"), ("cec2013-4", "auto")])
def test_screening_saves_evaluations(name, method):
    problem = apices.benchmark(name)
    settings = {
        "method": method,
        "options": {"descents": False} if method == "auto" else {},  # they have no candidates
        "budget": 3000,
        "callback": lambda state: problem.best - state.fun < 1e-6,
    }
    plain, screened = (
        sum(problem.solve(rng=seed, screen=screen, **settings).nfev for seed in range(2))
        for screen in (False, True)
    )
    assert screened < plain


def test_a_failed_partial_fit_changes_nothing():
    class Picky(LinearRegression):
        def fit(self, X, y):
            if y.max() > 100:
                raise ValueError("too large")
            return super().fit(X, y)

    x = np.random.default_rng(0).random((200, 2))
    surface = SegmentedKriging(regressor=Picky()).fit(x, x.sum(axis=1))
    with pytest.raises(ValueError, match="too large"):
        surface.partial_fit([[0.5, 0.5]], [1e3])
    assert surface.partial_fit([[0.4, 0.5]], [0.9]).predict([[0.5, 0.5]]) == pytest.approx(1)


@pytest.mark.parametrize(
    "change", [{"blend": False}, {"neighbours": 10}, {"regressor": LinearRegression()}]
)
def test_a_parameter_that_changed_after_the_fit_is_not_saved(tmp_path, change):
    surface = SegmentedKriging().fit(X, waves(X)).set_params(**change)
    surface.save(tmp_path / "surface.npz")
    loaded = SegmentedKriging.load(tmp_path / "surface.npz")
    assert_array_equal(loaded.predict(NEW), surface.predict(NEW))


def test_new_points_with_another_regressor_retrain_every_element():
    surface = SegmentedKriging().fit(X, waves(X)).set_params(regressor=LinearRegression())
    surface.partial_fit(NEW[:1], waves(NEW[:1]))
    assert surface.n_trained_ == len(surface.vertices_)
