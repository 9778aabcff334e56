"""Checks the keys of the wind, and adds the directions and combinations that a model leaves out."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from apices.base.arguments import positive_number, real_number
from apices.base.errors import InputError, ModelWarning, some
from apices.model.schema import fields
from apices.model.schema.feet import counterclockwise_feet, face_normals

Document = dict[str, Any]

DEAD = "dead"
LIMITS_ON_MOVEMENT = ("displacement", "sway", "twist")
DIRECTION_STEPS = {3: 30, 4: 45}  # in degrees, by the number of legs


class Defaults(NamedTuple):
    ground: str  # the key that describes the ground
    foreign: tuple[str, ...]  # the keys of the other code
    factor: float
    dead_factors: tuple[float, float]
    service_speed: float


DEFAULTS = {
    "EN 1993-3-1": Defaults("terrain", ("exposure", "importance"), 1.5, (1.35, 0.9), np.inf),
    "TIA-222-G": Defaults("exposure", ("terrain", "structural_factor"), 1.6, (1.2, 0.9), 27.0),
}
OF_A_SPEED = ("speed", "terrain", "exposure", "orography", "importance", "structural_factor")
OF_COMBINATIONS = ("factor", "dead_factors", "service_speed")


def case_name(direction: float) -> str:
    return f"wind {direction:g}"


def read_pressures(value: object, place: str) -> list[list[float]]:
    """Checks the rows [height, pressure] of a profile."""
    rows = [
        [real_number(height, f"{own}: the height", 0, 1e100), positive_number(pressure, own)]
        for own, (height, pressure) in fields.rows(value, place, ["height", "pressure"])
    ]
    if not rows or (np.diff([height for height, _ in rows]) <= 0).any():
        raise InputError(f"{place} needs one row [height, pressure] or more, with rising heights.")
    return rows


def add_directions(clean: Document) -> list[str]:
    """Checks the wind's keys against each other. Returns the names of its load cases."""
    wind = clean["wind"]
    _check_keys(wind)
    supported = {row[0] for row in (*clean["supports"], *clean["springs"])}
    places = np.array([place for node, *place in clean["nodes"] if node in supported])
    places = places.reshape(-1, len(clean["nodes"][0]) - 1)
    feet = places[counterclockwise_feet(places, "wind")]
    if "directions" not in wind:
        step = DIRECTION_STEPS[len(feet)]
        first = round(float(np.degrees(face_normals(feet)[0]))) % step
        wind["directions"] = [float(own) for own in range(first, 360, step)]
    cases = [case_name(direction) for direction in wind["directions"]]
    if not cases or len(set(cases)) < len(cases):
        raise InputError("wind: directions needs one direction or more, and each only once.")
    return cases


def combinations_of(clean: Document, given: object, wind_cases: list[str]) -> object:
    """Returns the model's own combinations, or else the code's.

    Those then stand in the model in place of the keys from which they were made.
    """
    wind = clean["wind"]
    for_defaults = [key for key in OF_COMBINATIONS if key in wind]
    if given and for_defaults:
        raise InputError(
            f"wind: {for_defaults[0]} is for the default combinations, but the model has its own. "
            "Change those, or remove them."
        )
    combinations = given or _default_combinations(clean, wind_cases)
    for key in for_defaults:
        del wind[key]
    return combinations


def _default_combinations(clean: Document, wind_cases: list[str]) -> Document:
    """It also adds the self-weight, and names the combinations for service."""
    wind, defaults = clean["wind"], DEFAULTS[clean["wind"]["code"]]
    dead = _permanent_cases(clean, wind_cases)
    factor = wind.get("factor", defaults.factor)
    with_load, against_load = wind.get("dead_factors", defaults.dead_factors)
    kinds = {"strength": (with_load, factor)}
    if dead:
        kinds["uplift"] = against_load, factor

    limits = clean["limits"]
    needs_service = "service" not in limits and any(key in limits for key in LIMITS_ON_MOVEMENT)
    if needs_service:
        kinds["service"] = 1.0, _service_factor(wind, defaults)
        limits["service"] = [case.replace("wind", "service") for case in wind_cases]
    return {
        case.replace("wind", kind): dict.fromkeys(dead, on_dead) | {case: on_wind}
        for kind, (on_dead, on_wind) in kinds.items()
        for case in wind_cases
    }


def _check_keys(wind: Document) -> None:
    if "code" not in wind:
        raise InputError(f"wind: code is missing. It is one of {', '.join(DEFAULTS)}.")
    code, defaults = wind["code"], DEFAULTS[wind["code"]]
    if "pressures" in wind:
        idle = [key for key in (*OF_A_SPEED, "service_speed") if key in wind]
        if idle:
            raise InputError(f"wind: give pressures or {idle[0]}, not both.")
    else:
        idle = [key for key in defaults.foreign if key in wind]
        if idle:
            raise InputError(f"wind: {code} has no {idle[0]}. It takes a {defaults.ground}.")
        missing = [key for key in ("speed", defaults.ground) if key not in wind]
        if missing:
            raise InputError(f"wind: {missing[0]} is missing. Give it, or a profile of pressures.")
    if len(wind.get("dead_factors", defaults.dead_factors)) != 2:
        raise InputError("wind: dead_factors needs two numbers: for strength, and for uplift.")


def _permanent_cases(clean: Document, wind_cases: list[str]) -> list[str]:
    rows = [*clean["loads"], *clean["settlements"], *clean["temperatures"]]
    loaded = dict.fromkeys(row[0] for row in rows)
    others = [own for own in loaded if own not in (DEAD, *clean["gravity"], *wind_cases)]
    if others:
        raise InputError(
            f"wind: the default combinations know only the wind and the case {DEAD!r}, but not "
            f"{some(map(repr, others))}. Give the model its own combinations."
        )
    if not clean["gravity"]:
        if any("density" in own for own in (clean["material"], *clean["groups"].values())):
            clean["gravity"] = {DEAD: [0.0, 0.0, -1.0]}
        else:
            message = "The material has no density, so the wind's combinations lack self-weight."
            warnings.warn(message, ModelWarning, stacklevel=2)
    return [case for case in {**clean["gravity"], **loaded} if case not in wind_cases]


def _service_factor(wind: Document, defaults: Defaults) -> float:
    if "pressures" in wind:
        return 1.0
    if "service_speed" not in wind and wind["speed"] <= defaults.service_speed:
        return 1.0
    share = wind.get("service_speed", defaults.service_speed) / wind["speed"]
    return float(share**2 / wind.get("importance", 1))
