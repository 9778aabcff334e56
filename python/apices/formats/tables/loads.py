"""Loads. A case is named in a column, by the headings, or by the table's own title."""

import re
from typing import NamedTuple

from apices.base.errors import quoted, some
from apices.formats.reading import how_to_ignore
from apices.formats.tables import vocabulary as words
from apices.formats.tables.columns import HARMLESS, UNKNOWN, Column, two_columns
from apices.formats.tables.context import Context
from apices.formats.tables.nodes import in_plane, require_global_axes
from apices.formats.tables.table import Located, Record, Table, is_nothing
from apices.formats.tables.wording import is_unit, quantities_of, without_unit
from apices.model.schema.fields import AXES, squeezed

ONLY_CASE = "1"
COMPONENT = re.compile(r"(?<![^\W_])[fp][ _]?([xyz])(?![^\W_])", re.IGNORECASE)
DIRECTION = re.compile(r"([+-]?)\s*(?:[fp]|global ?)?([xyz])([+-]?)", re.IGNORECASE)
WORDS_FOR_LOADS = re.compile(
    r"(?<![^\W_])((point|nodal|joint) ?)?(loads?|loading|forces?)( ?cases?)?(?![^\W_])",
    re.IGNORECASE,
)
DESCRIBES_A_COMPONENT = re.compile(
    r"horizontal|vertical|lateral|transverse|longitudinal|components?|[xyz]|", re.IGNORECASE
)
NO_CASE = re.compile(r"total|sum|factor|design|old|new|down|up|min|max|reaction", re.IGNORECASE)


class Force(NamedTuple):
    """A column of forces. Where its case or its axis is empty, each row gives that."""

    column: Column
    axis: str
    case: str = ""


def read_loads(tables: list[Table], context: Context) -> list[Located]:
    """Returns the loads of tables of them, and those that a table of nodes gives."""
    forces = {table: _forces(table) for table in tables}
    loaded = [table for table in tables if forces[table] and table.records]
    rows: list[Located] = []
    sources: dict[tuple[str, str], Table] = {}
    for table in loaded:
        default_case = _case_of_table(table, forces[table], is_alone=len(loaded) == 1)
        for record in table.records:
            for row in _loads_in(record, forces[table], default_case):
                rows.append(row)
                case, node, *_ = row
                if (first := sources.setdefault((case, node), table)) is not table:
                    context.faults.add(
                        f"{record.place}: {first.sheet.title} loads node {quoted(node)} in case "
                        f"{quoted(case)} too. If the two add up, put them into one table."
                    )
    return rows


def _forces(table: Table) -> list[Force]:
    if "direction" in table:
        return _forces_by_direction(table)
    faults = table.context.faults
    for column in table.columns_of("value"):
        faults.add(
            f"{table.heading_name(column)}: {quoted(column.heading)} has no direction. Head it Fx "
            f"or Fy, or add a column 'direction'. {how_to_ignore(column.heading)}"
        )
    forces = [Force(column, column.key[-1]) for column in table.columns_of(*words.FORCES)]
    forces = forces or _forces_with_cases(table)
    if table.kind is words.LOADS:
        forces = _with_bare_axes(table, forces)
        if not forces and "value" not in table:
            faults.add(f"{table.sheet.title} needs columns such as Fx and Fy.")
    forces = _with_cases_from_above(table, forces)
    table.share_unit([force.column for force in forces], "force")
    return forces


def _with_bare_axes(table: Table, forces: list[Force]) -> list[Force]:
    """Columns x, y and z hold forces, unless others do. Then they only repeat the coordinates."""
    bare = table.columns_of(*AXES)
    are_lengths = any("length" in quantities_of(column.unit) for column in bare)
    if not (forces or are_lengths or "value" in table):
        return [Force(column, column.key) for column in bare]
    for column in bare:
        column.key = UNKNOWN if "force" in quantities_of(column.unit) else HARMLESS
    return forces


def _forces_by_direction(table: Table) -> list[Force]:
    """Each row has a direction, and either one value or a value for each case."""
    for column in table.columns_of(*words.FORCES):
        column.key = UNKNOWN
    _with_bare_axes(table, [Force(column, "") for column in table.columns_of("direction")])
    if "value" in table or "case" in table:
        forces = [Force(column, "") for column in table.columns_of("value")]
    else:
        unknown = [own for own in table.columns_of(UNKNOWN) if own.heading]
        cases = [own for own in unknown if not NO_CASE.fullmatch(own.name)]
        forces = [Force(column, "", without_unit(column.heading)) for column in cases]
        _claim(table, forces)
    if not forces:
        table.context.faults.add(
            f"{table.sheet.title} needs a column 'value' beside the direction."
        )
    return forces


