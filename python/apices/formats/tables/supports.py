"""Supports: a word or a code for each node, a flag for each axis, or a direction.

Also their springs and settlements.
"""

import re

from apices.base.errors import quoted
from apices.formats.tables import vocabulary as words
from apices.formats.tables.columns import HARMLESS, Column
from apices.formats.tables.nodes import in_plane, model_axes
from apices.formats.tables.table import NO, YES, Located, Record, Table
from apices.model.schema.fields import AXES, squeezed

HELD = frozenset({"fixed", "fix", "held", "restrained", "locked", "reaction"})
FREE = frozenset({"free", "released", "none"})
ALL_HELD = HELD | {"pin", "pinned", "hinge", "hinged", "clamped", "encastre", "all"}
ROLLERS = frozenset({"roller", "rollers", "rolling", "sliding", "slider"})
MAY_MEAN_FREE = re.compile(r"free|release|\bdofs?\b", re.IGNORECASE)


def read_supports(table: Table) -> list[Located]:
    """Returns the supports of a table of them, or those that a table of nodes gives."""
    faults = table.context.faults
    flags = _flag_columns(table)
    has_directions = bool(table.columns_of(*words.DIRECTION))
    if not flags and "axes" not in table and not has_directions:
        if table.kind is not words.NODES:
            faults.add(
                f"{table.sheet.title} needs a column of axes, or one for each of x, y and z."
            )
        return []
    for column in flags.values():
        if MAY_MEAN_FREE.search(column.above):
            faults.add(
                f"{table.heading_name(column)}: under {quoted(column.above)}, a 1 may mean held or "
                "free. Head the columns 'fix x' and 'fix y', and write yes where a node is held."
            )
    held_words = _words_for_held(table, list(flags.values()))

    rows = []
    for record in table.records:
        axes = _axes_of_word(record)
        flagged = [axis for axis, own in flags.items() if _is_held(record, own, held_words)]
        axes += "".join(axis for axis in flagged if axis in table.context.axes)
        node = record.node("node" if "node" in table else "id")
        if axes := model_axes(axes, table.context):
            rows.append(Located(record.place, [node, axes]))
        if has_directions and any(direction := _vector_in(record, words.DIRECTION)):
            rows.append(Located(record.place, [node, direction]))
    return rows


def read_springs(table: Table) -> list[Located]:
    _require_components(table, words.STIFFNESS)
    return [
        Located(own.place, [own.node("node"), *_vector_in(own, words.STIFFNESS)])
        for own in table.records
    ]


def read_settlements(table: Table) -> list[Located]:
    _require_components(table, words.MOVEMENT)
    return [
        Located(own.place, [own.name("case"), own.node("node"), *_vector_in(own, words.MOVEMENT)])
        for own in table.records
    ]


def _vector_in(record: Record, columns: words.Spellings) -> list[float]:
    """Returns the components in these columns, whose keys end in their axes. A blank one is 0."""
    given = {key[-1]: record.value(key, key) for key in columns if record.has(key)}
    return in_plane(given, record)


def _require_components(table: Table, columns: words.Spellings) -> None:
    first, second, _ = columns
    if not table.columns_of(*columns):
        table.context.faults.add(f"{table.sheet.title} needs columns such as {first} and {second}.")
    table.share_unit(table.columns_of(*columns), words.QUANTITY[first])


def _flag_columns(table: Table) -> dict[str, Column]:
    """Rx and Ry are restraints if they stand alone, and else they hold rotations."""
    flags = {column.key[-1]: column for column in table.columns_of(*words.HELD)}
    rotations = table.columns_of(*words.ROTATIONS)
    if not flags and "axes" not in table:
        return {column.key[-1]: column for column in rotations}
    for column in rotations:
        column.key = HARMLESS
    return flags


def _words_for_held(table: Table, columns: list[Column]) -> frozenset[str]:
    """F may be fixed, free or false, and R restrained or released. The other cells tell which."""
    cells = {
        record.text(column).lower(): record.cell_name(column)
        for record in reversed(table.records)
        for column in columns
    }
    letters = cells.keys() & {"f", "r"}
    plainly_held = YES | HELD
    if not letters or (letters == {"f"} and "t" in cells):
        return plainly_held
    if len(letters) == 1 and not cells.keys() & plainly_held:
        return frozenset(letters)
    table.context.faults.add(
        f"{cells[max(letters)]}: R and F may mean restrained and free, or released and fixed. "
        "Write yes where a node is held, and no where it is free."
    )
    return plainly_held


def _is_held(record: Record, column: Column, held_words: frozenset[str]) -> bool:
    word = record.text(column).lower()
    if word not in held_words | NO | FREE | {"r"}:
        record.refuse(column, f"it must be yes or no, not {quoted(record.raw(column))}.")
    return word in held_words


def _axes_of_word(record: Record) -> str:
    """Returns the file's axes that a cell such as "xy", "pinned", "110" or "FFFRRR" holds."""
    context = record.table.context
    word = squeezed(record.text("axes"))
    if word in FREE or word in ("", "0", "no"):
        return ""
    if word in ALL_HELD:
        return context.axes
    if word in ROLLERS and len(context.axes) == 2:
        context.notes.append(f"A roller is taken to be held in {context.axes[1]} only.")
        return context.axes[1]
    if re.fullmatch("([utd]?[xyz])+", word):
        return re.sub("[utd]", "", word)
    if re.fullmatch("[fr]{6}|[01]+", word) and len(word) in (len(context.axes), 6):
        axes = AXES if len(word) == 6 else context.axes
        held = [axis for axis, sign in zip(axes, word, strict=False) if sign in "f1"]
        return "".join(axis for axis in held if axis in context.axes)
    record.refuse(
        "axes",
        f"{quoted(record.raw('axes'))} does not say along which axes the node is held. Write "
        f"their letters, such as {context.axes[-1]} or {context.axes}.",
    )
    return ""
