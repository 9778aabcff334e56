"""A file of records that only grows, so that neither a crash nor a full disk can harm earlier ones.

Format 1: a line that names it, and then records. Each has its length, a checksum of that length, a
checksum of its data, and the data. The first is JSON, and says whose journal it is.
"""

import hashlib
import json
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from apices.core.files import write_bytes
from apices.errors import InputError, quoted

FORMAT = 1
MARK = b"apices checkpoint, format "
OTHER_DATA = (
    "The function reads other data than it did for {}, whose results are kept all the same."
)
FRAME = struct.Struct("<QII")


class Journal:
    def __init__(self, path: Path, resume: bool) -> None:
        self.path, self.end = path.absolute(), 0  # of the last whole record
        self.owner: dict[str, Any] = {}
        self._pending: list[bytes] = []
        if not os.path.lexists(path):
            return
        if not resume:
            raise InputError(f"{path} holds an earlier run. Resume it, or remove that file.")
        try:
            self.owner = dict(json.loads(next(self._scan(), b"")))
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(f"{path} is damaged: it does not say what it belongs to.") from None
        for _ in self._scan():  # so that damage is found before any work
            pass

    def claim(self, owner: Mapping[str, Any], bindings: str) -> bool:
        """Refuses another owner. Returns whether the `bindings` are the stored ones too."""
        stored = self.owner.get("bindings", bindings)
        own = json.loads(json.dumps(owner))
        for key in (key for key in own if self.end and self.owner.get(key) != own[key]):
            theirs = self.owner.get(key)
            values = f": {quoted(theirs)}, not {quoted(own[key])}" * (key != "problem")
            raise InputError(f"{self.path} belongs to a run with another {key}{values}.")
        self.owner = own | {"bindings": bindings}
        return stored == bindings

    def records(self) -> Iterator[bytes]:
        if self.end:
            scan = self._scan()
            next(scan)
            yield from scan

    def add(self, record: bytes) -> None:
        self._pending.append(_framed(record))

    def flush(self) -> None:
        if not self.end:
            start = MARK + b"%d\n" % FORMAT + _framed(json.dumps(self.owner).encode())
            write_bytes(self.path, start)
            self.end = len(start)
        data = b"".join(self._pending)
        try:
            with self.path.open("r+b") as file:
                file.seek(self.end)
                file.truncate()
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}.") from error
        self.end, self._pending = self.end + len(data), []

    def start_anew(self) -> Path:
        """Sets the old file aside."""
        self.end = 0
        return self.path.replace(self.path.with_name(f"{self.path.name}.{os.getpid()}.old"))

    def _scan(self) -> Iterator[bytes]:
        """A record that was cut off by a crash is the end."""
        try:
            with self.path.open("rb") as file:
                line, size = file.readline(100), os.fstat(file.fileno()).st_size
                if not line.startswith(MARK):
                    raise InputError(f"{self.path} is not a checkpoint of apices.")
                if line != MARK + b"%d\n" % FORMAT:
                    raise InputError(
                        f"{self.path} is not of format {FORMAT}, which this version reads."
                    )
                while len(frame := file.read(FRAME.size)) == FRAME.size:
                    length, of_length, of_data = FRAME.unpack(frame)
                    if (
                        sound := zlib.crc32(frame[:8]) == of_length
                    ) and file.tell() + length > size:
                        break
                    if not sound or zlib.crc32(record := file.read(length)) != of_data:
                        raise InputError(f"{self.path} is damaged near byte {file.tell():,}.")
                    self.end = max(self.end, file.tell())
                    yield record
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from error


def digest(value: object) -> str:
    """Of anything that JSON holds; of anything else, by its `str`."""
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def _framed(record: bytes) -> bytes:
    length = struct.pack("<Q", len(record))
    return FRAME.pack(len(record), zlib.crc32(length), zlib.crc32(record)) + record
