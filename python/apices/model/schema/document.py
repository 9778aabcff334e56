"""Format 1 of the model document: checks one, and returns it in a single spelling."""

import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from apices.base.arguments import real_number
from apices.base.errors import InputError, ModelWarning, quoted, some
from apices.model.schema import fields, frequencies, wind
from apices.model.schema.fields import AXES, Labels, stored
from apices.model.schema.keys import Key, Keys, keys_of
from apices.model.schema.parts import FORMAT, KEYS, LIMIT_ROWS, SHAPE_KEYS, WIND_ROWS
from apices.model.schema.records import (
    ANALYSIS,
    EQUIPMENT,
    FOR_CODES,
    GROUP,
    LIMITS,
    MATERIAL,
    RIVALS,
    SECTION,
    SIZING,
    UNITS,
    WIND,
    StressLimits,
)

MAX_MEMBERS = 1_000_000
MAX_CASES = 1_000

OF_STRENGTH = ["code", "buckling", *keys_of(StressLimits)]

Document = dict[str, Any]


def checked(document: object) -> Document:
    """A copy of `document` that holds only plain lists, tables, numbers and text."""
    version = fields.mapping(document, "a model").get("format", FORMAT)
    if isinstance(version, bool) or version != FORMAT:
        raise InputError(
            f"format is {quoted(version)}, but this version of apices reads format {FORMAT}."
        )
    given = fields.table(document, "the model", KEYS)
    _require_structure(given)

    tables = _Tables(given["nodes"], given["members"])
    limits = LIMITS | {
        "displacement_at": Key(tables.node_axes, LIMIT_ROWS["displacement_at"].holds),
        "frequencies": Key(frequencies.read_limits, LIMIT_ROWS["frequencies"].holds),
    }
    wind_keys = WIND | {"pressures": Key(wind.read_pressures, WIND_ROWS["pressures"].holds)}
    clean: Document = {
        "format": FORMAT,
        "name": fields.label(given.get("name") or "truss", "name"),
        "units": _entries(given.get("units", {}), "units", UNITS),
        "material": _entries(given.get("material", {}), "material", MATERIAL),
        "analysis": _entries(given.get("analysis", {}), "analysis", ANALYSIS),
        "limits": _entries(given.get("limits", {}), "limits", limits),
        "sizing": _entries(given.get("sizing", {}), "sizing", SIZING),
        "groups": tables.overrides(given.get("groups", {})),
        "sections": _sections(given.get("sections", [])),
        "gravity": tables.gravity(given.get("gravity", {})),
        "wind": _entries(given.get("wind", {}), "wind", wind_keys),
        "equipment": _equipment(given.get("equipment", [])),
        "combinations": {},
        "shape": tables.shape(given.get("shape", [])),
        "nodes": tables.nodes,
        "members": tables.members,
        "supports": tables.supports(given.get("supports", [])),
        "springs": tables.springs(given.get("springs", [])),
        "loads": tables.by_case(given.get("loads", []), "loads", "F"),
        "settlements": tables.by_case(given.get("settlements", []), "settlements", "d"),
        "temperatures": tables.temperatures(given.get("temperatures", [])),
        "masses": tables.masses(given.get("masses", [])),
    }
    combinations = given.get("combinations", {})
    if clean["wind"]:
        wind_cases = wind.add_directions(clean)
        combinations = wind.combinations_of(clean, combinations, wind_cases)
    cases = load_cases(clean)
    if not cases:
        _check_unloaded(clean)
    clean["combinations"] = _combinations(combinations, cases)
    if len({*cases, *clean["combinations"]}) > MAX_CASES:
        raise InputError(f"the model has more load cases than the limit of {MAX_CASES:,}.")
    _check_limits(clean["limits"], clean["groups"].values())
    _warn_of_lookalikes("Groups", (row[3] for row in clean["members"]))
    _warn_of_lookalikes("Load cases", cases)
    _warn_of_lookalikes("Combinations", clean["combinations"])
    _check_cases(clean, cases)
    return {key: value for key, value in clean.items() if value}


def load_cases(document: Document) -> list[str]:
    """Returns the names of a checked document's load cases, in their order."""
    imposed = [*document.get("settlements", []), *document.get("temperatures", [])]
    names = [
        *(row[0] for row in document.get("loads", [])),
        *document.get("gravity", {}),
        *map(wind.case_name, document.get("wind", {}).get("directions", [])),
        *(row[0] for row in imposed),
    ]
    return list(dict.fromkeys(names))


