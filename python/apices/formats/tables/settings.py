"""The settings: one value for each key such as `material.E` or `limits.code`."""

from typing import Any

from apices.base.errors import InputError, quoted, suggestion
from apices.formats.tables.context import Context
from apices.formats.tables.finding import MAX_HEADING_LENGTH
from apices.formats.tables.margins import Setting
from apices.formats.tables.numbers import has_own_unit
from apices.formats.tables.table import NO, YES, Table, entries_of
from apices.formats.tables.vocabulary import CELLS, QUANTITY, SETTING_KEYS
from apices.formats.tables.wording import plain_unit, readings
from apices.formats.workbooks import Unreadable
from apices.model.schema.document import Document
from apices.model.schema.records import UNITS


def settings_in(table: Table) -> list[Setting]:
    value = table.column("value")
    return [
        Setting(
            name=record.name("setting"),
            cell=record.raw("value"),
            unit=plain_unit(record.text("unit")) or (value.unit if value else ""),
            name_place=record.cell_name("setting"),
            value_place=record.cell_name("value"),
        )
        for record in table.records
    ]


def put_settings(
    settings: list[Setting], parts: set[str], model: Document, context: Context
) -> None:
    """Puts those of the settings into the model that belong to one of these parts of it."""
    for setting in settings:
        with context.faults.collected():
            part, key, unit = _meaning(setting)
            if part not in parts or setting.cell == "":
                continue
            entries = model[part] if part else model
            if key in entries:
                raise InputError(f"{setting.name_place}: {key!r} is given twice.")
            try:
                entries[key] = _value(setting, key, unit, is_unit=part == "units", context=context)
            except InputError as error:
                raise InputError(f"{setting.value_place}: {error}") from None


def _meaning(setting: Setting) -> tuple[str, str, str]:
    """Returns the part of the model, the key and the unit. "E" will do for "material.E"."""
    for name, unit in readings(setting.name[:MAX_HEADING_LENGTH]):
        if name not in SETTING_KEYS:
            continue
        if unit and setting.unit and unit != setting.unit:
            raise InputError(
                f"{setting.name_place}: the unit is {unit} here, but {setting.unit} beside the "
                "value. Remove one of them."
            )
        return *SETTING_KEYS[name], unit or setting.unit
    known = (".".join(filter(None, own)) for own in SETTING_KEYS.values())
    raise InputError(
        f"{setting.name_place}: unknown setting {quoted(setting.name)}. "
        f"{suggestion(setting.name, known)} If it is a remark, put # before it."
    )


def _value(setting: Setting, key: str, unit: str, is_unit: bool, context: Context) -> Any:
    cell = setting.cell
    holds = UNITS[key].cell if is_unit else CELLS.get(key, "number")
    if isinstance(cell, Unreadable):
        raise InputError(cell.reason)
    if holds == "word":
        return plain_unit(cell) if is_unit and isinstance(cell, str) else cell
    if holds == "words":
        return entries_of(cell)
    if holds == "flag":
        word = str(cell).lower().removesuffix(".0")
        if word not in YES | NO:
            raise InputError(f"it must be yes or no, not {quoted(cell)}.")
        return word in YES

    quantity = QUANTITY.get(key)
    if quantity and not unit and not has_own_unit(cell):
        context.unitless[setting.value_place, quantity] = None
    if holds == "numbers":
        return [context.numbers.read(part, quantity, unit) for part in entries_of(cell)]
    return context.numbers.read(cell, quantity, unit)
