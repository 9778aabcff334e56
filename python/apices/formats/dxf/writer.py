"""Draws a truss: a line for each member, a layer for each section, and a label for each node."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from apices.base.errors import optional
from apices.base.files import write_bytes
from apices.formats.dxf.drawing import LABEL_LAYER
from apices.formats.dxf.scale import code_of
from apices.formats.dxf.stored import RECORD, TEXT_CODE, Stored, encoded
from apices.model.model import Model
from apices.model.sections.groups import Group

VERSION = "R2010"  # in UTF-8, and old enough for every current CAD program
LABEL_HEIGHT = 0.04  # as a share of the median member
VIEW_MARGIN = 1.2
COLOURS = (1, 2, 3, 4, 5, 6, 30, 90, 150, 210)  # of AutoCAD's colour index
MAX_NAME = 200  # characters, of the 255 that DXF allows
RESERVED_LAYERS = (LABEL_LAYER, "Defpoints")

# What a layer's name must not hold, or a text would take for a control code.
NOT_IN_LAYERS = re.compile(r'[<>/\\":;?*|=,`^]')
NOT_IN_LABELS = re.compile(r"[\\^%]")


def write(model: Model, path: Path) -> None:
    """Writes the drawing with the whole model in it. A removed group is stored but not drawn."""
    ezdxf = optional("ezdxf", "dxf", "writing DXF")
    stored = _plan(model)
    file = ezdxf.new(VERSION, units=code_of(model.units.get("length", "")))
    _draw(file, stored, LABEL_HEIGHT * float(np.median(model.lengths)))

    lower, upper = model.coordinates.min(axis=0), model.coordinates.max(axis=0)
    centre = (lower + upper)[:2] / 2
    file.set_modelspace_vport(VIEW_MARGIN * float((upper - lower).max()), centre.tolist())
    file.rootdict.add_xrecord(RECORD).reset((TEXT_CODE, text) for text in encoded(stored))

    out = io.StringIO()
    file.write(out)
    write_bytes(path, out.getvalue().encode())


def _draw(file: Any, stored: Stored, label_height: float) -> None:
    for index, layer in enumerate(dict.fromkeys([*stored.layers.values(), LABEL_LAYER])):
        if layer not in file.layers:
            file.layers.add(layer, color=COLOURS[index % len(COLOURS)])
    space = file.modelspace()
    for layer, start, end in stored.drawn_lines():
        space.add_line(start, end, dxfattribs={"layer": layer})
    for text, position in stored.drawn_labels():
        attributes = {"layer": LABEL_LAYER, "insert": position, "height": label_height}
        space.add_text(text, dxfattribs=attributes)


def _plan(model: Model) -> Stored:
    """Chooses the layer of each group and the label of each node."""
    sizes = {group.name: _size_name(group) for group in model.groups if group.present_area != 0}
    layer_of_size = _spellings(sizes.values(), NOT_IN_LAYERS, RESERVED_LAYERS)
    layers = {group: layer_of_size[size] for group, size in sizes.items()}

    members = model.document["members"]
    used = {str(node) for row in members if row[3] in layers for node in row[1:3]}
    labels = _spellings((node for node in model.nodes if node in used), NOT_IN_LABELS)
    return Stored(model.document, layers, labels)


def _size_name(group: Group) -> str:
    """Returns the name of the group's section, or else its area, or else its own name."""
    if group.section:
        return group.section.name
    if group.present_area is not None:
        return f"area {group.present_area:.6g}"
    return group.name


def _spellings(
    names: Iterable[str], forbidden: re.Pattern[str], reserved: Iterable[str] = ()
) -> dict[str, str]:
    """Returns a spelling of each name that DXF allows. No two differ in letter case alone."""
    taken = {name.casefold() for name in reserved}
    repeats: dict[str, int] = {}
    spellings = {}
    for name in dict.fromkeys(names):
        printable = "".join(letter if letter.isprintable() else "_" for letter in name)
        stem = forbidden.sub("_", printable)[:MAX_NAME].strip()
        spelling = stem
        while spelling.casefold() in taken:
            repeats[stem] = repeats.get(stem, 1) + 1
            spelling = f"{stem} ({repeats[stem]})"
        taken.add(spelling.casefold())
        spellings[name] = spelling
    return spellings
