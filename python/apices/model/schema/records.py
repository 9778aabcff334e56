"""The typed records of a model. Each field is a key of the model file, and None if not given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from apices.model.schema.keys import (
    AREA_BOUNDS,
    AREAS,
    FLAG,
    LENGTH_RATIOS,
    NAME,
    NAMES,
    NUMBERS,
    POSITIVE_COUNT,
    REQUIRED,
    SHARE,
    TEXT,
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
    length: str | None = key(TEXT, "The unit of length. apices can convert m, cm, mm, in and ft.")
    force: str | None = key(
        TEXT, "The unit of force. apices can convert N, daN, kN, MN, kgf, lbf, lb, kip and kips."
    )
    mass: str | None = key(
        TEXT,
        "The unit of mass, in which weights are reported. apices can convert kg, g, t, lb, slug "
        "and slinch.",
    )
    gravity: float | None = key(
        positive(),
        "The weight of a unit of mass. Self-weight needs it only where apices does not know the "
        "units.",
        absent="from the units",
        unit="force/mass",
    )
    inertia: float | None = key(
        positive(),
        "The force that accelerates a unit of mass by a unit of length per second squared. It "
        "counts only where apices does not know the units. For consistent units it is 1.",
        absent="from the units",
        unit="force·s²/(mass·length)",
    )


@dataclass(frozen=True)
class Material:
    E: float | None = key(positive("stress"), "The modulus of elasticity.", absent=REQUIRED)
    density: float | None = key(
        positive("density"),
        "The mass of a unit of volume. Statics does without it, but self-weight and `optimize` "
        "need it.",
    )
    fy: float | None = key(positive("stress"), "The yield strength. A design code needs it.")
    fu: float | None = key(
        positive("stress"),
        "The tensile strength. A design code needs it, except ASCE 10 where no bolts are given.",
    )
    expansion: float | None = key(
        between(-1e-2, 1e-2),
        "The coefficient of thermal expansion. A group in `temperatures` needs it.",
        unit="1/degree",
    )


@dataclass(frozen=True)
class AnalysisSettings:
    order: int = key(
        count(2, minimum=1),
        "1 takes equilibrium on the undeformed structure, and 2 on the deformed one.",
        default=1,
    )


@dataclass(frozen=True)
class StressLimits:
    """The limits on a group's members that need no design code."""

    tension: float | None = key(positive("stress"), "The largest tensile stress.")
    compression: float | None = key(
        positive("stress"), "The largest compressive stress, as a positive number."
    )
    euler: float | None = key(
        positive(),
        "The factor k that limits the compressive stress to k·E·A/L², where L is the buckling "
        "length.",
    )


@dataclass(frozen=True)
class Detailing:
    """What a design code needs to know about a group's members, besides their section."""

    K: float = key(
        positive(),
        "The factor on all buckling lengths, whether they are found or given.",
        default=1.0,
    )
    slenderness: float | None = key(
        positive(),
        "The largest buckling length over the radius of gyration, in tension too. For a member "
        "that is `tension_only` the default is 300, or 500 in ASCE 10.",
        absent="150 for legs, 250 for redundants, else 200",
    )
    role: str | None = key(
        one_of(*ROLES),
        "What the members do in a tower. An angle without a role gets the worse of two readings: "
        "as a plain strut, and as bracing that is joined by one leg.",
    )
    curve: str | None = key(
        one_of(*BUCKLING_CURVES),
        "The buckling curve of EN 1993-1-1. Hot-finished tubes take a.",
        absent="b for angles, else c",
    )
    net_area: float | None = key(
        SHARE,
        "The area through the holes, as a share of the gross area. If a `bolt_diameter` is given "
        "too, the smaller area counts.",
        absent="from the holes",
    )
    eccentric_ends: int | None = key(
        count(2),
        "How many ends are loaded off the axis. An angle with such an end counts as joined by one "
        "leg, the longer.",
        absent="0 for legs, else 2",
    )
    restrained_ends: int = key(
        count(2),
        "How many ends cannot turn freely, for curves 4 to 6 of ASCE 10. One bolt never restrains "
        "an end.",
        default=0,
    )
    length_ratios: Sequence[float] | None = key(
        LENGTH_RATIOS,
        "The buckling lengths over the member's length from node to node: about the two axes "
        "parallel to an angle's legs, and about its weakest axis. The larger of the first two "
        "counts for both.",
        absent="from the joints that brace the member",
    )
    bolts: int | None = key(
        count(MAX_BOLTS),
        "The number of bolts at each end, or 0 for a welded end. Without this key, shear and "
        "bearing are not checked.",
        absent="two for an angle's net section; other sections are welded",
    )
    bolt_diameter: float | None = key(
        positive("length"),
        "The diameter of the bolts. The hole and the three distances below need it.",
        absent="12, 16 or 20 mm for widths up to 45, 75 or 100 mm, else 24 mm",
    )
    bolt_grade: str | None = key(
        one_of(*BOLT_GRADES), "The grade of the bolts. A394 is its type 0.", absent="4.6"
    )
    bolt_hole: float | None = key(
        positive("length"),
        "The diameter of a hole. For ASCE 10 it includes the allowance for punching.",
        absent="the code's usual hole",
    )
    bolt_end: float | None = key(
        positive("length"),
        "The distance from the middle of the last hole to the end of the member.",
        absent="1.2 holes",
    )
    bolt_edge: float | None = key(
        positive("length"),
        "The distance from the middle of a hole to the edge of the member.",
        absent="1.2 holes",
    )
    bolt_pitch: float | None = key(
        positive("length"), "The distance from one bolt to the next.", absent="2.5 holes"
    )


