"""Reads a drawing as a model: its lines are the members, and its layers the groups."""

import warnings
from pathlib import Path

import numpy as np

from apices.base.errors import ModelWarning
from apices.formats.dxf.bars import Settled, bars_of
from apices.formats.dxf.drawing import LABEL_LAYER, Drawing
from apices.formats.dxf.edits import Edits, is_as_written
from apices.formats.dxf.nodes import Nodes, given_names, numbered, report_points
from apices.formats.dxf.scale import scale_of
from apices.formats.dxf.source import open_drawing
from apices.formats.dxf.stored import Stored, decoded
from apices.formats.reading import Faults, Reading
from apices.model.schema.document import Document


def read(path: Path, reading: Reading) -> Document:
    """Returns the nodes and members, and the rest of the model if apices wrote the drawing."""
    faults = Faults()
    drawing = open_drawing(path, reading.ignored, faults)
    document: Document = {}
    if not drawing.lines:
        faults.raise_any()  # they say why there are none
    with faults.collected():
        if drawing.stored_text is None:
            document = _from_lines(drawing, reading, faults)
        else:
            document = _from_stored(drawing, decoded(drawing.stored_text), reading, faults)
    faults.raise_any()
    return document


def _from_lines(drawing: Drawing, reading: Reading, faults: Faults) -> Document:
    nodes = Nodes(drawing.lines)
    given = given_names(nodes, drawing.labels, {}, faults)
    names = numbered(len(nodes.positions), given, reserved=[])
    bars = bars_of(drawing.lines, nodes, Settled({}, frozenset()), faults)
    report_points(nodes, names, drawing.points)
    is_plane = np.ptp(nodes.positions[:, 2]) <= nodes.tolerance

    message = f"The drawing gives {len(names)} nodes and {len(bars)} members"
    message += ", in the plane of x and y." if is_plane else "."
    if len(given) < len(names):
        message += (
            f" Nodes are numbered by rising {'' if is_plane else 'z, then '}y, then x, "
            f"unless a text on the layer {LABEL_LAYER!r} names them."
        )
    if not reading.units:
        message += " The material, supports and loads come from --with."
    warnings.warn(message, ModelWarning, stacklevel=2)

    unit = str(reading.units["length"]) if "length" in reading.units else None
    scale = scale_of(drawing.unit_code, unit, _size(drawing), reading.ignored)
    positions = scale.factor * nodes.positions[:, : 2 if is_plane else 3]
    return {
        "units": {"length": scale.unit} if scale.unit else {},
        "nodes": [[name, *at] for name, at in zip(names, positions.tolist(), strict=True)],
        "members": [
            [number, names[bar.start], names[bar.end], bar.layer]
            for number, bar in enumerate(bars, start=1)
        ],
    }


def _from_stored(drawing: Drawing, stored: Stored, reading: Reading, faults: Faults) -> Document:
    unit = stored.document.get("units", {}).get("length")
    factor = 1.0
    if unit is not None:
        factor = scale_of(drawing.unit_code, unit, _size(drawing), reading.ignored).factor
    if factor == 1 and is_as_written(drawing, stored):
        return stored.document
    return Edits(drawing, stored, factor, faults).document()


def _size(drawing: Drawing) -> float:
    """Returns the largest dimension of the lines, in the drawing's unit."""
    ends = [end for line in drawing.lines for end in (line.start, line.end)]
    return float(np.ptp(ends, axis=0).max()) if ends else 0.0
