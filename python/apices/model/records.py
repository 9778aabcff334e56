"""The typed records of a model. Each field is a key of the model file, and None if not given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from apices.core.arguments import whole_number
from apices.model.keys import (
    AREA_BOUNDS,
    AREAS,
    FLAG,
    LENGTH_RATIOS,
    NAME,
    NAMES,
    NUMBERS,
    SHARE,
    TEXT,
    Key,
    between,
    count,
    key,
    keys_of,
    not_negative,
    one_of,
    positive,
)

CODES = ("EN 1993-1-1", "AISC 360", "ASCE 10")
BUCKLING_CURVES = ("a0", "a", "b", "c", "d")
BOLT_GRADES = ("4.6", "4.8", "5.6", "5.8", "6.8", "8.8", "10.9", "A307", "A394", "A325", "A490")
MAX_BOLTS = 1_000
ROLES = ("leg", "bracing", "redundant")
SHAPES = ("other", "angle", "tube", "box")
WIND_CODES = ("EN 1993-3-1", "TIA-222-G")


@dataclass(frozen=True)
class Units:
    length: str | None = key(TEXT)
    force: str | None = key(TEXT)
    mass: str | None = key(TEXT)
    gravity: float | None = key(positive())  # the weight of a unit of mass
    inertia: float | None = key(positive())  # the force that accelerates it by 1 length / s^2


@dataclass(frozen=True)
class Material:
    E: float | None = key(positive("stress"))
    density: float | None = key(positive("density"))
    fy: float | None = key(positive("stress"))
    fu: float | None = key(positive("stress"))
    expansion: float | None = key(between(-1e-2, 1e-2))  # the strain for each degree


@dataclass(frozen=True)
class AnalysisSettings:
    order: int = key(count(2, minimum=1), 1)  # 2 for equilibrium on the deformed structure


@dataclass(frozen=True)
class StressLimits:
    """The limits on a group's members that need no design code."""

    tension: float | None = key(positive("stress"))
    compression: float | None = key(positive("stress"))
    euler: float | None = key(positive())


@dataclass(frozen=True)
class Detailing:
    """What a design code needs to know about a group's members, besides their section."""

    K: float = key(positive(), 1.0)
    slenderness: float | None = key(positive())
    role: str | None = key(one_of(*ROLES))
    curve: str | None = key(one_of(*BUCKLING_CURVES))
    net_area: float | None = key(SHARE)
    eccentric_ends: int | None = key(count(2))
    restrained_ends: int = key(count(2), 0)
    length_ratios: Sequence[float] | None = key(LENGTH_RATIOS)
    bolts: int | None = key(count(MAX_BOLTS))  # at each end; 0 where it is welded
    bolt_diameter: float | None = key(positive("length"))
    bolt_grade: str | None = key(one_of(*BOLT_GRADES))
    bolt_hole: float | None = key(positive("length"))
    bolt_end: float | None = key(positive("length"))
    bolt_edge: float | None = key(positive("length"))
    bolt_pitch: float | None = key(positive("length"))


@dataclass(frozen=True)
class PartialFactors:
    """Eurocode's factors on the resistance of sections and of members."""

    gamma_m0: float = key(positive(), 1.0)
    gamma_m1: float = key(positive(), 1.0)


@dataclass(frozen=True)
class Limits:
    """The limits that hold for the whole model."""

    displacement: float | None = key(positive("length"))
    sway: float | None = key(positive())  # in degrees
    twist: float | None = key(positive())
    service: Sequence[str] | None = key(NAMES)  # the cases in which movement is limited
    code: str | None = key(one_of(*CODES))
    buckling: float | None = key(not_negative())  # the least factor of the whole structure
    max_sections: int | None = key(Key(whole_number))  # that differ from each other


