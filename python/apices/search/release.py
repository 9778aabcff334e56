"""Tells one release from another, even where the two have the same version number."""

import zlib
from functools import cache
from pathlib import Path

from apices import __version__

PACKAGE = Path(__file__).parents[1]


@cache
def this_release() -> str:
    """Returns the version, and a checksum of the package's Python source.

    That covers the kernels too, since a kernel gives what its twin in Python gives.
    """
    checksum = 0
    for path in sorted(PACKAGE.rglob("*.py"), key=Path.as_posix):
        checksum = zlib.crc32(path.read_bytes(), checksum)
    return f"{__version__}+{checksum:08x}"
