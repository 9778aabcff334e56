"""A growing sample of the unit cube, whose hollows are starts for descents.

A hollow is a point that has no better neighbour.
"""

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.methods.apex.archive import Archive
from apices.methods.apex.geometry import nearest
from apices.methods.apex.sampling import FEW_DIMENSIONS, MIN_STEP, SpreadPoints, Start
from apices.methods.population.population import Population, Task
from apices.search.method import Search

# A sample starts anew past these. In many dimensions a large one has few hollows for its cost.
MAX_SAMPLE = 2**15
MAX_SAMPLE_IN_MANY_DIMENSIONS = 2**8
GROWTH = 0.5  # of the sample, each time
MIN_GROWTH = 4  # points, and one more for each dimension
MAX_SHARE_OF_BUDGET_LEFT = 0.25  # that one growth may take
MAX_NEIGHBOURS = 5  # that a hollow must not lie above

# Optima on the faces of the box have thin valleys. So the share of the sample's coordinates that
# lie on a bound is this multiple of that share among the known optima.
FAVOUR_FOR_FACES = 1.5
MAX_SHARE_ON_FACES = 0.8
PRESUMED_ON_FACES = 0.25  # added to their count, so that the first such optimum can be found


class Hollows:
    """The points of a sample that have no better neighbour, in the sample or the archive.

    These are the minima of a topograph (Törn and Viitanen 1992), which cost no evaluations.
    """

    def __init__(
        self, search: Search, archive: Archive, points: SpreadPoints, sample: Population
    ) -> None:
        self.search = search
        self.archive = archive
        self.n = search.problem.variables.dimensions
        self._points = points
        self._sample = sample
        self._is_tried: Bools = np.zeros(len(sample), dtype=bool)
        self._starts: list[Start] = []  # the best last

    def take_first(self) -> Population:
        """Returns the caller's start, which is the sample's first point, or else its best one."""
        row = 0 if self.search.start is not None else int(self._sample.costs.argmin())
        self._is_tried[row] = True
        return self._sample[[row]]

    def take(self, count: int) -> Task[list[Start]]:
        """Returns up to that many of the best hollows. The sample grows if none is left."""
        if not self._starts:
            yield from self._grow()
            self._starts = self._take_untried_hollows()
        starts = self._starts[-count:]
        del self._starts[-count:]
        return starts

    def _grow(self) -> Task[None]:
        """Evaluates more points, and begins a new sample if this one has grown too large."""
        largest = MAX_SAMPLE if self.n <= FEW_DIMENSIONS else MAX_SAMPLE_IN_MANY_DIMENSIONS
        if len(self._sample) > largest:
            self._sample = self._sample[:0]
            self._is_tried = self._is_tried[:0]
        count = min(GROWTH * len(self._sample), MAX_SHARE_OF_BUDGET_LEFT * self.search.left)
        points = self._points.take(int(max(count, MIN_GROWTH + self.n)))
        new = yield self._without_repeats(self._pushed_to_faces(points))
        self._sample += new
        self._is_tried = np.append(self._is_tried, np.zeros(len(new), dtype=bool))
        if not self.archive.scale:
            self.archive.learn_scale(self._sample)

    def _pushed_to_faces(self, points: Floats) -> Floats:
        """Stretches the points beyond the cube and clips them, which puts some on its faces.

        The stretch grows with the share of known optima there. One dimension needs none.
        """
        if self.n == 1:
            return points
        known = self.archive.x
        on_faces = np.count_nonzero((known <= 0) | (known >= 1))
        share = FAVOUR_FOR_FACES * (on_faces + PRESUMED_ON_FACES) / (known.size + self.n)
        stretch = 1 / (1 - min(share, MAX_SHARE_ON_FACES))
        return np.clip(0.5 + stretch * (points - 0.5), 0, 1)

    def _without_repeats(self, points: Floats) -> Floats:
        """Drops the corners of the cube that are in the sample already."""
        old = self._sample.x[_are_corners(self._sample.x)]
        seen = {corner.tobytes() for corner in old}
        is_new = np.ones(len(points), dtype=bool)
        for row in np.flatnonzero(_are_corners(points)):
            is_new[row] = points[row].tobytes() not in seen
            seen.add(points[row].tobytes())
        return points[is_new]

    def _take_untried_hollows(self) -> list[Start]:
        """Returns the untried hollows, the best last, and marks them as tried.

        The step of each is the distance of its farthest neighbour, as measured along one axis.
        """
        sample = self._sample
        is_defined = np.isfinite(sample.evaluation.violations)
        rows: Ints = np.flatnonzero(is_defined & ~self._is_tried)
        x = np.vstack([self.archive.x, sample.x])
        costs = np.concatenate([self.archive.costs, sample.costs])
        distances, neighbours = nearest(x, sample.x[rows], 1 + min(self.n + 1, MAX_NEIGHBOURS))
        is_hollow = (costs[neighbours] >= sample.costs[rows, None]).all(axis=1)

        rows = rows[is_hollow]
        radii = np.maximum(distances[is_hollow, -1] / np.sqrt(self.n), MIN_STEP)
        self._is_tried[rows] = True
        worst_first = sample.costs[rows].argsort(kind="stable")[::-1]
        return [Start(sample[[rows[index]]], radii[index]) for index in worst_first]


def _are_corners(points: Floats) -> Bools:
    return np.asarray(((points == 0) | (points == 1)).all(axis=1))
