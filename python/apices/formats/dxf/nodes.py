"""Merges the ends of a drawing's lines into nodes, and names these."""

import unicodedata
import warnings
from collections.abc import Collection, Mapping
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from apices.base.arrays import Floats, Ints
from apices.base.errors import InputError, ModelWarning, quoted, some
from apices.formats.dxf.drawing import LABEL_LAYER, Label, Line, Point, Position, shown
from apices.formats.reading import Faults, how_to_ignore

MERGE_SHARE = 1e-3  # of the median line: 2 mm where lines are 2 m long
ROUND_OFF = 1e-6  # of that distance; ends that are closer count as drawn at one place
MIN_LENGTH = 1e-100


class Nodes:
    """The places at which lines end, in order of z, then y, then x."""

    def __init__(self, lines: list[Line]) -> None:
        drawn = np.array([(line.start, line.end) for line in lines]).reshape(-1, 2, 3)
        lengths = np.linalg.norm(drawn[:, 1] - drawn[:, 0], axis=1)
        if not (lengths > MIN_LENGTH).any():
            raise InputError("its model space has no lines. Draw each member as a line there.")
        self.tolerance = MERGE_SHARE * float(np.median(lengths[lengths > MIN_LENGTH]))

        positions, node_of_end = _merged(drawn.reshape(-1, 3), self.tolerance)
        ends = node_of_end.reshape(-1, 2)
        gaps = np.linalg.norm(positions[ends] - drawn, axis=2)
        self.gaps: Floats = gaps[gaps > ROUND_OFF * self.tolerance]  # that merging has closed

        # A line whose ends have merged gives no member, and so no node.
        used = np.unique(ends[ends[:, 0] != ends[:, 1]])
        levels = [_levels(coordinates, self.tolerance) for coordinates in positions[used].T]
        order = used[np.lexsort(levels)]
        rank = np.full(len(positions), -1)
        rank[order] = np.arange(len(order))
        self.positions: Floats = positions[order]
        self.ends: Ints = rank[ends]  # two nodes for each line
        self._tree = KDTree(self.positions)

    def at(self, position: Position) -> int | None:
        """Returns the node at that position, if there is one."""
        distance, node = self._tree.query(position)
        return int(node) if distance <= self.tolerance else None

    def shown(self, node: int) -> str:
        return shown(tuple(self.positions[node]))


def given_names(
    nodes: Nodes, labels: list[Label], meanings: Mapping[str, str], faults: Faults
) -> dict[int, str]:
    """Returns the name of each node with a label. `meanings` has the names that differ from it."""
    names: dict[int, str] = {}
    owners: dict[str, int] = {}
    for text, position in labels:
        if not text:
            continue
        name = meanings.get(text, unicodedata.normalize("NFC", text))
        place = f"layer {LABEL_LAYER!r}, the text {quoted(text)} at {shown(position)}"
        node = nodes.at(position)
        if node is None:
            faults.add(
                f"{place}: no line ends there. Snap it to the node that it names, or delete it. "
                + how_to_ignore(LABEL_LAYER)
            )
        elif names.setdefault(node, name) != name:
            faults.add(f"{place}: that node is named {quoted(names[node])} too. Delete one text.")
        elif owners.setdefault(name, node) != node:
            other = nodes.shown(owners[name])
            faults.add(f"{place}: the node at {other} has that name too. Change or delete one.")
    return names


def numbered(total: int, given: Mapping[int, str], reserved: Collection[str]) -> list[str]:
    """Returns `total` names. One that is not given is its place in the list, counted from 1.

    So a new name leaves the other numbers as they were. Where a number is given or reserved as a
    name, the next free one after `total` stands in for it.
    """
    taken = {*given.values(), *reserved}
    spare = (str(number) for number in count(total + 1) if str(number) not in taken)
    names = []
    for index in range(total):
        if index in given:
            names.append(given[index])
        elif str(index + 1) in taken:
            names.append(next(spare))
        else:
            names.append(str(index + 1))
    return names


def report_points(nodes: Nodes, names: list[str], points: list[Point]) -> None:
    """People mark supports and loads by points, so a note says which nodes those are."""
    marked: dict[str, set[int]] = {}
    for layer, position in points:
        node = nodes.at(position)
        if node is not None:
            marked.setdefault(layer, set()).add(node)
    if not points:
        return
    message = f"The drawing's {len(points)} points are neither supports nor loads."
    for layer, own in marked.items():
        listed = some((names[node] for node in sorted(own)), 12)
        message += f" Those of layer {layer!r} are on the nodes {listed}."
    warnings.warn(message, ModelWarning, stacklevel=2)


def _merged(ends: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Returns the nodes' positions, and the node of each end.

    The place at which most lines end takes in the ends near it. So no end moves by more than the
    tolerance, however many lie in a row.
    """
    places, place_of_end, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    tree = KDTree(places)
    leader = np.full(len(places), -1)
    for place in np.argsort(-counts, kind="stable"):
        if leader[place] < 0:
            near = np.array(tree.query_ball_point(places[place], tolerance))
            leader[near[leader[near] < 0]] = place
    leaders, node_of_place = np.unique(leader, return_inverse=True)
    return places[leaders], node_of_place[place_of_end.ravel()]


def _levels(coordinates: Floats, tolerance: float) -> Ints:
    """Ranks the coordinates. Those that differ by no more than the tolerance share a rank."""
    order = np.argsort(coordinates)
    steps = np.diff(coordinates[order], prepend=coordinates[order[0]]) > tolerance
    levels = np.empty(len(coordinates), dtype=int)
    levels[order] = np.cumsum(steps)
    return levels
