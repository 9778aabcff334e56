"""Keeps a native library's stray lines out of the user's output."""

import ctypes
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STDOUT = 1  # the file descriptor
_redirecting = threading.Lock()  # all threads share that descriptor


@contextmanager
def without_lines(start: bytes) -> Iterator[None]:
    """Drops the lines that begin with `start` from the process's output, and passes the rest on.

    Native code bypasses `sys.stdout`, so the descriptor itself goes to a temporary file. The other
    lines appear when the block ends.
    """
    with _redirecting, tempfile.TemporaryFile() as captured:
        try:
            original = os.dup(STDOUT)
        except OSError:  # the process has no output
            yield
            return
        os.dup2(captured.fileno(), STDOUT)
        try:
            yield
        finally:
            _flush_c_streams()
            os.dup2(original, STDOUT)
            captured.seek(0)
            with os.fdopen(original, "wb") as output:
                output.writelines(line for line in captured if not line.startswith(start))


def _flush_c_streams() -> None:
    """Writes out what the C library still holds in its buffers."""
    with suppress(OSError, TypeError):  # Windows has no C library without a name
        ctypes.CDLL(None).fflush(None)
