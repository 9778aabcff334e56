"""Small towers with wind, for the tests."""

from itertools import pairwise

import numpy as np

EUROCODE = {"code": "EN 1993-3-1", "speed": 27, "terrain": "II"}
TIA = {"code": "TIA-222-G", "speed": 40, "exposure": "C"}


def mast(legs=4, panels=15, taper=0.0, turn=0.0, **keys):
    """Returns a mast that is 2 m wide at its base, in panels of 2 m with crossing diagonals.

    A face looks towards -x, unless the mast is turned by some degrees.
    """
    bearings = np.pi + np.radians(turn) + np.pi * (2 * np.arange(legs) + 1) / legs
    nodes, members = [], []
    for level in range(panels + 1):
        radius = (1 - taper * level / panels) / np.sin(np.pi / legs)
        for leg, bearing in enumerate(bearings):
            x, y = radius * np.cos(bearing), radius * np.sin(bearing)
            nodes.append([f"{level}.{leg}", x, y, 2.0 * level])
    for low, high in pairwise(range(panels + 1)):
        for leg, other in pairwise([*range(legs), 0]):
            members += [
                [f"{low}.{leg}", f"{high}.{leg}", "legs"],
                [f"{low}.{leg}", f"{high}.{other}", "diagonals"],
                [f"{low}.{other}", f"{high}.{leg}", "diagonals"],
                [f"{high}.{leg}", f"{high}.{other}", "rails"],
            ]
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "material": {"E": 2.1e8, "density": 7850, "fy": 355e3, "fu": 490e3},
        "sizing": {"section": "L50x5"},
        "groups": {"legs": {"section": "L100x10"}},
        "nodes": nodes,
        "members": [[number, *row] for number, row in enumerate(members, start=1)],
        "supports": [[f"0.{leg}", "xyz"] for leg in range(legs)],
        "wind": EUROCODE,
    } | keys
