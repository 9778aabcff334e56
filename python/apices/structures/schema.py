"""Format 1 of the model document: checks one, and returns it in a single spelling."""

from collections.abc import Callable
from typing import Any

from apices.core.arguments import positive_number, real_number
from apices.errors import InputError, quoted
from apices.structures import fields
from apices.structures.fields import AXES, Labels, stored

FORMAT = 1

Document = dict[str, Any]
Readers = dict[str, Callable[[object, str], Any]]


def _bounds(value: object, place: str) -> list[float]:
    pair = [positive_number(bound, place) for bound in fields.sequence(value, place)]
    if len(pair) != 2 or pair[0] > pair[1]:
        raise InputError(f"{place} must be [least area, largest area], not {quoted(value)}.")
    return pair


def _catalogue(value: object, place: str) -> list[float]:
    areas = [
        positive_number(area, f"{place}, entry {i + 1}")
        for i, area in enumerate(fields.sequence(value, place))
    ]
    if not areas:
        raise InputError(f"{place} is empty: it needs one area or more.")
    return areas


def _flag(value: object, place: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{place} must be true or false, not {quoted(value)}.")
    return value


def _not_yet(value: object, place: str) -> None:
    raise InputError(f"{place} is not supported by this version of apices.")


UNITS: Readers = dict.fromkeys(["length", "force", "mass"], fields.text)
MATERIAL: Readers = dict.fromkeys(["E", "density"], positive_number)
MEMBER_LIMITS: Readers = dict.fromkeys(["tension", "compression", "euler"], positive_number)
SIZING: Readers = {
    "bounds": _bounds,
    "area": lambda value, place: real_number(value, place, least=0),  # 0 for a removed group
    "catalogue": _catalogue,
    "removable": _flag,
}
SHAPE = ["name", "nodes", "axis", "bounds"]
TABLES = ["nodes", "members", "supports", "loads"]
LATER = ["gravity", "combinations"]
KEYS = [
    "format",
    "name",
    "units",
    "material",
    "limits",
    "sizing",
    "groups",
    "shape",
    *TABLES,
    *LATER,
]


def checked(document: object) -> Document:
    """A copy of `document` that holds only plain lists, tables, numbers and text."""
    version = fields.mapping(document, "a model").get("format", FORMAT)
    if isinstance(version, bool) or version != FORMAT:
        raise InputError(
            f"format is {quoted(version)}, but this version of apices reads format {FORMAT}."
        )
    given = fields.table(document, "the model", KEYS)
    for key in LATER:
        if given.get(key):
            _not_yet(given[key], key)
    for key in ("nodes", "members", "loads"):
        if not fields.sequence(given.get(key, []), key):
            raise InputError(f"the model has no {key}.")

    tables = _Tables(given["nodes"], given["members"])
    limits = MEMBER_LIMITS | {"displacement": positive_number, "displacement_at": tables.node_axes}
    clean: Document = {
        "format": FORMAT,
        "name": fields.label(given.get("name") or "truss", "name"),
        "units": _section(given.get("units", {}), "units", UNITS),
        "material": _section(given.get("material", {}), "material", MATERIAL),
        "limits": _section(given.get("limits", {}), "limits", limits),
        "sizing": _section(given.get("sizing", {}), "sizing", SIZING),
        "groups": tables.overrides(given.get("groups", {})),
        "shape": tables.shape(given.get("shape", [])),
        "nodes": tables.nodes,
        "members": tables.members,
        "supports": tables.node_axes(given.get("supports", []), "supports"),
        "loads": tables.loads(given["loads"]),
    }
    if "displacement_at" in clean["limits"] and "displacement" not in clean["limits"]:
        raise InputError("limits: displacement_at needs a displacement limit.")
    return {key: value for key, value in clean.items() if value}


def _section(value: object, place: str, readers: Readers) -> Document:
    entries = fields.table(value, place, readers)
    if "bounds" in entries and "catalogue" in entries:
        raise InputError(f"{place}: give bounds or a catalogue, not both.")
    return {key: readers[key](entry, f"{place}: {key}") for key, entry in entries.items()}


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

    def node_axes(self, value: object, key: str) -> list[list[int | str]]:
        return [
            [
                self._node(node, place),
                "".join(AXES[axis] for axis in fields.axes(letters, place, len(self.axes))),
            ]
            for place, (node, letters) in fields.rows(value, key, ["node", "axes"])
        ]

    def loads(self, value: object) -> list[list[Any]]:
        columns = ["case", "node", *(f"F{axis}" for axis in self.axes)]
        return [
            [fields.label(case, place), self._node(node, place), *self._vector(force, place)]
            for place, (case, node, *force) in fields.rows(value, "loads", columns)
        ]

    def shape(self, value: object) -> list[Document]:
        names, clean = Labels("shape variable"), []
        setters: dict[tuple[object, str], str] = {}
        for number, entry in enumerate(fields.sequence(value, "shape"), start=1):
            given = fields.table(entry, f"shape, row {number}", SHAPE)
            for key in (key for key in SHAPE if key not in given):
                raise InputError(f"shape, row {number}: the key {key!r} is missing.")
            name = names.define(given["name"], f"shape, row {number}")
            place = f"shape variable {name!r}"
            nodes = [
                self._node(node, place)
                for node in fields.sequence(given["nodes"], f"{place}: nodes")
            ]
            axis = "".join(AXES[axis] for axis in fields.axes(given["axis"], place, len(self.axes)))
            bounds = [
                real_number(x, f"{place}: bounds", -1e100, 1e100)
                for x in fields.sequence(given["bounds"], f"{place}: bounds")
            ]
            if not nodes or len(axis) != 1 or len(bounds) != 2 or bounds[0] > bounds[1]:
                raise InputError(
                    f"{place} needs some nodes, one axis, and bounds [least, largest]."
                )
            for node in nodes:
                if setters.setdefault((node, axis), name) != name:
                    raise InputError(
                        f"{place} sets {axis} of node {node!r}, as {setters[node, axis]!r} does."
                    )
            clean.append(
                {"name": name, "nodes": list(dict.fromkeys(nodes)), "axis": axis, "bounds": bounds}
            )
        return clean

    def overrides(self, value: object) -> Document:
        groups = Labels("group")
        groups.index = {str(member[3]): 0 for member in self.members}
        clean: Document = {}
        for key, entries in fields.mapping(value, "groups").items():
            name = groups.refer(key, "groups")
            if name in clean:
                raise InputError(f"groups: the group {name!r} is given twice.")
            clean[name] = _section(entries, f"groups, {name!r}", MATERIAL | SIZING | MEMBER_LIMITS)
        return clean

    def _node(self, value: object, place: str) -> int | str:
        return stored(self.node_ids.refer(value, place))

    def _vector(self, components: list[Any], place: str) -> list[float]:
        return [
            real_number(component, f"{place}: {axis}", -1e100, 1e100)
            for axis, component in zip(self.axes, components, strict=True)
        ]
