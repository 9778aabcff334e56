"""Models that use every key between them, under names that formats find hard to hold."""

from support.masts import EUROCODE, TIA, mast

DETAILS = {
    "K": 0.9,
    "slenderness": 200,
    "role": "leg",
    "curve": "b",
    "net_area": 0.9,
    "eccentric_ends": 1,
    "restrained_ends": 1,
    "length_ratios": [1, 0.5, 0.5],
    "bolts": 2,
    "bolt_diameter": 0.016,
    "bolt_grade": "8.8",
    "bolt_hole": 0.018,
    "bolt_end": 0.04,
    "bolt_edge": 0.03,
    "bolt_pitch": 0.05,
    "tension": 2e8,
    "compression": 1e8,
    "euler": 4,
}
STEEL = {"E": 2e11, "density": 7850, "fy": 355e6, "fu": 490e6, "expansion": 1.2e-5}
ANGLE = {"shape": "angle", "area": 7e-4, "radius": 0.012, "width": 0.06, "thickness": 0.006}
EVERY_KEY = {
    "name": "all of it",
    "units": {"length": "m", "force": "N", "mass": "kg", "gravity": 9.81, "inertia": 1},
    "material": STEEL,
    "analysis": {"order": 2},
    "limits": DETAILS
    | {"displacement": 0.1, "displacement_at": [["007", "y"]], "service": ["SLS"], "buckling": 2}
    | {"code": "EN 1993-1-1", "max_sections": 4, "gamma_m0": 1.05, "gamma_m1": 1.1}
    | {"frequencies": [[1, 2.0]]},
    "sizing": {"sections": ["mine"], "section": "L60/6"},
    "groups": {
        "a<b": STEEL | DETAILS | {"no_wider_than": "A<B"},
        "nodes": {"catalogue": [1e-3, 2e-3], "area": 1e-3 / 3, "tension_only": True},
        "gone": {"bounds": [1e-4, 1e-2], "removable": True, "area": 0},
    },
    "sections": [
        ANGLE | {"name": "L60/6", "table": "mine", "radius_parallel": 0.018, "flat_width": 0.05},
        {"name": "tube", "table": "mine", "diameter": 0.06, "thickness": 0.004},
    ],
    "shape": [
        {"name": "rise", "nodes": ["007"], "axis": "y", "bounds": [1, 2]},
        {"name": "span", "moves": [["塔^J", "x", 2]], "bounds": [1, 3]},
    ],
    "gravity": {"dead": [0, -1]},
    "combinations": {"ULS": {"dead": 1.35, "1e3": 1.5, "sunk": 1, "hot": 0.6}, "SLS": {"1e3": 1}},
    "nodes": [["%%d\\U+0041", 0, 0], ["塔^J", 4, 0], ["007", 2, 1.5], ["a\nb", 2, -1], [1, 9, 9]],
    "members": [
        ["=1+1", "%%d\\U+0041", "007", "a<b"],
        ["twin", "%%d\\U+0041", "007", "nodes"],
        [1, "塔^J", "007", "A<B"],
        [2, "a\nb", "007", "gone"],
    ],
    "supports": [["%%d\\U+0041", "xy"], ["塔^J", "xy"], ["a\nb", "xy"]],
    "loads": [["1e3", "007", 0.1, -1000]],
    "springs": [["007", 3e4, 0]],
    "settlements": [["sunk", "塔^J", 0, -0.01]],
    "temperatures": [["hot", "nodes", 25], ["hot", "gone", -5]],
    "masses": [["007", 5]],
}


def _tower(wind):
    tower = mast(
        panels=2,
        wind=wind,
        equipment=[{"name": "=dish", "height": 3, "bottom": 1, "drag_area": 2, "mass": 90}],
        loads=[["dead", "2.0", 0, 0, -1], ["wind 0", "2.1", 2, 0, 0]],
        limits={"sway": 0.5, "twist": 1},
    )
    nodes = [[name, *(round(own, 9) for own in place)] for name, *place in tower["nodes"]]
    return tower | {"nodes": nodes}


TOWERS = [
    _tower(EUROCODE | {"orography": 1.1, "structural_factor": 1.2, "service_speed": 20}),
    _tower(TIA | {"importance": 1.15, "base_height": 9, "factor": 1, "dead_factors": [1.1, 1]}),
    _tower({"code": "TIA-222-G", "pressures": [[0, 1], [9, 2]], "directions": [0, 22.5]}),
]
