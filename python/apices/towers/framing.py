"""From a layout to the nodes, members and groups of a tower as it is built.

The legs are spliced every few panels, and the members between two splices form a lift. Each lift
has its own groups. Every panel ends in a rail.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from apices.model.schema.document import Document
from apices.towers.layout import Layout

# In metres.
MAX_LIFT = 6.5  # unless a single panel is higher
MIN_HEIGHT_FOR_REDUNDANTS = 2.4  # of a panel
MIN_WIDTH_FOR_A_DIAMOND = 2.5  # of a level with K bracing below it

LEG_NAMES = "ABCD"
ROLES = {
    "legs": "leg",
    "diagonals": "bracing",
    "rails": "bracing",
    "redundants": "redundant",
    "plan": "redundant",
}


class Face(NamedTuple):
    """The corners of one face of one panel."""

    name: str
    low: tuple[str, str]
    high: tuple[str, str]


def framing(layout: Layout, metre: float) -> Document:
    """Returns the keys of a model that make the tower. `metre` is one in the model's unit."""
    return _Framer(layout, metre).document()


class _Framer:
    def __init__(self, layout: Layout, metre: float) -> None:
        self._layout, self._metre = layout, metre
        self._levels = layout.levels
        self._widths = layout.outline.widths(self._levels)
        self._legs = LEG_NAMES[: layout.legs]
        self._nodes: dict[str, Any] = {}
        self._members: list[list[Any]] = []
        self._groups: dict[str, Document] = {}
        self._lift = 0

    def document(self) -> Document:
        for level in range(len(self._levels)):
            self._add_corners(level)
        foot_of_lift = 0
        for panel in range(len(self._layout.bracing)):
            if not panel or self._needs_a_splice(foot_of_lift, panel):
                foot_of_lift = panel
                self._lift += 1
            self._add_panel(panel)
        return {
            "nodes": [[name, *place.tolist()] for name, place in self._nodes.items()],
            "members": [[number, *row] for number, row in enumerate(self._members, start=1)],
            "supports": [[f"{leg}0", "xyz"] for leg in self._legs],
            "groups": self._groups,
        }

    def _add_corners(self, level: int) -> None:
        """Puts them counterclockwise, so that a face looks towards -x."""
        count = self._layout.legs
        radius = self._widths[level] / (2 * np.sin(np.pi / count))
        for index, leg in enumerate(self._legs):
            bearing = np.pi + np.pi * (2 * index + 1) / count
            place = radius * np.cos(bearing), radius * np.sin(bearing), self._levels[level]
            self._nodes[f"{leg}{level}"] = np.array(place)

    def _needs_a_splice(self, foot_of_lift: int, panel: int) -> bool:
        bracing = self._layout.bracing
        is_too_long = self._levels[panel + 1] - self._levels[foot_of_lift] > MAX_LIFT * self._metre
        is_at_waist = self._levels[panel] == self._layout.outline.waist
        return bool(is_too_long or is_at_waist or bracing[panel] != bracing[panel - 1])

    def _add_panel(self, panel: int) -> None:
        bracing, level = self._layout.bracing[panel], panel + 1
        height = self._levels[level] - self._levels[panel]
        is_halved = bracing != "zigzag" and height >= MIN_HEIGHT_FOR_REDUNDANTS * self._metre
        # The share of the way up at which the diagonals of an X cross.
        crossing = self._widths[panel] / (self._widths[panel] + self._widths[level])
        for leg in self._legs:
            low, high = f"{leg}{panel}", f"{leg}{level}"
            halfway = [f"{high}m"] if is_halved else []
            for node in halfway:
                self._add_between(node, low, high, crossing if bracing == "X" else 0.5)
            self._add_members("legs", low, *halfway, high)

        for left, right in pairwise(self._legs + self._legs[0]):
            low_corners = f"{left}{panel}", f"{right}{panel}"
            face = Face(f"{left}{right}{level}", low_corners, (f"{left}{level}", f"{right}{level}"))
            if bracing == "X":
                self._brace_with_x(face, crossing, is_halved)
            elif bracing == "K":
                self._brace_with_k(face, is_halved)
            else:
                self._add_members("diagonals", face.low[panel % 2], face.high[1 - panel % 2])
                self._add_members("rails", *face.high)
        self._add_plan_bracing(level)

    def _brace_with_x(self, face: Face, share: float, is_halved: bool) -> None:
        crossing = self._add_between(f"{face.name}x", face.low[0], face.high[1], share)
        for side in (0, 1):
            self._add_members("diagonals", face.low[side], crossing, face.high[1 - side])
        self._add_members("rails", *face.high)
        if is_halved:
            self._add_members("redundants", f"{face.high[0]}m", crossing, f"{face.high[1]}m")

    def _brace_with_k(self, face: Face, is_halved: bool) -> None:
        """The diagonals rise from the legs to the middle of the rail."""
        middle = self._add_between(face.name, *face.high, 0.5)
        self._add_members("rails", face.high[0], middle, face.high[1])
        for low, high in zip(face.low, face.high, strict=True):
            if not is_halved:
                self._add_members("diagonals", low, middle)
                continue
            halfway = self._add_between(f"{face.name}{low[0].lower()}", low, middle, 0.5)
            self._add_members("diagonals", low, halfway, middle)
            self._add_members("redundants", f"{high}m", halfway, high)

    def _add_plan_bracing(self, level: int) -> None:
        """A diamond holds the middles of long rails. A cross keeps the waist and the top square."""
        layout, legs = self._layout, self._legs
        is_wide = self._widths[level] >= MIN_WIDTH_FOR_A_DIAMOND * self._metre
        if layout.bracing[level - 1] == "K" and is_wide:
            middles = [f"{left}{right}{level}" for left, right in pairwise(legs + legs[0])]
            self._add_members("plan", *middles, middles[0])
            if layout.legs == 4:
                self._add_members("plan", middles[0], middles[2])
        elif layout.legs == 4 and self._levels[level] in (layout.outline.waist, self._levels[-1]):
            centre = self._add_between(f"O{level}", f"A{level}", f"C{level}", 0.5)
            self._add_members("plan", f"A{level}", centre, f"C{level}")
            self._add_members("plan", f"B{level}", centre, f"D{level}")

    def _add_between(self, name: str, start: str, end: str, share: float) -> str:
        self._nodes[name] = (1 - share) * self._nodes[start] + share * self._nodes[end]
        return name

    def _add_members(self, kind: str, *nodes: str) -> None:
        """Joins the nodes in turn, by members of the present lift."""
        group = f"{kind} {self._lift}"
        self._members += [[start, end, group] for start, end in pairwise(nodes)]
        self._groups[group] = {"role": ROLES[kind]}
        if kind == "legs" and self._lift > 1:
            self._groups[group]["no_wider_than"] = f"legs {self._lift - 1}"