def _forces_with_cases(table: Table) -> list[Force]:
    """Returns the columns such as "Dead Fy" and "Fx wind"."""
    if "case" in table:
        return []
    forces = []
    for column in table.columns_of(UNKNOWN):
        heading = without_unit(column.heading)
        if column.unit:
            heading = heading.removesuffix(column.unit)
        if component := COMPONENT.search(heading):
            case = (heading[: component.start()] + heading[component.end() :]).strip(" _-:,./")
            if case and not NO_CASE.fullmatch(case) and "(" not in case:
                forces.append(Force(column, component[1].lower(), case))
    if len({force.case for force in forces}) < 2:
        return []  # one such word more often qualifies the force than names a case
    _claim(table, forces)
    return forces


def _with_cases_from_above(table: Table, forces: list[Force]) -> list[Force]:
    """Where Fx or Fy stands several times, the texts above the headings name the cases."""
    above = {force: without_unit(force.column.above) for force in forces}
    if _repeat(forces):
        if "case" not in table and all(above.values()):
            forces = [force._replace(case=above[force]) for force in forces]
            _claim(table, forces)
        if repeat := _repeat(forces):
            table.context.faults.add(two_columns(table.block, *repeat))
        return forces

    texts = {own for own in above.values() if not DESCRIBES_A_COMPONENT.fullmatch(own)}
    texts = {text for text in texts if not is_unit(text)}
    if len(texts) > 1 and "case" not in table and not any(force.case for force in forces):
        place = table.sheet.row_name(table.block.heading_row - 1)
        table.context.faults.add(
            f"{place}: {some(map(quoted, sorted(texts)))} may name load cases. "
            "If so, put each into its heading, as in 'Wind Fx'. If not, "
            "put an empty row above the headings."
        )
    return forces


def _repeat(forces: list[Force]) -> tuple[Column, Column] | None:
    """Returns two columns that hold the same component of the same case, if there are any."""
    seen: dict[tuple[str, str], Column] = {}
    for column, axis, case in forces:
        if (first := seen.setdefault((case, axis), column)) is not column:
            return first, column
    return None


def _claim(table: Table, forces: list[Force]) -> None:
    for force in forces:
        force.column.key = f"F{force.axis}"
    if cases := list(dict.fromkeys(force.case for force in forces)):
        table.context.notes.append(
            f"The headings of {table.sheet.title} give the load cases {some(cases)}."
        )


def _case_of_table(table: Table, forces: list[Force], is_alone: bool) -> str:
    """Returns the case of the loads for which no cell and no heading names one."""
    if "case" in table or forces[0].case:
        return ""
    for row in table.subheadings:
        if not str(table.block.cells(row)[0]).startswith("#"):
            table.context.faults.add(
                f"{table.sheet.row_name(row)}: this text may begin a load case. If so, name the "
                "cases in a column 'case'. If it is a remark, put # before it."
            )
    title = without_unit(table.block.title)
    if is_alone and (table.kind is words.NODES or words.kind_titled(title) is words.LOADS):
        return ONLY_CASE
    case = WORDS_FOR_LOADS.sub("", title).strip(" _-:.") or title
    table.context.notes.append(f"The loads under {quoted(title)} are the case {quoted(case)}.")
    return case


def _loads_in(record: Record, forces: list[Force], default_case: str) -> list[Located]:
    """Returns a row for each case that a record loads. An empty cell is 0."""
    table = record.table
    _require_no_moment(record)
    given = [force for force in forces if record.raw(force.column) not in ("", "-", "–")]
    if table.kind is words.NODES:
        given = [force for force in given if not is_nothing(record.raw(force.column))]
        if not given:
            return []
    else:
        require_global_axes(record)

    node = record.node("node" if "node" in table else "id")
    if "case" in table:
        default_case = record.name("case")
    vectors: dict[str, dict[str, float]] = {default_case: {}} if default_case else {}
    for column, axis, case in given:
        sign = 1
        if not axis:
            sign, axis = _direction(record)
        vectors.setdefault(case or default_case, {})[axis] = sign * record.number(column, "force")
    return [
        Located(record.place, [case, node, *in_plane(vector, record)])
        for case, vector in vectors.items()
    ]


def _direction(record: Record) -> tuple[int, str]:
    """Returns the sign and the axis of a cell such as "-y" or "Fx"."""
    text = record.name("direction").replace("−", "-")
    found = DIRECTION.fullmatch(text)
    if not found or (found[1] and found[3]):
        if squeezed(text):
            record.refuse("direction", f"it must be an axis, such as x or -y, not {quoted(text)}.")
        return 1, record.table.context.axes[0]
    return -1 if "-" in text else 1, found[2].lower()


def _require_no_moment(record: Record) -> None:
    if "moment" not in record.table:
        return
    for column in record.table.columns_of("moment"):
        if not is_nothing(record.raw(column)):
            record.refuse(column, f"a truss cannot carry the moment {column.heading}.")