def moves_of(variable: Document) -> list[list[Any]]:
    """Returns the rows [node, axis, factor] of a checked shape variable, however it is written."""
    if "moves" in variable:
        return list(variable["moves"])
    return [[node, variable["axis"], 1.0] for node in variable["nodes"]]


def _require_structure(given: Document) -> None:
    for key in ("nodes", "members"):
        rows = fields.sequence(given.get(key, []), key)
        if not rows:
            raise InputError(f"the model has no {key}.")
        if len(rows) > MAX_MEMBERS:
            raise InputError(f"the model has more {key} than the limit of {MAX_MEMBERS:,}.")


def _check_unloaded(clean: Document) -> None:
    """A model without loads can only vibrate."""
    limits = clean["limits"]
    if not (clean["masses"] or limits.get("frequencies") or "inertia" in clean["units"]):
        raise InputError("the model has no loads.")
    on_loads = [*wind.LIMITS_ON_MOVEMENT, *OF_STRENGTH]
    idle = [
        key for key in on_loads if any(key in own for own in (limits, *clean["groups"].values()))
    ]
    if idle:
        message = f"limits: the model has no loads, so these check nothing: {some(idle)}."
        warnings.warn(message, ModelWarning, stacklevel=2)


def _check_limits(limits: Document, groups: Iterable[Document]) -> None:
    """A limit that is given but acts nowhere would let a weak design pass."""
    if "displacement_at" in limits:
        if "displacement" not in limits:
            raise InputError("limits: displacement_at needs a displacement limit.")
        if not limits["displacement_at"]:
            message = "displacement_at is empty, so the displacement limit applies to no node."
            warnings.warn(message, ModelWarning, stacklevel=2)
    idle = [key for key in FOR_CODES if any(key in own for own in (limits, *groups))]
    if idle and "code" not in limits:
        message = f"limits: no code is named, so these have no effect: {some(idle)}."
        warnings.warn(message, ModelWarning, stacklevel=2)


def _check_cases(clean: Document, cases: list[str]) -> None:
    """Every limit must apply to some case, and every case should meet some limit."""
    combinations, limits = clean["combinations"], clean["limits"]
    service = limits.get("service", [])
    known = Labels("load case or combination")
    known.index = dict.fromkeys([*cases, *combinations], 0)
    for name in service:
        known.refer(name, "limits: service")
    if service and not limits.keys() & wind.LIMITS_ON_MOVEMENT:
        message = f"limits: no displacement is limited, so nothing is checked in {some(service)}."
        warnings.warn(message, ModelWarning, stacklevel=2)
    limits_strength = any(own.keys() & OF_STRENGTH for own in (limits, *clean["groups"].values()))
    if limits_strength and cases and set(combinations or cases) <= set(service):
        kind = "combination" if combinations else "load case"
        raise InputError(
            f"limits: service names every {kind}, which leaves none to check the members' "
            f"strength in. Add a {kind} for that, or leave service out."
        )

    used = {case for factors in combinations.values() for case in factors} | set(service)
    unused = [case for case in dict.fromkeys(cases) if case not in used]
    if combinations and unused:
        message = (
            f"These load cases are in no combination, so no limit applies to them: {some(unused)}."
        )
        warnings.warn(message, ModelWarning, stacklevel=2)


