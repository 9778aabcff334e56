"""Combinations of load cases: a row for each factor, or a matrix of factors."""

from collections.abc import Iterator

from apices.base.errors import quoted
from apices.formats.tables.columns import UNKNOWN, Column
from apices.formats.tables.table import Record, Table, is_nothing
from apices.formats.tables.wording import PER_CENT, without_unit

Factors = dict[str, dict[str, float]]


def read_combinations(tables: list[Table]) -> Factors:
    combinations: Factors = {}
    for table in tables:
        for record, column, name, case in _factor_cells(table):
            factors = combinations.setdefault(name, {})
            if case in factors:
                record.refuse(column, f"{quoted(case)} is given twice for {quoted(name)}.")
            factors[case] = record.number(column)
    return combinations


def _factor_cells(table: Table) -> Iterator[tuple[Record, Column, str, str]]:
    """Yields the place of each factor, with its combination and its case."""
    faults = table.context.faults
    if "combination" in table and "case" in table:
        factor = table.column("factor")
        if factor is None:
            faults.add(f"{table.sheet.title} needs a column 'factor'.")
            return
        for record in table.records:
            yield record, factor, record.name("combination"), record.name("case")
        return

    if "factor" in table:
        faults.add(f"{table.sheet.title} needs the columns 'combination' and 'case'.")
        return
    columns = [column for column in table.columns_of(UNKNOWN) if column.heading]
    for column in columns:
        column.key = "factor"
        if column.unit != PER_CENT:  # the brackets of "Wind (east)" are part of a name
            column.unit = ""
    for record in table.records:
        for column in columns:
            if is_nothing(record.raw(column)):
                continue
            heading = without_unit(column.heading).rstrip(" %")
            if "combination" in table:
                yield record, column, record.name("combination"), heading
            else:
                yield record, column, heading, record.name("case")
