"""Global against segmented kriging: experiment II of Duarte (2021), tables 2 to 5.

The paper calls its segmentation a response surface mesh (RSM). Like the paper, the study trains on
a grid of 71 by 71 points. The figure stands for its figure 5. RAAE and RMAE are the mean and the
largest absolute error, over the standard deviation of the function.

Departures:
- The paper gives no domains. Those of Ackley's and Booth's functions are inferred from its tables,
  and Beale's is the usual one.
- The paper does not define its fourth function. `density` is another, so it has no published error.
- The paper's text has a radius of 0.1, but only 0.05 gives as many segments as its tables have.
- The errors are taken on random points that the models have not seen. R², RAAE and RMAE have their
  usual definitions, which the paper's figures do not fit, so only the mean errors are compared.
- The global model fits its parameters on its 400 central points.
- The study adds scattered samples, and the blended model that is the default of SegmentedKriging.
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from apices.base.arrays import Floats
from apices.studies.lab import Lab, Record, Row, Table
from apices.surrogate.segmentation import owners
from apices.surrogate.segmented import SegmentedKriging

GRID_SIDE = 71
QUICK_GRID_SIDE = 15
TEST_POINTS = 2000
PIXELS = 300  # along each side of a drawing


def ackley(x: Floats) -> Floats:
    waves = np.exp(np.cos(2 * np.pi * x).mean(axis=1))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))) - waves


def beale(points: Floats) -> Floats:
    x, y = points.T
    return (1.5 - x + x * y) ** 2 + (2.25 - x + x * y**2) ** 2 + (2.625 - x + x * y**3) ** 2


def booth(points: Floats) -> Floats:
    x, y = points.T
    return (x + 2 * y - 7) ** 2 + (2 * x + y - 5) ** 2


def density(x: Floats) -> Floats:
    """Returns the mean of three normal densities."""
    centres = np.array([(-2, 1), (1.5, 2), (1, -2)])
    widths = np.array([2, 0.5, 4])  # twice the variances
    squares = ((x[:, None] - centres) ** 2).sum(axis=2)
    return (np.exp(-squares / widths) / widths).mean(axis=1) / np.pi


class Function(NamedTuple):
    evaluate: Callable[[Floats], Floats]
    half_width: float  # of its square domain, about the origin
    published_errors: dict[str, float]  # the paper's mean error of each model on the grid


FUNCTIONS = {
    "Ackley": Function(ackley, 5, {"global": 0.4537, "plain": 0.001397}),  # table 2
    "Beale": Function(beale, 4.5, {"global": 0.208, "plain": 0.1732}),  # table 3
    "Booth": Function(booth, 10, {"global": 0.04827, "plain": 0.1722}),  # table 4
    "density": Function(density, 5, {}),
}
LAYOUTS = ["grid", "scattered"]
MODELS: dict[str, Record] = {
    "global": {"radius": 1},  # one kriging model, the paper's KR
    "plain": {"radius": 0.05, "blend": False},  # its RSM-KR
    "blended": {},
}
MEASURES = ["rmse", "mean error", "1 - R²", "RAAE", "RMAE"]


def run(lab: Lab) -> None:
    side = QUICK_GRID_SIDE if lab.quick else GRID_SIDE
    seed = lab.lone_seed()
    cases = list(product(FUNCTIONS, LAYOUTS, MODELS))
    records = lab.map(trial, [(*case, side, seed) for case in cases])

    title = f"Kriging on {side * side:,} points, with errors on {TEST_POINTS:,} others"
    rows = [_row(*case, record) for case, record in zip(cases, records, strict=True)]
    note = (
        "Seconds cover fitting and predicting. The global model fits its parameters on its 400 "
        "central points. RAAE and RMAE are the mean and the largest error over the function's "
        "deviation."
    )
    lab.table("rsm", Table(title, rows, note))
    lab.figure("mesh", partial(_draw_meshes, side, seed), grid=(1, 2), size=(5, 5))


def sample(layout: str, side: int, half_width: float, rng: np.random.Generator) -> Floats:
    """Returns `side` times `side` points of a square domain, on a grid or scattered."""
    if layout == "grid":
        return np.array(list(product(np.linspace(-half_width, half_width, side), repeat=2)))
    return rng.uniform(-half_width, half_width, (side * side, 2))


def trial(name: str, layout: str, model: str, side: int, seed: int) -> Record:
    """Fits one model to one function, and returns its errors on other points."""
    function = FUNCTIONS[name]
    rng = np.random.default_rng(seed)
    unseen = rng.uniform(-function.half_width, function.half_width, (TEST_POINTS, 2))
    x = sample(layout, side, function.half_width, rng)

    began = time.perf_counter()
    surface = SegmentedKriging(**MODELS[model]).fit(x, function.evaluate(x))
    predicted = surface.predict(unseen)
    seconds = time.perf_counter() - began

    true = function.evaluate(unseen)
    errors = np.abs(predicted - true)
    rmse = np.sqrt((errors**2).mean())
    return {
        "elements": len(surface.vertices_),
        "seconds": seconds,
        "rmse": rmse,
        "mean error": errors.mean(),
        "1 - R²": (rmse / true.std()) ** 2,
        "RAAE": errors.mean() / true.std(),
        "RMAE": errors.max() / true.std(),
    }


def _row(name: str, layout: str, model: str, record: Record) -> Row:
    published = FUNCTIONS[name].published_errors if layout == "grid" else {}
    return {
        "function": f"{name}, {layout}",
        "model": model,
        "elements": str(record["elements"]),
        "seconds": f"{record['seconds']:.2f}",
        **{measure: f"{record[measure]:.2g}" for measure in MEASURES},
        "paper's mean error": str(published.get(model, "")),
    }


def _draw_meshes(side: int, seed: int, panels: list[Any]) -> None:
    """Colours the elements of Ackley's function, for a fixed radius and for one that varies."""
    rng = np.random.default_rng(seed)
    half_width = FUNCTIONS["Ackley"].half_width
    x = sample("grid", side, half_width, rng)
    pixels = sample("grid", PIXELS, half_width, rng)
    radii: dict[str, Any] = {
        "radius 0.05": 0.05,
        "radius that grows outwards": lambda point: 0.025 + 0.015 * np.hypot(*point),
    }
    for ax, (title, radius) in zip(panels, radii.items(), strict=True):
        vertices = SegmentedKriging(radius, min_points=4).fit(x, ackley(x)).vertices_
        colours = rng.random(len(vertices))
        image = colours[owners(vertices, pixels)].reshape(PIXELS, PIXELS).T
        extent = [-half_width, half_width] * 2
        ax.imshow(image, origin="lower", extent=extent, cmap="Spectral", alpha=0.7)
        ax.plot(*vertices.T, "k.", markersize=3)
        ax.set_title(f"Ackley, {title}: {len(vertices)} elements")