@dataclass(frozen=True)
class Sizing:
    """A group's present size, and the sizes that a search may give it."""

    bounds: Sequence[float] | None = key(AREA_BOUNDS)
    catalogue: Sequence[float] | None = key(AREAS)
    sections: Sequence[str] | None = key(NAMES)
    area: float | None = key(not_negative("area"))  # 0 for a removed group
    section: str | None = key(NAME)
    removable: bool = key(FLAG, False)


@dataclass(frozen=True)
class GroupRules:
    """What only a single group can be told."""

    no_wider_than: str | None = key(NAME)  # another group
    tension_only: bool = key(FLAG, False)


@dataclass(frozen=True)
class SectionRow:
    """A section as the model describes it."""

    name: str = key(NAME)
    table: str | None = key(NAME)
    shape: str | None = key(one_of(*SHAPES))
    area: float | None = key(positive("area"))
    radius: float | None = key(positive("length"))
    radius_parallel: float | None = key(positive("length"))
    width: float | None = key(positive("length"))
    flat_width: float | None = key(positive("length"))
    diameter: float | None = key(positive("length"))
    thickness: float | None = key(positive("length"))


@dataclass(frozen=True)
class WindSettings:
    """Speeds are in m/s, whatever the model's units."""

    code: str = key(one_of(*WIND_CODES))
    speed: float | None = key(positive())
    terrain: str | None = key(one_of("0", "I", "II", "III", "IV"))
    exposure: str | None = key(one_of("B", "C", "D"))
    orography: float = key(positive(), 1.0)
    structural_factor: float = key(positive(), 1.0)
    importance: float = key(positive(), 1.0)
    base_height: float = key(not_negative("length"), 0.0)  # above the ground
    directions: Sequence[float] = key(NUMBERS)  # towards which it blows, in degrees from x
    service_speed: float | None = key(positive())
    factor: float | None = key(positive())
    dead_factors: Sequence[float] | None = key(NUMBERS)


@dataclass(frozen=True)
class Equipment:
    """An item on a tower. With a `bottom`, it runs evenly from there up to its height."""

    name: str = key(NAME)
    height: float = key(not_negative("length"))
    bottom: float | None = key(not_negative("length"))
    drag_area: float = key(not_negative("area"), 0.0)  # its area times its drag coefficient
    mass: float = key(not_negative("mass"), 0.0)


class FrequencyLimit(NamedTuple):
    """The range of one natural frequency, in hertz. Modes count from 1."""

    mode: int
    least: float
    most: float = math.inf


class Move(NamedTuple):
    """One coordinate of one node is the factor times a shape variable. Both are indices."""

    node: int
    axis: int
    factor: float


@dataclass(frozen=True)
class ShapeVariable:
    name: str
    moves: list[Move]
    lower: float
    upper: float

    @property
    def nodes(self) -> list[int]:
        return [move.node for move in self.moves]


UNITS = keys_of(Units)
MATERIAL = keys_of(Material)
ANALYSIS = keys_of(AnalysisSettings)
SIZING = keys_of(Sizing)
SECTION = keys_of(SectionRow)
WIND = keys_of(WindSettings)
EQUIPMENT = keys_of(Equipment)
MEMBER_LIMITS = keys_of(StressLimits) | keys_of(Detailing)
LIMITS = MEMBER_LIMITS | keys_of(Limits) | keys_of(PartialFactors)
GROUP = MATERIAL | SIZING | MEMBER_LIMITS | keys_of(GroupRules)
FOR_CODES = keys_of(Detailing) | keys_of(PartialFactors)

# The parts of a model that hold one value for each key.
SETTINGS = {
    "units": UNITS,
    "material": MATERIAL,
    "analysis": ANALYSIS,
    "limits": LIMITS,
    "sizing": SIZING,
    "wind": WIND,
}

# Of the keys in one of these sets, a group takes only one.
CHOICES = ("bounds", "catalogue", "sections")
PRESENT_SIZE = ("area", "section")
RIVALS = (CHOICES, PRESENT_SIZE)
