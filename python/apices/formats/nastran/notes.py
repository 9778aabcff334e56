"""What the cards cannot say travels in comments: names, units, limits and sizing.

The cards stay in charge of all that they hold, so a deck may be edited.
"""

from typing import Any

from apices.errors import InputError
from apices.model.document import Document

NOTES_FORMAT = 1
KEPT = [
    "name",
    "units",
    "material",
    "limits",
    "sizing",
    "groups",
    "sections",
    "shape",
    "combinations",
]


def with_notes(document: Document, notes: dict[str, Any]) -> Document:
    if not notes:
        return document
    if notes.get("format") != NOTES_FORMAT:
        raise InputError(
            f"its comments of apices are not of format {NOTES_FORMAT}. "
            "Delete them to read the cards alone."
        )
    try:
        return _restored(document, notes)
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(
            "its comments of apices are damaged. Delete them to read the cards alone."
        ) from error


def _restored(cards: Document, notes: dict[str, Any]) -> Document:
    def name(kind: str, number: object) -> Any:
        return notes.get(f"{kind} names", {}).get(str(number), number)

    model = {key: notes[key] for key in KEPT if key in notes}
    combined, axes = model.get("combinations", {}), 2 if notes.get("plane") else 3
    vectors = (*cards["nodes"], *cards["loads"], *cards.get("gravity", {}).values())
    if axes == 2 and any(row[-1] for row in vectors):
        raise InputError('it is marked as plane, but leaves its plane. Delete the comment "plane".')
    held = (
        [name("node", node), letters.replace("z", "z" * (axes - 2))]
        for node, letters in cards["supports"]
    )
    model |= {
        "nodes": [[name("node", node), *at[:axes]] for node, *at in cards["nodes"]],
        "members": [
            [name("member", m), name("node", a), name("node", b), name("group", g)]
            for m, a, b, g in cards["members"]
        ],
        "supports": [row for row in held if row[1]],
        "loads": [
            [name("case", c), name("node", n), *f[:axes]]
            for c, n, *f in cards["loads"]
            if name("case", c) not in combined
        ],
        "gravity": {
            name("case", c): g[:axes]
            for c, g in cards.get("gravity", {}).items()
            if name("case", c) not in combined
        },
    }
    masses = [[name("node", node), mass] for node, mass in cards.get("masses", [])]
    model["masses"] = notes.get("masses without weight", []) + masses
    as_written = {"gravity": notes.get("standard gravity", 0), "inertia": notes.get("inertia", 1)}
    for key, value in cards.get("units", {}).items():
        if not _close(value, as_written[key]):
            model["units"] = model.get("units", {}) | {key: value}
    for number, own in cards["groups"].items():
        written = notes.get("written", {}).get(number, {})
        for key, value in (cards["material"] | own).items():
            if not _close(value, written.get(key, 0)):
                entry = model.setdefault("groups", {}).setdefault(name("group", number), {})
                entry[key] = value
                if key == "area":
                    entry.pop("section", None)
    return model


def _close(a: float, b: float) -> bool:
    return abs(a - b) <= 1e-9 * abs(a)
