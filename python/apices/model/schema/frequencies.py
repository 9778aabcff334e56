"""Checks the limits on natural frequencies."""

from itertools import combinations

import numpy as np

from apices.base.arguments import positive_number, real_number, whole_number
from apices.base.errors import InputError, quoted
from apices.model.schema import fields
from apices.model.schema.records import FrequencyLimit


def read_limits(value: object, place: str) -> list[list[float]]:
    """Checks the rows of `limits.frequencies`."""
    rows = [
        _read_row(entry, getattr(entry, "place", f"{place}, row {number}"))
        for number, entry in enumerate(fields.sequence(value, place), start=1)
    ]
    limits = sorted(FrequencyLimit(int(mode), *hertz) for mode, *hertz in rows)
    for lower, higher in combinations(limits, 2):
        if lower.mode == higher.mode:
            raise InputError(f"{place}: mode {lower.mode} is given twice.")
        if higher.most < lower.least:
            raise InputError(
                f"{place}: mode {higher.mode} cannot stay below {higher.most:g} Hz while mode "
                f"{lower.mode} is above {lower.least:g} Hz, as modes count from the lowest."
            )
    return rows


def _read_row(entry: object, place: str) -> list[float]:
    row = fields.sequence(entry, place) if isinstance(entry, list | tuple | np.ndarray) else []
    if len(row) not in (2, 3):
        raise InputError(
            f"{place} must be [mode, least] or [mode, least, most] in Hz, not {quoted(entry)}."
        )
    mode = whole_number(row[0], f"{place}: the mode")
    if len(row) == 2:
        return [mode, positive_number(row[1], f"{place}: the least frequency")]
    least = real_number(row[1], f"{place}: the least frequency", minimum=0)
    most = real_number(row[2], f"{place}: the largest frequency")
    if most <= least:
        raise InputError(f"{place}: the largest frequency must lie above the least, {least:g} Hz.")
    return [mode, least, most]
