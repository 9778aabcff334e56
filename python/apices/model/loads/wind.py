"""The loads of the wind on the designs of one tower."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.model.geometry.faces import Faces, Outlines
from apices.model.loads.equipment import heights_of
from apices.model.loads.wind_codes import CODES, Face
from apices.model.schema import units
from apices.model.schema.records import WindSettings
from apices.model.schema.wind import case_name
from apices.model.sections.groups import record
from apices.model.sections.widths import FLAT, ROUND, Widths

if TYPE_CHECKING:
    from apices.model.model import Model

FLAT_DRAG, ROUND_DRAG = 2.0, 1.2  # of a member that stands by itself
STEP = 1e-6  # of the differences that give slopes, as a share of a width
SLICES = 8  # of a panel, whose force the legs take slice by slice


class Wind:
    """The wind pushes on targets: first the panels from the base up, and then the equipment.

    Each target passes its force on to the braced nodes of the legs.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._legs = model, model.legs
        self.settings = record(WindSettings, model.document["wind"])
        self.widths = Widths(model.groups)
        self.faces = Faces(model, self._legs)
        self._profile = np.array(model.document["wind"].get("pressures", [])).reshape(-1, 2)
        self._metre, self._pascal = self._unit_sizes()
        self._code = CODES[self.settings.code](self.settings, self._legs.height / self._metre)

        degrees = self.settings.directions
        self.cases = np.array([model.cases.index(case_name(own)) for own in degrees])
        angles = np.radians(degrees)
        self.directions = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]).round(15)
        self._angles_to_a_face = angles - (self.faces.normals[0] + np.pi)

        levels = self.faces.levels
        middles = (np.arange(SLICES) + 0.5) / SLICES
        slices = levels[:-1, None] + np.diff(levels)[:, None] * middles
        shares = [self._legs.shares(own).mean(axis=(0, 1)) for own in slices]
        self._on_equipment = np.zeros(len(model.equipment))
        for index, item in enumerate(model.equipment):
            heights = heights_of(item)
            pressures = self.pressures(heights)
            self._on_equipment[index] = pressures.mean() * item.drag_area
            shares.append(pressures @ self._legs.shares(heights).mean(axis=0) / pressures.sum())
        self.shares = np.array(shares)  # target, node

    def pressures(self, heights: Floats) -> Floats:
        """Returns those at these heights of the tower, in the model's units."""
        above_ground = heights + self.settings.base_height
        if self._profile.size:
            return np.interp(above_ground, self._profile[:, 0], self._profile[:, 1])
        return self._code.pressure(above_ground / self._metre) * self._pascal

    @cached_property
    def member_factors(self) -> Floats:
        """The factor on each member's stress in its checks, for the larger gusts higher up."""
        model = self._model
        if self._profile.size:
            return np.ones(len(model.members))
        heights = model.coordinates[model.ends, 2].max(axis=1) - self._legs.base
        above_ground = (heights + self.settings.base_height) / self._metre
        return self._code.member_factors(above_ground, heights / self._legs.height)

    def forces(self, widths: Floats, coordinates: Floats) -> Floats:
        """Returns the forces by design, direction and target."""
        return self._forces(self.areas(widths, coordinates), self.faces.outlines(coordinates))

    def nodal_loads(self, forces: Floats, cases: Ints) -> Floats:
        """Returns the wind in these cases of the model, by design, case, node and axis."""
        factors = self._model.factors[cases][:, self.cases]
        by_axis = factors[:, None] * self.directions.T  # case, axis, direction
        return np.asarray((by_axis @ (forces @ self.shares)[:, None]).swapaxes(2, 3))

    def pattern(self) -> Floats:
        """Returns where the wind acts on any design, by case, node and axis, in no unit."""
        unit_forces = np.ones((1, len(self.directions), len(self.shares)))
        return self.nodal_loads(unit_forces, np.arange(len(self._model.cases)))[0]

    def loads_on(self, areas: Floats) -> Floats:
        """Returns the wind in every case on one design, with the nodes where the model has them."""
        model = self._model
        matches = (
            own.sections.sizes == area for own, area in zip(model.groups, areas, strict=True)
        )
        sections = np.array([own.argmax() if own.any() else -1 for own in matches])
        forces = self.forces(self.widths.of(areas[None], sections[None]), model.coordinates[None])
        return np.asarray(self.nodal_loads(forces, np.arange(len(model.cases)))[0])

    def slopes_by_area(self, widths: Floats, coordinates: Floats) -> Floats:
        """Returns the derivatives of one design's forces by each group's log(area), in rows."""
        model, faces = self._model, self.faces
        by_member = faces.lengths(coordinates)[0].T[:, :, None] * faces.panel_shares[:, None]
        lengths = np.zeros((len(model.groups), *by_member.shape[1:]))
        np.add.at(lengths, model.group, by_member)
        by_group = widths[0].T[:, :, None, None] * lengths[:, None]

        areas, outlines = by_group.sum(axis=0, keepdims=True), faces.outlines(coordinates)
        ahead = self._forces(areas + STEP * by_group, outlines)
        behind = self._forces(areas - STEP * by_group, outlines)
        return (ahead - behind) * self.widths.powers[:, None, None] / (2 * STEP)

    def areas(self, widths: Floats, coordinates: Floats) -> Floats:
        """Returns the members' projected areas by design, kind of width, face and panel."""
        of_members = widths[:, :, None, self._model.group]
        return (of_members * self.faces.lengths(coordinates)[:, None]) @ self.faces.panel_shares

    def fullest_faces(self, areas: Floats, outlines: Outlines) -> Face:
        """Returns for each panel the face that shows the most, by design, direction and panel."""
        in_faces = areas[:, :, :-1]
        fullest = in_faces.sum(axis=1).argmax(axis=1)[:, None]
        flat = np.take_along_axis(in_faces[:, FLAT], fullest, axis=1)
        round_ = np.take_along_axis(in_faces[:, ROUND], fullest, axis=1)
        outline = np.take_along_axis(outlines.areas, fullest, axis=1)
        solidity = (flat + round_) / np.maximum(np.maximum(outline, flat + round_), 1e-300)
        return Face(flat, round_, solidity, self._angles_to_a_face[:, None])

    def _forces(self, areas: Floats, outlines: Outlines) -> Floats:
        drag_areas = self._code.drag_area(self.fullest_faces(areas, outlines), len(self._legs))
        outside = FLAT_DRAG * areas[:, FLAT, -1:] + ROUND_DRAG * areas[:, ROUND, -1:]
        on_panels = (drag_areas + outside) * self.pressures(outlines.heights)[:, None]
        shape = *on_panels.shape[:2], len(self._on_equipment)
        return np.concatenate([on_panels, np.broadcast_to(self._on_equipment, shape)], axis=2)

    def _unit_sizes(self) -> tuple[float, float]:
        """Returns a metre and a pascal in the model's units. A profile needs neither."""
        if self._profile.size:
            return 1.0, 1.0
        length, force = (
            units.model_size(self._model.units, kind, "wind: a speed")
            for kind in ("length", "force")
        )
        return 1 / length, length**2 / force
