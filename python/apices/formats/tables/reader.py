"""From sheets to a model document: finds the tables first, and then reads each kind of them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from apices.base.errors import quoted
from apices.formats import sap2000
from apices.formats.reading import Reading, how_to_ignore
from apices.formats.tables import vocabulary as words
from apices.formats.tables.combinations import read_combinations
from apices.formats.tables.context import Context
from apices.formats.tables.finding import find_blocks
from apices.formats.tables.loads import read_loads
from apices.formats.tables.margins import Setting, read_margins
from apices.formats.tables.members import Groups, general_material, read_members
from apices.formats.tables.nodes import in_plane, model_axes, read_nodes
from apices.formats.tables.sections import is_mere_area, read_sections
from apices.formats.tables.settings import put_settings, settings_in
from apices.formats.tables.sources import sheets_at
from apices.formats.tables.supports import read_settlements, read_springs, read_supports
from apices.formats.tables.table import Located, LocatedEntries, Record, Table, entries_of
from apices.formats.tables.vocabulary import Kind
from apices.formats.tables.wording import NO_UNIT
from apices.formats.workbooks import Sheet
from apices.model.schema.document import Document
from apices.model.schema.fields import AXES
from apices.model.schema.records import EQUIPMENT, SETTINGS

# Of any other kind, a second sheet is more likely an old copy than a further part.
ON_SEVERAL_SHEETS = (words.LOADS, words.SECTIONS, words.SETTINGS)
KELVINS = re.compile(r"(1?/)?(k|[°º]?c|deg ?c)", re.IGNORECASE)

Tables = defaultdict[Kind, list[Table]]


def read(path: Path, reading: Reading) -> Document:
    context = Context(reading.ignored)
    sheets = sheets_at(path, reading.ignored, context.faults)
    if sap2000.is_export(sheets):
        context.faults.raise_any()
        return sap2000.read_workbook(sheets, reading)
    tables, settings = _find_tables(sheets, context)
    model: Document = {part: {} for part in SETTINGS}

    _accept_kelvins(table for own in tables.values() for table in own)

    # A unit that nothing declares is taken from the first number that has one.
    context.numbers.units = model["units"]
    put_settings(settings, {"units"}, model, context)
    for kind, unit in reading.units.items():
        model["units"].setdefault(kind, unit)
    context.adopt_declared_units()
    model["nodes"] = read_nodes(tables[words.NODES], context)
    model["loads"] = read_loads([*tables[words.NODES], *tables[words.LOADS]], context)
    first_units = dict(model["units"])
    put_settings(settings, {"", *SETTINGS} - {"units"}, model, context)

    _add_structure(model, tables, context)
    _add_actions_and_limits(model, tables)
    model["shape"] = _shape(_records(tables, words.SHAPE), _records(tables, words.MOVES))

    for table in (table for own in tables.values() for table in own):
        table.check_unread_columns()
    context.check_unitless()
    context.faults.raise_any()
    _note_late_units(model, first_units, context)
    context.warn()
    return {key: value for key, value in model.items() if value}


def _find_tables(sheets: list[Sheet], context: Context) -> tuple[Tables, list[Setting]]:
    tables: Tables = defaultdict(list)
    settings = []
    for sheet in sheets:
        blocks = find_blocks(sheet)
        settings += read_margins(sheet, blocks, context)
        for block in blocks:
            if context.ignored.covers(block.title):
                continue
            others = tables[block.kind]
            if others and others[0].sheet is not sheet and block.kind not in ON_SEVERAL_SHEETS:
                context.faults.add(
                    f"both {others[0].sheet.title} and {sheet.title} hold the {block.kind.name}. "
                    f"Join the two tables. {how_to_ignore(sheet.name)}"
                )
            else:
                others.append(Table(block, context))
    for table in tables[words.SETTINGS]:
        settings += settings_in(table)
    for setting in settings:
        context.numbers.learn_decimal_mark(entries_of(setting.cell), "")
    return tables, settings


def _add_structure(model: Document, tables: Tables, context: Context) -> None:
    held = [*tables[words.NODES], *tables[words.SUPPORTS]]
    model["supports"] = [row for table in held for row in read_supports(table)]
    model["springs"] = [row for table in tables[words.SPRINGS] for row in read_springs(table)]
    model["sections"] = read_sections(tables[words.SECTIONS])
    groups = Groups(tables[words.MATERIALS], model["sections"])
    for record in _records(tables, words.GROUPS):
        groups.add_group(record)
    model["members"] = read_members(tables[words.MEMBERS], groups, model["nodes"])
    model["groups"] = groups.entries
    if groups.uses_mere_areas:
        model["sections"] = [own for own in model["sections"] if not is_mere_area(own)]
    for key, value in general_material(groups, tables[words.MATERIALS], context).items():
        if model["material"].setdefault(key, value) != value:
            context.faults.add(f"the settings and the materials each give another {key}.")


def _add_actions_and_limits(model: Document, tables: Tables) -> None:
    at_nodes = [record for record in _records(tables, words.NODES) if record.has("mass")]
    model["masses"] = [_mass(record, "id") for record in at_nodes]
    model["masses"] += [_mass(record, "node") for record in _records(tables, words.MASSES)]
    model["gravity"] = _gravity(_records(tables, words.GRAVITY))
    settled = tables[words.SETTLEMENTS]
    model["settlements"] = [row for table in settled for row in read_settlements(table)]
    model["temperatures"] = [_temperature(own) for own in _records(tables, words.TEMPERATURES)]
    model["combinations"] = read_combinations(tables[words.COMBINATIONS])
    equipment = _records(tables, words.EQUIPMENT)
    model["equipment"] = [LocatedEntries(own.place, own.values(EQUIPMENT)) for own in equipment]
    if profile := _records(tables, words.PRESSURES):
        model["wind"]["pressures"] = [_pressure(record) for record in profile]
    if watched := tables[words.DISPLACEMENT_AT]:
        model["limits"]["displacement_at"] = [row for own in watched for row in read_supports(own)]
    if limits := _records(tables, words.FREQUENCIES):
        model["limits"]["frequencies"] = [_frequency_limit(record) for record in limits]


def _records(tables: Tables, kind: Kind) -> list[Record]:
    return [record for table in tables[kind] for record in table.records]


def _mass(record: Record, node_key: str) -> Located:
    return Located(record.place, [record.node(node_key), record.number("mass", "mass")])


def _temperature(record: Record) -> Located:
    return Located(
        record.place, [record.name("case"), record.name("group"), record.number("change")]
    )


def _pressure(record: Record) -> Located:
    return Located(record.place, [record.value(key, key) for key in ("height", "pressure")])


def _gravity(records: list[Record]) -> Document:
    keys = {axis: f"g{axis}" for axis in AXES}
    gravity: Document = {}
    for record in records:
        table = record.table
        if not table.columns_of(*keys.values()):
            table.context.faults.add(f"{table.sheet.title} needs columns such as x and y.")
        _require_unit(table, list(keys.values()), "g", "gravity is in multiples of g")
        case = record.name("case")
        if case in gravity:
            record.refuse("case", f"{quoted(case)} is given twice.")
        pull = {axis: record.number(key) for axis, key in keys.items() if record.has(key)}
        gravity[case] = in_plane(pull, record)
    return gravity


def _frequency_limit(record: Record) -> Located:
    """An empty cell leaves that side open."""
    _require_unit(record.table, ["least", "most"], "hz", "frequencies are in Hz")
    if not record.has("least") and not record.has("most"):
        record.refuse("least", "it needs a frequency in a column `least` or `most`.")
    row = [record.number("mode"), record.number("least") if record.has("least") else 0]
    if record.has("most"):
        row.append(record.number("most"))
    return Located(record.place, row)


def _require_unit(table: Table, keys: list[str], unit: str, rule: str) -> None:
    """Checks columns that have one possible unit, which then needs no converting."""
    for column in table.columns_of(*keys):
        if column.unit.lower() not in (unit, *NO_UNIT):
            table.context.faults.add(f"{table.heading_name(column)}: {rule}, not in {column.unit}.")
        column.unit = ""


def _accept_kelvins(tables: Iterable[Table]) -> None:
    """Degrees are not converted, so only one kind of them may be named."""
    for table in tables:
        for column in table.columns_of("change", "expansion"):
            if KELVINS.fullmatch(column.unit):
                column.unit = ""


def _shape(variables: list[Record], moves: list[Record]) -> list[Document]:
    shape: list[Document] = []
    for record in variables:
        variable: Document = {
            "name": record.name("name"),
            "bounds": record.numbers("bounds", "length"),
        }
        if record.has("nodes") or record.has("axis"):
            variable |= {"nodes": entries_of(record.text("nodes")), "axis": _axis(record)}
        shape.append(variable)

    by_name = {variable["name"]: variable for variable in shape}
    for record in moves:
        name = record.name("name")
        if name not in by_name:
            record.refuse("name", f"the table shape has no variable {quoted(name)}.")
            continue
        move = [record.node("node"), _axis(record), record.number("factor")]
        by_name[name].setdefault("moves", []).append(Located(record.place, move))
    return shape


def _axis(record: Record) -> str:
    return model_axes(record.text("axis"), record.table.context)


def _note_late_units(model: Document, first_units: dict[str, Any], context: Context) -> None:
    """Tells the user if the coordinates or the loads take their unit from some other number."""
    for kind, rows in (("length", "nodes"), ("force", "loads")):
        if model[rows] and kind in model["units"] and kind not in first_units:
            context.notes.append(
                f"The {rows} have no unit, so they are read in {model['units'][kind]}, which "
                "another table uses."
            )
