"""The kinds of table, their columns, and the words that people use for them.

All spellings are without letter case, spaces and punctuation.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

from apices.model.schema import records
from apices.model.schema.fields import AXES, squeezed

SEPARATOR = " | "  # between the entries of a list in one cell

Spellings = dict[str, str]  # for each column its spellings, parted by spaces, the likeliest first


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table. Its row of headings has at least the `required` columns."""

    name: str
    titles: str  # the names of its sheet, its file or its caption
    columns: Spellings
    required: tuple[str, ...]
    harmless: str = "(?!)"  # a pattern for the headings of columns that cannot change an answer
    repeatable: frozenset[str] = field(default_factory=frozenset)  # columns that may be several

    @cached_property
    def keys(self) -> dict[str, str]:
        """The column that each spelling stands for."""
        return {word: key for key, words in self.columns.items() for word in words.split()}


def _as_named(keys: Iterable[str]) -> Spellings:
    return {key: squeezed(key) for key in keys}


def _with_axis(axis: str, words: str) -> str:
    """Returns each of the words with the axis before it, and after it."""
    return " ".join(f"{word}{axis} {axis}{word}" for word in words.split())


def _ends(number: str, letters: str, words: str) -> str:
    """Returns the spellings of one end of a member, such as "node 1", "joint i" and "start"."""
    pairs = product(("node", "joint", "point"), (number, *letters, *words.split()))
    combined = " ".join(f"{noun}{end} {end}{noun}" for noun, end in pairs)
    return f"{combined} {words} n{number} n{letters[0]} end{number} end{letters[0]} {letters[0]}"


def _with_ids(nouns: str) -> str:
    """Returns each noun by itself and with each word for an id, as in "node" and "node no"."""
    return " ".join(noun + word for noun, word in product(nouns.split(), ["", "id", *ID.split()]))


ID = "name no nr number label"
NODE = _with_ids("node joint point")
MEMBER = _with_ids("member element elem bar rod beam frame")
CASE = f"{_with_ids('case loadcase')} loadgroup loadpattern pattern lc loadpat"
REMARKS = (
    "remark remarks note notes comment comments description desc info reference source guid "
    "colour color checkedby revision rev date"
)

COORDINATES = {
    axis: f"{axis} {_with_axis(axis, 'position coordinate coordinates coord pos')}" for axis in AXES
}
_HOLDING = "fix fixed fixity restraint restraints restrained support supports held constraint"
HELD = {
    f"held {axis}": f"{_with_axis(axis, _HOLDING)} u{axis} t{axis} d{axis} u{number}"
    for number, axis in enumerate(AXES, start=1)
}
ROTATIONS = {f"r{axis}": f"r{axis}" for axis in AXES}  # or restraints, where no others are given
SUPPORT = "axes axis fixed held restraint restraints restraintcode support supporttype fixity"
FORCES = {
    f"F{axis}": f"f{axis} p{axis} {_with_axis(axis, 'force forces load loads magnitude')} f{number}"
    for number, axis in enumerate(AXES, start=1)
}
MOMENT = "mx my mz m m1 m2 m3 moment " + " ".join(_with_axis(axis, "moment") for axis in AXES)
SYSTEM = {"system": "coordsys coordinatesystem coordtype csys"}
MATERIAL = {
    "E": "e modulus emodulus youngsmodulus youngmodulus elasticmodulus modulusofelasticity",
    "density": "density rho massdensity",
    "fy": "fy yield yieldstress yieldstrength",
    "fu": "fu ultimatestrength ultimatestress tensilestrength",
    "expansion": "expansion thermalexpansion thermalexpansioncoefficient expansioncoefficient cte",
}
DIRECTION = {f"n{axis}": f"n{axis} {_with_axis(axis, 'normal')}" for axis in AXES}
STIFFNESS = {f"k{axis}": f"k{axis} {_with_axis(axis, 'stiffness spring')}" for axis in AXES}
MOVEMENT = {f"d{axis}": f"d{axis} u{axis} {axis} {_with_axis(axis, 'settlement')}" for axis in AXES}
AREA = "area a ax crosssectionarea crosssectionalarea sectionarea"
SECTION = "section sectionname profile size crosssection designation"

# Columns such as "tension" or "slenderness" in a table of members are more often results.
MEMBER_KEYS = [key for key in records.FOR_CODES if key in records.GROUP and key != "slenderness"]
MEMBER_KEYS.append("tension_only")

