"""ASCE 10, for lattice transmission towers. It has no resistance factors."""

import math

import numpy as np

from apices.base.arrays import Floats
from apices.checks.codes.aisc360 import is_thin_hollow_section
from apices.checks.codes.bolts import Bolts
from apices.checks.codes.code import TOO_THIN, Buckling, Member, Resistances, Span, Strut

E_IN_KSI = 29_000
MAX_FLAT_SLENDERNESS = 25
SHORT = 120  # the L/r up to which eccentricity governs, and from which restraint does


def hole(diameter: float, millimetre: float) -> float:
    """It has 1.6 mm of play, and counts 1.6 mm wider for being punched."""
    return diameter + 3.2 * millimetre


def objection(member: Member) -> str | None:
    """The code is for angles, so hollow sections take the limits of AISC 360."""
    is_thin = _flat_slenderness(member) > MAX_FLAT_SLENDERNESS or is_thin_hollow_section(member)
    return TOO_THIN if is_thin else None


def resistances(member: Member) -> Resistances:
    bolts = member.bolts
    gross = member.fy * member.section.area
    net = member.fy * member.net_area() * (0.9 if member.by_one_leg else 1)
    if bolts is None or bolts.strength is None:
        return Resistances(gross, net)
    shear = bolts.count * 0.62 * bolts.strength * bolts.root_area
    return Resistances(gross, net, shear, _bearing(member, bolts))


def local_strength(member: Member) -> float:
    flat = _flat_slenderness(member)
    root_fy = math.sqrt(E_IN_KSI * member.fy / member.E)
    if flat > 144 / root_fy:
        return 0.0332 * math.pi**2 * member.E / flat**2
    return member.fy * min(1.677 - 0.677 * flat / (80 / root_fy), 1)


def buckling(strut: Strut, span: Span) -> Buckling:
    """Curves 1 to 3 are for short members, and 4 to 6 for long ones."""
    x = np.maximum(span.weakest / strut.radius, span.parallel / strut.radius_parallel)
    short = _by_ends(strut.eccentric_ends, x, 30 + 0.75 * x, 60 + 0.5 * x)
    long = _by_ends(strut.restrained_ends, x, 28.6 + 0.762 * x, 46.2 + 0.615 * x)
    slenderness = np.where(x <= SHORT, short, np.where(strut.is_leg > 0.5, x, long))

    cc = np.pi * np.sqrt(2 * strut.E / strut.local_strength)
    inelastic = (1 - (slenderness / cc) ** 2 / 2) * strut.local_strength
    elastic = np.pi**2 * strut.E / np.maximum(slenderness, 1) ** 2
    return Buckling(np.where(slenderness <= cc, inelastic, elastic), slenderness)


def _by_ends(ends: Floats, none: Floats, one: Floats, both: Floats) -> Floats:
    return np.where(ends > 1.5, both, np.where(ends > 0.5, one, none))


def _flat_slenderness(member: Member) -> float:
    section = member.section
    return section.flat_width / section.thickness if section.flat_width and section.thickness else 0


def _bearing(member: Member, bolts: Bolts) -> float:
    """A bolt bears 1.5 Fu d t only if it is far enough from the end, the edge and the next bolt."""
    if member.section.thickness is None:
        return math.inf
    distance = min(bolts.end, bolts.edge / 0.85)
    if bolts.count > 1:
        distance = min(distance, bolts.pitch - 0.6 * bolts.diameter)
    width = min(1.5 * bolts.diameter, distance / 1.2)
    return bolts.count * width * member.section.thickness * member.fu
