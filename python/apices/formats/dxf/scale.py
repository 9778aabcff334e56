"""The unit of length of a drawing, and its conversion to the model's."""

import warnings
from typing import NamedTuple

from apices.base.errors import InputError, ModelWarning, quoted
from apices.formats.reading import Ignored
from apices.model.schema.units import BASE, base_size

UNIT_CODES = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m"}  # the values of $INSUNITS
HEADER_NAME = "INSUNITS"

# A drawing often keeps the unit of its template, whatever its numbers mean. So a conversion is
# refused if the structure would be outside these sizes, in metres.
MIN_SIZE, MAX_SIZE = 0.5, 2000.0


class Scale(NamedTuple):
    unit: str | None  # the model's
    factor: float  # from the drawing's numbers to the model's


def code_of(unit: str) -> int:
    """Returns the value of $INSUNITS for a unit, or 0 if it has none."""
    codes = {base_size("length", name): code for code, name in UNIT_CODES.items()}
    return codes.get(base_size("length", unit), 0)


def scale_of(code: int, model_unit: str | None, size: float, ignored: Ignored) -> Scale:
    """Returns the scale of a drawing that has this $INSUNITS and this largest dimension."""
    if not code or ignored.covers(HEADER_NAME, f"${HEADER_NAME}"):
        return Scale(model_unit, 1.0)
    remedy = f"To take its numbers as they are, pass --ignore {HEADER_NAME}."
    if code not in UNIT_CODES:
        known = ", ".join(UNIT_CODES.values())
        raise InputError(f"its unit, $INSUNITS = {code}, is none of {known}. {remedy}")
    unit = UNIT_CODES[code]
    if model_unit is None:
        message = (
            f"The drawing says that it is in {unit}, so the model is too, and the structure "
            f"measures {size:.4g} {unit}. {remedy}"
        )
        warnings.warn(message, ModelWarning, stacklevel=2)
        return Scale(unit, 1.0)
    if code_of(model_unit) == code:
        return Scale(model_unit, 1.0)

    model_size = base_size("length", model_unit)
    if model_size is None:
        raise InputError(f"its {unit} cannot be converted to {quoted(model_unit)}. {remedy}")
    factor = BASE["length"][unit] / model_size
    claim = f"says that it is in {unit}, so the structure measures {size * factor:.4g} {model_unit}"
    if not MIN_SIZE <= size * BASE["length"][unit] <= MAX_SIZE:
        raise InputError(
            f"it {claim}, which is unlikely. {remedy} If it is right, give the model in {unit}."
        )
    warnings.warn(f"The drawing {claim}. {remedy}", ModelWarning, stacklevel=2)
    return Scale(model_unit, factor)
