"""What the tables of one model share while they are read."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from apices.base.errors import InputError, ModelWarning, quoted, some
from apices.formats.reading import Faults, Ignored
from apices.formats.tables.numbers import Numbers
from apices.formats.tables.wording import declared_units, quantities_of, stated_units
from apices.model.schema import units
from apices.model.schema.fields import AXES


class Statement(NamedTuple):
    """A unit that some caption or remark gives."""

    unit: str
    text: str


@dataclass
class Context:
    ignored: Ignored
    faults: Faults = field(default_factory=Faults)
    numbers: Numbers = field(default_factory=lambda: Numbers({}))
    axes: str = AXES  # the file's letters for the model's axes, such as "xz"
    nodes: set[str] | None = None  # their ids, unless they stand in another file
    skipped: list[str] = field(default_factory=list)  # parts that cannot change an answer
    notes: list[str] = field(default_factory=list)
    declared: list[str] = field(default_factory=list)  # the units after "Units:"
    statements: dict[Statement, None] = field(default_factory=dict)  # an ordered set
    unitless: dict[tuple[str, str], None] = field(default_factory=dict)  # places and quantities

    def hear(self, text: str) -> None:
        """Remembers the units that a caption or a remark gives."""
        self.declared += declared_units(text)
        for unit in stated_units(text):
            self.statements[Statement(unit, text)] = None

    def adopt_declared_units(self) -> None:
        """Makes the units of a list such as "Units: kN, m" the model's, where it names none."""
        for kind in units.BASE:
            named = {unit for unit in self.declared if kind in quantities_of(unit)}
            if kind == "mass":
                named -= {unit for unit in named if "force" in quantities_of(unit)}
            if len(named) == 1:
                self.numbers.units.setdefault(kind, *named)

    def check_unitless(self) -> None:
        """Refuses numbers without a unit, if a remark somewhere gives another than the model's."""
        for place, quantity in self.unitless:
            for unit, text in self.statements:
                if self._is_foreign(unit, quantity):
                    self.faults.add(
                        f"{place} has no unit, and the text {quoted(text)} speaks of {unit}, which "
                        "is not the model's. Give the unit there, in brackets."
                    )
                    break

    def warn(self) -> None:
        if self.skipped:
            self.notes.append(f"Not read: {some(self.skipped, 12)}.")
        for note in dict.fromkeys(self.notes):
            warnings.warn(note, ModelWarning, stacklevel=2)

    def _is_foreign(self, unit: str, quantity: str) -> bool:
        if quantity == "area" and "length" in quantities_of(unit):
            quantity = "length"
        try:
            return abs(units.factor(unit, quantity, self.numbers.units, "") - 1) > 1e-9
        except InputError:  # it measures something else, or the model has no such unit
            return False
