"""Finds loads that all go straight into the supports."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.base.errors import ModelWarning

if TYPE_CHECKING:
    from apices.model.model import Model

ROUND_OFF = 1e-12  # as a share of the largest component of a load


def warn_of_held_loads(model: Model) -> None:
    """Warns if the supports take every load, as they do where held and free are mixed up."""
    loaded = _acting(model.loads)
    weighed = np.zeros_like(loaded)
    weighed[model.ends.ravel()] = _acting(model.gravity)
    free = ~model.supports.fixed
    if (loaded & free).any():
        return
    if not (weighed & free).any() and (loaded | weighed).any():
        finding = "Every load sits on a held direction of a support, so no member carries any."
    elif loaded.any():
        finding = "Every load sits on a held direction of a support, except for the self-weight."
    else:
        return
    hint = "The supports may be stated the other way round, with the free directions as held."
    warnings.warn(f"{finding} {hint}", ModelWarning, stacklevel=2)


def _acting(by_case: Floats) -> Bools:
    """Returns whether each component is more than round-off in some case."""
    largest = np.abs(by_case).max(axis=0, initial=0)
    return largest > ROUND_OFF * largest.max()
