"""The built-in trusses, and the lightest weights that are known for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from apices.benchmarks.towers import stable_tower, thesis_tower
from apices.formats import read_document


@dataclass(frozen=True)
class BuiltIn:
    summary: str
    best_known: float | None
    mass_unit: str
    document: Callable[[], Mapping[str, Any]]


def _file(name: str, summary: str, best_known: float, mass_unit: str) -> dict[str, BuiltIn]:
    path = Path(__file__).parent / "models" / f"{name}.json"
    return {name: BuiltIn(summary, best_known, mass_unit, partial(read_document, path))}


def _tower(bars: int, printed: bool, summary: str, best_known: float | None) -> dict[str, BuiltIn]:
    name = f"tower-{bars}-printed" if printed else f"tower-{bars}"
    return {name: BuiltIn(summary, best_known, "kg", partial(thesis_tower, bars, printed))}


TRUSSES = {
    **_file("bar-10", "plane cantilever, 10 groups", 5060.854, "lb"),
    **_file("bar-10-discrete", "the same, from a catalogue of 42 areas", 5490.738, "lb"),
    **_file("bar-11-topology", "a catalogue, and members that may vanish", 4962.097, "lb"),
    **_file("bar-18-shape", "4 groups and 8 shape variables, with buckling", 4505.92, "lb"),
    **_file("bar-25", "small transmission tower, 8 groups", 545.036, "lb"),
    **_file("bar-25-shape", "the same, with a catalogue and 5 shape variables", 117.257, "lb"),
    **_file(
        "bar-47-discrete", "plane tower, 27 groups from a catalogue, with buckling", 2372.15, "lb"
    ),
    **_file("bar-52-discrete", "plane frame, 12 groups from a catalogue", 1902.605, "kg"),
    **_file("bar-72", "four-storey space truss, 16 groups", 379.615, "lb"),
    **_file("bar-200", "plane truss with many optima, 200 groups", 12_501.994, "kg"),
    **_file("bar-200-29", "the same bars in 29 groups, under limits on stress", 25_446.66, "lb"),
    **_file("freq-10", "plane cantilever with limits on three frequencies", 524.451, "kg"),
    **_file("freq-37", "bridge with limits on frequencies, and 5 shape variables", 359.778, "kg"),
    **_file("freq-52", "dome whose first frequency must stay low, with shape", 193.134, "kg"),
    **_file("freq-72", "four-storey space truss with limits on frequencies", 324.221, "kg"),
    **_file("freq-120", "dome with limits on frequencies, 7 groups", 8707.243, "kg"),
    **_file("freq-200", "plane truss with limits on frequencies, 29 groups", 2156.488, "kg"),
    **_file("freq-600", "single-layer dome with limits on frequencies, 25 groups", 6057.14, "kg"),
    **_file("freq-1410", "double-layer dome with the same, 47 groups", 10_224.494, "kg"),
    **_file("iscso-2019", "bridge of 260 groups, 37 pipes and 10 shape variables", 11_566.39, "kg"),
    **_file("iscso-2019-fixed", "the same, with a good shape held fixed", 11_652.19, "kg"),
    **_file("tower-942", "26-storey tower, 59 groups", 137_293.398, "lb"),
    **_tower(1938, False, "285 m tower, 204 groups", 101_314.53),
    **_tower(3586, False, "415 m tower, 280 groups", 328_510.46),
    "tower-3586-stable": BuiltIn(
        "the same, with a buckling factor of at least 1",
        645_238.4,
        "kg",
        partial(stable_tower, 3586),
    ),
    **_tower(1938, True, "with the thesis's loads and limit as printed", 841_315.389),
    **_tower(3586, True, "the same; no feasible design is known", None),
}
