"""The panels of a tower's faces, and the members that each of them shows to the wind."""

from typing import NamedTuple

import numpy as np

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
        self._corners = legs.levers(self.levels)
        self.normals = face_normals(bars.coordinates[legs.feet])
        self._along = np.array([-np.sin(self.normals), np.cos(self.normals)]).T
        self.is_in_face, self.is_outside = self._places_of_members()
        self.stretches = self._stretches()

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
        nodes, shares = self._corners
        around = coordinates.take(nodes, axis=1) * shares[..., None]
        corners = around[:, :, 0] + around[:, :, 1]  # design, leg, level, axis
        sides = corners.take(self._next_legs, axis=1) - corners
        widths = np.hypot(sides[..., 0], sides[..., 1])
        heights = corners[..., 2].sum(axis=1) / len(self._legs) - self._legs.base
        areas = _between_levels(widths) * (heights[:, None, 1:] - heights[:, None, :-1])
        return Outlines(areas, _between_levels(heights))

    @property
    def _next_legs(self) -> list[int]:
        return [*range(1, len(self._legs)), 0]

    def _places_of_members(self) -> tuple[Bools, Bools]:
        """Returns whether each member lies in each face, and whether it reaches out of them."""
        x, y, z = self._bars.coordinates.T
        heights = z - self._legs.base
        corners = self._legs.positions(heights)
        distances = ((x + 1j * y - corners) * np.exp(-1j * self.normals)[:, None]).real
        tolerance = IN_THE_FACE * np.abs(corners[self._next_legs] - corners).sum() / corners.size

        start, end = self._bars.ends.T
        is_node_outside = distances.max(axis=0) > tolerance
        is_node_outside |= heights > self._legs.height + tolerance
        is_outside = is_node_outside.take(start) | is_node_outside.take(end)
        is_node_in_face = np.abs(distances) <= tolerance
        is_in_face = is_node_in_face.take(start, axis=1) & is_node_in_face.take(end, axis=1)
        return is_in_face & ~is_outside, is_outside

    def _stretches(self) -> Stretches:
        """A rail belongs to the panel below it. The first and the last panel have no outer end."""
        start, end = (self._bars.coordinates[:, 2] - self._legs.base).take(self._bars.ends.T)
        low, high = np.minimum(start, end), np.maximum(start, end)
        tolerance = SAME_HEIGHT * (self.levels[1:] - self.levels[:-1]).min()
        is_level = high - low < tolerance
        high = np.where(is_level, low - tolerance, high)
        low = np.where(is_level, low - 2 * tolerance, low)

        borders = np.concatenate([[-np.inf], self.levels[1:-1], [np.inf]])
        first = borders.searchsorted(low, side="right") - 1
        counts = borders.searchsorted(high) - first
        members = np.arange(len(low)).repeat(counts)
        panels = np.arange(len(members)) + (first + counts - counts.cumsum())[members]
        low, high = low[members], high[members]
        overlaps = np.minimum(high, borders[panels + 1]) - np.maximum(low, borders[panels])
        return Stretches(members, panels, overlaps / (high - low))


def _between_levels(values: Floats) -> Floats:
    return (values[..., :-1] + values[..., 1:]) / 2
