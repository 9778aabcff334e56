"""A generator of segmented lattice towers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.base.arguments import positive_number, real_array, real_number, whole_number
from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.model.schema.document import Document

Bars = list[tuple[int, int]]
LoadCases = Mapping[str, ArrayLike | Callable[[Floats], ArrayLike]]


@dataclass(frozen=True)
class Segment:
    """A part of a `lattice_tower`: storeys of one height, whose floors are regular polygons.

    Parameters
    ----------
    sides : int
        The number of sides of a floor, which is that of the legs. It is at least 3.
    storeys : int
        The number of storeys.
    storey_height : float
        The height of each storey.
    radius : float
        The distance from the tower's axis to a leg, at the bottom of the segment.
    top_radius : float, optional
        That distance at the top, which by default is `radius`. With 0, the first segment ends in a
        point.
    """

    sides: int
    storeys: int
    storey_height: float
    radius: float
    top_radius: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sides", whole_number(self.sides, "sides", minimum=3))
        object.__setattr__(self, "storeys", whole_number(self.storeys, "storeys"))
        positive_number(self.storey_height, "storey_height")
        positive_number(self.radius, "radius")
        if self.top_radius is not None:
            real_number(self.top_radius, "top_radius", minimum=0)


@dataclass(frozen=True, eq=False)
class _Floor:
    ids: list[int]
    bearings: Floats  # in turns, clockwise from y
    positions: Floats


def lattice_model(
    segments: Sequence[Segment], loads: LoadCases, model: Mapping[str, Any]
) -> Document:
    """Returns the keys of `model` with those of the tower, as `lattice_tower` describes it."""
    if not segments or not all(isinstance(segment, Segment) for segment in segments):
        raise InputError("segments must be a list of one Segment or more.")
    floors = list(_floors(segments))
    groups = [bars for upper, lower in pairwise(floors) for bars in _storey(upper, lower)]
    bars = [(*bar, str(group)) for group, own in enumerate(groups, start=1) for bar in own]
    tables = {
        "nodes": [
            [node, *position]
            for floor in floors
            for node, position in zip(floor.ids, floor.positions.tolist(), strict=True)
        ],
        "members": [[member, *bar] for member, bar in enumerate(bars, start=1)],
        "supports": [[node, "xyz"] for node in floors[-1].ids],
        "loads": [
            row
            for case, load in loads.items()
            for floor in floors[:-1]
            for row in _loads(case, load, floor)
        ],
    }
    return {"name": "tower", **tables, **model}


def _floors(segments: Sequence[Segment]) -> Iterator[_Floor]:
    """Yields the floors from the top down."""
    first_id = 1
    for index, segment in enumerate(segments):
        below = sum(lower.storeys * lower.storey_height for lower in segments[index + 1 :])
        top = segment.radius if segment.top_radius is None else segment.top_radius
        first_storey = 0 if index == 0 else 1  # the segment above has made the common floor
        for storey in range(first_storey, segment.storeys + 1):
            radius = top + (segment.radius - top) * storey / segment.storeys
            height = below + (segment.storeys - storey) * segment.storey_height
            floor = _floor(first_id, segment.sides if radius else 1, radius, height)
            yield floor
            first_id += len(floor.ids)


def _floor(first_id: int, sides: int, radius: float, height: float) -> _Floor:
    offset = 0.5 if sides == 4 else 0.0  # so that a square faces the axes
    bearings = (np.arange(sides) - offset) / sides
    plan = np.column_stack([np.sin(2 * np.pi * bearings), np.cos(2 * np.pi * bearings)])
    plan = radius * np.where(np.abs(plan) < 1e-12, 0, plan)
    positions = np.column_stack([plan, np.full(sides, height)])
    return _Floor(list(range(first_id, first_id + sides)), bearings, positions)


def _storey(upper: _Floor, lower: _Floor) -> list[Bars]:
    """Returns the groups of a storey: plan bracing, ring, legs and diagonals.

    Where the number of sides changes they are one group, and a node joins those below that lie
    within one side's angle.
    """
    top = upper.ids
    bottom = lower.ids
    sides = len(top)
    if sides == 1:
        return [[(top[0], node) for node in bottom]]
    plan = [[(top[0], top[2]), (top[1], top[3])]] if sides == 4 else []
    ring = [(top[i], top[(i + 1) % sides]) for i in range(sides)]
    if len(bottom) == sides:
        legs = list(zip(top, bottom, strict=True))
        diagonals = [(top[i], bottom[(i + turn) % sides]) for i in range(sides) for turn in (1, -1)]
        return [*plan, ring, legs, diagonals]
    turns_apart = np.abs((upper.bearings[:, None] - lower.bearings + 0.5) % 1 - 0.5)
    side_angle = 1 / min(sides, len(bottom))
    joins = [(top[i], bottom[j]) for i, j in np.argwhere(turns_apart <= side_angle + 1e-9)]
    return [[bar for bars in (*plan, ring, joins) for bar in bars]]


def _loads(
    case: str, load: ArrayLike | Callable[[Floats], ArrayLike], floor: _Floor
) -> list[list[Any]]:
    name = f"the load of case {case!r}"
    forces = real_array(load(floor.positions.copy()) if callable(load) else load, name)
    if forces.shape not in ((3,), floor.positions.shape):
        raise InputError(
            f"{name} needs the shape (3,) or {floor.positions.shape}, not {forces.shape}."
        )
    forces = np.broadcast_to(forces, floor.positions.shape)
    by_node = zip(floor.ids, forces.tolist(), strict=True)
    return [[case, node, *force] for node, force in by_node if any(force)]
