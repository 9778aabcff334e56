"""The tables, their columns, and the spellings that people use for them."""

import re

from apices.model import records
from apices.model.fields import AXES, squeezed

SEPARATOR = " | "  # between the entries of a list in one cell

NODE = "node nodeid nodeno nodenumber joint jointid point"
CASE = "case loadcase casename loadcasename loadgroup loadpattern pattern lc"
GROUP = "group groupid groupname sectionid property pid section"
FIXED = {
    axis: f"{axis} u{axis} t{axis} d{axis} fix{axis} {axis}fixed {axis}restraint" for axis in AXES
}


def _named(*keys: str) -> dict[str, str]:
    return {key: squeezed(key) for key in keys}


# For each table: its names, the spellings of each column, and the columns that mark its header.
TABLES: dict[str, tuple[str, dict[str, str], list[str]]] = {
    "settings": (
        "settings setting",
        {"setting": "setting key name parameter", "value": "value", "unit": "unit units"},
        ["setting", "value"],
    ),
    "nodes": (
        "nodes node joints points",
        {"id": f"id {NODE} name no number label"}
        | {a: f"{a} {a}position {a}coordinate {a}coord coord{a}" for a in AXES},
        ["id", "x", "y"],
    ),
    "members": (
        "members member elements bars rods",
        {
            "id": "id member memberid memberno element elementid bar name no number label",
            "node 1": "node1 nodea nodei inode jointi joint1 start startnode from fromnode n1 i",
            "node 2": "node2 nodeb nodej jnode jointj joint2 end endnode to tonode n2 j",
            "group": GROUP,
            "area": "area",
        },
        ["id", "node 1", "node 2"],
    ),
    "supports": (
        "supports support restraints",
        {"node": f"{NODE} id", "axes": "axes axis fixed held restraint restraintcode"} | FIXED,
        ["node"],
    ),
    "loads": (
        "loads load forces pointloads nodalloads",
        {"case": CASE, "node": NODE}
        | {f"F{a}": f"f{a} p{a} {a} force{a} {a}force {a}magnitude" for a in AXES},
        ["node"],
    ),
    "masses": (
        "masses pointmasses nodalmasses",
        {"node": f"{NODE} id", "mass": "mass m"},
        ["node", "mass"],
    ),
    "frequencies": (
        "frequencies frequencylimits",
        {"mode": "mode", "least": "least min minimum", "most": "most max maximum"},
        ["mode"],
    ),
    "gravity": ("gravity selfweight", {"case": CASE} | {a: f"{a} g{a}" for a in AXES}, ["case"]),
    "combinations": (
        "combinations combination combos loadcombinations",
        {"combination": "combination combo name", "case": CASE, "factor": "factor multiplier"},
        ["combination", "case", "factor"],
    ),
    "groups": (
        "groups group",
        {"group": "group groupid groupname name id"} | _named(*records.GROUP),
        ["group"],
    ),
    "sections": (
        "sections section",
        _named(*records.SECTION)
        | {
            "name": "name section",
            "area": "area a",
            "radius": "radius rmin r radiusofgyration",
            "thickness": "thickness t wall",
        },
        ["name"],
    ),
    "shape": ("shape", _named("name", "nodes", "axis", "bounds"), ["name", "bounds"]),
    "moves": (
        "moves",
        {"name": "name variable", "node": NODE, "axis": "axis", "factor": "factor"},
        ["name", "node", "axis", "factor"],
    ),
    "displacement_at": ("displacementat", {"node": NODE, "axes": "axes axis"}, ["node", "axes"]),
}

_KEYS = records.UNITS | records.SECTION | records.GROUP | records.LIMITS

# What the cell of each key holds. The cells of other columns hold a number.
CELLS = {name: key.cell for name, key in _KEYS.items()}

# What each number measures. The columns that are missing have no unit.
QUANTITY = {
    **dict.fromkeys(AXES, "length"),
    **dict.fromkeys(["Fx", "Fy", "Fz"], "force"),
    "mass": "mass",
    **{name: key.quantity for name, key in _KEYS.items() if key.quantity},
}


def table_named(name: str) -> str | None:
    """Also with a number or a prefix, as in "Nodes-2" or "tower_nodes"."""
    words = re.findall(r"[^\W\d_]+", name.lower())
    for candidate in ("".join(words), *words[-1:]):
        for table, (names, _, _) in TABLES.items():
            if candidate in names.split():
                return table
    return None


def split_unit(heading: str) -> tuple[str, str]:
    """ "X Position (m)" gives "xposition" and "m"."""
    found = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", heading.strip(), re.DOTALL)
    return (squeezed(found[1]), found[2].strip()) if found else (squeezed(heading), "")
