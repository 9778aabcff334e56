"""How many held-out points the 95 % intervals of kriging cover, beside a Gaussian process."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.cbook import get_sample_data
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from apices import SegmentedKriging
from apices.studies.rsm import ackley
from bench.kriging import friedman
from bench.measure import significant, table

SEEDS = 5
HELD_OUT = 2000  # points at most
MAX_PEER_POINTS = 500  # the peer's cost grows with their cube
HALF_WIDTH = 1.96  # of a 95 % interval, in deviations

Split = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # x and y to fit, then to test
Source = Callable[[int, np.random.Generator], Split]


def split(x: np.ndarray, y: np.ndarray, count: int, rng: np.random.Generator) -> Split:
    order = rng.permutation(len(x))
    fitted, tested = order[:count], order[count : count + HELD_OUT]
    return x[fitted], y[fitted], x[tested], y[tested]


def diabetes(count: int, rng: np.random.Generator) -> Split:
    return split(*datasets.load_diabetes(return_X_y=True), count, rng)


def terrain(file: str, key: str, count: int, rng: np.random.Generator) -> Split:
    with get_sample_data(file) as stored:
        heights = stored[key]
    cells = np.indices(heights.shape).reshape(2, -1).T
    return split(cells.astype(float), heights.ravel().astype(float), count, rng)


jacksboro = partial(terrain, "jacksboro_fault_dem.npz", "elevation")
topobathy = partial(terrain, "topobathy.npz", "topo")


def first_column(load: Callable, count: int, rng: np.random.Generator) -> Split:
    """Poses the first column of a data set as a function of the others."""
    data = load().data
    return split(data[:, 1:], data[:, 0], count, rng)


def synthetic(function: Callable, columns: int, noise: float = 0, repeats: int = 1) -> Source:
    """Samples a function from -5 to 5, with normal noise of the deviation `noise`."""

    def source(count: int, rng: np.random.Generator) -> Split:
        x = rng.uniform(-5, 5, (count // repeats, columns)).repeat(repeats, axis=0)
        new = rng.uniform(-5, 5, (HELD_OUT, columns))
        return x, rng.normal(function(x), noise), new, rng.normal(function(new), noise)

    return source


def waves(x: np.ndarray) -> np.ndarray:
    return np.sin(0.6 * x[:, 0]) * np.cos(0.4 * x[:, 1])


def step(x: np.ndarray) -> np.ndarray:
    return (x.sum(axis=1) > 0).astype(float)


# The calibration was chosen on the first group, and only then tried on the second.
CHOSEN_ON: list[tuple[str, Source, tuple[int, ...]]] = [
    ("Diabetes", diabetes, (100, 300)),
    ("Jacksboro fault", jacksboro, (100, 300, 1000, 5000)),
    ("Topobathy", topobathy, (100, 300, 1000, 5000)),
]
TRIED_ON: list[tuple[str, Source, tuple[int, ...]]] = [
    ("Wine, alcohol", partial(first_column, datasets.load_wine), (100,)),
    ("Iris, sepal length", partial(first_column, datasets.load_iris), (80,)),
    ("Breast cancer, radius", partial(first_column, datasets.load_breast_cancer), (200,)),
    ("Waves, 2D", synthetic(waves, 2), (15, 300)),
    ("Waves, noise 0.1", synthetic(waves, 2, noise=0.1), (15, 300)),
    ("Waves, noise 0.1, 5 repeats", synthetic(waves, 2, noise=0.1, repeats=5), (300,)),
    ("Friedman, 10D", synthetic(friedman, 10), (300,)),
    ("Friedman, noise 1", synthetic(friedman, 10, noise=1), (300,)),
    ("Ackley, 5D", synthetic(ackley, 5), (300, 5000)),
    ("Step, 2D", synthetic(step, 2), (300,)),
]


def measure() -> str:
    return f"{_table('Chosen on', CHOSEN_ON)}\n\n{_table('Then tried on', TRIED_ON)}"


def _table(title: str, cases: list[tuple[str, Source, tuple[int, ...]]]) -> str:
    columns = [title, "points", "RMSE", "cover, no noise", "cover, `noise=True`", "half-width"]
    columns += ["peer's RMSE", "peer's cover", "peer's half-width"]
    rows = [[name, *_row(source, count)] for name, source, counts in cases for count in counts]
    return table(columns, rows)


def _row(source: Source, count: int) -> list[str]:
    plain, noisy, peer = [], [], []
    for seed in range(SEEDS):
        x, y, new, truth = source(count, np.random.default_rng(seed))
        surface = SegmentedKriging(threads=1).fit(x, y)
        plain.append(_figures(truth, *surface.predict(new, return_std=True)))
        noisy.append(_figures(truth, *surface.predict(new, return_std=True, noise=True)))
        if count <= MAX_PEER_POINTS:
            peer.append(_figures(truth, *_gaussian_process(x, y, new)))
    error, cover, width = _cells(noisy)
    return [f"{count:,}", error, _cells(plain)[1], cover, width, *_cells(peer)]


def _gaussian_process(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, ...]:
    kernel = ConstantKernel() * Matern(np.ones(x.shape[1]), nu=2.5) + WhiteKernel(0.1, (1e-10, 10))
    model = make_pipeline(MinMaxScaler(), GaussianProcessRegressor(kernel, normalize_y=True))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(x, y).predict(new, return_std=True)


def _figures(truth: np.ndarray, mean: np.ndarray, deviation: np.ndarray) -> list[float]:
    """Returns the RMSE, the share that the intervals cover, and their mean half-width."""
    errors, widths = np.abs(mean - truth), HALF_WIDTH * deviation
    return [np.sqrt(np.mean(errors**2)), np.mean(errors <= widths), widths.mean()]


def _cells(figures: list[list[float]]) -> list[str]:
    """Returns the mean RMSE, the range of the coverage and the mean half-width over the seeds."""
    if not figures:
        return ["", "", ""]
    errors, covered, widths = np.transpose(figures)
    cover = f"{100 * covered.min():.1f} to {covered.max():.1%}"
    return [significant(errors.mean()), cover, significant(widths.mean())]
