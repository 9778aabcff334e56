"""From a layout to the nodes, members and groups of a tower as it is built.

The legs are spliced every few panels, and the members between two splices form a lift. Each lift
has its own groups. Every panel ends in a rail.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.model.geometry.bars import Bars
from apices.model.geometry.frame import Frame
from apices.model.geometry.supports import Supports
from apices.model.schema.document import Document
from apices.towers.layout import Layout
from apices.towers.panels import KINDS, LEG_NAMES, Panel, Plan, Style, panel_of

# In metres.
MAX_LIFT = 6.5  # unless a single panel is higher
MIN_HEIGHT_FOR_REDUNDANTS = 2.4  # of a panel
MIN_WIDTH_FOR_A_DIAMOND = 2.5  # of a level with K bracing below it

ROLES = {
    "legs": "leg",
    "diagonals": "bracing",
    "rails": "bracing",
    "redundants": "redundant",
    "plan": "redundant",
}


class Framing(NamedTuple):
    """A tower whose first nodes are its feet."""

    legs: int
    bars: Bars
    groups: Document  # their own settings, by name

    def frame(self) -> Frame:
        feet = [(node, "xyz") for node in range(self.legs)]
        return Frame(self.bars, Supports(len(self.bars.nodes), 3, feet))

    def document(self) -> Document:
        """Returns the keys of a model file that make the same tower."""
        bars = self.bars
        nodes = zip(bars.nodes, bars.coordinates.tolist(), strict=True)
        members = zip(bars.members, bars.ends.tolist(), bars.group.tolist(), strict=True)
        return {
            "nodes": [[name, *place] for name, place in nodes],
            "members": [
                [name, bars.nodes[start], bars.nodes[end], bars.group_names[group]]
                for name, (start, end), group in members
            ],
            "supports": [[foot, "xyz"] for foot in bars.nodes[: self.legs]],
            "groups": self.groups,
        }


def framing(layout: Layout, metre: float) -> Framing:
    """Stacks the layout's panels. `metre` is one in the model's unit."""
    widths = layout.outline.widths(layout.levels)
    panels = [panel_of(style) for style in _styles(layout, widths.tolist(), metre)]
    groups, group_of = _groups(panels, _lifts(layout, metre))

    nodes = list(_corner_names(layout.legs, len(panels)))
    first_further = []
    for level, panel in enumerate(panels, start=1):
        first_further.append(len(nodes))
        nodes += _further_names(panel, level)

    def in_the_tower(of_panels: Ints, numbers: Ints) -> Ints:
        """Numbers the nodes in these rows, each of its panel, as the tower does."""
        corners = 2 * layout.legs
        shifts = np.array(first_further)[of_panels, None] - corners
        return numbers + np.where(numbers < corners, layout.legs * of_panels[:, None], shifts)

    each_panel = np.arange(len(panels))
    of_nodes = each_panel.repeat([len(panel.names) for panel in panels])
    between = in_the_tower(of_nodes, np.concatenate([panel.between for panel in panels]))
    shares = np.concatenate([panel.shares for panel in panels])
    crossings = widths[:-1] / (widths[:-1] + widths[1:])
    shares = np.where(np.isnan(shares), crossings[of_nodes], shares)

    of_members = each_panel.repeat([len(panel.members) for panel in panels])
    members = np.concatenate([panel.members for panel in panels])
    bars = Bars(
        nodes=nodes,
        members=_numbers(len(members)),
        group_names=list(groups),
        coordinates=_coordinates(_corners(layout, widths), between, shares),
        ends=in_the_tower(of_members, members[:, :2]).astype(np.int32),
        group=group_of[of_members, members[:, 2]],
    )
    return Framing(layout.legs, bars, groups)


def _styles(layout: Layout, widths: list[float], metre: float) -> list[Style]:
    """A diamond holds the middles of long rails. A cross keeps the waist and the top square."""
    levels = layout.levels.tolist()
    styles = []
    for panel, bracing in enumerate(layout.bracing):
        top = levels[panel + 1]
        is_zigzag = bracing == "zigzag"
        is_halved = not is_zigzag and top - levels[panel] >= MIN_HEIGHT_FOR_REDUNDANTS * metre
        plan: Plan = None
        if bracing == "K" and widths[panel + 1] >= MIN_WIDTH_FOR_A_DIAMOND * metre:
            plan = "diamond"
        elif layout.legs == 4 and top in (layout.outline.waist, levels[-1]):
            plan = "cross"
        styles.append(Style(layout.legs, bracing, is_halved, is_zigzag and panel % 2 == 1, plan))
    return styles


def _lifts(layout: Layout, metre: float) -> list[int]:
    """Returns the lift of each panel, counted from 1."""
    levels, bracing = layout.levels.tolist(), layout.bracing
    lifts = [1]
    foot = levels[0]
    for panel in range(1, len(bracing)):
        is_too_long = levels[panel + 1] - foot > MAX_LIFT * metre
        is_at_waist = levels[panel] == layout.outline.waist
        is_spliced = is_too_long or is_at_waist or bracing[panel] != bracing[panel - 1]
        if is_spliced:
            foot = levels[panel]
        lifts.append(lifts[-1] + is_spliced)
    return lifts


def _groups(panels: list[Panel], lifts: list[int]) -> tuple[Document, Ints]:
    """Returns the groups' settings, and by panel and kind of member the number of its group."""
    numbers: dict[tuple[int, int], int] = {}
    table = []
    for panel, lift in zip(panels, lifts, strict=True):
        row = [0] * len(KINDS)
        for kind in panel.kinds:
            row[kind] = numbers.setdefault((kind, lift), len(numbers))
        table.append(row)

    groups = {}
    for kind, lift in numbers:
        groups[f"{KINDS[kind]} {lift}"] = settings = {"role": ROLES[KINDS[kind]]}
        if KINDS[kind] == "legs" and lift > 1:
            settings["no_wider_than"] = f"legs {lift - 1}"
    return groups, np.array(table, dtype=np.int32)


def _corners(layout: Layout, widths: Floats) -> Floats:
    """Returns them level by level, counterclockwise, so that a face looks towards -x."""
    count = layout.legs
    radii = widths / (2 * np.sin(np.pi / count))
    bearings = np.pi + np.pi * (2 * np.arange(count) + 1) / count
    corners = np.empty((len(widths), count, 3))
    corners[:, :, 0] = radii[:, None] * np.cos(bearings)
    corners[:, :, 1] = radii[:, None] * np.sin(bearings)
    corners[:, :, 2] = layout.levels[:, None]
    return corners.reshape(-1, 3)


def _coordinates(corners: Floats, between: Ints, shares: Floats) -> Floats:
    """Returns the corners, and then the further nodes."""
    coordinates = np.zeros((len(corners) + len(shares), 3))
    coordinates[: len(corners)] = corners
    shares = shares[:, None]
    for _ in range(2):  # a node on a K's diagonal lies between a corner and a further node
        start, end = coordinates.take(between.T, axis=0)
        coordinates[len(corners) :] = (1 - shares) * start + shares * end
    return coordinates


@cache
def _corner_names(legs: int, panels: int) -> tuple[str, ...]:
    return tuple(f"{leg}{level}" for level in range(panels + 1) for leg in LEG_NAMES[:legs])


@cache
def _further_names(panel: Panel, level: int) -> tuple[str, ...]:
    return tuple(name.format(level) for name in panel.names)


def _numbers(count: int) -> list[str]:
    """Returns the names from "1" on. Towers of about one size share the work."""
    return _numbers_up_to(1 << count.bit_length())[:count]


@cache
def _numbers_up_to(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]
