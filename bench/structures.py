"""The structures that are timed."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

import apices
from apices.benchmarks.towers import SEGMENTS, wind


def double_layer_grid(bays: int = 20) -> apices.Truss:
    """A flat roof of 8 * bays**2 bars, on supports along its edge."""
    top = {(i, j): f"t{i}.{j}" for i, j in product(range(bays + 1), repeat=2)}
    low = {(i, j): f"b{i}.{j}" for i, j in product(range(bays), repeat=2)}
    bars = [
        (node, layer[other], f"{kind}{i}")
        for kind, layer in (("top", top), ("low", low))
        for (i, j), node in layer.items()
        for other in ((i + 1, j), (i, j + 1))
        if other in layer
    ]
    bars += [
        (node, top[i + di, j + dj], f"web{i}")
        for (i, j), node in low.items()
        for di, dj in product((0, 1), repeat=2)
    ]
    edge = {node for place, node in top.items() if {0, bays} & set(place)}
    return apices.Truss(
        {
            "name": f"grid-{len(bars)}",
            "material": {"E": 2e11, "density": 7850},
            "limits": {"tension": 2.5e8, "compression": 2.5e8, "displacement": 0.1},
            "sizing": {"bounds": [1e-5, 1e-1]},
            "nodes": [[node, 2 * i, 2 * j, 1.5] for (i, j), node in top.items()]
            + [[node, 2 * i + 1, 2 * j + 1, 0] for (i, j), node in low.items()],
            "members": [[number, *bar] for number, bar in enumerate(bars)],
            "supports": [[node, "xyz"] for node in sorted(edge)],
            "loads": [["snow", node, 0, 0, -4000] for node in top.values() if node not in edge],
        }
    )


def shuffled(truss: apices.Truss) -> apices.Truss:
    model: dict[str, Any] = truss.to_dict()
    np.random.default_rng(0).shuffle(model["nodes"])
    return apices.Truss(model | {"name": f"{truss.name}, nodes shuffled"})


def some_areas(truss: apices.Truss, designs: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(1e-3, 1e-2, (designs, len(truss.groups)))


def taller_tower(times: int) -> apices.Truss:
    """tower-3586 with `times` as many storeys. Its loads are scaled to give the legs the same
    forces, and its limit on sway to allow the same strains."""
    given = apices.load("tower-3586").to_dict()
    given["limits"]["displacement"] *= times**2
    segments = [replace(segment, storeys=segment.storeys * times) for segment, _ in SEGMENTS]
    tops = np.cumsum([s.storeys * s.storey_height for s in segments[::-1]])[::-1]

    def weight(floor: np.ndarray) -> list[float]:
        return [0, 0, -SEGMENTS[np.count_nonzero(tops[1:] > floor[0, 2])][1] / times]

    loads = {
        "1": weight,
        "2": lambda floor: wind(floor, 0, 6672) / times**2,
        "3": lambda floor: wind(floor, 1, 4448) / times**2,
    }
    kept = {key: given[key] for key in ("units", "material", "limits", "sizing")}
    return apices.lattice_tower(segments, loads, **kept)
