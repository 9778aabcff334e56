"""A model as tables: the sheets of an xlsx workbook, or a folder of CSV files."""

from apices.formats.tables.reader import read
from apices.formats.tables.writer import write

__all__ = ["read", "write"]
