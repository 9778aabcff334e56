"""Reads text as people save it, and writes files whole or not at all.

An error in reading says "it" for the file, since the caller puts the file's name in front.
"""

import codecs
import io
import os
import warnings
import zipfile
from pathlib import Path

from apices.base.errors import InputError, ModelWarning

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DOS_END_OF_FILE = "\x1a"

# In bytes. They keep a wrong or damaged file from filling the memory.
LARGEST_FILE = 200 * 10**6
LARGEST_UNPACKED = 500 * 10**6


def read_bytes(path: Path, max_bytes: int = LARGEST_FILE) -> bytes:
    """Returns the content of a regular file of at most `max_bytes`."""
    try:
        if not path.is_file():
            raise InputError("it is not a file." if path.exists() else "there is no such file.")
        if path.stat().st_size > max_bytes:
            raise InputError(f"it is larger than the limit of {max_bytes / 1e6:,.0f} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.") from error


def require_modest_archive(data: bytes, max_bytes: int = LARGEST_UNPACKED) -> None:
    """Refuses a zip archive that would unpack to more than `max_bytes`.

    The declared sizes can be trusted, as `zipfile` never unpacks more of an entry than that.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > max_bytes:
            raise InputError(f"unpacked, it is larger than the limit of {max_bytes / 1e6:,.0f} MB.")


def read_text(path: Path, legacy: bool = False) -> str:
    """Returns the text of a file in UTF-8, UTF-16 or UTF-32, with newlines as its line ends.

    With `legacy`, a file that is none of these is read as Windows-1252, with a warning.
    The rules are fixed, since a guess from the letters' statistics misreads short files in UTF-8.
    """
    data = read_bytes(path)
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding is not None or not legacy:
            raise InputError(
                f"line {line} is not valid {error.encoding.upper()}, and the file does not say "
                "which encoding it has. Save it as UTF-8."
            ) from error
        note = f"{path.name}, line {line} is not UTF-8, so the file is read as Windows-1252."
        warnings.warn(note, ModelWarning, stacklevel=2)
        text = data.decode("cp1252", "replace")
    text = text.lstrip("\N{BYTE ORDER MARK}").rstrip(DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    """Returns the form of UTF-16 or UTF-32 that the first bytes show, if they show one."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows by the zero byte of a first character that is ASCII.
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return None


def require_writable(folder: Path) -> None:
    """Refuses a folder that cannot be written or made, before a long search is spent on it."""
    ancestors = (folder, *folder.absolute().parents)
    nearest = next(path for path in ancestors if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written. Choose another folder.")


def write_bytes(path: Path, data: bytes) -> None:
    """Writes a draft and then renames it, so that a failure leaves an earlier file as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
