"""Where a command writes. It replaces an earlier result only if it was told where to write."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from apices.base.errors import InputError
from apices.base.files import require_writable


def _writable(out: str | None, stem: str) -> Path:
    names = (f"{stem}-result" + (f"-{number}" if number > 1 else "") for number in count(1))
    folder = Path(out or next(name for name in names if not os.path.lexists(name)))
    require_writable(folder)
    return folder


@contextmanager
def claimed(out: str | None, stem: str) -> Iterator[Path]:
    """Makes a new folder at once, so that no other run takes its name, and drops it if unused."""
    while True:
        folder = _writable(out, stem)
        if folder.is_dir() and out:
            yield folder
            return
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"{folder} cannot be made: {error.strerror}.") from error
    try:
        yield folder
    finally:
        with suppress(OSError):
            folder.rmdir()
