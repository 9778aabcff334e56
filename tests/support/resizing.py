"""Small models in sections, and the resize loop on them."""

import warnings

import numpy as np

from apices import ModelWarning, Truss
from apices.design.objectives.weight import Weight
from apices.design.resizing import Resizing

UNITS = {"length": "m", "force": "kN", "mass": "kg"}
STEEL = {"E": 2.1e8, "density": 7850, "fy": 355e3, "fu": 490e3, "expansion": 1.2e-5}
STRESSES = {"tension": 2e5, "compression": 1.2e5}
# Their areas grow in uneven steps, so that no two designs weigh the same.
TUBES = [
    {"name": f"tube {diameter}", "diameter": diameter / 1e3, "thickness": (2 + diameter / 37) / 1e3}
    for diameter in (21, 27, 34, 42, 48, 60, 76, 89, 102, 114, 140, 168, 219, 273)
]


def quiet_truss(model):
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return Truss(model)


def in_tubes(model, **keys):
    """Returns the model with nothing but tubes to choose from."""
    groups = {
        name: {"tension_only": group.get("tension_only", False)}
        for name, group in model.get("groups", {}).items()
    }
    common = {"units": UNITS, "material": STEEL, "sections": TUBES, "sizing": {"sections": "all"}}
    return model | common | {"groups": groups} | keys


def cantilever(seed=0, panels=3, crossed=True, slack=False, load=1.0, **keys):
    """Returns a plane mast with three groups to a panel. Unless `crossed`, it is determinate."""
    rng = np.random.default_rng(seed)
    heights = np.cumsum([0, *rng.uniform(1.5, 2.5, panels)])
    widths = np.linspace(rng.uniform(1.6, 2.2), 1.2, panels + 1)
    nodes, members, loads = [], [], []
    for level, (height, width) in enumerate(zip(heights, widths, strict=True)):
        nodes += [[f"L{level}", -width / 2, height], [f"R{level}", width / 2, height]]
    for top in range(1, panels + 1):
        low = top - 1
        members += [
            [f"L{low}", f"L{top}", f"legs {top}"],
            [f"R{low}", f"R{top}", f"legs {top}"],
            [f"L{top}", f"R{top}", f"rails {top}"],
            [f"L{low}", f"R{top}", f"diagonals {top}"],
        ]
        if crossed:
            members.append([f"R{low}", f"L{top}", f"diagonals {top}"])
        push, weight = load * rng.uniform([10, 20], [30, 60])
        loads += [["east", f"L{top}", push, -weight], ["west", f"R{top}", -0.8 * push, -weight]]
    model = {
        "limits": STRESSES,
        "groups": {f"diagonals {top}": {"tension_only": slack} for top in range(1, panels + 1)},
        "nodes": nodes,
        "members": [[number, *row] for number, row in enumerate(members)],
        "supports": [["L0", "xy"], ["R0", "xy"]],
        "loads": loads,
        "gravity": {"east": [0, -1]},
    }
    return in_tubes(model, **keys)


def resizing_of(truss):
    return Resizing(truss.evaluator, Weight(truss.evaluator.model))


def resized(truss, optimism=0.0):
    """Returns the loop's result from the lightest options, and the sizes of that result."""
    resizing = resizing_of(truss)
    result = resizing.run(resizing.lightest, optimism)
    return result, resizing.sizes(result.options)