def _warn_of_lookalikes(kind: str, names: Iterable[str]) -> None:
    """Any new name starts a group or a case, so a slip would split one in silence."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        plain = unicodedata.normalize("NFKC", name).lower().replace(" ", "").rstrip(".")
        if (other := seen.setdefault(plain, name)) != name:
            message = f"{kind} {other!r} and {name!r} look alike, but count as two."
            warnings.warn(message, ModelWarning, stacklevel=2)


def _entries(value: object, place: str, keys: Keys) -> Document:
    """Checks a table of keys and values against the keys that it may hold."""
    entries = fields.table(value, place, keys)
    for rivals in RIVALS:
        given = [key for key in rivals if key in entries]
        if len(given) > 1:
            raise InputError(f"{place}: give {given[0]} or {given[1]}, not both.")
    return {key: keys[key].read(entry, f"{place}: {key}") for key, entry in entries.items()}


def _sections(value: object) -> list[Document]:
    names = Labels("section")
    clean = []
    for number, entry in enumerate(fields.sequence(value, "sections"), start=1):
        place = getattr(entry, "place", f"sections, row {number}")
        row = _entries(entry, place, SECTION)
        needed = ["name", "area", "radius"]
        if "diameter" in row:
            needed = ["name", "diameter", "thickness"]
        if row.get("shape") in ("angle", "box"):
            needed += ["width", "thickness"]
        missing = [key for key in needed if key not in row]
        if missing:
            raise InputError(f"{place}: {missing[0]} is missing.")
        if 2 * row.get("thickness", 0) > row.get("diameter", row.get("width", float("inf"))):
            raise InputError(f"{place}: the thickness is more than half of the size.")
        names.define(row["name"], place)
        clean.append(row)
    return clean


def _equipment(value: object) -> list[Document]:
    clean = []
    for number, entry in enumerate(fields.sequence(value, "equipment"), start=1):
        place = getattr(entry, "place", f"equipment, row {number}")
        item = _entries(entry, place, EQUIPMENT)
        if "height" not in item:
            raise InputError(f"{place}: height is missing.")
        clean.append({"name": f"item {number}"} | item)
    return clean


def _combinations(value: object, cases: list[str]) -> Document:
    known, clean = Labels("load case"), dict[str, Any]()
    known.index = dict.fromkeys(cases, 0)
    for key, factors in fields.mapping(value, "combinations").items():
        name = fields.label(key, "combinations")
        place = f"combination {name!r}"
        if name in known.index or name in clean:
            raise InputError(f"{place} has the name of a load case, or of another combination.")
        if not fields.mapping(factors, place):
            raise InputError(f"{place} has no factors.")
        clean[name] = {
            known.refer(case, place): real_number(factor, f"{place}: {case}", -1e100, 1e100)
            for case, factor in factors.items()
        }
    return clean


class _Tables:
    """The parts of a document that refer to its nodes and groups."""

    def __init__(self, nodes: object, members: object) -> None:
        first = fields.sequence(fields.sequence(nodes, "nodes")[0], "nodes, row 1")
        self.axes = AXES[: 3 if len(first) > 3 else 2]
        self.node_ids = Labels("node")
        self.nodes = [
            [stored(self.node_ids.define(name, place)), *self._vector(position, place)]
            for place, (name, *position) in fields.rows(nodes, "nodes", ["id", *self.axes])
        ]
        member_ids = Labels("member")
        self.members = [
            [
                stored(member_ids.define(name, place)),
                self._node(start, place),
                self._node(end, place),
                fields.label(group, place),
            ]
            for place, (name, start, end, group) in fields.rows(
                members, "members", ["id", "node", "node", "group"]
            )
        ]
        self._groups = Labels("group")
        self._groups.index = {str(member[3]): 0 for member in self.members}

    def node_axes(self, value: object, key: str) -> list[list[int | str]]:
        return [
            [self._node(node, place), self._letters(letters, place)]
            for place, (node, letters) in fields.rows(value, key, ["node", "axes"])
        ]

    def supports(self, value: object) -> list[list[Any]]:
        clean = []
        for place, (node, held) in fields.rows(value, "supports", ["node", "axes"]):
            read = self._direction if isinstance(held, list | tuple | np.ndarray) else self._letters
            clean.append([self._node(node, place), read(held, place)])
        return clean

    def springs(self, value: object) -> list[list[Any]]:
        names = [f"k{axis}" for axis in self.axes]
        clean = []
        for place, (node, *given) in fields.rows(value, "springs", ["node", *names]):
            pairs = zip(names, given, strict=True)
            stiffness = [real_number(own, f"{place}: {name}", 0, 1e100) for name, own in pairs]
            clean.append([self._node(node, place), *stiffness])
        return clean

    def by_case(self, value: object, key: str, symbol: str) -> list[list[Any]]:
        """Checks rows with a case, a node and a vector."""
        columns = ["case", "node", *(f"{symbol}{axis}" for axis in self.axes)]
        return [
            [fields.label(case, place), self._node(node, place), *self._vector(vector, place)]
            for place, (case, node, *vector) in fields.rows(value, key, columns)
        ]

    def temperatures(self, value: object) -> list[list[Any]]:
        rows = fields.rows(value, "temperatures", ["case", "group", "change"])
        return [
            [
                fields.label(case, place),
                self._groups.refer(group, place),
                real_number(change, f"{place}: the change", -1e4, 1e4),
            ]
            for place, (case, group, change) in rows
        ]

    def masses(self, value: object) -> list[list[Any]]:
        return [
            [self._node(node, place), real_number(mass, f"{place}: the mass", 0, 1e100)]
            for place, (node, mass) in fields.rows(value, "masses", ["node", "mass"])
        ]

    def gravity(self, value: object) -> Document:
        clean = {}
        for key, pull in fields.mapping(value, "gravity").items():
            place = f"gravity of case {key!r}"
            if len(fields.sequence(pull, place)) != len(self.axes):
                raise InputError(f"{place} needs {len(self.axes)} components, not {quoted(pull)}.")
            clean[fields.label(key, "gravity")] = self._vector(list(pull), place)
        return clean

    def shape(self, value: object) -> list[Document]:
        names = Labels("shape variable")
        setters: dict[tuple[object, str], str] = {}
        clean = []
        for number, entry in enumerate(fields.sequence(value, "shape"), start=1):
            variable = self._shape_variable(entry, f"shape, row {number}", names)
            for node, axis, _ in moves_of(variable):
                if (node, axis) in setters:
                    raise InputError(
                        f"shape variable {variable['name']!r} sets {axis} of node {node!r}, as "
                        f"{setters[node, axis]!r} does."
                    )
                setters[node, axis] = variable["name"]
            clean.append(variable)
        return clean

    def _shape_variable(self, entry: object, row: str, names: Labels) -> Document:
        given = fields.table(entry, row, SHAPE_KEYS)
        if "moves" in given and given.keys() & {"nodes", "axis"}:
            raise InputError(f"{row}: give moves, or nodes and axis, not both.")
        needed = ["name", "bounds"] if "moves" in given else ["name", "nodes", "axis", "bounds"]
        missing = [key for key in needed if key not in given]
        if missing:
            raise InputError(f"{row}: the key {missing[0]!r} is missing.")

        variable: Document = {"name": names.define(given["name"], row)}
        place = f"shape variable {variable['name']!r}"
        if "moves" in given:
            rows = fields.rows(given["moves"], f"{place}: moves", ["node", "axis", "factor"])
            variable["moves"] = [self._move(move, own) for own, move in rows]
        else:
            nodes = fields.sequence(given["nodes"], f"{place}: nodes")
            variable["nodes"] = list(dict.fromkeys(self._node(node, place) for node in nodes))
            variable["axis"] = self._axis(given["axis"], place)
        variable["bounds"] = bounds = [
            real_number(bound, f"{place}: bounds", -1e100, 1e100)
            for bound in fields.sequence(given["bounds"], f"{place}: bounds")
        ]
        if not moves_of(variable) or len(bounds) != 2 or bounds[0] > bounds[1]:
            raise InputError(f"{place} needs some nodes, one axis, and bounds [least, largest].")
        if not any(factor for *_, factor in moves_of(variable)):
            raise InputError(f"{place} moves nothing, as all its factors are 0.")
        return variable

    def _move(self, move: list[Any], place: str) -> list[Any]:
        node, axis, factor = move
        factor = real_number(factor, f"{place}: the factor", -1e6, 1e6)
        return [self._node(node, place), self._axis(axis, place), factor]

    def _axis(self, value: object, place: str) -> str:
        axes = fields.axes(value, place, len(self.axes))
        if len(axes) != 1:
            raise InputError(f"{place} needs one axis, not {quoted(value)}.")
        return AXES[axes[0]]

    def overrides(self, value: object) -> Document:
        clean: Document = {}
        for key, entries in fields.mapping(value, "groups").items():
            name = self._groups.refer(key, "groups")
            if name in clean:
                raise InputError(f"groups: the group {name!r} is given twice.")
            clean[name] = _entries(entries, f"groups, {name!r}", GROUP)
        return clean

    def _letters(self, value: object, place: str) -> str:
        return "".join(AXES[axis] for axis in fields.axes(value, place, len(self.axes)))

    def _direction(self, value: object, place: str) -> list[float]:
        components = list(fields.sequence(value, place))
        if len(components) != len(self.axes):
            raise InputError(
                f"{place}: a support needs axes, such as {self.axes!r}, or a direction of "
                f"{len(self.axes)} numbers, not {quoted(value)}."
            )
        direction = self._vector(components, place)
        if not any(direction):
            raise InputError(f"{place}: the direction of the support has no length.")
        return direction

    def _node(self, value: object, place: str) -> int | str:
        return stored(self.node_ids.refer(value, place))

    def _vector(self, components: list[Any], place: str) -> list[float]:
        return [
            real_number(component, f"{place}: {axis}", -1e100, 1e100)
            for axis, component in zip(self.axes, components, strict=True)
        ]
