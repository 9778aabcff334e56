"""Reads the lines of a deck, with those of its included files in their places."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from apices.base.errors import InputError, quoted
from apices.base.files import LARGEST_FILE, read_text
from apices.formats.nastran.findings import Findings

MAX_INCLUDE_DEPTH = 16
MAX_FILES = 1000

INCLUDE = re.compile(r"\s*include\b(.*)", re.IGNORECASE)
APICES_COMMENT = re.compile(r"\$apices |\s*\$\s*apices\s*(?=\[)", re.IGNORECASE)
BEGIN_BULK = re.compile(r"\s*BEGIN\s*BULK\s*")
REMARK_MARKS = ("#", "//")  # besides $, at the start of a line
QUOTES = ("'", '"')


class Line(NamedTuple):
    place: str
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


class DeckText:
    """The lines of a deck, in capitals and without remarks.

    Attributes
    ----------
    control, bulk
        The lines above BEGIN BULK, and those from there to ENDDATA.
    comments
        The text of each comment that starts with `$apices`, after that word.
    is_whole
        Whether every included file could be read.
    """

    def __init__(self, path: Path, findings: Findings) -> None:
        self.control: list[Line] = []
        self.bulk: list[Line] = []
        self.comments: list[Line] = []
        self.is_whole = True
        self._findings = findings
        self._has_begun = False
        self._end: Line | None = None
        self._has_text_after_end = False
        self._file_count = 1

        text = read_text(path, legacy=True)
        self._size = len(text)
        self._read(text, [path])
        if self._has_begun and self._end is None:
            findings.note("The deck has no ENDDATA. Check that it is not cut short.")
        if self._end and self._has_text_after_end:
            findings.note(f"{self._end.place}: ENDDATA ends the deck. What follows is skipped.")

    def _read(self, text: str, open_files: list[Path]) -> None:
        """Reads the text of the last of `open_files`, each of which includes the next."""
        file = f"{open_files[-1].name}, " if len(open_files) > 1 else ""
        numbered = enumerate(text.split("\n"), start=1)
        lines = (Line(f"{file}line {number}", own) for number, own in numbered)
        for line in lines:
            code = line.text.partition("$")[0].rstrip()
            if comment := APICES_COMMENT.match(line.text):
                self.comments.append(Line(line.place, line.text[comment.end() :]))
            elif not code or code.startswith(REMARK_MARKS):
                continue
            elif self._end:
                self._has_text_after_end = True
            elif include := INCLUDE.match(line.text):
                name = _file_name(include[1], lines)
                if not self._findings.leaves_out("INCLUDE", name):
                    self._include(name, line, open_files)
            else:
                self._add(Line(line.place, code.upper()))

    def _add(self, line: Line) -> None:
        if line.text.lstrip().startswith("ENDDATA"):
            self._end = line
        elif not self._has_begun and BEGIN_BULK.fullmatch(line.text):
            self._has_begun = True
            self.control = self.bulk
            self.bulk = []
        else:
            self.bulk.append(line)

    def _include(self, name: str, line: Line, open_files: list[Path]) -> None:
        try:
            path = _included_file(name, open_files)
            text = read_text(path, legacy=True)
        except InputError as error:
            self._findings.faults.add(f"{line.place}, INCLUDE {quoted(name)}: {error}")
            self.is_whole = False
            return

        self._file_count += 1
        self._size += len(text)
        is_too_deep = len(open_files) > MAX_INCLUDE_DEPTH
        if is_too_deep or self._file_count > MAX_FILES or self._size > LARGEST_FILE:
            raise line.error(
                f"INCLUDE passes the limits of {MAX_INCLUDE_DEPTH} levels, {MAX_FILES:,} files or "
                f"{LARGEST_FILE / 1e6:.0f} MB. Use fewer or smaller files."
            )
        self._read(text, [*open_files, path])


def _file_name(text: str, following: Iterator[Line]) -> str:
    """Returns the name after INCLUDE. In quotes, it may run on over the following lines."""
    text = text.strip()
    if not text.startswith(QUOTES):
        return text.partition("$")[0].strip()
    quote = text[0]
    pieces = [text[1:]]
    while quote not in pieces[-1] and (line := next(following, None)):
        pieces.append(line.text.strip())
    return "".join(pieces).partition(quote)[0].strip()


def _included_file(name: str, open_files: list[Path]) -> Path:
    """Looks beside the file that has the INCLUDE, and beside the main file, as solvers do both."""
    found: list[Path] = []
    for folder in (open_files[-1].parent, open_files[0].parent):
        for path in _matches(folder, name):
            if not any(path.samefile(other) for other in found):
                found.append(path)
    if not found:
        raise InputError("it matches no files. Give its path from the folder of the deck.")

    closed = [path for path in found if not any(path.samefile(own) for own in open_files)]
    if not closed:
        raise InputError("the file would include itself without end. Delete this line.")
    if len(closed) > 1:
        raise InputError(f"it matches both {closed[0]} and {closed[1]}. Rename one of them.")
    return closed[0]


def _matches(folder: Path, name: str) -> list[Path]:
    """Returns what has this name. Decks from Windows may have other slashes and letter case."""
    paths = [folder]
    try:
        for part in Path(name.replace("\\", "/")).parts:
            if len(paths) != 1:
                break
            if (paths[0] / part).exists():
                paths = [paths[0] / part]
            else:
                paths = [own for own in paths[0].iterdir() if own.name.lower() == part.lower()]
        return [path for path in paths if path.exists()]
    except (OSError, ValueError):
        return []