SETTINGS = Kind(
    "settings",
    "settings setting parameters properties general",
    {
        "setting": "setting key name parameter property quantity",
        "value": "value",
        "unit": "unit units",
    },
    ("setting", "value"),
)
NODES = Kind(
    "nodes",
    "nodes node joints points coordinates",
    {"id": f"id {NODE} {ID}"}
    | COORDINATES
    | HELD
    | {"axes": SUPPORT, "case": CASE, "mass": "mass", "moment": MOMENT, "unit": "unit units"}
    | FORCES
    | ROTATIONS
    | SYSTEM,
    ("id", "x"),
    harmless="specialjt|global[xyz]",
    repeatable=frozenset({*FORCES, "moment", "system"}),
)
MEMBERS = Kind(
    "members",
    "members member elements bars rods beams connectivity",
    {
        "id": f"id {MEMBER} {ID}",
        "node 1": _ends("1", "ia", "start from begin first near"),
        "node 2": _ends("2", "jb", "end to second far"),
        "group": "group groupid groupname property pid",
        "section": f"{SECTION} sectionid",
        "area": AREA,
        "material": "material materialid materialname",
        "type": "type membertype elementtype",
        "fixity": "nodeafixity nodebfixity",
        "length": "length l",
        "unit": "unit units",
    }
    | MATERIAL
    | _as_named(MEMBER_KEYS),
    ("node 1", "node 2"),
    harmless="centroid[xyz]|angleofrotation|(beta|gamma|roll)(angle)?|node[ab]rotationalstiffness.*",
    repeatable=frozenset({"fixity"}),
)
SUPPORTS = Kind(
    "supports",
    "supports support restraints constraints boundaryconditions bc bcs",
    {"node": f"{NODE} id", "axes": f"{SUPPORT} type"}
    | {key: f"{key[-1]} {words}" for key, words in HELD.items()}
    | DIRECTION
    | ROTATIONS,
    ("node",),
    harmless="r[123]|rot(ation)?[xyz]?|m[xyz]|no|nr|supportid",
)
LOADS = Kind(
    "loads",
    "loads load forces pointloads nodalloads jointloads loading loadcase loadcases lc",
    {"case": CASE, "node": NODE}
    | FORCES
    | COORDINATES  # forces, unless other columns hold those
    | {"direction": "direction dir axis dof", "value": "value load force magnitude f p"}
    | {"moment": MOMENT, "unit": "unit units"}
    | SYSTEM,
    ("node",),
    harmless="id|no|nr|loadid|loadno",
    repeatable=frozenset({*FORCES, *COORDINATES, "moment", "system"}),
)
SPRINGS = Kind(
    "springs",
    "springs spring springsupports elasticsupports",
    {"node": f"{NODE} id", "unit": "unit units"} | STIFFNESS,
    ("node",),
)
SETTLEMENTS = Kind(
    "settlements",
    "settlements settlement",
    {"case": CASE, "node": NODE, "unit": "unit units"} | MOVEMENT,
    ("case", "node"),
)
TEMPERATURES = Kind(
    "temperatures",
    "temperatures temperature temperatureloads thermalloads",
    {
        "case": CASE,
        "group": "group groupid groupname",
        "change": "change temperaturechange dt δt deltat",
    },
    ("case", "group", "change"),
)
MASSES = Kind(
    "masses",
    "masses pointmasses nodalmasses",
    {"node": f"{NODE} id", "mass": "mass m", "unit": "unit units"},
    ("node", "mass"),
)
FREQUENCIES = Kind(
    "frequencies",
    "frequencies frequencylimits",
    {"mode": "mode", "least": "least min minimum", "most": "most max maximum"},
    ("mode",),
)
GRAVITY = Kind(
    "gravity",
    "gravity selfweight",
    {"case": CASE} | {f"g{axis}": f"{axis} g{axis}" for axis in AXES},
    ("case",),
)
COMBINATIONS = Kind(
    "combinations",
    "combinations combination combos loadcombinations",
    {
        "combination": "combination combo loadcombination combinationname comboname name",
        "case": CASE,
        "factor": "factor multiplier loadfactor scalefactor",
    },
    (),
)
GROUPS = Kind(
    "groups",
    "groups group",
    {"group": "group groupid groupname name id"}
    | _as_named(records.GROUP)
    | MATERIAL
    | {"area": AREA, "section": SECTION, "material": "material"},
    ("group",),
)
MATERIALS = Kind(
    "materials",
    "materials material",
    {"name": "name material materialid materialname grade id"} | MATERIAL,
    ("name",),
    harmless="g|shearmodulus|n[iu]|poisson|poissonsratio|poissonratio",
)
SECTIONS = Kind(
    "sections",
    "sections section profiles catalogue catalog",
    _as_named(records.SECTION)
    | {
        "name": f"name {SECTION} sectionid id",
        "area": AREA,
        "radius": "radius rmin imin iv ivv rv rvv radiusofgyration",
        "r": "r",  # the radius of gyration, or in a catalogue that of the root
        "other radius": "ix iy iz iu ixx iyy izz iuu rx ry rz ru rxx ryy rzz ruu",
        "width": "width b h leg legwidth",
        "diameter": "diameter od outerdiameter outsidediameter",
        "thickness": "thickness t wall wallthickness",
        "unit": "unit units",
    },
    ("name",),
    harmless=(
        r"(mass|weight)(per.*)?|g|w|r[12]|(root|toe)radius|surface.*|[cey][xyzs]|it|iw|j|cw"
        r"|i|[wsz](el|pl)?[xyzuv]{1,2}|w(el|pl)"
    ),
    repeatable=frozenset({"radius", "other radius", "width"}),
)
EQUIPMENT = Kind(
    "equipment",
    "equipment antennas appurtenances ancillaries",
    {
        "name": "name item id",
        "height": "height elevation top",
        "bottom": "bottom",
        "drag_area": "dragarea epa",
        "mass": "mass",
    },
    ("height",),
)
PRESSURES = Kind(
    "pressures",
    "pressures windpressures",
    {"height": "height elevation z", "pressure": "pressure q qp qz"},
    ("height", "pressure"),
)
SHAPE = Kind("shape", "shape", _as_named(["name", "nodes", "axis", "bounds"]), ("name", "bounds"))
MOVES = Kind(
    "moves",
    "moves",
    {"name": "name variable", "node": NODE, "axis": "axis", "factor": "factor"},
    ("name", "node", "axis", "factor"),
)
DISPLACEMENT_AT = Kind(
    "displacement_at", "displacementat", {"node": NODE, "axes": "axes axis"}, ("node", "axes")
)

