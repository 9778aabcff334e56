"""Splits the lines above BEGIN BULK into commands, and refuses those that are not read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from apices.base.errors import InputError, quoted
from apices.formats.nastran import vocabulary
from apices.formats.nastran.findings import Findings
from apices.formats.nastran.lines import Line
from apices.formats.reading import how_to_ignore

# Where an abbreviation fits two of these, it means the first.
READ = (
    *("SOL", "CEND", "SUBCASE", "SUBCOM", "SUBSEQ", "LOAD", "SPC", "PARAM", "METHOD", "STATSUB"),
    *("ANALYSIS", "DESOBJ", "DESSUB", "DESGLB", "SUPER", "APP", "TEMPERATURE"),
)
MIN_ABBREVIATION = 4
COMMAND = re.compile(r"\s*([A-Z][A-Z0-9]*)\s*(?:\(([^)]*)\))?\s*=?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Command:
    """A line such as `DESOBJ(MIN) = 8`, with its name written in full."""

    name: str
    place: str
    options: str
    value: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}, {self.name}: {cause}")

    def unsupported(self, cause: str) -> InputError:
        return self.error(f"{cause} {how_to_ignore(self.name)}")

    def number(self) -> int:
        if not re.fullmatch(r"\d{1,16}", self.value, re.ASCII):
            raise self.error(f"it needs one whole number, not {quoted(self.value)}.")
        return int(self.value)


def read_commands(lines: list[Line], findings: Findings) -> list[Command]:
    """Returns the commands that are read. Titles and requests for output are skipped."""
    commands = []
    is_in_plots = False
    for line in _joined(lines):
        parts = COMMAND.fullmatch(line.text)
        if not parts:
            if not is_in_plots:
                findings.faults.add(
                    f"{line.place}: {quoted(line.text.strip())} is not a command. Start a remark "
                    "with $, and end a line that goes on with a comma."
                )
            continue
        word, options, value = parts.groups("")
        command = Command(_full_name(word), line.place, options.strip(), value.strip())
        if findings.leaves_out(command.name, word):
            continue
        if command.name in READ:
            commands.append(command)
        elif command.name in vocabulary.COMMANDS_WITHOUT_EFFECT:
            is_in_plots = is_in_plots or (command.name == "OUTPUT" and bool(options))
        elif command.name in vocabulary.COMMANDS_WITH_EFFECT or not is_in_plots:
            cause = "this command could change the answer, and is not read."
            findings.faults.add(str(command.unsupported(cause + _hint(command.name))))
    return commands


def _joined(lines: list[Line]) -> Iterator[Line]:
    """Yields whole commands. One that ends in a comma goes on in the next line."""
    pieces: list[Line] = []
    for line in lines:
        if pieces and not _goes_on(pieces, line):
            yield Line(pieces[0].place, " ".join(piece.text for piece in pieces))
            pieces = []
        pieces.append(line)
    if pieces:
        yield Line(pieces[0].place, " ".join(piece.text for piece in pieces))


def _goes_on(pieces: list[Line], line: Line) -> bool:
    if not pieces[-1].text.endswith(",") or _name_in(pieces[0]) in vocabulary.TITLES:
        return False
    name = _name_in(line)
    return name not in READ and name not in vocabulary.COMMANDS_WITH_EFFECT


def _name_in(line: Line) -> str:
    parts = COMMAND.match(line.text)
    return _full_name(parts[1]) if parts else ""


_KNOWN = (
    *READ,
    *sorted(vocabulary.COMMANDS_WITH_EFFECT),
    *sorted(vocabulary.COMMANDS_WITHOUT_EFFECT),
)


def _full_name(word: str) -> str:
    """Returns the command that a word abbreviates, or else the word."""
    if word in _KNOWN or len(word) < MIN_ABBREVIATION:
        return word
    for name in _KNOWN:
        if name.startswith(word):
            return name
    for name in vocabulary.COMMANDS_WITHOUT_EFFECT:
        if word in (f"{name}S", f"{name}ES"):
            return name
    return word


def _hint(name: str) -> str:
    if name in ("STEP", "SUBSTEP"):
        return " Give each load a SUBCASE of its own."
    if name in vocabulary.KNOWN_CARDS and name not in vocabulary.COMMANDS_WITH_EFFECT:
        return " If it is a card, move it below BEGIN BULK."
    return ""
