"""Reads text as people save it, and writes files whole or not at all."""

import codecs
import io
import os
import warnings
import zipfile
from pathlib import Path

from apices.errors import InputError, ModelWarning

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LARGEST_FILE = 200 * 10**6
LARGEST_UNPACKED = 500 * 10**6


def read_bytes(path: Path, max_bytes: int = LARGEST_FILE) -> bytes:
    try:
        if not path.is_file():
            raise InputError("it is not a file." if path.exists() else "there is no such file.")
        if path.stat().st_size > max_bytes:
            raise InputError(f"it is larger than the limit of {max_bytes / 1e6:,.0f} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.") from error


def require_modest_archive(data: bytes, max_bytes: int = LARGEST_UNPACKED) -> None:
    """`zipfile` never unpacks more of an entry than the size that it declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > max_bytes:
            raise InputError(f"unpacked, it is larger than the limit of {max_bytes / 1e6:,.0f} MB.")


def read_text(path: Path, legacy: bool = False) -> str:
    """With `legacy`, what is not Unicode is read as Windows-1252, with a note."""
    data = read_bytes(path)
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if legacy and encoding is None:
            note = f"{path.name}, line {line} is not UTF-8, so the file is read as Windows-1252."
            warnings.warn(note, ModelWarning, stacklevel=2)
            return (
                data.decode("cp1252", "replace")
                .rstrip("\x1a")
                .replace("\r\n", "\n")
                .replace("\r", "\n")
            )
        raise InputError(
            f"line {line} is not valid {error.encoding.upper()}, and the file does not say which "
            "encoding it has. Save it as UTF-8."
        ) from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def require_writable(folder: Path) -> None:
    """Before a search, so that a long one is not lost at its end."""
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written. Choose another folder.")


def write_bytes(path: Path, data: bytes) -> None:
    """A failure leaves an earlier file as it was."""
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
