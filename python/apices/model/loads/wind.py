"""The loads of the wind on the designs of one tower."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.base.sharing import shared
from apices.kernels.sizing import LoadTrend
from apices.model.geometry.bars import Bars
from apices.model.geometry.faces import Faces, Outlines
from apices.model.geometry.legs import Legs
from apices.model.loads.cases import Cases
from apices.model.loads.equipment import heights_of
from apices.model.loads.load import Designs, Load
from apices.model.loads.wind_codes import CODES, TINY, Face
from apices.model.schema import units
from apices.model.schema.document import Document
from apices.model.schema.keys import record
from apices.model.schema.records import Equipment, WindSettings
from apices.model.schema.wind import case_name
from apices.model.sections.widths import FLAT, ROUND, Widths

FLAT_DRAG, ROUND_DRAG = 2.0, 1.2  # of a member that stands by itself
STEP = 1e-6  # of the differences that give slopes, as a share of a width
SLICES = 8  # of a panel, whose force the legs take slice by slice


class Exposure(NamedTuple):
    """What the wind meets of some designs, whatever their sections."""

    lengths: Floats  # design, group, face, panel: the projected ones
    outlines: Outlines
    pressures: Floats  # design, panel


class Wind(Load):
    """The wind pushes on targets: first the panels from the base up, and then the equipment.

    Each target passes its force on to the braced nodes of the legs.
    """

    def __init__(
        self,
        document: Document,
        bars: Bars,
        legs: Legs,
        widths: Widths,
        cases: Cases,
        equipment: Sequence[Equipment],
    ) -> None:
        self._bars, self._legs = bars, legs
        self.settings = record(WindSettings, document["wind"])
        self.widths = widths
        self.faces = Faces(bars, legs)
        self._profile = np.array(document["wind"].get("pressures", [])).reshape(-1, 2)
        self._metre, self._pascal = self._unit_sizes(document.get("units", {}))
        self._code = CODES[self.settings.code](self.settings, legs.height / self._metre)

        degrees = self.settings.directions
        self.cases = np.array([cases.index[case_name(direction)] for direction in degrees])
        angles = np.radians(degrees)
        directions = np.array([np.cos(angles), np.sin(angles), 0 * angles]).round(15)
        # How much of each direction's forces a case has: by case, direction and axis.
        self._by_case = cases.factors[:, self.cases, None] * directions.T
        self._angles_to_a_face = angles[:, None] - (self.faces.normals[0] + np.pi)

        levels = self.faces.levels
        middles = (np.arange(SLICES) + 0.5) / SLICES
        slices = levels[:-1, None] + (levels[1:] - levels[:-1])[:, None] * middles
        shares = [legs.spread(slices, np.full(SLICES, 1 / SLICES))]
        self._on_equipment = np.zeros(len(equipment))
        for index, item in enumerate(equipment):
            heights = heights_of(item)
            pressures = self.pressures(heights)
            self._on_equipment[index] = pressures.sum() / len(heights) * item.drag_area
            shares.append(legs.spread(heights[None], pressures / pressures.sum()))
        self._shares = np.concatenate(shares)  # target, node

    def nodal(self, designs: Designs, cases: Ints) -> Floats:
        return self._on_nodes(self.forces(designs), cases)

    def slopes_by_area(self, design: Designs, cases: Ints, motions: Floats) -> Floats:
        slopes = self._forces_by_area(design)
        return self._work(cases, motions) @ slopes.reshape(len(slopes), -1).T

    def slopes_by_shape(self, design: Designs, cases: Ints, motions: Floats) -> Floats:
        slopes = self._forces_by_shape(design)
        return self._work(cases, motions) @ slopes.reshape(len(slopes), -1).T

    def trend(self, design: Designs, options: Designs, cases: Ints) -> LoadTrend:
        """A member is taken to draw its share of what a wider face would draw, at its own ends."""
        areas = self.areas(design)
        narrow, wide = self._on_panels(np.concatenate([areas, areas * (1 + STEP)]), self._in_place)
        faces = len(self._legs)
        by_face = np.append(np.full(faces, 1 / faces), 1)  # the outside counts whole
        growth = STEP * (by_face @ areas[0].sum(axis=0))
        per_area = (wide - narrow).sum(axis=0) / (len(wide) * np.maximum(growth, TINY))
        members, panels, shares = self.faces.stretches
        exposure = np.bincount(members, per_area[panels] * shares) * (by_face @ self._lengths[0])
        widths = self.widths.of(options.areas, options.sections).sum(axis=1)
        return LoadTrend(self._by_case[cases].sum(axis=1), exposure, widths)

    def sizes(self) -> Floats:
        unit_forces = np.ones((1, len(self.cases), len(self._shares)))
        return np.abs(self._on_nodes(unit_forces, np.arange(len(self._by_case)))[0])

    def pressures(self, heights: Floats) -> Floats:
        """Returns those at these heights of the tower, in the model's units."""
        above_ground = heights + self.settings.base_height
        if self._profile.size:
            return np.interp(above_ground, self._profile[:, 0], self._profile[:, 1])
        return self._code.pressure(above_ground / self._metre) * self._pascal

    @cached_property
    def member_factors(self) -> Floats:
        """The factor on each member's stress in its checks, for the larger gusts higher up."""
        bars = self._bars
        if self._profile.size:
            return np.ones(len(bars.members))
        heights = np.maximum(*bars.coordinates[:, 2].take(bars.ends.T)) - self._legs.base
        above_ground = (heights + self.settings.base_height) / self._metre
        return self._code.member_factors(above_ground, heights / self._legs.height)

    def forces(self, designs: Designs) -> Floats:
        """Returns the forces by design, direction and target."""
        widths = self.widths.of(designs.areas, designs.sections)
        return self._forces(widths, self.exposure(designs.moved))

    def loads_on(self, areas: Floats, sections: Ints) -> Floats:
        """Returns the wind in every case on one design, with the nodes where the frame has them."""
        forces = self._forces(self.widths.of(areas[None], sections[None]), self._in_place)
        return np.asarray(self._on_nodes(forces, np.arange(len(self._by_case)))[0])

    def exposure(self, moved: Floats | None) -> Exposure:
        """`moved` has the coordinates of each design, or is None if the nodes are in place."""
        if moved is None:
            return self._in_place
        start, end = self._bars.ends.T
        return self._exposure(moved, self.faces.lengths(moved[:, end] - moved[:, start]))

    def areas(self, designs: Designs) -> Floats:
        """Returns the members' projected areas by design, kind of width, face and panel."""
        widths = self.widths.of(designs.areas, designs.sections)
        return _projected_areas(widths, self.exposure(designs.moved))

    def fullest_faces(self, areas: Floats, outlines: Outlines) -> Face:
        """Returns for each panel the face that shows the most, by design, direction and panel."""
        in_faces = areas[:, :, :-1]
        shown = in_faces[:, FLAT] + in_faces[:, ROUND]
        solidities = shown / np.maximum(outlines.areas, shown + TINY)
        fullest = shown.argmax(axis=1, keepdims=True)
        by_face = np.array([in_faces[:, FLAT], in_faces[:, ROUND], solidities])
        flat, round_, solidity = np.take_along_axis(by_face, fullest[None], axis=2)
        return Face(flat, round_, solidity, self._angles_to_a_face)

    @cached_property
    def _lengths(self) -> Floats:
        return self.faces.lengths(self._bars.spans[None])

    @cached_property
    def _in_place(self) -> Exposure:
        return self._exposure(self._bars.coordinates[None], self._lengths)

    def _exposure(self, coordinates: Floats, lengths: Floats) -> Exposure:
        outlines = self.faces.outlines(coordinates)
        return Exposure(self.faces.by_group(lengths), outlines, self.pressures(outlines.heights))

    def _forces(self, widths: Floats, exposure: Exposure) -> Floats:
        return self._with_equipment(self._on_panels(_projected_areas(widths, exposure), exposure))

    def _on_panels(self, areas: Floats, exposure: Exposure) -> Floats:
        face = self.fullest_faces(areas, exposure.outlines)
        outside = FLAT_DRAG * areas[:, FLAT, -1:] + ROUND_DRAG * areas[:, ROUND, -1:]
        drag_areas = self._code.drag_area(face, len(self._legs)) + outside
        return drag_areas * exposure.pressures[:, None]

    def _with_equipment(self, on_panels: Floats) -> Floats:
        designs, directions, panels = on_panels.shape
        forces = np.empty((designs, directions, len(self._shares)))
        forces[:, :, :panels] = on_panels
        forces[:, :, panels:] = self._on_equipment
        return forces

    def _on_nodes(self, forces: Floats, cases: Ints) -> Floats:
        """Returns such forces in these cases, by design, case, node and axis."""
        by_direction = self._by_case.take(cases, axis=0).swapaxes(1, 2)
        on_targets = by_direction.reshape(-1, len(self.cases)) @ forces
        on_nodes = on_targets @ self._shares
        return on_nodes.reshape(len(forces), len(cases), 3, self._shares.shape[1]).swapaxes(2, 3)

    def _work(self, cases: Ints, motions: Floats) -> Floats:
        """Returns the work of a unit force, with a row for each motion, by direction * target."""
        work = self._by_case[cases] @ (self._shares @ motions).swapaxes(1, 2)
        return work.reshape(len(motions), len(self.cases) * len(self._shares))

    # One design is asked for its slopes many times, so these two keep what they find.

    @cached_property
    def _forces_by_area(self) -> Callable[[Designs], Floats]:
        return shared(self._find_forces_by_area)

    @cached_property
    def _forces_by_shape(self) -> Callable[[Designs], Floats]:
        return shared(self._find_forces_by_shape)

    def _find_forces_by_area(self, design: Designs) -> Floats:
        """Returns the derivatives of one design's forces by each group's log(area), in rows."""
        widths = self.widths.of(design.areas, design.sections)[0]
        exposure = self.exposure(design.moved)
        by_group = widths.T[:, :, None, None] * exposure.lengths[0, :, None]
        areas = by_group.sum(axis=0, keepdims=True)
        ahead = self._with_equipment(self._on_panels(areas + STEP * by_group, exposure))
        behind = self._with_equipment(self._on_panels(areas - STEP * by_group, exposure))
        return (ahead - behind) * self.widths.powers[:, None, None] / (2 * STEP)

    def _find_forces_by_shape(self, design: Designs) -> Floats:
        widths = self.widths.of(design.areas, design.sections)
        return design.by_shape(lambda moved: self._forces(widths, self.exposure(moved)))

    def _unit_sizes(self, given: Document) -> tuple[float, float]:
        """Returns a metre and a pascal in the model's units. A profile needs neither."""
        if self._profile.size:
            return 1.0, 1.0
        length = units.model_size(given, "length", "wind: a speed")
        force = units.model_size(given, "force", "wind: a speed")
        return 1 / length, length**2 / force


def _projected_areas(widths: Floats, exposure: Exposure) -> Floats:
    designs, groups, faces, panels = exposure.lengths.shape
    areas = np.ascontiguousarray(widths) @ exposure.lengths.reshape(designs, groups, -1)
    return areas.reshape(len(areas), 2, faces, panels)
