"""Sorts the entities of a drawing into lines, labels, remarks and errors, and expands blocks."""

import warnings
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from apices.base.errors import InputError, ModelWarning, quoted, some
from apices.formats.dxf.drawing import LABEL_LAYER, Drawing, Label, Line, Point, Position
from apices.formats.reading import Faults, Ignored, how_to_ignore
from apices.model.schema.document import MAX_MEMBERS

MAX_BLOCK_DEPTH = 16
MAX_ENTITIES = 2 * MAX_MEMBERS  # with all blocks expanded; it leaves room for the nodes' labels
MAX_COORDINATE = 1e100

TEXTS = {"TEXT", "MTEXT"}
POLYLINES = {"LWPOLYLINE", "POLYLINE"}
REMARKS = TEXTS | {
    "ACAD_TABLE",
    "ARC_DIMENSION",
    "ATTDEF",
    "DGNUNDERLAY",
    "DIMENSION",
    "DWFUNDERLAY",
    "HATCH",
    "IMAGE",
    "LARGE_RADIAL_DIMENSION",
    "LEADER",
    "LIGHT",
    "MLEADER",
    "MULTILEADER",
    "OLE2FRAME",
    "PDFUNDERLAY",
    "RAY",
    "TOLERANCE",
    "VIEWPORT",
    "WIPEOUT",
    "XLINE",
}
CURVE_FIT_FLAGS = 2 | 4  # of a POLYLINE that is smoothed by arcs or by a spline


class Placement(NamedTuple):
    """How the block references around an entity place it. In model space there are none."""

    matrix: Any = None  # from the block's coordinates to the world's
    layer: str = "0"  # which an entity on layer 0 takes
    block: str = ""


class Unusable(Exception):
    """An entity might be part of the structure, but gives no bars. The text ends a sentence."""


class Collector:
    """Walks through the model space of an ezdxf document."""

    def __init__(self, file: Any, ignored: Ignored, faults: Faults) -> None:
        self.file = file
        self.ignored = ignored
        self.faults = faults
        self.drawing = Drawing()
        self.skipped: Counter[str] = Counter()
        self.lines_by_block: Counter[str] = Counter()
        self.unusable: dict[tuple[str, str, str], list[str]] = {}  # handles by kind, layer, cause
        self.block_sizes: dict[str, int] = {}

        # Letter case does not tell layers apart, so each takes the spelling that comes first.
        self.spellings: dict[str, str] = {}
        self.hidden_layers = set()
        for layer in file.layers:
            name = self._spelled(layer.dxf.name)
            if layer.is_off() or layer.is_frozen():
                self.hidden_layers.add(name)

    def collect(self) -> Drawing:
        """Returns the drawing. What cannot be read goes to the faults."""
        self._require_modest(self._size(self.file.modelspace(), depth=0))
        self._walk(self.file.modelspace(), Placement())
        for layout in self.file.layouts:
            if not layout.is_modelspace:
                drawn = [entity for entity in layout if entity.dxftype() != "VIEWPORT"]
                self.skipped["in paper space"] += len(drawn)
        self._report()
        return self.drawing

    def _size(self, entities: Iterable[Any], depth: int) -> int:
        """Counts the entities with their blocks expanded, without expanding any."""
        if depth > MAX_BLOCK_DEPTH:
            raise InputError(
                f"its blocks are nested more deeply than the limit of {MAX_BLOCK_DEPTH} levels, "
                "or one holds itself. Explode them in the CAD program."
            )
        size = 0
        for entity in entities:
            kind = entity.dxftype()
            if kind == "INSERT" and not self.ignored.covers(kind, _decoded(entity.dxf.name)):
                copies = max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
                size += copies * (1 + self._block_size(entity, depth))
            elif kind in POLYLINES:
                size += max(len(entity), 1)
            else:
                size += 1
        return size

    def _block_size(self, reference: Any, depth: int) -> int:
        key = f"{depth} {reference.dxf.name}"
        if key not in self.block_sizes:
            self.block_sizes[key] = self._size(reference.block() or [], depth + 1)
        return self.block_sizes[key]

    def _require_modest(self, size: int) -> None:
        if size > MAX_ENTITIES:
            raise InputError(
                "with its blocks and polylines expanded, it has more entities than the limit of "
                f"{MAX_ENTITIES:,}."
            )

    def _walk(self, entities: Iterable[Any], placement: Placement) -> None:
        for entity in entities:
            kind = entity.dxftype()
            layer = self._spelled(_layer_of(entity))
            if layer == "0":
                layer = placement.layer
            if self.ignored.covers(layer, kind):
                continue
            try:
                self._take(entity, kind, layer, placement)
            except Unusable as cause:
                handles = self.unusable.setdefault((kind, layer, str(cause)), [])
                handles.append(entity.dxf.handle)

    def _take(self, entity: Any, kind: str, layer: str, placement: Placement) -> None:
        if kind in TEXTS and layer.casefold() == LABEL_LAYER:
            position = _in_world(_anchor(entity), placement)
            self.drawing.labels.append(Label(_decoded(entity.plain_text()).strip(), position))
        elif kind in REMARKS:
            self.skipped[kind] += 1
        elif entity.dxf.is_supported("invisible") and entity.dxf.invisible and placement.block:
            self.skipped["that a block does not show"] += 1
        elif kind == "POINT":
            self.drawing.points.append(Point(layer, _in_world(entity.dxf.location, placement)))
        elif kind == "INSERT":
            self._expand(entity, layer, placement)
        else:
            corners = [_in_world(corner, placement) for corner in _corners(entity)]
            self._require_shown(entity, layer)
            lines = [Line(layer, start, end) for start, end in pairwise(corners)]
            self.drawing.lines += lines
            if placement.block:
                self.lines_by_block[placement.block] += len(lines)

    def _require_shown(self, entity: Any, layer: str) -> None:
        """People hide both what does not belong to a structure, and parts that are in the way."""
        if layer in self.hidden_layers:
            raise Unusable("the layer is off or frozen. If it holds members, turn it on")
        if entity.dxf.invisible:
            raise Unusable("it is invisible. If it is a member, make it visible")

    def _expand(self, reference: Any, layer: str, outer: Placement) -> None:
        name = _decoded(reference.dxf.name)
        if self.ignored.covers(name):
            return
        self._require_shown(reference, layer)
        block = reference.block()
        if block is None:
            raise Unusable(f"the block {quoted(name)} is not defined. Save the drawing again")
        if block.block.is_xref or block.block.is_xref_overlay:
            raise Unusable(f"the block {quoted(name)} lies in another file. Bind it")
        if reference.has_extension_dict and "ACAD_FILTER" in reference.get_extension_dict():
            raise Unusable(f"the block {quoted(name)} is clipped. Explode it")

        copies = reference.multi_insert() if reference.mcount > 1 else [reference]
        for copy in copies:
            matrix = copy.matrix44()
            if outer.matrix is not None:
                matrix = matrix * outer.matrix
            self._walk(block, Placement(matrix, layer, name))

    def _spelled(self, layer: str) -> str:
        name = _decoded(layer).strip() or "0"
        return self.spellings.setdefault(name.casefold(), name)

    def _report(self) -> None:
        for (kind, layer, cause), handles in self.unusable.items():
            more = f" and {len(handles) - 1} more" if len(handles) > 1 else ""
            self.faults.add(
                f"layer {quoted(layer)}, {kind} with handle {handles[0]}{more}: {cause}. "
                f"{how_to_ignore(layer)} For this kind on all layers, pass --ignore {kind}."
            )
        if self.lines_by_block:
            blocks = some(f"{count} from {name!r}" for name, count in self.lines_by_block.items())
            message = (
                f"Lines in blocks are members too: {blocks}. "
                "To leave out a block, pass --ignore with its name."
            )
            warnings.warn(message, ModelWarning, stacklevel=2)
        skipped = [f"{count} {kind}" for kind, count in self.skipped.items() if count]
        if skipped:
            message = f"These entities are no members, and were skipped: {some(skipped, 12)}."
            warnings.warn(message, ModelWarning, stacklevel=2)


