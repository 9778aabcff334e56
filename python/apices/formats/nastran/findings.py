"""Gathers what the reader has to say about a deck: its errors, and notes on what was skipped."""

import warnings
from collections import Counter

from apices.base.errors import ModelWarning, some
from apices.formats.reading import Faults, Ignored

MAX_LISTED_NAMES = 30


class Findings:
    """Holds the notes back until the end, since they say little about a deck that is refused."""

    def __init__(self, ignored: Ignored) -> None:
        self.faults = Faults()
        self._ignored = ignored
        self._left_out: Counter[str] = Counter()
        self._unselected: Counter[str] = Counter()
        self._without_effect: Counter[str] = Counter()
        self._notes: dict[str, None] = {}  # an ordered set

    def leaves_out(self, name: str, *other_names: str) -> bool:
        """Returns whether the user has asked to ignore this card or command, and counts it."""
        is_covered = self._ignored.covers(name, *other_names)
        if is_covered:
            self._left_out[name] += 1
        return is_covered

    def skip(self, name: str) -> None:
        """Counts a card that cannot affect the answer."""
        self._without_effect[name] += 1

    def skip_unselected(self, name: str) -> None:
        """Counts a card that would act only if the case control selected it."""
        self._unselected[name] += 1

    def note(self, message: str) -> None:
        self._notes[message] = None

    def report(self) -> None:
        """Raises all the errors. If there are none, it gives the notes as warnings."""
        self.faults.raise_any()
        tallies = {
            "These are left out, as you asked": self._left_out,
            "The deck does not select these cards, so they are skipped": self._unselected,
            "These cannot affect the answer, and are skipped": self._without_effect,
        }
        for heading, tally in tallies.items():
            if tally:
                names = [
                    name if count == 1 else f"{name} ({count})" for name, count in tally.items()
                ]
                self.note(f"{heading}: {some(names, MAX_LISTED_NAMES)}.")
        for message in self._notes:
            warnings.warn(message, ModelWarning, stacklevel=2)
