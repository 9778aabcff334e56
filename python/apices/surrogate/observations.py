"""The data of one output, with repeated points merged."""

import numpy as np

from apices.kernels.interface import Floats


class Observations:
    """`x` holds the distinct points in sorted order, and `y` the mean value at each.

    `values` holds the values as they were given, and `point_of` the row of `x` for each of them.
    """

    def __init__(self, points: Floats, values: Floats) -> None:
        self.x, inverse = np.unique(points, axis=0, return_inverse=True)
        self.point_of = inverse.ravel()
        self.values = values
        self.repeats = np.bincount(self.point_of)
        self.y: Floats = np.bincount(self.point_of, values) / self.repeats
