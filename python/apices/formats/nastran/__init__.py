"""Nastran bulk data, for structures of rods."""

from apices.formats.nastran.reader import read
from apices.formats.nastran.writer import write

__all__ = ["read", "write"]