@dataclass(frozen=True)
class PartialFactors:
    """Eurocode's factors on the resistance of sections and of members."""

    gamma_m0: float = key(
        positive(), "Eurocode's partial factor γM0, on the resistance of sections.", default=1.0
    )
    gamma_m1: float = key(
        positive(),
        "Eurocode's partial factor γM1, on the resistance to buckling. γM2 is always 1.25.",
        default=1.0,
    )


@dataclass(frozen=True)
class Limits:
    """The limits that hold for the whole model."""

    displacement: float | None = key(
        positive("length"), "The largest movement of a node along any one axis."
    )
    sway: float | None = key(
        positive(),
        "The largest tilt of a tower's top, and of each level with an item of `equipment` that "
        "has no `bottom`.",
        unit="degrees",
    )
    twist: float | None = key(
        positive(), "The largest turn of those levels about the vertical.", unit="degrees"
    )
    service: Sequence[str] | None = key(
        NAMES,
        "The cases or combinations for service. The limits on displacement, sway and twist then "
        "apply to these alone, and all other limits to the rest.",
        absent="every limit applies to all",
    )
    code: str | None = key(
        one_of(*CODES),
        "The design code to which every member is checked. Every group then needs sections, and "
        "the loads or combinations must hold their factors.",
    )
    buckling: float | None = key(
        not_negative(),
        "The least linear buckling factor of the whole structure, in each case for strength. 0 "
        "switches the limit off.",
        absent="1 with a `code` or in second order, else no limit",
    )
    max_sections: int | None = key(
        POSITIVE_COUNT,
        "The largest number of different sections, or of different areas from a catalogue.",
    )


@dataclass(frozen=True)
class Sizing:
    """A group's present size, and the sizes that a search may give it."""

    bounds: Sequence[float] | None = key(
        AREA_BOUNDS, "The range in which `optimize` may choose any area."
    )
    catalogue: Sequence[float] | None = key(AREAS, "The areas that `optimize` may choose from.")
    sections: Sequence[str] | None = key(
        NAMES,
        'The sections that `optimize` may choose from: names of sections or of tables, or `"all"` '
        "of the model's own. The tables `equal-angles` and `tubes` are built in. With the extra "
        "`aisc`, so are `aisc-angles`, `aisc-equal-angles`, `aisc-pipes`, `aisc-round-hss` and "
        "`aisc-rectangular-hss`.",
    )
    area: float | None = key(
        not_negative("area"),
        "The present size, which `analyze` uses and `optimize` starts from. A group with only an "
        "area stays as it is. An area of 0 removes the group.",
        absent="`analyze` takes the largest size on offer",
    )
    section: str | None = key(NAME, "The present size as the name of a section, such as `L100x10`.")
    removable: bool = key(
        FLAG,
        "Whether `optimize` may remove the group, with the unloaded nodes that this leaves bare.",
        default=False,
    )


