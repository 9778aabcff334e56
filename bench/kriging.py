"""Segmented kriging beside two peers, and as the points and the dimensions grow."""

import time
from functools import partial

import numpy as np

from apices import SegmentedKriging
from apices.studies.rsm import ackley, sample
from bench.measure import duration, fastest, in_new_process, ratio, table

GROWTH = """import numpy, time, apices, scipy.spatial
from apices.studies.rsm import ackley
x = numpy.random.default_rng(0).uniform(-5, 5, ({}, 2))
apices.SegmentedKriging(threads=1).fit(x, ackley(x)).predict(x[:2000])"""


def ours(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    return SegmentedKriging(threads=1).fit(x, y).predict(new)


def egobox(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    import egobox as egx

    model = egx.Gpx.builder(corr_spec=egx.CorrelationSpec.MATERN52, theta_n_start=1, seed=0).fit(
        x, y
    )
    return np.ravel(model.predict(new))


def nested(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    from pylibkriging import NestedKriging

    return np.ravel(NestedKriging(y, x, "matern5_2", 56).predict(new, False)[0])


def friedman(x: np.ndarray) -> np.ndarray:
    a, b, c, d, e = (x[:, :5].T + 5) / 10
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def measure() -> str:
    return "\n\n".join([_peers(), _growth(), _dimensions()])


def _peers() -> str:
    rng = np.random.default_rng(0)
    new, x = rng.uniform(-5, 5, (2000, 2)), sample("grid", 71, 5, rng)
    own, rows = fastest({"ours": partial(ours, x, ackley(x), new)})["ours"], []
    for name, model in {
        "`SegmentedKriging`": ours,
        "pylibkriging's NestedKriging": nested,
        "egobox, global, one start": egobox,
    }.items():
        began = time.perf_counter()
        error = np.sqrt(np.mean((model(x, ackley(x), new) - ackley(new)) ** 2))
        seconds = own if model is ours else time.perf_counter() - began
        rows.append([name, duration(seconds), ratio(seconds / own), f"{error:.2g}"])
    return table(
        ["Ackley, 71×71 grid; fit, then predict 2,000", "time", "against ours", "RMSE"], rows
    )


def _growth() -> str:
    idle, small, large = (
        np.min([in_new_process(GROWTH.format(n)) for _ in range(2)], axis=0)
        for n in (2, 10_000, 100_000)
    )
    small, large = small - idle, large - idle
    rows = [
        [name, duration(own[0]), f"{own[1]:.0f} MB"]
        for name, own in (("10,000", small), ("100,000", large))
    ]
    return table(
        ["Scattered points, beyond an idle process", "time", "memory"],
        [*rows, ["growth", *map(ratio, large / small)]],
    )


def _dimensions() -> str:
    rows = []
    for fun, size in ((ackley, 2), (ackley, 5), (ackley, 10), (friedman, 5), (friedman, 10)):
        rng = np.random.default_rng(0)
        new, x = rng.uniform(-5, 5, (2000, size)), rng.uniform(-5, 5, (5041, size))
        mean, deviation = SegmentedKriging().fit(x, fun(x)).predict(new, return_std=True)
        errors = np.abs(mean - fun(new))
        rmse, covered = np.sqrt(np.mean(errors**2)), np.mean(errors <= 1.96 * deviation)
        rows.append(
            [
                f"{fun.__name__.title()}, {size}D",
                f"{rmse:.2g}",
                f"{rmse / fun(new).std():.2g}",
                f"{covered:.1%}",
            ]
        )
    return table(
        [
            "5,041 scattered points",
            "held-out RMSE",
            "over the function's deviation",
            "95 % intervals cover",
        ],
        rows,
    )