def _layer_of(entity: Any) -> str:
    if entity.dxf.is_supported("layer"):
        return entity.dxf.layer
    if hasattr(entity, "graphic_properties"):  # a kind that ezdxf does not know
        return entity.graphic_properties().get("layer", "0")
    return "0"


def _corners(entity: Any) -> list[Any]:
    """Returns the ends of a line or the corners of a polyline, in its block's coordinates."""
    kind = entity.dxftype()
    if kind == "LINE":
        if not (entity.dxf.hasattr("start") and entity.dxf.hasattr("end")):
            raise Unusable("an end is missing. Draw the line again")
        return [entity.dxf.start, entity.dxf.end]
    if kind == "LWPOLYLINE":
        corners = list(entity.vertices_in_wcs())
        bulges = [bulge for (bulge,) in entity.get_points("b")]
    elif kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        if entity.dxf.flags & CURVE_FIT_FLAGS:
            raise Unusable("it is smoothed, and a member is straight. Draw it as lines")
        if not all(vertex.dxf.hasattr("location") for vertex in entity.vertices):
            raise Unusable("a corner is missing. Draw the polyline again")
        corners = list(entity.points_in_wcs())
        bulges = [vertex.dxf.bulge for vertex in entity.vertices]
    else:
        raise Unusable("only lines and straight polylines can be members. Draw it as lines")

    if entity.is_closed:
        corners += corners[:1]
    if any(bulges[: len(corners) - 1]):  # a bulge curves the segment that follows its corner
        raise Unusable("it has an arc, and a member is straight. Draw it as lines")
    return corners


def _anchor(text: Any) -> Any:
    """Returns the point by which a text was placed."""
    if text.dxftype() == "MTEXT":
        return text.dxf.insert
    _, point, _ = text.get_placement()
    return text.ocs().to_wcs(point)


def _in_world(point: Any, placement: Placement) -> Position:
    if placement.matrix is not None:
        point = placement.matrix.transform(point)
    x, y, z = point.xyz
    if not all(abs(coordinate) <= MAX_COORDINATE for coordinate in (x, y, z)):
        raise Unusable("a coordinate is not a finite number. Draw it again")
    return x, y, z


def _decoded(text: str) -> str:
    """Files before version 2007 spell the letters outside their code page as \\U+00E9."""
    if "\\U+" not in text:
        return text
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(text)
