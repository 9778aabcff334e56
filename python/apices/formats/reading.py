"""What all readers share: the parts of a file to ignore, and the list of its faults."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from apices.base.errors import InputError, ModelWarning, SeveralErrors, quoted, some

MAX_LISTED_FAULTS = 30
MAX_FAULTS = 1000  # after so many, the rest of a file is not worth the wait


class TooManyFaults(SeveralErrors):
    """Ends the reading of a file that is wrong throughout."""


class Faults:
    """Collects the errors in a file, so that one run can list them all."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}  # an ordered set

    def add(self, message: str) -> None:
        """Adds one. Its message names the place, the cause and what to do."""
        self._messages[message.replace("\n", "\\n")] = None
        if len(self._messages) >= MAX_FAULTS:
            raise TooManyFaults(self._listing(f"it has {MAX_FAULTS:,} errors or more:"))

    @contextmanager
    def collected(self) -> Iterator[None]:
        """Adds an InputError that the block raises, and goes on after the block."""
        try:
            yield
        except TooManyFaults:
            raise
        except InputError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if len(self._messages) == 1:
            raise InputError(*self._messages)
        if self._messages:
            raise SeveralErrors(self._listing(f"it has {len(self._messages)} errors:"))

    def _listing(self, heading: str) -> str:
        lines = list(self._messages)[:MAX_LISTED_FAULTS]
        if rest := len(self._messages) - len(lines):
            lines.append(f"and {rest} more.")
        return "\n  ".join([heading, *lines])


class Ignored:
    """The columns, sheets, cards or layers that the user has named. Letter case does not count."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names = {_plain(name): name for name in names}
        self._met: set[str] = set()

    def covers(self, *names: str) -> bool:
        """Returns whether a part of a file, which goes by any of these names, is to be left out."""
        met = self._names.keys() & map(_plain, names)
        self._met |= met
        return bool(met)

    def report_unmet(self) -> None:
        unmet = [quoted(name) for plain, name in self._names.items() if plain not in self._met]
        if unmet:
            message = f"Nothing in the model is named {some(unmet)}, so that was not ignored."
            warnings.warn(message, ModelWarning, stacklevel=2)


def how_to_ignore(name: str) -> str:
    """Returns the sentence that ends an error about a part that the user may leave out."""
    word = name if name.isalnum() else f'"{name}"'
    return f"To leave it out, pass --ignore {word}."


@dataclass(frozen=True)
class Reading:
    """What a reader is told besides the path."""

    units: Mapping[str, Any] = field(default_factory=dict)  # of an overlay, for a file without any
    ignored: Ignored = field(default_factory=Ignored)


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
