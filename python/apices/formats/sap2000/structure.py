"""The joints and frames of an export, with their restraints and masses."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from apices.base.errors import quoted, some
from apices.formats.dxf.junctions import nodes_on_lines
from apices.formats.reading import how_to_ignore
from apices.formats.sap2000 import layout
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.rows import Row, RowError
from apices.formats.sap2000.units import LENGTH, MASS
from apices.model.schema.fields import AXES

DEFAULT_MERGE_TOLERANCE = 1e-3  # in metres, as in a new metric model of SAP2000
SAME_MASS = 1e-6


class Structure:
    """A joint or a frame with an error has a row, but no position or no chain."""

    def __init__(self, export: Export) -> None:
        self.export = export
        self.joints = export.index(layout.JOINTS, "Joint")
        self.frames = export.index(layout.FRAMES, "Frame")
        self.frame_axes = export.index(layout.FRAME_AXES, "Frame")
        for table in (layout.JOINTS, layout.FRAMES):
            if not export.rows(table):
                cause = "it is missing or empty. Export all tables of the model's definition."
                export.causes.add(RowError(f'the table "{table}"', cause))

        self.positions: dict[str, list[float]] = {}
        for name, row in self.joints.items():
            with export.causes.collected():
                self.positions[name] = self._position(row)

        self.tolerance = self._merge_tolerance()
        self.chains: dict[str, list[str]] = {}  # the joints along each frame, from I to J
        for name, row in self.frames.items():
            with export.causes.collected():
                self._connect(name, row)
        if self.chains:
            self._refuse_twins()
            self._split()
        self.held = self._held_axes()

    def members(self, groups: dict[str, str]) -> list[list[str]]:
        """Returns the model's members. The pieces of frame 7 are 7-1, 7-2 and so on."""
        rows = []
        for frame, chain in self.chains.items():
            for number, (start, end) in enumerate(pairwise(chain), start=1):
                name = frame if len(chain) == 2 else f"{frame}-{number}"
                rows.append([name, start, end, groups[frame]])
        return rows

    def masses(self) -> list[list[Any]]:
        rows = []
        for row in self.export.rows(layout.MASSES):
            with self.export.causes.collected():
                joint = self.joint_of(row)
                require_global(row, "local")
                mass = self._mass(row, joint) / self.export.units.inertia_of_unit_mass
                if mass:
                    rows.append([joint, mass])
        return rows

    def joint_of(self, row: Row, field: str = "Joint") -> str:
        return row.reference(field, self.joints, layout.JOINTS)

    def frame_of(self, row: Row) -> str:
        return row.reference("Frame", self.frames, layout.FRAMES)

    def _position(self, row: Row) -> list[float]:
        is_plain = row.word("CoordSys", "global") == "global"
        is_plain &= row.word("CoordType", "cartesian") == "cartesian"
        if not is_plain and "GlobalX" not in row:
            cause = "the joint is not in global x, y and z. Export it with GlobalX, Y and Z."
            raise row.error("CoordSys", cause)
        names = ("XorR", "Y", "Z") if is_plain else ("GlobalX", "GlobalY", "GlobalZ")
        return [self.export.number(row, name, LENGTH) for name in names]

    def _merge_tolerance(self) -> float:
        tolerance = DEFAULT_MERGE_TOLERANCE / self.export.units.size(LENGTH)
        for row in self.export.rows(layout.TOLERANCES):
            with self.export.causes.collected():
                tolerance = abs(self.export.number(row, "MergeTol", LENGTH, tolerance))
        return tolerance

    def _connect(self, frame: str, row: Row) -> None:
        ends = [self.joint_of(row, "JointI"), self.joint_of(row, "JointJ")]
        if all(joint in self.positions for joint in ends):
            if math.dist(*(self.positions[joint] for joint in ends)) <= self.tolerance:
                cause = "the frame is no longer than MergeTol, so its ends are one. Delete it."
                raise RowError(row.place, cause)
            self.chains[frame] = ends

    def _refuse_twins(self) -> None:
        """SAP2000 may join two joints at one place, and a model would not."""
        names = list(dict.fromkeys(joint for chain in self.chains.values() for joint in chain))
        first_at: dict[tuple[float, ...], str] = {}
        twins = []
        for name in names:
            first = first_at.setdefault(tuple(self.positions[name]), name)
            if first != name:
                twins.append((name, first))
        distinct = list(first_at.values())
        places = np.array([self.positions[name] for name in distinct])
        distances, nearest = KDTree(places).query(places, k=2)
        for index in np.flatnonzero(np.asarray(distances)[:, 1] <= self.tolerance):
            other = np.asarray(nearest)[index, 1]
            if other < index:
                twins.append((distinct[index], distinct[other]))
        for name, other_name in twins:
            cause = f"joint {quoted(name)} is within MergeTol of {quoted(other_name)}. Merge them."
            self.export.causes.add(RowError(self.joints[name].place, cause))

    def _split(self) -> None:
        """SAP2000 joins a frame to the joints on it, unless its automatic mesh is turned off."""
        unmeshed = set()
        for row in self.export.index(layout.MESHING, "Frame").values():
            with self.export.causes.collected():
                frame = self.frame_of(row)
                if not (row.flag("AutoMesh", default=True) and row.flag("AtJoints", default=True)):
                    unmeshed.add(frame)

        names = list(self.positions)
        number = {name: index for index, name in enumerate(names)}
        frames = [frame for frame in self.chains if frame not in unmeshed]
        ends = np.array([[number[joint] for joint in self.chains[frame]] for frame in frames])
        positions = np.array(list(self.positions.values()))
        junctions = nodes_on_lines(positions, ends.reshape(-1, 2).astype(int), self.tolerance)
        for index, inner in junctions.items():
            self.chains[frames[index]][1:1] = [names[joint] for joint in inner]
        if junctions:
            listed = some(repr(frames[index]) for index in sorted(junctions))
            self.export.notes.append(f"These frames are split at the joints on them: {listed}.")

    def _held_axes(self) -> dict[str, str]:
        """Returns the axes in which each joint is restrained, or the model is not active."""
        inactive = ""
        for row in self.export.rows(layout.ACTIVE):
            with self.export.causes.collected():
                inactive = "".join(axis for axis in AXES if not row.flag(f"U{axis.upper()}", True))
        held = dict.fromkeys(self.joints, inactive)
        if inactive:
            self.export.notes.append(f"Every joint is held in {inactive}, which is not active.")

        for row in self.export.index(layout.RESTRAINTS, "Joint").values():
            with self.export.causes.collected():
                held[self.joint_of(row)] = "".join(
                    axis
                    for number, axis in enumerate(AXES, start=1)
                    if row.flag(f"U{number}") or axis in inactive
                )
        return held

    def _mass(self, row: Row, joint: str) -> float:
        masses = [
            self.export.number(row, f"Mass{number}", MASS, default=0)
            for number, axis in enumerate(AXES, start=1)
            if axis not in self.held[joint]
        ]
        if masses and not math.isclose(min(masses), max(masses), rel_tol=SAME_MASS):
            cause = "the mass differs between directions, which apices cannot express. "
            raise row.error("Mass1", cause + how_to_ignore(layout.MASSES))
        return max(masses, default=0.0)


def require_global(row: Row, *alike: str) -> None:
    """Refuses a row whose directions are neither the global ones nor of a system `alike`."""
    if row.word("CoordSys", "global") not in ("global", *alike):
        system = quoted(row.text("CoordSys"))
        raise row.error("CoordSys", f"its directions are those of {system}. Assign it in GLOBAL.")
