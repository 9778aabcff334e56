"""A file of records that only grows, so that neither a crash nor a full disk can harm earlier ones.

Format 1 is a line that names the format, and then the records. Each record has a frame and then its
data. The frame holds the length of the data, a CRC-32 of that length, and a CRC-32 of the data. The
length has its own checksum so that a damaged length is not taken for a record that a crash cut off.
The first record is JSON, and describes the owner: the run or the study that writes the journal.
"""

import hashlib
import json
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from apices.base.errors import InputError, quoted
from apices.base.files import write_bytes

FORMAT = 1
SIGNATURE = b"apices checkpoint, format "
FIRST_LINE = SIGNATURE + b"%d\n" % FORMAT
MAX_FIRST_LINE = 100  # bytes, so that a foreign file without line ends is not read whole
LENGTH = struct.Struct("<Q")
FRAME = struct.Struct("<QII")  # the length, its checksum, and the checksum of the data

# The warning for a journal whose bindings (see `Journal.claim`) have changed. It takes the path.
OTHER_DATA = (
    "The function reads other data than it did for {}, whose results are kept all the same."
)


class Journal:
    """Records of bytes in a file, which `add` collects and `flush` writes.

    Parameters
    ----------
    path
        The file. If it exists, all its checksums are tested at once, before any work is done.
    resume
        Whether the file may exist already.

    Attributes
    ----------
    owner
        What identifies the run that writes the journal. It is empty for a new file until `claim`.
    """

    def __init__(self, path: Path, resume: bool) -> None:
        self.path = path.absolute()  # the user's function may change the working directory
        self.owner: dict[str, Any] = {}
        self._end = 0  # the offset after the last whole record; 0 while there is no file
        self._unwritten: list[bytes] = []
        if not os.path.lexists(path):
            return
        if not resume:
            raise InputError(f"{path} holds an earlier run. Resume it, or remove that file.")
        first_record = next(self._scan(), b"")
        try:
            self.owner = dict(json.loads(first_record))
        except (TypeError, ValueError):
            raise InputError(f"{path} is damaged: it does not say what it belongs to.") from None
        for _ in self._scan():  # finds the end, and any damage
            pass

    def claim(self, owner: Mapping[str, Any], bindings: str) -> bool:
        """Takes the journal for a run, and refuses one that another run has written.

        Parameters
        ----------
        owner
            What must be the same to resume. Its keys are words for the error message.
        bindings
            A digest of what may change without making it another run, such as the variables that
            the user's function reads from outside.

        Returns
        -------
        bool
            Whether the bindings are the stored ones too. A new journal gives True.
        """
        as_stored = json.loads(json.dumps(owner))  # JSON turns tuples into lists
        if self._end:
            self._require_owner(as_stored)
        has_same_bindings = self.owner.get("bindings", bindings) == bindings
        self.owner = as_stored | {"bindings": bindings}
        return has_same_bindings

    def records(self) -> Iterator[bytes]:
        """Yields the records in the file, in order, without the one that describes the owner."""
        if self._end:
            records = self._scan()
            next(records)
            yield from records

    def add(self, record: bytes) -> None:
        """Keeps a record for the next `flush`."""
        self._unwritten.append(_framed(record))

    def flush(self) -> None:
        """Appends the added records to the file, and waits until they are on the disk."""
        if not self._end:
            beginning = FIRST_LINE + _framed(json.dumps(self.owner).encode())
            write_bytes(self.path, beginning)
            self._end = len(beginning)
        data = b"".join(self._unwritten)
        try:
            with self.path.open("r+b") as file:
                file.seek(self._end)
                file.truncate()  # drops a record that was cut off
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}.") from error
        self._end += len(data)
        self._unwritten = []

    def start_anew(self) -> Path:
        """Renames the file, so that the next `flush` begins another. Returns the old one's path."""
        self._end = 0
        return self.path.replace(self.path.with_name(f"{self.path.name}.{os.getpid()}.old"))

    def _require_owner(self, owner: Mapping[str, Any]) -> None:
        """Raises an error that names the first entry in which the stored owner differs."""
        for key, value in owner.items():
            stored = self.owner.get(key)
            if stored == value:
                continue
            refusal = f"{self.path} belongs to a run with another {key}"
            if key == "problem":  # its value is a digest, which would tell the user nothing
                raise InputError(f"{refusal}.")
            if isinstance(stored, dict) and isinstance(value, dict):
                stored, value = _differing(stored, value), _differing(value, stored)
            raise InputError(f"{refusal}: {quoted(stored)}, not {quoted(value)}.")

    def _scan(self) -> Iterator[bytes]:
        """Yields every whole record of the file, and notes where the last one ends."""
        try:
            with self.path.open("rb") as file:
                file_size = os.fstat(file.fileno()).st_size
                self._require_format(file.readline(MAX_FIRST_LINE))
                while (record := self._read_record(file, file_size)) is not None:
                    self._end = max(self._end, file.tell())
                    yield record
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from error

    def _require_format(self, first_line: bytes) -> None:
        if not first_line.startswith(SIGNATURE):
            raise InputError(f"{self.path} is not a checkpoint of apices.")
        if first_line != FIRST_LINE:
            raise InputError(f"{self.path} is not of format {FORMAT}, which this version reads.")

    def _read_record(self, file: BinaryIO, file_size: int) -> bytes | None:
        """Returns the next record, or None at the end of the file or if a crash cut it off."""
        frame = file.read(FRAME.size)
        if len(frame) < FRAME.size:
            return None
        length, length_checksum, data_checksum = FRAME.unpack(frame)
        self._require_checksum(frame[: LENGTH.size], length_checksum, file)
        if file.tell() + length > file_size:
            return None
        record = file.read(length)
        self._require_checksum(record, data_checksum, file)
        return record

    def _require_checksum(self, data: bytes, checksum: int, file: BinaryIO) -> None:
        if zlib.crc32(data) != checksum:
            raise InputError(f"{self.path} is damaged near byte {file.tell():,}.")


def _differing(own: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """Returns the entries of `own` that the other lacks, or in which it differs."""
    return {key: value for key, value in own.items() if key not in other or other[key] != value}


def digest(value: object) -> str:
    """Returns a hash of the value as JSON, to stand for it in the description of an owner.

    What JSON cannot hold counts by its `str`.
    """
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def _framed(record: bytes) -> bytes:
    """Returns the record with its frame in front."""
    length = len(record)
    return FRAME.pack(length, zlib.crc32(LENGTH.pack(length)), zlib.crc32(record)) + record
