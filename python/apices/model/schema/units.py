"""The units that apices can convert. A model may name others, as long as nothing needs
converting."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from apices.base.errors import InputError, ModelWarning, quoted

STANDARD_GRAVITY = 9.80665
GRAVITY_TOLERANCE = 0.01  # between a stated weight or inertia of a unit of mass, and the usual one
POUND, INCH = 0.45359237, 0.0254
LBF = POUND * STANDARD_GRAVITY

# In SI.
BASE = {
    "length": {"m": 1, "cm": 0.01, "mm": 0.001, "in": INCH, "ft": 12 * INCH},
    "force": {
        "N": 1,
        "daN": 10,
        "kN": 1e3,
        "MN": 1e6,
        "kgf": STANDARD_GRAVITY,
        "lbf": LBF,
        "lb": LBF,
        "kip": 1e3 * LBF,
        "kips": 1e3 * LBF,
    },
    "mass": {
        "kg": 1,
        "g": 1e-3,
        "t": 1e3,
        "lb": POUND,
        "slug": LBF / 12 / INCH,
        "slinch": LBF / INCH,
    },
}
_SIZES = {kind: {unit.lower(): size for unit, size in BASE[kind].items()} for kind in BASE}
STRESSES = {
    "pa": 1,
    "kpa": 1e3,
    "mpa": 1e6,
    "gpa": 1e9,
    "psi": LBF / INCH**2,
    "ksi": 1e3 * LBF / INCH**2,
}

# Letter case is forgiven, except where it spells another unit: a millinewton is no meganewton.
LOOKALIKES = {"mN", "mPa", "Mm"}

# Each quantity as powers of the base ones.
QUANTITIES = {
    "length": {"length": 1},
    "force": {"force": 1},
    "mass": {"mass": 1},
    "area": {"length": 2},
    "stress": {"force": 1, "length": -2},
    "stiffness": {"force": 1, "length": -1},
    "density": {"mass": 1, "length": -3},
}


def base_size(kind: str, name: str) -> float | None:
    return None if name.strip() in LOOKALIKES else _SIZES[kind].get(name.strip().lower())


def are_same(a: str, b: str) -> bool:
    return a == b or (a.lower() == b.lower() and not {a, b} & LOOKALIKES)


def model_size(units: Mapping[str, object], kind: str, purpose: str) -> float:
    size = base_size(kind, str(units.get(kind, "")))
    if size is None:
        given = f", not {quoted(units[kind])}" if kind in units else ""
        raise InputError(
            f"{purpose} needs the model's unit of {kind}: one of {', '.join(BASE[kind])}{given}."
        )
    return size


def weight_of_unit_mass(units: Mapping[str, object]) -> float:
    mass, force = (model_size(units, kind, "self-weight") for kind in ("mass", "force"))
    return STANDARD_GRAVITY * mass / force


def inertia_of_unit_mass(units: Mapping[str, Any]) -> float:
    """Returns the force that accelerates a unit of mass by a unit of length per second squared."""
    length, force, mass = (base_size(kind, units.get(kind, "")) for kind in BASE)
    if length and force and mass:
        return mass * length / force
    if "inertia" in units:
        return float(units["inertia"])
    if length and "gravity" in units:
        return float(units["gravity"]) * length / STANDARD_GRAVITY
    unknown = [kind for kind in BASE if not base_size(kind, units.get(kind, ""))]
    wanted = "; ".join(f"{kind} as one of {', '.join(BASE[kind])}" for kind in unknown)
    raise InputError(
        f"units: a frequency in hertz needs the model's units. Add {wanted}. If the units are "
        "consistent, as N, mm and t are, `inertia = 1` will do."
    )


def stated_weight_of_unit_mass(units: Mapping[str, Any]) -> float:
    """Returns `units.gravity` if the model states it, with a warning if the units disagree."""
    if "gravity" not in units:
        return weight_of_unit_mass(units)
    given: float = units["gravity"]
    if all(base_size(kind, units.get(kind, "")) for kind in ("mass", "force")):
        usual = weight_of_unit_mass(units)
        if abs(usual / given - 1) > GRAVITY_TOLERANCE:
            message = f"A unit of mass weighs {given:g}, but {usual:g} by the units."
            warnings.warn(message, ModelWarning, stacklevel=2)
    return given


def checked_inertia_of_unit_mass(units: Mapping[str, Any]) -> float:
    """Returns the inertia, with a warning if the units overrule the one that the model states."""
    inertia = inertia_of_unit_mass(units)
    given = units.get("inertia", inertia)
    if abs(inertia / given - 1) > GRAVITY_TOLERANCE:
        message = (
            f"A unit of mass has an inertia of {given:g}, but of {inertia:g} by the units, "
            "from which the frequencies follow."
        )
        warnings.warn(message, ModelWarning, stacklevel=2)
    return inertia


def parts_of(unit: str, quantity: str) -> dict[str, str] | None:
    """The base units in a spelling such as "N/mm^2", if it is one of that quantity."""
    powers = QUANTITIES[quantity]
    plain = re.sub(r"[\s^*]", "", unit).replace("²", "2").replace("³", "3")
    pattern = "/".join(
        f"([a-zA-Z]+){abs(power) if abs(power) > 1 else ''}" for power in powers.values()
    )
    match = re.fullmatch(pattern, plain)
    parts = dict(zip(powers, match.groups(), strict=True)) if match else {}
    return parts if parts and all(base_size(*part) for part in parts.items()) else None


def factor(unit: str, quantity: str, units: Mapping[str, object], place: str) -> float:
    """Turns a number in `unit` into one in the model's units."""
    powers, parts = QUANTITIES[quantity], parts_of(unit, quantity)
    if quantity == "stress" and unit.strip().lower() in STRESSES and unit.strip() not in LOOKALIKES:
        size, parts = STRESSES[unit.strip().lower()], {"force": "N", "length": "m"}
    elif parts:
        size = 1.0
    else:
        raise InputError(f"{place}: {quoted(unit)} is not a known unit of {quantity}.")
    for kind, power in powers.items():
        size *= (
            model_size(parts, kind, place)
            / model_size(units, kind, f"{place}: converting from {unit}")
        ) ** power
    return size
