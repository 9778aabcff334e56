"""The approximate line search of Minooei (2022), section 3.3.3."""

import numpy as np
from numpy.polynomial import polynomial

from apices.base.arrays import Floats

DEGREE = 4

# The places at which the quartics are looked at. A root is taken as the last of these before it,
# so that it errs by half a per cent towards the feasible side.
GRID = np.geomspace(1e-4, 1, 2000)


def first_root(shares: Floats, constraints: Floats) -> float | None:
    """Returns the share of a line at which the first constraint is about to be violated.

    `constraints` has a row for each of five `shares`, which run from 0 to 1. Each constraint that
    is violated at the end gets its own quartic. None means that there is no room along the line,
    or nothing to fit.
    """
    is_violated = constraints[-1] > 0
    if not np.isfinite(constraints).all() or not is_violated.any():
        return None
    powers = polynomial.polyvander(shares, DEGREE)
    quartics, *_ = np.linalg.lstsq(powers, constraints[:, is_violated])
    is_feasible = polynomial.polyval(GRID, quartics).max(axis=0) <= 0
    if not is_feasible[0]:
        return None
    first_infeasible = is_feasible.argmin()
    return float(GRID[first_infeasible - 1])
