"""Turns a drawing's lines into bars: it splits them at junctions, and drops repeated ones."""

import warnings
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from apices.base.errors import ModelWarning, quoted
from apices.formats.dxf.drawing import Line
from apices.formats.dxf.junctions import nodes_on_lines
from apices.formats.dxf.nodes import Nodes
from apices.formats.reading import Faults


class Bar(NamedTuple):
    layer: str
    start: int
    end: int
    drawn_between: frozenset[int]  # the ends of the line of which it is the whole or a piece

    @property
    def pair(self) -> frozenset[int]:
        return frozenset((self.start, self.end))


class Settled(NamedTuple):
    """What the model in a written drawing has decided already. A plain drawing has none of it."""

    members: Mapping[frozenset[int], int]  # how many join each pair of nodes
    nodes: frozenset[int]  # those that have not moved; such a member may pass them without a joint


def bars_of(lines: list[Line], nodes: Nodes, settled: Settled, faults: Faults) -> list[Bar]:
    """Returns the bars in the order of the drawing. One note counts all that was mended."""
    whole = [
        Bar(line.layer, start, end, frozenset((start, end)))
        for line, (start, end) in zip(lines, nodes.ends.tolist(), strict=True)
        if start != end
    ]
    pieces = _split(whole, nodes, settled)
    bars = _without_repeats(pieces, nodes, settled, faults)

    widest = nodes.gaps.max(initial=0)
    counts = {
        f"near ends merged, over {widest:.3g} at most": len(nodes.gaps),
        "lines without length dropped": len(lines) - len(whole),
        "splits of a line where another ends on it": len(pieces) - len(whole),
        "repeated lines merged": len(pieces) - len(bars),
    }
    mended = [f"{what}: {number}" for what, number in counts.items() if number]
    if mended:
        warnings.warn(f"The drawing was tidied; {'; '.join(mended)}.", ModelWarning, stacklevel=2)
    return bars


def _split(bars: list[Bar], nodes: Nodes, settled: Settled) -> list[Bar]:
    ends = np.array([(bar.start, bar.end) for bar in bars])
    junctions = nodes_on_lines(nodes.positions, ends, nodes.tolerance)
    pieces = []
    for index, bar in enumerate(bars):
        inner = junctions.get(index, [])
        if bar.pair in settled.members:
            inner = [node for node in inner if node not in settled.nodes]
        for start, end in pairwise([bar.start, *inner, bar.end]):
            pieces.append(bar._replace(start=start, end=end))
    return pieces


def _without_repeats(bars: list[Bar], nodes: Nodes, settled: Settled, faults: Faults) -> list[Bar]:
    kept = []
    between: dict[frozenset[int], list[Bar]] = {}
    for bar in bars:
        earlier = between.setdefault(bar.pair, [])
        if len(earlier) < settled.members.get(bar.pair, 1):
            earlier.append(bar)
            kept.append(bar)
        elif all(other.layer != bar.layer for other in earlier):
            faults.add(
                f"the line from {nodes.shown(bar.start)} to {nodes.shown(bar.end)} is on the "
                f"layers {quoted(earlier[0].layer)} and {quoted(bar.layer)}, so its group is in "
                "doubt. Delete one, or pass --ignore with a layer's name."
            )
    return kept
