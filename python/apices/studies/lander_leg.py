"""Four designs of a lander leg: experiment I of Duarte (2021), table 1 and figures 8 to 12.

The search is the paper's: the genetic algorithm with LOR2b and segregated niches, with the settings
of table 1. An apex is the best design of its niche. The paper's four weigh 48.92, 51.05, 51.66 and
52.76 kg. The leg has three sections, and a station is the end of one.

Departures:
- The paper leaves the load and most sizes open, so this is not its leg, and the weights cannot be
  compared. benchmarks/lander_leg.py says what was chosen.
- The paper's text mixes the von Mises and the principal stress. Both are limited here.
- The paper ends with the apices of its one mesh. Ours fail on a finer mesh, so the study goes on
  to correct them (leg_correction.py). It then judges them on a mesh that is finer than any that
  the search or the correction has seen.

The displacement and the stresses at the holes converge with the mesh. Those at the stations do not:
the clamped corners and the kinks of the flanges are sharp, so elasticity has no finite stress
there. The limits hold for every triangle of the confirming mesh, with those at the corners, but a
mesh that is fine enough would exceed them at the corners. A real leg needs fillets.
"""

import time
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from apices.base.arrays import Floats
from apices.benchmarks.lander_leg import (
    LIMITS,
    MAX_DISPLACEMENT,
    MAX_STRESS,
    RANGES,
    TOLERANCE,
    Leg,
    dimensions,
    lander_leg,
)
from apices.formats.sheets import csv_bytes
from apices.functions.minimization import Optimizer
from apices.studies.lab import Lab, Record, Row, Table
from apices.studies.leg_correction import SEARCH_MESH, Correction, Meshes, nearest_distances

# Table 1
GENERATIONS = 800
POPULATION = 200
APICES = 4
D1 = 0.1
OPTIONS = {
    "population": POPULATION,
    "apices": APICES,
    "d1": D1,
    "d2": 0.05,
    "replicates": 2,
    "propagate": True,
    "segregate": True,
}

MILLIMETRE = 1e-3
MEGAPASCAL = 1e6


class Plan(NamedTuple):
    """The size of the study. A mesh is named by its fineness, which multiplies its divisions."""

    generations: int  # of the search
    calibrating: tuple[int, int]  # the two meshes from which the correction estimates the truth
    iterations: int  # of SLSQP, in each round of the correction
    confirming: int  # the mesh on which the corrected designs are judged


FULL = Plan(GENERATIONS, calibrating=(3, 6), iterations=30, confirming=12)
QUICK = Plan(6, calibrating=(1, 2), iterations=3, confirming=3)


def run(lab: Lab) -> None:
    plan = QUICK if lab.quick else FULL
    (search,) = lab.map(search_leg, [(lab.lone_seed(), plan.generations)])
    (corrected,) = lab.map(correct_leg, [(search["designs"], plan.calibrating, plan.iterations)])
    apices = np.array(search["designs"])
    designs = np.array(corrected["designs"])

    finenesses = sorted({SEARCH_MESH, *plan.calibrating, plan.confirming})
    legs = {fineness: Leg(fineness) for fineness in finenesses}
    surveys = {fineness: Survey(leg, designs) for fineness, leg in legs.items()}
    after = surveys[plan.confirming]
    before = Survey(legs[plan.confirming], apices)

    analyses = Counter({int(key): count for key, count in corrected["analyses"].items()})
    analyses.update(dict.fromkeys(surveys, len(designs)))
    analyses[SEARCH_MESH] += search["nfev"]
    analyses[plan.confirming] += len(apices)

    title = f"The corrected designs, on a mesh of {len(after.triangles):,} triangles"
    rows = [_design_row(index, designs, after, before) for index in range(len(designs))]
    note = (
        f"The limits are {MAX_DISPLACEMENT / MILLIMETRE:.0f} mm and {MAX_STRESS / MEGAPASCAL:.0f} "
        "MPa. The distance is to the nearest other design. The last two columns are of the apex "
        "that the search found, before its correction."
    )
    lab.table("lander-leg", Table(title, rows, note))

    title = "The largest responses of the corrected designs on each mesh"
    rows = [
        _mesh_row(fineness, plan, surveys[fineness], analyses[fineness]) for fineness in surveys
    ]
    note = (
        f"The search took {search['seconds']:.0f} s, and the correction {corrected['seconds']:.0f} "
        "s. The stress at the stations does not converge, since their corners are sharp."
    )
    lab.table("meshes", Table(title, rows, note))

    lab.write("designs.csv", _designs_csv(designs))
    drawn = surveys[plan.calibrating[0]]
    lab.figure("fields", partial(_draw_fields, drawn), grid=(len(designs), 3), size=(4.6, 1.7))
    lab.figure("convergence", partial(_draw_convergence, search["weights"]), size=(6, 4))


