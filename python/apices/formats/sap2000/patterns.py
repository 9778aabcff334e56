"""SAP2000's load patterns, as forces on joints and a multiple of the self-weight."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import quoted
from apices.formats.reading import how_to_ignore
from apices.formats.sap2000 import layout
from apices.formats.sap2000.export import Export
from apices.formats.sap2000.frame_loads import LoadedFrame
from apices.formats.sap2000.rows import Row
from apices.formats.sap2000.structure import Structure, require_global
from apices.formats.sap2000.units import FORCE


@dataclass
class Loading:
    """The loads of a pattern or of a case."""

    forces: dict[str, Floats] = field(default_factory=dict)  # by joint
    self_weight: float = 0.0

    def add(self, forces: Iterable[tuple[str, Floats]], factor: float = 1.0) -> None:
        for joint, force in forces:
            if factor and force.any():
                self.forces[joint] = self.forces.get(joint, 0.0) + factor * force

    @property
    def is_empty(self) -> bool:
        return not self.forces and not self.self_weight


def read_patterns(export: Export, structure: Structure, has_weight: bool) -> dict[str, Loading]:
    """Returns the loads of each pattern. One that the user ignores has none."""
    definitions = export.index(layout.PATTERNS, "LoadPat")
    patterns = {name: Loading() for name in definitions}
    for name, row in definitions.items():
        with export.causes.collected():
            if not export.leaves_out("load pattern", name):
                _refuse_automatic(name, row)
                multiple = export.number(row, "SelfWtMult")
                patterns[name].self_weight = multiple if has_weight else 0.0

    for table in (layout.JOINT_LOADS, layout.POINT_LOADS, layout.LINE_LOADS):
        for row in export.rows(table):
            with export.causes.collected():
                name = row.reference("LoadPat", patterns, layout.PATTERNS)
                if not export.ignored.covers(name):
                    patterns[name].add(_forces(export, structure, table, row))
    if export.rows(layout.POINT_LOADS) or export.rows(layout.LINE_LOADS):
        export.notes.append(
            "The loads on frames go to their joints by the lever rule. The bending that they "
            "cause between the joints is not checked."
        )
    return patterns


def _refuse_automatic(name: str, row: Row) -> None:
    if row.word("AutoLoad", "none") != "none":
        cause = f"SAP2000 works out the loads of {quoted(name)} itself, and does not export them. "
        raise row.error("AutoLoad", cause + how_to_ignore(name))


def _forces(
    export: Export, structure: Structure, table: str, row: Row
) -> Iterable[tuple[str, Floats]]:
    if table == layout.JOINT_LOADS:
        require_global(row, "local")  # a joint with axes of its own is refused
        force = [export.number(row, name, FORCE, default=0) for name in ("F1", "F2", "F3")]
        return [(structure.joint_of(row), np.array(force, dtype=float))]
    name = structure.frame_of(row)
    if name not in structure.chains:  # its own error is listed
        return []
    frame = LoadedFrame(export, structure, name)
    return frame.point_load(row) if table == layout.POINT_LOADS else frame.line_load(row)
