"""The data of one output, with repeated points merged."""

import numpy as np

from apices.base.arrays import Bools, Floats


class Observations:
    """Points and their values, of which kriging sees each distinct point once.

    Attributes
    ----------
    x, y
        The distinct points in sorted order, and the mean value at each.
    repeats
        The number of values at each row of `x`.
    values, point_of
        The values as they were given, and the row of `x` for each of them.
    """

    def __init__(self, points: Floats, values: Floats) -> None:
        self.x, inverse = np.unique(points, axis=0, return_inverse=True)
        self.point_of = inverse.ravel()
        self.values = values
        self.repeats = np.bincount(self.point_of)
        self.y: Floats = np.bincount(self.point_of, values) / self.repeats

    def scatter(self) -> Floats:
        """Returns each point's mean square of its values about their mean.

        That is, on average, the variance by which one value is noisier than the point's mean.
        """
        squares = (self.values - self.y[self.point_of]) ** 2
        return np.bincount(self.point_of, squares) / self.repeats

    def subset(self, chosen: Bools) -> "Observations":
        """Returns the data at the rows of `x` that are `chosen`, with all their repeats."""
        kept = chosen[self.point_of]
        return Observations(self.x[self.point_of[kept]], self.values[kept])
