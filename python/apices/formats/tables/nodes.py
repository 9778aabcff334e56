"""The nodes, and the axes in which all other tables are read."""

from apices.base.errors import quoted
from apices.formats.tables.context import Context
from apices.formats.tables.table import Located, Record, Table
from apices.model.schema.fields import AXES

GLOBAL_SYSTEMS = ("", "0", "global", "cartesian", "basic", "world")


def read_nodes(tables: list[Table], context: Context) -> list[Located]:
    """Returns their rows. A truss that is given in x and z is a plane one, whose y is that z."""
    records = [record for table in tables for record in table.records]
    if not records:
        return []
    used = [axis for axis in AXES if any(record.has(axis) for record in records)]
    context.axes = "".join(used) if len(used) > 1 else "xy"
    if context.axes not in ("xy", AXES):
        first, second = used
        context.notes.append(f"The truss is plane, so its {first} and {second} become x and y.")

    for table in tables:
        columns = table.columns_of(*context.axes)
        if len(columns) < len(context.axes):
            context.faults.add(f"{table.sheet.title}: the nodes need each of {context.axes!r}.")
            return []
        table.share_unit(columns, "length")

    rows = []
    places: dict[str, str] = {}
    for record in records:
        name = record.name("id")
        if name and name in places:
            record.refuse("id", f"the node id {quoted(name)} is used in {places[name]} too.")
        places[name] = record.place
        require_global_axes(record)
        position = [record.number(axis, "length") for axis in context.axes]
        rows.append(Located(record.place, [name, *position]))
    context.nodes = set(places)
    return rows


def require_global_axes(record: Record) -> None:
    if "system" not in record.table:
        return
    for column in record.table.columns_of("system"):
        if record.text(column).lower() not in GLOBAL_SYSTEMS:
            system = quoted(record.raw(column))
            record.refuse(column, f"only global Cartesian axes can be read, not {system}.")


def model_axes(letters: str, context: Context) -> str:
    """Returns some axes of the file as those of the model, where the two differ."""
    if context.axes in ("xy", AXES):
        return letters
    known = (letter for letter in letters.lower() if letter in context.axes or letter not in AXES)
    return "".join(known).translate(str.maketrans(context.axes, "xy"))


def in_plane(vector: dict[str, float], record: Record) -> list[float]:
    """Returns the components along the model's axes. Any other one must be 0."""
    context = record.table.context
    for axis, component in vector.items():
        if component and axis not in context.axes:
            context.faults.add(
                f"{record.place}: the nodes have no {axis}, so that component must be 0."
            )
    return [vector.get(axis, 0.0) for axis in context.axes]