def search_leg(seed: int, generations: int) -> Record:
    """Returns the apices of one search, and their weights before each generation."""
    problem = lander_leg()
    assert problem.constraints is not None
    optimizer = Optimizer(
        problem.bounds,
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
        optimizer.tell(problem(points), problem.constraints(points))
    result = optimizer.result()
    designs = result.xl if result.success else result.x[None]
    return {
        "designs": designs.tolist(),
        "weights": weights,
        "nfev": result.nfev,
        "seconds": result.seconds,
    }


def correct_leg(apices: list[list[float]], calibrating: tuple[int, int], iterations: int) -> Record:
    """Returns the corrected designs, and the analyses that they took on each mesh."""
    began = time.perf_counter()
    meshes = Meshes()
    designs = Correction(meshes, calibrating, D1, iterations).correct(np.array(apices))
    return {
        "designs": designs.tolist(),
        "analyses": {str(fineness): count for fineness, count in meshes.analyses.items()},
        "seconds": time.perf_counter() - began,
    }


class Survey:
    """The responses of some designs on one mesh. Each array starts with an axis of designs."""

    def __init__(self, leg: Leg, designs: Floats) -> None:
        result, factors = leg.solve(designs)  # under a unit load, and the factors to the real one
        self.triangles = result.triangles
        self.nodes = result.nodes
        self.weights = leg.weight(designs)
        self.displacements = np.linalg.norm(result.displacements, axis=2) * factors[:, None]
        self.von_mises = result.von_mises * factors[:, None]
        self.principal = result.principal[..., 0] * factors[:, None]

        fields = self.displacements, self.von_mises, self.principal
        self.peaks = np.column_stack([field.max(axis=1) for field in fields])
        self.utilizations = (self.peaks / LIMITS).max(axis=1)

        # The mesh moves with the shape, so the same nodes lie on the stations in every design.
        stations = dimensions(designs).x[0]
        on_station = np.abs(self.nodes[0, :, :1] - stations).min(axis=1) < TOLERANCE
        self.at_station = on_station[self.triangles].any(axis=1)  # for each triangle


def _design_row(index: int, designs: Floats, after: Survey, before: Survey) -> Row:
    displacement, von_mises, principal = after.peaks[index]
    return {
        "design": str(index + 1),
        "weight (kg)": f"{after.weights[index]:.2f}",
        "distance": f"{nearest_distances(designs)[index]:.3f}",
        "displacement (mm)": f"{displacement / MILLIMETRE:.1f}",
        "von Mises (MPa)": f"{von_mises / MEGAPASCAL:.1f}",
        "principal (MPa)": f"{principal / MEGAPASCAL:.1f}",
        "feasible": "yes" if after.utilizations[index] <= 1 else "no",
        "apex's weight (kg)": f"{before.weights[index]:.2f}",
        "apex's utilization": f"{before.utilizations[index]:.2f}",
    }


def _mesh_row(fineness: int, plan: Plan, survey: Survey, analyses: int) -> Row:
    uses = {plan.confirming: "confirmation", SEARCH_MESH: "search and correction"}
    stresses = np.maximum(survey.von_mises, survey.principal) / MEGAPASCAL
    return {
        "mesh for": uses.get(fineness, "calibration"),
        "triangles": f"{len(survey.triangles):,}",
        "analyses": f"{analyses:,}",
        "displacement (mm)": f"{survey.displacements.max() / MILLIMETRE:.1f}",
        "stress between stations (MPa)": f"{stresses[:, ~survey.at_station].max():.1f}",
        "stress at stations (MPa)": f"{stresses[:, survey.at_station].max():.1f}",
    }


def _designs_csv(designs: Floats) -> bytes:
    """Returns a line for each design, with its variables as the benchmark takes them."""
    names = [f"{name} {i + 1}" for name, ranges in RANGES.items() for i in range(len(ranges))]
    lines = [[index + 1, *design] for index, design in enumerate(designs.tolist())]
    return csv_bytes([["design", *names], *lines])


def _draw_fields(survey: Survey, panels: list[Any]) -> None:
    """Draws a row of fields for each design, as in figures 11 and 12. Each limit is dark red."""
    fields = [
        ("von Mises stress (MPa)", survey.von_mises / MEGAPASCAL, MAX_STRESS / MEGAPASCAL),
        ("principal stress (MPa)", survey.principal / MEGAPASCAL, MAX_STRESS / MEGAPASCAL),
        ("displacement (mm)", survey.displacements / MILLIMETRE, MAX_DISPLACEMENT / MILLIMETRE),
    ]
    axes = iter(panels)
    for index, nodes in enumerate(survey.nodes):
        for name, values, limit in fields:
            ax = next(axes)
            drawn = ax.tripcolor(
                *nodes.T, survey.triangles, values[index], vmin=0, vmax=limit, cmap="turbo"
            )
            ax.figure.colorbar(drawn, ax=ax)
            ax.set(aspect="equal", title=f"design {index + 1}: {name}")


def _draw_convergence(weights: list[list[float]], panels: list[Any]) -> None:
    """Draws the weights of the search's apices, as in figure 8."""
    panels[0].plot(weights, label=[f"apex {index + 1}" for index in range(APICES)])
    panels[0].set(xlabel="generation", ylabel="weight (kg)")
    panels[0].legend(frameon=False)
