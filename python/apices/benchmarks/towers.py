"""The two towers of Minooei (2022), appendix A. docs/results.md says how they differ."""

import numpy as np

from apices.base.arrays import Floats
from apices.model.schema.document import Document
from apices.towers.lattice import LoadCases, Segment, lattice_model

SQUARE = 2.5 * 2**0.5

# Each segment, with the weight on each of its nodes in N.
SEGMENTS = [
    (Segment(4, 15, 4, SQUARE, top_radius=0), 13_500),
    (Segment(4, 10, 4, SQUARE), 27_000),
    (Segment(8, 16, 5, 5), 40_500),
    (Segment(12, 21, 5, 8), 54_000),
    (Segment(16, 26, 5, 12), 67_500),
]


def thesis_tower(bars: int, printed: bool) -> Document:
    parts = SEGMENTS if bars == 3586 else SEGMENTS[:-1]
    heights = np.array([segment.storeys * segment.storey_height for segment, _ in parts])
    feet = heights.sum() - heights.cumsum()

    def weight(floor: Floats) -> list[float]:
        return [0, 0, -parts[np.argmax(feet <= floor[0, 2])][1]]

    loads: LoadCases = {
        "1": weight,
        "2": lambda floor: wind(floor, 0, 6672),
        "3": lambda floor: wind(floor, 1, 4448),
    }
    keys = {
        "name": f"tower-{bars}",
        "units": {"length": "m", "force": "N", "mass": "kg"},
        "material": {"E": 6.8971e10, "density": 2767.991},
        "limits": {
            "tension": 2.759e8,
            "compression": 2.759e8,
            "displacement": 4.064,
            "euler": 39.27383516,
        },
        "sizing": {"bounds": [6.4516e-5, 0.129032]},
    }
    tower = lattice_model([segment for segment, _ in parts], loads, keys)
    return _as_printed(tower) if printed else tower


def stable_tower(bars: int) -> Document:
    """The thesis checks only each bar for buckling. This tower must also stand as a whole."""
    model = thesis_tower(bars, printed=False)
    model["name"] += "-stable"
    model["limits"]["buckling"] = 1.0
    return model


def wind(floor: Floats, axis: int, windward: float) -> Floats:
    """Pushes on the two outermost nodes, or faces, of a floor."""
    forces, along = np.zeros_like(floor), floor[:, axis]
    if len(floor) > 1:
        forces[np.isclose(along, along.min()), axis] = windward
        forces[np.isclose(along, along.max()), axis] = -4448
    return forces


def _as_printed(model: Document) -> Document:
    """The printed load lists skip some nodes, and near the foot one repeats the wrong ones."""
    model["name"] += "-printed"
    model["limits"]["displacement"] = 0.4064
    skipped = {("2", node) for node in (73, 74, 77, 78, 212)} | {("3", 254)}
    model["loads"] = [row for row in model["loads"] if tuple(row[:2]) not in skipped]
    for row in model["loads"]:
        if row[0] == "2" and row[1] >= 606 and row[2] < 0:
            row[1] -= 8
    if 878 in (row[0] for row in model["nodes"]):
        model["loads"].append(["2", 878, -4448, 0, 0])
    return model
