"""The bolts at each end of a member. What the model leaves out is taken at its weakest usual."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from apices.base.errors import InputError
from apices.model.schema.records import Detailing
from apices.model.schema.units import base_size, factor
from apices.model.sections.library import Section


class Grade(NamedTuple):
    strength: float  # the ultimate one, in MPa
    shear_share: float  # Eurocode's alpha_v, with the thread in the shear plane
    has_inch_thread: bool = False


GRADES = {
    "4.6": Grade(400, 0.6),
    "4.8": Grade(400, 0.5),
    "5.6": Grade(500, 0.6),
    "5.8": Grade(500, 0.5),
    "6.8": Grade(600, 0.5),
    "8.8": Grade(800, 0.6),
    "10.9": Grade(1000, 0.5),
    "A307": Grade(414, 0.5, has_inch_thread=True),
    "A394": Grade(510, 0.5, has_inch_thread=True),  # type 0
    "A325": Grade(827, 0.5, has_inch_thread=True),
    "A490": Grade(1034, 0.5, has_inch_thread=True),
}

# The pitch of coarse threads by the diameter, in mm.
METRIC_PITCH = {6: 1, 12: 1.75, 14: 2, 16: 2, 18: 2.5, 22: 2.5, 24: 3, 27: 3, 30: 3.5, 36: 4, 64: 6}
INCH_PITCH = {12.7: 1.95, 15.875: 2.31, 19.05: 2.54, 22.225: 2.82, 25.4: 3.18, 38.1: 4.23}

TOO_NARROW = "too narrow for the bolts"

USUAL_COUNT = 2
USUAL_GRADE = "4.6"
USUAL_DIAMETERS = {45: 12, 75: 16, 100: 20, math.inf: 24}  # by the widest leg that takes it, in mm
USUAL_WIDTH = 4  # of a leg, in diameters of its bolts; for a model without units
LEAST_EDGE = 1.2  # from the middle of a hole to an end or an edge, in holes
LEAST_PITCH = 2.5  # in holes
MAX_DISTANCE = 30  # in diameters; more is a slip of the units
PLAUSIBLE_DIAMETERS = (5, 100)  # in mm


@dataclass(frozen=True)
class Bolts:
    """One line of bolts in single shear, or one in each leg of an angle. Units are the model's."""

    count: int
    diameter: float
    hole: float
    end: float  # along the member, from the middle of the last hole
    edge: float  # across it
    pitch: float
    grade: Grade
    strength: float | None  # ultimate; None if the count is assumed, so that they are not checked
    millimetre: float

    @property
    def shank_area(self) -> float:
        return math.pi / 4 * self.diameter**2

    @property
    def stress_area(self) -> float:
        return math.pi / 4 * (self.diameter - 0.9382 * self._thread_pitch) ** 2

    @property
    def root_area(self) -> float:
        depth = 1.3 if self.grade.has_inch_thread else 1.2269
        return math.pi / 4 * (self.diameter - depth * self._thread_pitch) ** 2

    @property
    def _thread_pitch(self) -> float:
        pitches = INCH_PITCH if self.grade.has_inch_thread else METRIC_PITCH
        pitch = np.interp(self.diameter / self.millimetre, list(pitches), list(pitches.values()))
        return float(pitch) * self.millimetre


def bolts_of(
    section: Section,
    given: Detailing,
    units: Mapping[str, Any],
    usual_hole: Callable[[float, float], float],
) -> Bolts | None:
    """Angles are bolted unless the model says otherwise. Other sections only if it says so."""
    if given.bolts == 0 or (given.bolts is None and section.shape != "angle"):
        return None
    grade = GRADES[given.bolt_grade or USUAL_GRADE]
    strength = None
    if given.bolts:
        strength = grade.strength * factor("MPa", "stress", units, "the strength of its bolts")

    metres = base_size("length", units.get("length", ""))
    if metres:
        millimetre = 1e-3 / metres
        diameter = given.bolt_diameter or _usual_diameter(section, millimetre)
        _require_plausible(diameter / millimetre)
    else:
        diameter = given.bolt_diameter or (section.width or 0) / USUAL_WIDTH
        millimetre = diameter / USUAL_DIAMETERS[75]

    hole = given.bolt_hole or usual_hole(diameter, millimetre)
    return Bolts(
        count=given.bolts or USUAL_COUNT,
        diameter=diameter,
        hole=hole,
        end=given.bolt_end or LEAST_EDGE * hole,
        edge=given.bolt_edge or LEAST_EDGE * hole,
        pitch=given.bolt_pitch or LEAST_PITCH * hole,
        grade=grade,
        strength=strength,
        millimetre=millimetre,
    )


def misfit(bolts: Bolts, section: Section, given: Detailing) -> str | None:
    """Returns why the bolts that the model gives do not fit into an angle, if they do not."""
    if section.shape != "angle" or given.bolt_diameter is None:
        return None
    assert section.width is not None and section.thickness is not None
    if bolts.edge + bolts.hole / 2 + section.thickness > section.width:
        return TOO_NARROW
    return None


def require_sound(bolts: Bolts, given: Detailing) -> None:
    """Refuses distances that no code allows, and for which its formulas do not hold."""
    least = {
        "bolt_hole": bolts.diameter,
        "bolt_end": bolts.hole,
        "bolt_edge": bolts.hole,
        "bolt_pitch": 2 * bolts.hole,
    }
    largest = MAX_DISTANCE * bolts.diameter
    for name, smallest in least.items():
        value = getattr(given, name)
        if value is None:
            continue
        if given.bolt_diameter is None:
            raise InputError(f"{name} needs a bolt_diameter.")
        if not smallest * (1 - 1e-9) <= value <= largest:
            raise InputError(
                f"{name} is {value:g}, but for a bolt of {bolts.diameter:g} it must lie between "
                f"{smallest:g} and {largest:g}."
            )


def _usual_diameter(section: Section, millimetre: float) -> float:
    width = round((section.width or 0) / millimetre, 6)
    return millimetre * next(size for widest, size in USUAL_DIAMETERS.items() if width <= widest)


def _require_plausible(diameter: float) -> None:
    smallest, largest = PLAUSIBLE_DIAMETERS
    if not smallest <= diameter <= largest:
        raise InputError(f"bolt_diameter comes to {diameter:g} mm. Give it in the model's unit.")
