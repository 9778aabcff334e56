"""Experiment II of Duarte (2021), tables 2 to 5: global against segmented kriging."""

import time
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from apices.kernels.interface import Floats
from apices.studies.lab import Lab, Record, Table
from apices.surrogate.segmentation import owners
from apices.surrogate.segmented import SegmentedKriging


def ackley(x: Floats) -> Floats:
    waves = np.exp(np.cos(2 * np.pi * x).mean(axis=1))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))) - waves


def beale(x: Floats) -> Floats:
    terms = [1.5, 2.25, 2.625] + x[:, :1] * (x[:, 1:] ** [1, 2, 3] - 1)
    return (terms**2).sum(axis=1)


def booth(x: Floats) -> Floats:
    return ((x @ [[1, 2], [2, 1]] - [7, 5]) ** 2).sum(axis=1)


def density(x: Floats) -> Floats:
    """Three normal bumps, in place of the paper's fourth function, which it does not define."""
    squares = ((x[:, None] - [(-2, 1), (1.5, 2), (1, -2)]) ** 2).sum(axis=2)
    return (np.exp(-squares / [2, 0.5, 4]) / [2, 0.5, 4]).mean(axis=1) / np.pi


# The function, half its domain, and the paper's mean errors: global, and segmented.
FUNCTIONS: dict[str, tuple[Callable[[Floats], Floats], float, float, float]] = {
    "Ackley": (ackley, 5, 0.4537, 0.001397),
    "Beale": (beale, 4.5, 0.208, 0.1732),
    "Booth": (booth, 10, 0.04827, 0.1722),
    "density": (density, 5, 1.64e-4, 1.913e-4),
}
MODELS: dict[str, Record] = {
    "global": {"radius": 1},
    "plain": {"radius": 0.05, "blend": False},
    "blended": {},
}
MEASURES = ["rmse", "mean error", "1 - R²", "RAAE", "RMAE"]


def run(lab: Lab) -> None:
    side = 15 if lab.quick else 71
    cases = list(product(FUNCTIONS, ["grid", "scattered"], MODELS))
    seed = lab.lone_seed()
    records = lab.map(trial, [(*case, side, seed) for case in cases])
    rows: list[Sequence[str]] = []
    for (name, layout, model), found in zip(cases, records, strict=True):
        paper = (
            dict(zip(MODELS, FUNCTIONS[name][2:], strict=False)).get(model)
            if layout == "grid"
            else None
        )
        errors = [f"{found[key]:.2g}" for key in MEASURES]
        rows.append(
            [
                f"{name}, {layout}",
                model,
                str(found["elements"]),
                f"{found['seconds']:.2f}",
                *errors,
                f"{paper or ''}",
            ]
        )
    lab.table(
        "rsm",
        Table(
            f"Kriging on {side * side:,} points, with errors on 2,000 others",
            ["function", "model", "elements", "seconds", *MEASURES, "paper's mean error"],
            rows,
            "Seconds cover fitting and predicting. The global model fits its parameters on its "
            "400 central points. RAAE and RMAE are the mean and the largest "
            "error over the function's deviation.",
        ),
    )
    lab.figure("mesh", lambda panels: _draw_meshes(panels, side, seed), grid=(1, 2), size=(5, 5))


def sample(layout: str, side: int, half: float, rng: np.random.Generator) -> Floats:
    if layout == "grid":
        return np.array(list(product(np.linspace(-half, half, side), repeat=2)))
    return rng.uniform(-half, half, (side * side, 2))


def trial(name: str, layout: str, model: str, side: int, seed: int) -> Record:
    (fun, half, *_), rng = FUNCTIONS[name], np.random.default_rng(seed)
    held_out, x = rng.uniform(-half, half, (2000, 2)), sample(layout, side, half, rng)
    began = time.perf_counter()
    surface = SegmentedKriging(**MODELS[model]).fit(x, fun(x))
    errors, spread = np.abs(surface.predict(held_out) - fun(held_out)), fun(held_out).std()
    rmse = np.sqrt((errors**2).mean())
    measures = (
        rmse,
        errors.mean(),
        (rmse / spread) ** 2,
        errors.mean() / spread,
        errors.max() / spread,
    )
    return {"elements": len(surface.vertices_), "seconds": time.perf_counter() - began} | dict(
        zip(MEASURES, measures, strict=True)
    )


def _draw_meshes(panels: list[Any], side: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    x, pixels = sample("grid", side, 5, rng), sample("grid", 300, 5, rng)
    radii: dict[str, Any] = {
        "radius 0.05": 0.05,
        "radius that grows outwards": lambda p: 0.025 + 0.015 * np.hypot(*p),
    }
    for ax, (title, radius) in zip(panels, radii.items(), strict=True):
        vertices = SegmentedKriging(radius, min_points=4).fit(x, ackley(x)).vertices_
        colours = rng.random(len(vertices))[owners(vertices, pixels)].reshape(300, 300).T
        ax.imshow(colours, origin="lower", extent=(-5, 5, -5, 5), cmap="Spectral", alpha=0.7)
        ax.plot(*vertices.T, "k.", markersize=3)
        ax.set_title(f"Ackley, {title}: {len(vertices)} elements")
