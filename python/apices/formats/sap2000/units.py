"""SAP2000's units, which are all made of a force, a length and the second."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from apices.model.schema.units import BASE, STANDARD_GRAVITY, base_size

TONNE_FORCE = "Tonf"  # the one unit of SAP2000 that a model does not know by itself
SPELLINGS = {"kn": "kN", "kip": "kip", "kgf": "kgf", "lb": "lbf", "n": "N", "tonf": TONNE_FORCE}
FACTOR = re.compile(r"([A-Za-z]+)(\d?)")


class Dimension(NamedTuple):
    """The powers of force, length and time in a quantity."""

    force: int = 0
    length: int = 0
    time: int = 0


RATIO = Dimension()
LENGTH = Dimension(length=1)
AREA = Dimension(length=2)
FORCE = Dimension(force=1)
LINE_FORCE = Dimension(force=1, length=-1)
STRESS = Dimension(force=1, length=-2)
UNIT_WEIGHT = Dimension(force=1, length=-3)
MASS = Dimension(force=1, length=-1, time=2)
UNIT_MASS = Dimension(force=1, length=-4, time=2)


def size_of(kind: str, name: str) -> float | None:
    """Returns a unit of length, force or mass in SI, or None if it is not known."""
    if kind == "force" and name.strip().lower() == TONNE_FORCE.lower():
        return 1000 * STANDARD_GRAVITY
    return base_size(kind, name)


def parsed(unit: str) -> tuple[float, Dimension] | None:
    """Returns the size in SI and the dimension of a spelling such as KN-s2/m4, if it is known."""
    if unit.lower() == "unitless":
        return 1.0, RATIO
    size = 1.0
    powers = dict.fromkeys(Dimension._fields, 0)
    above, _, below = unit.partition("/")
    factors = [(word, 1) for word in above.split("-")]
    if below:
        factors.append((below, -1))
    for word, sign in factors:
        found = FACTOR.fullmatch(word)
        if found is None:
            return None
        name, power = found[1], sign * int(found[2] or 1)
        sizes = {kind: size_of(kind, name) for kind in ("force", "length")}
        sizes["time"] = 1.0 if name == "s" else None
        known = {kind: own for kind, own in sizes.items() if own}
        if not known:
            return None
        kind, own = known.popitem()
        powers[kind] += power
        size *= own**power
    return size, Dimension(**powers)


@dataclass(frozen=True)
class System:
    """The names of known units."""

    force: str
    length: str
    mass: str

    @classmethod
    def of_file(cls, force: str, length: str) -> "System":
        """Returns a file's units, with the usual unit of mass beside them."""
        force = SPELLINGS.get(force.lower(), force)
        return cls(force, length.lower(), "lb" if force in ("kip", "lbf") else "kg")

    def overlaid(self, units: Mapping[str, Any]) -> "System":
        """Returns these units, but for the known ones that an overlay gives."""
        names = {kind: getattr(self, kind) for kind in BASE}
        for kind in BASE:
            if size_of(kind, str(units.get(kind, ""))):
                names[kind] = str(units[kind])
        return System(**names)

    def size(self, dimension: Dimension) -> float:
        """Returns the unit of a quantity in SI."""
        return self._base("force") ** dimension.force * self._base("length") ** dimension.length

    @property
    def weight_of_unit_mass(self) -> float:
        return STANDARD_GRAVITY * self._base("mass") / self._base("force")

    @property
    def inertia_of_unit_mass(self) -> float:
        """The model's unit of mass in SAP2000's, which is force times s² over length."""
        return self._base("mass") / self.size(MASS)

    def document(self) -> dict[str, Any]:
        """Returns the model's key `units`."""
        units: dict[str, Any] = {"length": self.length, "force": self.force, "mass": self.mass}
        if base_size("force", self.force) is None:
            units["gravity"] = self.weight_of_unit_mass
        return units

    def _base(self, kind: str) -> float:
        size = size_of(kind, getattr(self, kind))
        assert size is not None, "a system is made of known units"
        return size