@dataclass(frozen=True)
class GroupRules:
    """What only a single group can be told."""

    no_wider_than: str | None = key(
        NAME,
        "Another group, whose section's width or diameter this one's may not exceed. If neither "
        "has sections, their areas are compared.",
    )
    tension_only: bool = key(
        FLAG, "Whether the members go slack in compression, as rods and flats do.", default=False
    )


@dataclass(frozen=True)
class SectionRow:
    """A section as the model describes it."""

    name: str = key(NAME, "The name by which `sizing` refers to the section.", absent=REQUIRED)
    table: str | None = key(NAME, "The name of a set of sections that this one belongs to.")
    shape: str | None = key(
        one_of(*SHAPES),
        "The kind of section. The walls of any `other` count as stocky.",
        absent="tube with a `diameter`, else other",
    )
    area: float | None = key(
        positive("area"), "The area of the cross-section.", absent="required without a `diameter`"
    )
    radius: float | None = key(
        positive("length"), "The least radius of gyration.", absent="required without a `diameter`"
    )
    radius_parallel: float | None = key(
        positive("length"),
        "The lesser radius of gyration about the axes parallel to an angle's legs.",
        absent="1.2 times `radius` for an angle, else `radius`",
    )
    width: float | None = key(
        positive("length"),
        "The width of an angle's longer leg, or of a box's wall. Both shapes need it.",
    )
    flat_width: float | None = key(
        positive("length"),
        "The flat part of an angle's longer leg.",
        absent="`width` less two thicknesses",
    )
    diameter: float | None = key(positive("length"), "The outer diameter of a round tube.")
    thickness: float | None = key(
        positive("length"),
        "The thickness of a leg or a wall. An angle, a box and a section with a `diameter` need "
        "it.",
    )


@dataclass(frozen=True)
class WindSettings:
    """The wind at a tower's site, and how it is combined with the dead load."""

    code: str = key(
        one_of(*WIND_CODES), "The code by which the wind's loads are found.", absent=REQUIRED
    )
    speed: float | None = key(
        positive(),
        "The code's basic wind speed, whatever the model's units.",
        absent="required without `pressures`",
        unit="m/s",
    )
    terrain: str | None = key(
        one_of("0", "I", "II", "III", "IV"),
        "The terrain category, which EN 1993-3-1 needs with a `speed`.",
    )
    exposure: str | None = key(
        one_of("B", "C", "D"), "The exposure category, which TIA-222-G needs with a `speed`."
    )
    orography: float = key(
        positive(), "Eurocode's orography factor co, or TIA's topographic factor Kzt.", default=1.0
    )
    structural_factor: float = key(positive(), "Eurocode's structural factor cscd.", default=1.0)
    importance: float = key(positive(), "TIA's importance factor I.", default=1.0)
    base_height: float = key(
        not_negative("length"),
        "The height of the lowest foot above the ground, as on a roof.",
        default=0.0,
    )
    directions: Sequence[float] = key(
        NUMBERS,
        "The directions towards which the wind blows, from the x axis. Each makes a load case, "
        "such as `wind 45`.",
        absent="every 45° on four legs and every 30° on three, from a face",
        unit="degrees",
    )
    service_speed: float | None = key(
        positive(),
        "The wind speed in the default combinations for service.",
        absent="`speed`, but at most 27 for TIA",
        unit="m/s",
    )
    factor: float | None = key(
        positive(),
        "The factor on the wind in the default combinations for strength and uplift.",
        absent="1.5 for Eurocode, 1.6 for TIA",
    )
    dead_factors: Sequence[float] | None = key(
        NUMBERS,
        "The two factors on the dead load in the default combinations: for strength, and for "
        "uplift.",
        absent="`[1.35, 0.9]` for Eurocode, `[1.2, 0.9]` for TIA",
    )


@dataclass(frozen=True)
class Equipment:
    """An item on a tower, such as an antenna or a ladder."""

    name: str = key(NAME, "The name of the item.", absent="`item 1`, `item 2` and so on")
    height: float = key(
        not_negative("length"), "The height of the item above the lowest foot.", absent=REQUIRED
    )
    bottom: float | None = key(
        not_negative("length"),
        "The height from which the item is spread evenly up to `height`, as ladders and feeders "
        "are.",
    )
    drag_area: float = key(
        not_negative("area"), "The projected area times the drag coefficient.", default=0.0
    )
    mass: float = key(
        not_negative("mass"),
        "The mass of the item. It vibrates, and it weighs in every case with `gravity`.",
        default=0.0,
    )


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
