"""Random X-braced towers, with or without joints where the diagonals cross and redundants meet."""

import numpy as np

AREAS = {"legs": 3e-3, "diagonals": 6e-4, "rails": 5e-4, "plan": 4e-4, "redundants": 2e-4}


def braced_tower(seed, joints=False, redundants=None, digits=12, turned=True):
    """`redundants` is "single" for one from each leg to each diagonal, or "triangulated".

    A member that is split keeps its name, with /0, /1 and so on.
    """
    rng = np.random.default_rng(seed)
    sides, panels = int(rng.integers(3, 5)), int(rng.integers(2, 6))
    heights = np.cumsum([0, *rng.uniform(2, 4, panels)])
    radii = np.linspace(rng.uniform(2, 3.5), rng.uniform(0.8, 1.5), panels + 1)
    bearings = 2 * np.pi * (np.arange(sides) + 0.5 + turned * rng.random()) / sides
    nodes = {
        f"{level}.{corner}": np.array([radius * np.cos(bearing), radius * np.sin(bearing), height])
        for level, (radius, height) in enumerate(zip(radii, heights, strict=True))
        for corner, bearing in enumerate(bearings)
    }
    loaded = [name for name in nodes if not name.startswith("0.")]
    members = []

    def add(group, *through):
        name = f"{through[0]}-{through[-1]}"
        for part in range(len(through) - 1):
            members.append([f"{name}/{part}", through[part], through[part + 1], group])

    def between(name, start, end, share=0.5):
        nodes[name] = nodes[start] + share * (nodes[end] - nodes[start])
        return name

    for level in range(panels):
        low, high = ([f"{own}.{corner}" for corner in range(sides)] for own in (level, level + 1))
        middles = [[] for _ in low]
        if redundants:
            middles = [[between(f"m{a}", a, b, 0.4)] for a, b in zip(low, high, strict=True)]
        for corner in range(sides):
            beside = (corner + 1) % sides
            add("legs", low[corner], *middles[corner], high[corner])
            add("rails", high[corner], high[beside])
            crossing = []
            if joints:
                share = radii[level] / (radii[level] + radii[level + 1])
                crossing = [between(f"x{low[corner]}", low[corner], high[beside], share)]
            for own, other in ((corner, beside), (beside, corner)):
                tee = []
                if redundants:
                    tee = [between(f"t{low[own]}.{other}", low[own], *crossing)]
                    add("redundants", *middles[own], *tee)
                if redundants == "triangulated":
                    add("redundants", high[own], *tee)
                add("diagonals", low[own], *tee, *crossing, high[other])
        if sides == 4:
            add("plan", high[0], high[2])

    groups = {row[3]: {"area": AREAS[row[3]]} for row in members}
    if redundants:
        groups["redundants"]["density"] = 1e-6  # so that all forms of a tower weigh the same
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "material": {"E": 2.1e8, "density": 7850},
        "limits": {"tension": 2e5, "compression": 1e5, "displacement": 0.05},
        "sizing": {"bounds": [1e-4, 1e-2]},
        "groups": groups,
        "nodes": [[name, *place.round(digits)] for name, place in nodes.items()],
        "members": members,
        "supports": [[f"0.{corner}", "xyz"] for corner in range(sides)],
        "loads": [
            [case, node, *(np.array(mean) + rng.normal(0, 3, 3))]
            for case, mean in (("x", (8, 0, -10)), ("y", (0, 8, -10)))
            for node in loaded
        ],
        "gravity": {"x": [0, 0, -1]},
    }


def tower(seed, order=1, slack=True, load=1.0, sideways=1.0, **form):
    model = braced_tower(seed, **form) | {"analysis": {"order": order}}
    model["groups"]["diagonals"]["tension_only"] = slack
    scale = load * np.array([sideways, sideways, 1])
    model["loads"] = [[case, node, *scale * force] for case, node, *force in model["loads"]]
    return model


def with_everything(seed, order):
    model = tower(seed, order, joints=True, load=3)
    model["material"]["expansion"] = 1.2e-5
    return model | {
        "supports": [*model["supports"][1:], ["0.0", [1, 1, 4]], ["0.0", [1, -1, 0]]],
        "springs": [["0.0", 5e4, 5e4, 0]],
        "settlements": [["x", "0.1", 0, 1e-3, -2e-3], ["y", "0.0", 0, 0, -1e-3]],
        "temperatures": [["y", "legs", 20], ["x", "diagonals", -15]],
    }
