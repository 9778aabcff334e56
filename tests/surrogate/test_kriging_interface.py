"""Several outputs, the stored formats, and scikit-learn's conventions."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.utils.estimator_checks import check_estimator

from apices import InputError, SegmentedKriging
from apices.base.archives import read_archive, write_archive

RELEASED = Path(__file__).parents[1] / "released" / "format-1" / "surface.npz"
RNG = np.random.default_rng(0)
X, NEW = RNG.random((300, 2)), RNG.random((100, 2))


def outputs(x):
    return np.column_stack([np.sin(5 * x[:, 0]) * x[:, 1], 1e6 * np.cos(3 * x.sum(axis=1))])


@pytest.mark.filterwarnings("ignore:Estimator SegmentedKriging does not inherit")
def test_it_passes_the_checks_of_scikit_learn():
    check_estimator(SegmentedKriging(threads=1), on_skip=None)


def test_it_runs_without_scikit_learn():
    program = """import sys
sys.modules["sklearn"] = None
import apices
surface = apices.SegmentedKriging()
try:
    surface.predict([[0]])
except apices.InputError:
    print(surface.fit([[0], [1], [2]], [3, 3, 3]).score([[1]], [3]))"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "1.0"


def test_each_output_is_learnt_in_its_own_scale():
    surface = SegmentedKriging().fit(X[:250], outputs(X[:250]))
    mean, deviation = surface.partial_fit(X[250:], outputs(X[250:])).predict(NEW, return_std=True)
    assert mean.shape == deviation.shape == (100, 2)
    assert_allclose(mean / [1, 1e6], outputs(NEW) / [1, 1e6], atol=0.02)
    shifted = outputs(NEW) + np.array([0.1, 0])
    assert surface.score(NEW, shifted) == pytest.approx(r2_score(shifted, mean))


def test_a_single_column_gives_flat_predictions():
    assert SegmentedKriging().fit(X, X[:, :1]).predict(NEW).shape == (100,)


def test_several_outputs_are_saved(tmp_path):
    surface = SegmentedKriging().fit(X, outputs(X))
    surface.save(tmp_path / "two.npz")
    loaded = SegmentedKriging.load(tmp_path / "two.npz")
    assert_array_equal(loaded.predict(NEW, return_std=True), surface.predict(NEW, return_std=True))


def test_format_1_becomes_format_2_with_the_same_numbers(tmp_path):
    old = SegmentedKriging.load(RELEASED)
    old.save(path := tmp_path / "new.npz")
    before, after = read_archive(RELEASED, "surface", 1)[1], read_archive(path, "surface", 2)[1]
    assert_array_equal(after["y"][:, 0], before["y"])
    assert_array_equal(after["parameters"][0], before["parameters"])
    assert_array_equal(SegmentedKriging.load(path).predict(NEW), old.predict(NEW))


@pytest.mark.parametrize(
    ("version", "missing", "message"),
    [(3, None, "format 3, not a surface of format 2"), (1, "y", "not a whole surface")],
)
def test_a_later_or_incomplete_file_is_refused(tmp_path, version, missing, message):
    settings, arrays = read_archive(RELEASED, "surface", 1)
    arrays.pop(missing, None)
    write_archive(tmp_path / "odd.npz", "surface", version, settings, arrays)
    with pytest.raises(InputError, match=message):
        SegmentedKriging.load(tmp_path / "odd.npz")


def test_a_pickle_from_the_time_of_format_1_opens():
    fitted = SegmentedKriging(regressor=LinearRegression()).fit(X, outputs(X)[:, 0])
    present = vars(fitted)
    (surface,) = present["_surfaces"]
    kept = ("_X", "_origin", "_span", "_neighbours", "n_features_in_", "n_trained_")
    old = SegmentedKriging(regressor=LinearRegression())
    vars(old).update({name: present[name] for name in kept}, _y=outputs(X)[:, 0], _least=15)
    vars(old).update(
        _vertices=surface.vertices, _elements=surface.elements, _trained=surface.by_digest
    )
    assert_array_equal(pickle.loads(pickle.dumps(old)).predict(NEW), fitted.predict(NEW))


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X, X[:, 0], r"y has 1 output\(s\), but the surface was fitted to 2"),
        (X, X[:, :0], "a value for each output"),
        (X, X[:, :, None], "a value for each output"),
        (X, None, "y is None"),
        (csr_array(X), X, "X is sparse"),
        (X, X * 1j, "y must hold real numbers"),
        ([[{}, 1]], [[1, 2]], "real numbers"),
        (X[:2], [[0, 0], [0, np.inf]], "y, row 1 .* inf"),
    ],
)
def test_bad_arrays_are_named(x, y, message):
    with pytest.raises(InputError, match=message):
        SegmentedKriging().fit(X[:20], X[:20]).partial_fit(x, y)
