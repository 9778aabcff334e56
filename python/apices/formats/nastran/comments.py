"""The comments in which a written deck carries what its cards cannot say.

Each is the word `$apices` and then a key and its value, as a list in JSON.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from types import UnionType
from typing import Any

from apices.base.errors import quoted, suggestion
from apices.formats.nastran.lines import Line
from apices.formats.reading import Faults

FORMAT = 1

# The keys of a model, by where a deck keeps them.
KEYS_IN_COMMENTS: dict[str, type] = {
    "name": str,
    "units": dict,
    "material": dict,
    "analysis": dict,
    "limits": dict,
    "sizing": dict,
    "groups": dict,
    "sections": list,
    "shape": list,
    "wind": dict,
    "equipment": list,
    "combinations": dict,
}
KEYS_IN_CARDS = (
    "nodes",
    "members",
    "supports",
    "springs",
    "loads",
    "settlements",
    "temperatures",
    "masses",
    "gravity",
)

KINDS_OF_NAME = ("node", "member", "group", "case")

# Each key that a comment may have, with the type of its value.
KEYS: dict[str, type | UnionType] = {
    "format": int,
    **KEYS_IN_COMMENTS,
    **{f"{kind} names": dict for kind in KINDS_OF_NAME},  # by id, where a name is not its id
    "plane": bool,
    "masses without weight": list,
    "removed members": list,  # each with its index among all members
    "temperatures of removed groups": list,
    # What the cards held when they were written, by which an edit shows.
    "written": dict,
    "standard gravity": int | float,
    "inertia": int | float,
    "combination checksums": dict,
    # The cases whose cards include the wind or the equipment, each with its checksum and own loads.
    "derived cases": dict,
}
TABLES_OF_TABLES = ("groups", "combinations", "written", "derived cases")

Comments = dict[str, Any]


def comment_lines(comments: Comments) -> Iterator[str]:
    """Yields a line for each key whose value is not empty."""
    for key, value in comments.items():
        if value:
            yield f"$apices {json.dumps([key, value])}"


def read_comments(lines: list[Line], faults: Faults) -> Comments:
    comments: Comments = {}
    for line in lines:
        with faults.collected():
            key, value = _entry(line)
            if comments.setdefault(key, value) != value:
                raise line.error(f"another $apices comment gives {key!r} too. Delete one of them.")
    if comments and comments.get("format") != FORMAT:
        faults.add(
            f"{lines[0].place}: the $apices comments are not of format {FORMAT}. Delete them to "
            "read the cards alone."
        )
    return comments


def checksum(forces: Iterable[Sequence[float]], gravity: Sequence[float]) -> list[float]:
    """Returns numbers that change with any one load of a case, and are linear in all of them.

    Each row of `forces` is the id of a grid and the components of its force.
    """
    sums = [0.0] * 9
    for grid, *force in forces:
        for axis, component in enumerate(force):
            sums[axis] += component
            sums[3 + axis] += grid * component
    sums[6 : 6 + len(gravity)] = gravity
    return sums


def _entry(line: Line) -> tuple[str, Any]:
    try:
        entry = json.loads(line.text)
    except (ValueError, RecursionError):
        raise line.error("the $apices comment is not valid JSON. Mend or delete it.") from None
    if not isinstance(entry, list) or len(entry) != 2:
        raise line.error("the $apices comment is not a key and a value. Mend or delete it.")
    key, value = entry
    if not isinstance(key, str) or key not in KEYS:
        raise line.error(
            f"the $apices comment has the unknown key {quoted(key)}. {suggestion(key, KEYS)}"
        )
    if not _has_its_type(key, value):
        raise line.error(
            f"the $apices comment {key!r} holds a value of the wrong kind. Mend or delete it."
        )
    return key, value


def _has_its_type(key: str, value: Any) -> bool:
    if not isinstance(value, KEYS[key]):
        return False
    if key in TABLES_OF_TABLES and isinstance(value, dict):
        return all(isinstance(own, dict) for own in value.values())
    return True
