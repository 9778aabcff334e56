"""Experiment I of Duarte (2021): four distinct designs of a lander leg."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apices.benchmarks.lander_leg import Leg, lander_leg, usual_leg
from apices.functions.minimization import Optimizer
from apices.studies.lab import Lab, Record, Table

APICES, D1, POPULATION, GENERATIONS = 4, 0.1, 200, 800  # table 1
OPTIONS = {
    "population": POPULATION,
    "apices": APICES,
    "d1": D1,
    "d2": 0.05,
    "replicates": 2,
    "propagate": True,
}
PAPER = [48.92, 51.05, 51.66, 52.76]


def run(lab: Lab) -> None:
    (found,) = lab.map(search_leg, [(lab.lone_seed(), 6 if lab.quick else GENERATIONS)])
    x, leg = np.array(found["designs"]), usual_leg()
    coarse, fine = leg.peaks(x) * [1e3, 1e-6, 1e-6], Leg(fineness=2).peaks(x) * [1e3, 1e-6, 1e-6]
    apart = np.linalg.norm(x[:, None] - x, axis=2) / np.sqrt(x.shape[1]) + np.diag(
        [np.inf] * len(x)
    )
    rows: list[Sequence[str]] = [
        [
            str(i + 1),
            f"{weight:.2f}",
            f"{PAPER[i]}",
            f"{apart[i].min():.3f}",
            *(f"{a:.1f} ({b / a - 1:+.1%})" for a, b in zip(coarse[i], fine[i], strict=True)),
        ]
        for i, weight in enumerate(leg.weight(x))
    ]
    lab.table(
        "lander-leg",
        Table(
            f"{found['nfev']:,} analyses of {len(leg.plate.triangles):,} "
            f"triangles in {found['seconds']:.0f} s",
            [
                "apex",
                "weight (kg)",
                "paper",
                "distance",
                "displacement (mm)",
                "von Mises (MPa)",
                "principal (MPa)",
            ],
            rows,
            "In brackets, the change on a mesh of four times the triangles. The paper leaves "
            "the load and most sizes open, so its weights show only the scale.",
        ),
    )
    lab.figure("fields", lambda panels: _draw_fields(panels, x), grid=(len(x), 3), size=(4.6, 1.7))

    def draw(panels: list[Any]) -> None:
        panels[0].plot(found["weights"], label=[f"apex {i + 1}" for i in range(APICES)])
        panels[0].set(xlabel="generation", ylabel="weight (kg)")
        panels[0].legend(frameon=False)

    lab.figure("convergence", draw, size=(6, 4))


def search_leg(seed: int, generations: int) -> Record:
    """Returns the designs of one search, and the weights of its apices before each generation."""
    leg = lander_leg()
    assert leg.constraints is not None
    optimizer = Optimizer(
        leg.bounds,
        method="ga-lor2",
        options=OPTIONS,
        budget=POPULATION * generations,
        designs=APICES,
        separation=D1,
        rng=seed,
    )
    weights: list[list[float]] = []
    while (points := optimizer.ask()) is not None:
        found = optimizer.result().funl.tolist() if weights else []
        weights.append(found + [np.nan] * (APICES - len(found)))
        optimizer.tell(leg(points), leg.constraints(points))
    result = optimizer.result()
    designs = result.xl if result.success else result.x[None]
    return {
        "designs": designs.tolist(),
        "weights": weights,
        "nfev": result.nfev,
        "seconds": result.seconds,
    }


def _draw_fields(panels: list[Any], x: Any) -> None:
    result, factors = usual_leg().solve(x)
    for i, factor in enumerate(factors):
        fields = {
            "von Mises stress (MPa)": (result.von_mises[i] / 1e6, 300),
            "principal stress (MPa)": (result.principal[i, :, 0] / 1e6, 300),
            "displacement (mm)": (np.linalg.norm(result.displacements[i], axis=1) * 1e3, 50),
        }
        for ax, (name, (field, limit)) in zip(panels[3 * i :], fields.items(), strict=False):
            drawn = ax.tripcolor(
                *result.nodes[i].T,
                result.triangles,
                field * factor,
                vmin=0,
                vmax=limit,
                cmap="turbo",
            )
            ax.figure.colorbar(drawn, ax=ax)
            ax.set(aspect="equal", title=f"apex {i + 1}: {name}")
