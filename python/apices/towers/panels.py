"""The nodes and members of one panel, for each way to brace it.

A panel knows its nodes only by their places between its corners, so it serves every tower.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints

LEG_NAMES = "ABCD"
KINDS = ("legs", "diagonals", "rails", "redundants", "plan")  # of members
AT_THE_CROSSING = np.nan  # as a share of the way: where the diagonals of an X cross

Plan = Literal["diamond", "cross"] | None


class Style(NamedTuple):
    legs: int
    bracing: str
    is_halved: bool  # whether redundants halve the legs
    leans_back: bool  # whether a zigzag's diagonals rise to the left
    plan: Plan  # the bracing of the level at its top


@dataclass(frozen=True, eq=False)
class Panel:
    """Its nodes are the lower corners, the upper corners, and then the further nodes."""

    names: tuple[str, ...]  # of the further nodes, with {} for the number of the upper level
    between: Ints  # further node: the two nodes between which it lies
    shares: Floats  # further node: how far along it lies
    members: Ints  # member: its two nodes, and its place in KINDS
    kinds: tuple[int, ...]  # those of its members, in the order in which they first appear


class Face(NamedTuple):
    """The corners of one face."""

    name: str
    low: tuple[str, str]
    high: tuple[str, str]


@cache
def panel_of(style: Style) -> Panel:
    return _Framer(style).panel()


class _Framer:
    """A lower corner has the name of its leg, and any other node a name with {}."""

    def __init__(self, style: Style) -> None:
        self._style = style
        self._legs = LEG_NAMES[: style.legs]
        self._nodes = [*self._legs, *(f"{leg}{{}}" for leg in self._legs)]
        self._between: list[tuple[int, int]] = []
        self._shares: list[float] = []
        self._members: list[tuple[int, int, int]] = []

    def panel(self) -> Panel:
        style = self._style
        for leg in self._legs:
            low, high = leg, f"{leg}{{}}"
            halfway = [f"{high}m"] if style.is_halved else []
            for node in halfway:
                self._add_between(node, low, high, AT_THE_CROSSING if style.bracing == "X" else 0.5)
            self._add_members("legs", low, *halfway, high)
        for left, right in pairwise(self._legs + self._legs[0]):
            face = Face(f"{left}{right}{{}}", (left, right), (f"{left}{{}}", f"{right}{{}}"))
            if style.bracing == "X":
                self._brace_with_x(face)
            elif style.bracing == "K":
                self._brace_with_k(face)
            else:
                self._brace_with_zigzag(face)
        if style.plan == "diamond":
            self._add_diamond()
        elif style.plan == "cross":
            self._add_cross()
        return Panel(
            names=tuple(self._nodes[2 * style.legs :]),
            between=np.array(self._between, dtype=int).reshape(-1, 2),
            shares=np.array(self._shares),
            members=np.array(self._members),
            kinds=tuple(dict.fromkeys(kind for *_, kind in self._members)),
        )

    def _brace_with_x(self, face: Face) -> None:
        crossing = self._add_between(f"{face.name}x", face.low[0], face.high[1], AT_THE_CROSSING)
        for side in (0, 1):
            self._add_members("diagonals", face.low[side], crossing, face.high[1 - side])
        self._add_members("rails", *face.high)
        if self._style.is_halved:
            self._add_members("redundants", f"{face.high[0]}m", crossing, f"{face.high[1]}m")

    def _brace_with_k(self, face: Face) -> None:
        """The diagonals rise from the legs to the middle of the rail."""
        middle = self._add_between(face.name, *face.high, 0.5)
        self._add_members("rails", face.high[0], middle, face.high[1])
        for low, high in zip(face.low, face.high, strict=True):
            if not self._style.is_halved:
                self._add_members("diagonals", low, middle)
                continue
            halfway = self._add_between(f"{face.name}{low.lower()}", low, middle, 0.5)
            self._add_members("diagonals", low, halfway, middle)
            self._add_members("redundants", f"{high}m", halfway, high)

    def _brace_with_zigzag(self, face: Face) -> None:
        side = int(self._style.leans_back)
        self._add_members("diagonals", face.low[side], face.high[1 - side])
        self._add_members("rails", *face.high)

    def _add_diamond(self) -> None:
        """It holds the middles of the rails."""
        middles = [f"{left}{right}{{}}" for left, right in pairwise(self._legs + self._legs[0])]
        self._add_members("plan", *middles, middles[0])
        if self._style.legs == 4:
            self._add_members("plan", middles[0], middles[2])

    def _add_cross(self) -> None:
        """It keeps a level of four legs square."""
        centre = self._add_between("O{}", "A{}", "C{}", 0.5)
        self._add_members("plan", "A{}", centre, "C{}")
        self._add_members("plan", "B{}", centre, "D{}")

    def _add_between(self, name: str, start: str, end: str, share: float) -> str:
        self._nodes.append(name)
        self._between.append((self._nodes.index(start), self._nodes.index(end)))
        self._shares.append(share)
        return name

    def _add_members(self, kind: str, *nodes: str) -> None:
        """Joins the nodes in turn."""
        for start, end in pairwise(map(self._nodes.index, nodes)):
            self._members.append((start, end, KINDS.index(kind)))
