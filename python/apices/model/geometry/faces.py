"""The panels of a tower's faces, and the members that each of them shows to the wind."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats
from apices.model.geometry.legs import Legs, face_normals

if TYPE_CHECKING:
    from apices.model.model import Model

IN_THE_FACE = 0.03  # the distance from a face's plane, as a share of the tower's mean width
SAME_HEIGHT = 1e-3  # as a share of the lowest panel


class Outlines(NamedTuple):
    areas: Floats  # design, face, panel: between the centre lines of the legs
    heights: Floats  # design, panel: of its middle


class Faces:
    """Which member belongs to which face and panel is settled where the model has its nodes.

    The members outside the faces, such as those of an arm, count as one further face. Those inside
    the tower are shielded, and count nowhere.
    """

    def __init__(self, model: Model, legs: Legs) -> None:
        self._model, self._legs = model, legs
        self.levels = legs.levels
        self._corner_shares = legs.shares(self.levels)
        self.normals = face_normals(model.coordinates[legs.feet])
        self._along = np.column_stack([-np.sin(self.normals), np.cos(self.normals)])
        self.is_in_face, self.is_outside = self._places_of_members()
        self.panel_shares = self._panel_shares()

    def lengths(self, coordinates: Floats) -> Floats:
        """Returns the projected length of each member, by design, face and member.

        A member outside the faces has its whole length, whatever the direction of the wind.
        """
        start, end = self._model.ends.T
        spans = coordinates[:, end] - coordinates[:, start]
        sideways = self._along @ spans[:, :, :2].swapaxes(1, 2)
        in_faces = np.hypot(sideways, spans[:, None, :, 2]) * self.is_in_face
        outside = np.linalg.norm(spans, axis=2) * self.is_outside
        return np.concatenate([in_faces, outside[:, None]], axis=1)

    def outlines(self, coordinates: Floats) -> Outlines:
        corners = self._corner_shares @ coordinates[:, None]  # design, leg, level, axis
        widths = np.linalg.norm((np.roll(corners, -1, axis=1) - corners)[..., :2], axis=3)
        heights = corners[..., 2].mean(axis=1) - self._legs.base
        areas = _between_levels(widths) * np.diff(heights)[:, None]
        return Outlines(areas, _between_levels(heights))

    def _places_of_members(self) -> tuple[Bools, Bools]:
        """Returns whether each member lies in each face, and whether it reaches out of them."""
        model, legs = self._model, self._legs
        heights = model.coordinates[:, 2] - legs.base
        corners = np.array([legs.positions(leg, heights) for leg in range(len(legs))])[..., :2]
        outward = np.column_stack([np.cos(self.normals), np.sin(self.normals)])
        distances = np.einsum("fna,fa->fn", model.coordinates[:, :2] - corners, outward)
        width = np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=2).mean()

        is_node_outside = (distances > IN_THE_FACE * width).any(axis=0)
        is_node_outside |= heights > legs.height + IN_THE_FACE * width
        is_outside = is_node_outside[model.ends].any(axis=1)
        is_in_face = (np.abs(distances) <= IN_THE_FACE * width)[:, model.ends].all(axis=2)
        return is_in_face & ~is_outside, is_outside

    def _panel_shares(self) -> Floats:
        """Returns each member's share in each panel. A rail belongs to the panel below it."""
        low, high = np.sort(self._model.coordinates[self._model.ends, 2] - self._legs.base).T
        tolerance = SAME_HEIGHT * np.diff(self.levels).min()
        is_level = high - low < tolerance
        low, high = np.where(is_level, [low - 2 * tolerance, low - tolerance], [low, high])
        borders = np.array([-np.inf, *self.levels[1:-1], np.inf])
        overlaps = np.diff(borders.clip(low[:, None], high[:, None]), axis=1)
        return np.asarray(overlaps / (high - low)[:, None])


def _between_levels(values: Floats) -> Floats:
    return (values[..., :-1] + values[..., 1:]) / 2
