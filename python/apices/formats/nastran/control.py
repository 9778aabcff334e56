"""The solution that a deck asks for, and its subcases."""

import re
from dataclasses import dataclass, field, replace

from apices.base.errors import quoted
from apices.formats.nastran.cards import parse_real
from apices.formats.nastran.commands import Command
from apices.formats.nastran.findings import Findings
from apices.model.schema.document import MAX_CASES

STATICS = ("1", "101", "24", "SESTATIC", "SESTATICS", "STATICS")
MODES = ("3", "103", "SEMODES", "MODES")
BUCKLING = ("5", "105", "SEBUCKL", "BUCKLING")
OPTIMIZATION = ("200", "DESOPT")

ANALYSES = ("STATICS", "MODES", "BUCKLING")
SELECTIONS = ("LOAD", "SPC", "METHOD", "DESOBJ", "DESSUB", "DESGLB")  # each names a number
LOAD_TEMPERATURE, INITIAL_TEMPERATURE = "TEMPERATURE(LOAD)", "TEMPERATURE(INITIAL)"
DESIGN_COMMANDS = ("DESOBJ", "DESSUB", "DESGLB")


@dataclass
class Subcase:
    """A SUBCASE or SUBCOM, with the commands that it has or inherits from above the first."""

    name: str
    opening: Command | None = None
    commands: dict[str, Command] = field(default_factory=dict)
    parameters: list[Command] = field(default_factory=list)
    factors: dict[str, float] = field(default_factory=dict)  # of a SUBCOM, by subcase

    @property
    def is_combination(self) -> bool:
        return self.opening is not None and self.opening.name == "SUBCOM"

    @property
    def analysis(self) -> str:
        command = self.commands.get("ANALYSIS")
        return _analysis(command.value) if command else "STATICS"


