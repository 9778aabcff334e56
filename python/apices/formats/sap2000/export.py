"""The tables of one export, which give their numbers in the model's units."""

import re
from collections.abc import Iterable

from apices.base.errors import InputError, quoted, suggestion
from apices.formats.reading import Reading, how_to_ignore
from apices.formats.sap2000 import layout, units
from apices.formats.sap2000.rows import Causes, Index, Row, RowError, Table
from apices.formats.sap2000.units import RATIO, Dimension, System
from apices.formats.workbooks import Formatted

FIRST_VERSION = 12  # before it, a load pattern was called a load case
MAX_NUMBER = 1e50  # so that no product of a few overflows
NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
LIKE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Export:
    """Sorts the tables into those that are read, those that are skipped, and errors."""

    def __init__(self, tables: Iterable[Table], reading: Reading, causes: Causes) -> None:
        self.ignored = reading.ignored
        self.causes = causes
        self.notes: list[str] = []
        self.skipped: dict[str, None] = {}  # an ordered set
        self.left_out: dict[str, None] = {}  # the fields, patterns, cases and combinations
        self._rows: dict[str, list[Row]] = {}
        self._commas: list[tuple[Row, str]] = []  # the fields with a decimal comma
        self._has_points = False
        for table in tables:
            if not self.ignored.covers(table.name):
                self._sort(table)
        self._refuse_old_version()

        self._file_units = System.of_file("N", "m")  # so that the other errors are found too
        self._has_one_system = True
        with causes.collected():
            self._file_units = self._stated_units()
            self._has_one_system = all(
                row.flag("UnitsCurr", default=True) for row in self.rows(layout.FORMAT_TYPES)
            )
        self.units = self._file_units.overlaid(reading.units)

    def rows(self, table: str) -> list[Row]:
        return self._rows.get(table, [])

    def index(self, table: str, key: str) -> Index:
        """Returns a table's rows by the name in the field `key`, which must not repeat."""
        index: dict[str, Row] = {}
        for row in self.rows(table):
            with self.causes.collected():
                name = row.text(key)
                first = index.setdefault(name, row)
                if first is not row:
                    cause = f"{key} {quoted(name)} is in {first.place} too. Delete one."
                    raise row.error(key, cause)
        return index

    def leaves_out(self, kind: str, name: str) -> bool:
        """Returns whether the user ignores a name. A note lists all the parts that have it."""
        if not self.ignored.covers(name):
            return False
        self.left_out[f"the {kind} {name!r}"] = None
        return True

    def is_of_ignored_pattern(self, row: Row) -> bool:
        pattern = row.fields.get("loadpat")
        return pattern is not None and self.ignored.covers(str(pattern.value))

    def number(
        self, row: Row, name: str, dimension: Dimension = RATIO, default: float | None = None
    ) -> float:
        """Returns the number in a field, in the model's units. It is needed unless `default` is."""
        if default is not None and name not in row:
            return default
        factor = self._unit_size(row, name, dimension) / self.units.size(dimension)
        return self.plain_number(row, name) * factor

    def plain_number(self, row: Row, name: str) -> float:
        """Returns the number in a field, whatever its unit."""
        value = row.field(name).value
        if isinstance(value, Formatted):
            cause = f"its format shows {quoted(value.suffix)}. Format it as a plain number."
            raise row.error(name, cause)
        if isinstance(value, str) and NUMBER.fullmatch(value):
            if "," in value:
                self._commas.append((row, name))
            self._has_points |= "." in value
            value = float(value.replace(",", "."))
        if isinstance(value, str | bool) or not abs(value) <= MAX_NUMBER:
            shown = quoted(row.field(name).value)
            raise row.error(name, f"{name} must be a number below {MAX_NUMBER:g}, not {shown}.")
        return float(value)

    def check_decimal_marks(self) -> None:
        """Once all numbers are read, refuses the commas that might part thousands."""
        texts = [row.text(name) for row, name in self._commas]
        if self._has_points:
            cause = "a number has a comma, but others have a decimal point. Use one mark for all."
        elif all(LIKE_THOUSANDS.fullmatch(text) for text in texts):
            cause = "a number's comma may part thousands or decimals. Drop it, or write a point."
        else:
            return
        for row, name in self._commas:
            self.causes.add(row.error(name, cause))

    def _sort(self, table: Table) -> None:
        if table.name in layout.FIELDS:
            self._refuse_unknown_fields(table)
            self._rows.setdefault(table.name, []).extend(table.rows)
        elif not layout.has_effect(table.name):
            self.skipped[table.name] = None
        elif not all(self.is_of_ignored_pattern(row) for row in table.rows):
            cause = f'the table "{table.name}" could change the answer, and apices cannot read it. '
            self.causes.add(RowError(table.place, cause + how_to_ignore(table.name)))

    def _refuse_unknown_fields(self, table: Table) -> None:
        listed = layout.FIELDS[table.name]
        if listed is None:
            return
        met = set(f"{listed} {layout.REMARKS}".lower().split())
        for row in table.rows:
            for key, field in row.fields.items():
                if key not in met and not self.leaves_out("field", field.name):
                    hint = suggestion(field.name, listed.split())
                    cause = f"{quoted(field.name)} is no known field. {hint} "
                    self.causes.add(row.error(key, cause + how_to_ignore(field.name)))
                met.add(key)

    def _refuse_old_version(self) -> None:
        """Ends the reading, since all other errors of such a file would follow from this one."""
        for row in self.rows(layout.CONTROL):
            with self.causes.collected():
                major = re.match(r"(\d{1,2})\.", row.text("Version", ""))
                if major and int(major[1]) < FIRST_VERSION:
                    raise InputError(
                        f"{row.place}: version {major[1]} of SAP2000 has other tables. Export the "
                        f"model from version {FIRST_VERSION} or later."
                    )

    def _stated_units(self) -> System:
        stated = [row for row in self.rows(layout.CONTROL) if "CurrUnits" in row]
        if not stated:
            return self._units_of_columns()
        row = stated[-1]
        if any(other.word("CurrUnits") != row.word("CurrUnits") for other in stated):
            raise row.error("CurrUnits", "an earlier row has other units. Export the model again.")
        force, length, *_ = [*(word.strip() for word in row.text("CurrUnits").split(",")), ""]
        if not (units.size_of("force", force) and units.size_of("length", length)):
            shown = quoted(row.text("CurrUnits"))
            raise row.error("CurrUnits", f'CurrUnits must be such as "KN, m, C", not {shown}.')
        return System.of_file(force, length)

    def _units_of_columns(self) -> System:
        """A workbook of a few chosen tables still has the unit of the modulus."""
        for row in self.rows(layout.MATERIALS):
            force, _, area = row.field("E1").unit.partition("/")
            length = area.removesuffix("2")
            if units.size_of("force", force) and units.size_of("length", length):
                return System.of_file(force, length)
        cause = "it is missing or has no CurrUnits, so the units are unknown. Export it too."
        raise RowError(f'the table "{layout.CONTROL}"', cause)

    def _unit_size(self, row: Row, name: str, dimension: Dimension) -> float:
        unit = row.field(name).unit
        if unit:
            size, found = units.parsed(unit) or (0.0, None)
            if found != dimension:
                raise row.error(name, f"{quoted(unit)} is no known unit for {name}. Correct it.")
            return size
        if not self._has_one_system and dimension != RATIO:
            cause = "with UnitsCurr=No, its units are unknown. Export in consistent units."
            raise RowError(row.place, cause)
        return self._file_units.size(dimension)
