"""What a design code is told about a member, and what it answers."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from apices.base.arrays import Floats
from apices.checks.codes.bolts import Bolts
from apices.model.schema.records import Detailing, PartialFactors
from apices.model.sections.library import Section

TOO_THIN = "too thin-walled"


@dataclass(frozen=True)
class Member:
    """One section, with the steel and the joints of one group."""

    section: Section
    E: float
    fy: float
    fu: float  # NaN if the code does without it
    detailing: Detailing
    factors: PartialFactors
    bolts: Bolts | None  # at each end; None where they are welded

    @property
    def is_angle(self) -> bool:
        return self.section.shape == "angle"

    @property
    def eccentric_ends(self) -> int:
        if self.detailing.eccentric_ends is None:
            return 0 if self.detailing.role == "leg" else 2
        return self.detailing.eccentric_ends

    @property
    def by_one_leg(self) -> bool:
        """Whether it is an angle that is joined by only one of its legs, the longer."""
        return self.is_angle and self.eccentric_ends > 0

    @property
    def has_one_bolt(self) -> bool:
        return self.bolts is not None and self.bolts.count == 1

    @property
    def has_stiff_ends(self) -> bool:
        """Whether it is known to be bracing whose joints resist its turning."""
        return self.detailing.role in ("bracing", "redundant") and not self.has_one_bolt

    def net_area(self, allowance: float = 0.0) -> float:
        """Returns the area through the holes, each of which counts wider by the `allowance`."""
        section, given = self.section, self.detailing
        area = section.area * (given.net_area or 1)
        if self.bolts is None or section.thickness is None:
            return area
        if given.net_area and not given.bolt_diameter:
            return area  # the model knows the holes better than we can guess them
        holes = 1 if self.by_one_leg else 2
        return min(area, section.area - holes * (self.bolts.hole + allowance) * section.thickness)


class Resistances(NamedTuple):
    """The forces that a member can carry, whatever its length. Infinity is no limit."""

    tension: float  # on the gross section
    net_section: float  # in tension
    bolt_shear: float = math.inf
    bearing: float = math.inf


class Strut(NamedTuple):
    """What buckling depends on. Each is a number, or an array that broadcasts with the others.

    Flags are 0 or 1, and lie in between for a size between two sections.
    """

    E: Floats
    local_strength: Floats  # the stress that a very short member carries
    radius: Floats
    radius_parallel: Floats
    imperfection: Floats  # of Eurocode's buckling curve
    is_leg: Floats
    by_one_leg: Floats
    has_stiff_ends: Floats
    eccentric_ends: Floats
    restrained_ends: Floats


class Span(NamedTuple):
    """The buckling lengths of members, and what else the model says about them all."""

    parallel: Floats  # about the axes parallel to an angle's legs
    weakest: Floats  # about its weakest axis
    is_planar: bool
    factors: PartialFactors


class Buckling(NamedTuple):
    stress: Floats  # the design strength, on the gross area
    slenderness: Floats  # the effective L/r that gave it
    max_slenderness: Floats | float = math.inf  # up to which the formula holds


class Code(Protocol):
    """The functions of a code's file."""

    def hole(self, diameter: float, millimetre: float) -> float:
        """Returns the usual hole for a bolt."""

    def objection(self, member: Member) -> str | None:
        """Returns why the code's formulas do not hold for the member, if they do not."""

    def resistances(self, member: Member) -> Resistances: ...

    def local_strength(self, member: Member) -> float: ...

    def buckling(self, strut: Strut, span: Span) -> Buckling: ...