class Control:
    """The executive and case control.

    Attributes
    ----------
    general
        What stands above the first subcase.
    subcases
        The subcases by name. It is empty if the deck selects nothing, as bulk data alone does.
    """

    def __init__(self, commands: list[Command], findings: Findings) -> None:
        self.general = Subcase("1")
        self.subcases: dict[str, Subcase] = {}
        self._findings = findings
        self._solution = ""
        self._current = self.general
        for command in commands:
            with findings.faults.collected():
                self._read(command)

        for subcase in self.subcases.values():
            subcase.commands = self.general.commands | subcase.commands
        selects = self.general.commands.keys() & {
            "LOAD",
            "SPC",
            "DESSUB",
            "DESGLB",
            LOAD_TEMPERATURE,
        }
        if selects and not self.subcases:
            self.subcases = {self.general.name: self.general}
        if commands and not self.subcases:
            findings.note(
                "The case control selects no LOAD and no SPC, so all loads and supports are taken."
            )
        for subcase in self.subcases.values():
            with findings.faults.collected():
                self._check(subcase)

    @property
    def optimizes(self) -> bool:
        """Whether the design cards act. A deck without a SOL shows that by its commands."""
        if self._solution:
            return self._solution in OPTIMIZATION
        return any(self.all_of(name) for name in DESIGN_COMMANDS)

    @property
    def asks_for_modes(self) -> bool:
        subcases = self.subcases.values() or [self.general]
        return self._solution in MODES or any(own.analysis == "MODES" for own in subcases)

    def all_of(self, name: str) -> list[Command]:
        """Returns each command of this name that acts in some subcase."""
        subcases = self.subcases.values() or [self.general]
        return list(dict.fromkeys(own.commands[name] for own in subcases if name in own.commands))

    def _read(self, command: Command) -> None:
        if command.name == "SOL":
            self._read_solution(command)
        elif command.name in ("SUBCASE", "SUBCOM"):
            self._open(command)
        elif command.name == "SUBSEQ":
            self._read_factors(command)
        elif command.name == "PARAM":
            self._current.parameters.append(command)
        elif command.name == "SUPER":
            if command.value != "ALL":
                raise command.unsupported("subcases for single superelements are not read.")
        elif command.name == "APP":
            if not command.value.startswith("DISP"):
                raise command.unsupported("only structures are read. Use APP DISPLACEMENT.")
        elif command.name == "TEMPERATURE":
            self._select_temperatures(command)
        elif command.name != "CEND":
            self._select(command)

    def _read_solution(self, command: Command) -> None:
        self._solution = re.split(r"[\s,]", command.value)[0]
        if self._solution in (*MODES, *BUCKLING):
            self._findings.note(
                f"The deck asks for SOL {self._solution}, but is read as linear statics. `analyze` "
                "gives buckling factors, and with --modes natural frequencies."
            )
        elif self._solution not in (*STATICS, *OPTIMIZATION):
            raise command.unsupported(
                f"solution {quoted(self._solution)} is not read, and linear statics may give "
                "another answer. Use SOL 101, 103, 105 or 200."
            )

    def _open(self, command: Command) -> None:
        self._current = Subcase("", command)  # takes the commands below, even after an error
        self._current.name = str(command.number())
        if self._current.name in self.subcases:
            raise command.error(f"{self._current.name} is used above too. Choose another number.")
        if len(self.subcases) >= MAX_CASES:
            raise command.error(f"the deck has more subcases than the limit of {MAX_CASES:,}.")
        self.subcases[self._current.name] = self._current

    def _read_factors(self, command: Command) -> None:
        """Reads SUBSEQ, whose last factor belongs to the nearest SUBCASE above."""
        if not self._current.is_combination or "SUBSEQ" in self._current.commands:
            raise command.error("it needs a SUBCOM of its own. Add one above it.")
        self._current.commands["SUBSEQ"] = command
        above = [name for name, own in self.subcases.items() if not own.is_combination]
        words = re.split(r"\s*,\s*|\s+", command.value.rstrip(", "))
        if len(words) > len(above):
            raise command.error(
                f"it has {len(words)} factors for the {len(above)} subcases above. Give one each."
            )
        for name, word in zip(above[-len(words) :], words, strict=True):
            factor = parse_real(word)
            if factor is None:
                raise command.error(f"each factor must be a number, not {quoted(word)}.")
            self._current.factors[name] = factor

    def _select_temperatures(self, command: Command) -> None:
        command.number()
        if command.options[:4] not in ("", "BOTH", "LOAD", "INIT"):
            raise command.unsupported("only the temperatures for LOAD and INITIAL are read.")
        if self._current.is_combination:
            return  # Nastran needs the subcases' temperatures again here, for its stresses
        name = INITIAL_TEMPERATURE if command.options.startswith("INIT") else LOAD_TEMPERATURE
        self._select(replace(command, name=name))

    def _select(self, command: Command) -> None:
        if command.name in SELECTIONS:
            command.number()
        if command.name == "ANALYSIS" and not _analysis(command.value):
            raise command.unsupported(f"{quoted(command.value)} is not read. Use STATICS or MODES.")
        if command.name == "LOAD" and self._current.is_combination:
            raise command.error("a SUBCOM has no load of its own. Move it to a SUBCASE.")
        earlier = self._current.commands.setdefault(command.name, command)
        if (earlier.options, earlier.value) != (command.options, command.value):
            raise command.error(
                f"{earlier.place} gives it another value in the same subcase. Delete one of them, "
                "or start a new SUBCASE."
            )

    def _check(self, subcase: Subcase) -> None:
        if subcase.opening and subcase.is_combination and "SUBSEQ" not in subcase.commands:
            raise subcase.opening.error("it has no factors. Add a SUBSEQ below it.")
        is_buckling = self._solution in BUCKLING or subcase.analysis == "BUCKLING"
        if "STATSUB" in subcase.commands and not is_buckling:
            raise subcase.commands["STATSUB"].unsupported("a preload is not read.")


def _analysis(word: str) -> str:
    """Returns the analysis that a word names by its first four letters, or an empty string."""
    return next((name for name in ANALYSES if word.isalpha() and name[:4] == word[:4]), "")
