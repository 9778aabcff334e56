"""A small plane truss in tubes, under a design code."""

from itertools import product

import apices
from apices import Truss

TUBES = [
    {"name": f"{d}x{t}", "diameter": d / 1e3, "thickness": t / 1e3}
    for d, t in product((30, 48, 76), (2, 3.2, 5))
]


def steel_truss(code="EN 1993-1-1", **changes):
    model = apices.load("bar-18-shape").to_dict()
    return Truss(
        {
            "units": {"length": "m", "force": "N", "mass": "kg"},
            "material": {"E": 2.1e11, "density": 7850, "fy": 2.35e8, "fu": 3.6e8},
            "limits": {"code": code, "displacement": 0.012},
            "sections": TUBES,
            "sizing": {"sections": "all"},
            "nodes": [[n, x / 200, y / 200] for n, x, y in model["nodes"]],
            "loads": [[case, node, 0, -5e3] for case, node, *_ in model["loads"]],
            "gravity": {"dead": [0, -1]},
            "combinations": {"down": {"dead": 1.35, "1": 1.5}, "up": {"dead": 1, "1": -1}},
            "members": model["members"],
            "supports": model["supports"],
        }
        | changes
    )
