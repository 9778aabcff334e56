"""Takes the loads on a frame to its joints, as the reactions of bars with pinned ends."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import quoted
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.rows import Row
from apices.formats.sap2000.structure import Structure, require_global
from apices.formats.sap2000.units import FORCE, LENGTH, LINE_FORCE

DIRECTIONS = {
    "x": (1, 0, 0),
    "y": (0, 1, 0),
    "z": (0, 0, 1),
    "gravity": (0, 0, -1),
    "grav": (0, 0, -1),
}
LOCAL_DIRECTIONS = ("1", "2", "3")
PROJECTED = " proj"
VERTICAL = 1e-3  # SAP2000 takes a frame as vertical if the sine of its tilt is less
OVERHANG = 1e-4  # by this share of its length, a rounded distance may pass the frame's end


class LoadedFrame:
    """A place on the frame is a share of its length, from joint I."""

    def __init__(self, export: Export, structure: Structure, frame: str) -> None:
        self.export = export
        self.joints = structure.chains[frame]
        self.axes_row = structure.frame_axes.get(frame)
        positions = np.array([structure.positions[joint] for joint in self.joints])
        span = positions[-1] - positions[0]
        self.length = math.hypot(*span)
        self.axis = span / self.length
        inner = (positions[1:-1] - positions[0]) @ self.axis / self.length
        self.places: list[float] = [0.0, *inner.tolist(), 1.0]  # of the joints

    def point_load(self, row: Row) -> Iterator[tuple[str, Floats]]:
        """Yields joints and their forces for a row of the table of point loads."""
        direction = self._direction(row)
        force = self.export.number(row, "Force", FORCE)
        yield from self._shared(self._place(row, ""), force * direction)

    def line_load(self, row: Row) -> Iterator[tuple[str, Floats]]:
        """Yields joints and their forces for a row of the table of distributed loads."""
        direction = self._direction(row)
        start, end = self._place(row, "A"), self._place(row, "B")
        if start > end:
            raise row.error("RelDistA", "the load ends before it starts. Swap its ends.")
        intensities = [self.export.number(row, name, LINE_FORCE) for name in ("FOverLA", "FOverLB")]

        # Between two joints, Simpson's rule is exact for the product of two linear functions.
        breaks = [start, *(place for place in self.places if start < place < end), end]
        for left, right in pairwise(breaks):
            for place, weight in ((left, 1 / 6), ((left + right) / 2, 4 / 6), (right, 1 / 6)):
                intensity = np.interp(place, [start, end], intensities)
                force = weight * intensity * (right - left) * self.length
                yield from self._shared(place, force * direction)

    def _shared(self, place: float, force: Floats) -> Iterator[tuple[str, Floats]]:
        """Shares a force between the two joints around it, by the lever rule."""
        after = max(int(np.searchsorted(self.places, place)), 1)
        left, right = self.places[after - 1], self.places[after]
        share = (place - left) / (right - left)
        yield self.joints[after - 1], (1 - share) * force
        yield self.joints[after], share * force

    def _direction(self, row: Row) -> Floats:
        """Returns the load's direction. A projected load's is shortened as the frame appears."""
        if row.word("Type", "force") != "force":
            raise row.error("Type", "a bar cannot carry a moment. Give forces on the joints.")
        word = row.word("Dir")
        if row.word("CoordSys", "global") == "local":
            if word not in LOCAL_DIRECTIONS:
                raise row.error("Dir", f"a local Dir must be 1, 2 or 3, not {quoted(word)}.")
            return self._local_axes()[LOCAL_DIRECTIONS.index(word)]
        require_global(row)
        if word.removesuffix(PROJECTED) not in DIRECTIONS:
            raise row.error(
                "Dir", f"Dir must be X, Y, Z or Gravity, not {quoted(row.text('Dir'))}."
            )
        direction = np.array(DIRECTIONS[word.removesuffix(PROJECTED)], dtype=float)
        if word.endswith(PROJECTED):
            direction *= np.linalg.norm(np.cross(self.axis, direction))
        return direction

    def _local_axes(self) -> tuple[Floats, Floats, Floats]:
        """Axis 2 points up, or along x on a vertical frame, and is then turned about axis 1."""
        is_vertical = math.hypot(*self.axis[:2]) < VERTICAL
        reference = np.array(DIRECTIONS["x" if is_vertical else "z"], dtype=float)
        second = reference - (reference @ self.axis) * self.axis
        second /= np.linalg.norm(second)
        if self.axes_row is not None:
            if self.axes_row.flag("AdvanceAxes"):
                cause = "the frame has a load along advanced axes. Assign that load in GLOBAL."
                raise self.axes_row.error("AdvanceAxes", cause)
            angle = math.radians(self.export.plain_number(self.axes_row, "Angle"))
            second = math.cos(angle) * second + math.sin(angle) * np.cross(self.axis, second)
        return self.axis, second, np.cross(self.axis, second)

    def _place(self, row: Row, end: str) -> float:
        kind = row.word("DistType", "reldist")
        if kind == "reldist":
            place = self.export.number(row, f"RelDist{end}")
        elif kind == "absdist":
            place = self.export.number(row, f"AbsDist{end}", LENGTH) / self.length
        else:
            raise row.error("DistType", "DistType must be RelDist or AbsDist.")
        if not -OVERHANG <= place <= 1 + OVERHANG:
            raise row.error("DistType", "the load lies beyond its frame. Correct its distance.")
        return min(max(place, 0.0), 1.0)
