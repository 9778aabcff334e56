"""A file of records that only grows, so that neither a crash nor a full disk can harm earlier ones.

It is a line that names the format, and then the records. Each record has a frame and then its
data. The frame holds the length of the data, a CRC-32 of that length, and a CRC-32 of the data. The
length has its own checksum so that a damaged length is not taken for a record that a crash cut off.
The first record is JSON, and describes the owner: the run or the study that writes the journal.
From format 2 on it names the release too. Otherwise the formats differ only inside the records.
"""

import hashlib
import json
import os
import shutil
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from apices.base.errors import InputError, quoted
from apices.base.files import write_bytes
from apices.search.release import this_release

FORMAT = 2
SIGNATURE = b"apices checkpoint, format "
FIRST_LINES = {number: SIGNATURE + b"%d\n" % number for number in range(1, FORMAT + 1)}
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
    format
        That of the file.
    is_of_another_release
        Whether the file was there already, and another release had begun it.
    size
        The bytes that the file has after the next `flush`, about.
    """

    def __init__(self, path: Path, resume: bool) -> None:
        self.path = path.absolute()  # the user's function may change the working directory
        self.owner: dict[str, Any] = {}
        self.format = FORMAT
        self.is_of_another_release = False
        self.size = 0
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
        self.size = self._end
        self.is_of_another_release = self.owner.get("release") != this_release()

    def claim(self, owner: Mapping[str, Any], bindings: str, must_match: Iterable[str]) -> bool:
        """Takes the journal for a run, and refuses one that another run has written.

        Parameters
        ----------
        owner
            What identifies the run. Its keys are words for the error message.
        bindings
            A digest of what may change without making it another run, such as the variables that
            the user's function reads from outside.
        must_match
            The keys of `owner` that must have their stored values.

        Returns
        -------
        bool
            Whether the bindings are the stored ones too. A new journal gives True.
        """
        as_stored = json.loads(json.dumps(owner))  # JSON turns tuples into lists
        if self._end:
            self._require_owner({key: as_stored[key] for key in must_match})
        has_same_bindings = self.owner.get("bindings", bindings) == bindings
        self.owner = as_stored | {"bindings": bindings, "release": this_release()}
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
        self.size += FRAME.size + len(record)

    def flush(self) -> None:
        """Appends the added records to the file, and waits until they are on the disk."""
        if not self._end:
            self._write_whole([])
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

    def rewrite(self, records: Iterable[bytes]) -> None:
        """Replaces the file by one of the present owner and format, in one step."""
        self._write_whole(records)
        self._unwritten = []
        self.size = self._end

    def keep_copy(self) -> Path:
        """Copies the file to a free name beside it, and returns that path."""
        paths = (self.path.with_name(f"{self.path.name}.{number}.old") for number in count(1))
        copy = next(path for path in paths if not os.path.lexists(path))
        try:
            shutil.copyfile(self.path, copy)
        except OSError as error:
            raise InputError(f"{copy} cannot be written: {error.strerror}.") from error
        return copy

    def _write_whole(self, records: Iterable[bytes]) -> None:
        owner = json.dumps(self.owner).encode()
        data = b"".join([FIRST_LINES[FORMAT], _framed(owner), *map(_framed, records)])
        write_bytes(self.path, data)
        self.format = FORMAT
        self._end = len(data)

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
                self.format = self._format_of(file.readline(MAX_FIRST_LINE))
                while (record := self._read_record(file, file_size)) is not None:
                    self._end = max(self._end, file.tell())
                    yield record
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from error

    def _format_of(self, first_line: bytes) -> int:
        if not first_line.startswith(SIGNATURE):
            raise InputError(f"{self.path} is not a checkpoint of apices.")
        for number, line in FIRST_LINES.items():
            if first_line == line:
                return number
        raise InputError(f"{self.path} is not of a format that this version reads: 1 to {FORMAT}.")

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