KINDS = [
    SETTINGS,
    NODES,
    MEMBERS,
    SUPPORTS,
    LOADS,
    SPRINGS,
    SETTLEMENTS,
    TEMPERATURES,
    MASSES,
    FREQUENCIES,
    GRAVITY,
    COMBINATIONS,
    GROUPS,
    MATERIALS,
    SECTIONS,
    EQUIPMENT,
    PRESSURES,
    SHAPE,
    MOVES,
    DISPLACEMENT_AT,
]
_BY_TITLE = {title: kind for kind in KINDS for title in kind.titles.split()}
_WORD = re.compile(r"[^\W\d_]+")
_RESULTS = re.compile(
    r"reaction|result|output|deflection|displacements|stress|(member|axial|bar|internal).?force",
    re.IGNORECASE,
)

_KEYS = records.SECTION | records.GROUP | records.LIMITS | records.WIND | records.EQUIPMENT

# What the cell of each key holds. The cells of other columns hold a number.
CELLS = {name: key.cell for name, key in _KEYS.items()}

# What each number measures. The columns that are missing have no unit.
QUANTITY = {
    **{name: key.quantity for name, key in _KEYS.items() if key.quantity},
    **dict.fromkeys([*AXES, "length", "r", "other radius"], "length"),
    **dict.fromkeys(FORCES, "force"),
    **dict.fromkeys(STIFFNESS, "stiffness"),
    **dict.fromkeys(MOVEMENT, "length"),
    "pressure": "stress",
}

# The part of a model and the key that each spelling of a setting stands for.
SETTING_KEYS = {
    **{word: ("material", key) for key, words in MATERIAL.items() for word in words.split()},
    **{f"{key}unit": ("units", key) for key in ("length", "force", "mass")},
    **{
        squeezed(prefix + key): (part, key)
        for part, keys in reversed(records.SETTINGS.items())
        for key in keys
        for prefix in ("", part)
    },
    "format": ("", "format"),
    "name": ("", "name"),
}


def kind_titled(title: str) -> Kind | None:
    """Returns the kind that a title names, also among other words, as in "tower_nodes-2"."""
    if names_results(title):
        return None
    words = _WORD.findall(re.sub(r"[(\[].*", "", title.lower()))
    for candidate in ("".join(words), *words[-1:], "".join(words[:2]), *words[:1]):
        if candidate in _BY_TITLE:
            return _BY_TITLE[candidate]
    return None


def names_results(title: str) -> bool:
    """Returns whether a title is that of results, which may look just like a table of loads."""
    return bool(_RESULTS.search(title))
