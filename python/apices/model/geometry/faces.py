"""The panels of a tower's faces, and the members that each of them shows to the wind."""

from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.model.geometry.bars import Bars
from apices.model.geometry.legs import Legs
from apices.model.schema.feet import face_normals

IN_THE_FACE = 0.03  # the distance from a face's plane, as a share of the tower's mean width
SAME_HEIGHT = 1e-3  # as a share of the lowest panel


class Outlines(NamedTuple):
    areas: Floats  # design, face, panel: between the centre lines of the legs
    heights: Floats  # design, panel: of its middle


class Stretches(NamedTuple):
    """The parts of the members that lie in one panel each."""

    members: Ints
    panels: Ints
    shares: Floats  # of their members


class Faces:
    """Which member belongs to which face and panel is settled where the frame has its nodes.

    The members outside the faces, such as those of an arm, count as one further face. Those inside
    the tower are shielded, and count nowhere.
    """

    def __init__(self, bars: Bars, legs: Legs) -> None:
        self._bars, self._legs = bars, legs
        self.levels = legs.levels
        self.normals = face_normals(bars.coordinates[legs.feet])
        self._along = np.array([-np.sin(self.normals), np.cos(self.normals)]).T

        common, heights = kernels.common(), legs.node_heights
        places = common.face_places(
            legs.nodes, heights, bars.coordinates, bars.ends, self.normals, legs.height, IN_THE_FACE
        )
        self.is_in_face: Bools = places[:-1] > 0
        self.is_outside: Bools = places[-1] > 0
        # A rail belongs to the panel below it. The first and the last panel have no outer end.
        tolerance = SAME_HEIGHT * (self.levels[1:] - self.levels[:-1]).min()
        (members, panels), shares = common.panel_stretches(
            bars.ends, heights, self.levels, tolerance
        )
        self.stretches = Stretches(members, panels, shares)

    def lengths(self, spans: Floats) -> Floats:
        """Returns the projected length of each member, by design, face and member.

        A member outside the faces has its whole length, whatever the direction of the wind.
        """
        sideways = self._along @ spans[:, :, :2].swapaxes(1, 2)
        lengths = np.zeros((len(spans), len(self._along) + 1, spans.shape[1]))
        lengths[:, :-1] = np.sqrt(sideways**2 + spans[:, None, :, 2] ** 2) * self.is_in_face
        if self.is_outside.any():
            lengths[:, -1] = np.linalg.norm(spans, axis=2) * self.is_outside
        return lengths

    def by_group(self, lengths: Floats) -> Floats:
        """Adds up such lengths by design, group, face and panel."""
        members, panels, shares = self.stretches
        designs, faces, _ = lengths.shape
        shape = designs, len(self._bars.group_names), faces, len(self.levels) - 1
        groups = np.arange(designs)[:, None, None] * shape[1] + self._bars.group[members]
        bins = (groups * faces + np.arange(faces)[:, None]) * shape[3] + panels
        parts = lengths.take(members, axis=2) * shares
        sums = np.bincount(bins.ravel(), parts.ravel(), designs * shape[1] * faces * shape[3])
        return np.asarray(sums, dtype=float).reshape(shape)

    def outlines(self, coordinates: Floats) -> Outlines:
        corners = self._legs.at_levels(coordinates)
        sides = np.roll(corners, -1, axis=1) - corners
        widths = np.hypot(sides[..., 0], sides[..., 1])
        heights = corners[..., 2].sum(axis=1) / len(self._legs) - self._legs.base
        areas = _between_levels(widths) * (heights[:, None, 1:] - heights[:, None, :-1])
        return Outlines(areas, _between_levels(heights))


def _between_levels(values: Floats) -> Floats:
    return (values[..., :-1] + values[..., 1:]) / 2
