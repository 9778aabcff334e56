"""A brief: a model with the key `tower` in place of its nodes, members and supports."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from apices.base.arguments import positive_number, real_number, whole_number
from apices.base.errors import InputError, ModelWarning, quoted
from apices.design.evaluator import Evaluator
from apices.design.objectives.weight import Weight
from apices.model.model import Model
from apices.model.reading import read_model
from apices.model.schema import fields, units
from apices.model.schema.document import Document
from apices.model.schema.keys import REQUIRED, Description, Descriptions, one_of
from apices.model.schema.parts import KEYS
from apices.model.schema.records import UNITS
from apices.towers.framing import framing
from apices.towers.layout import BRACINGS, MAX_PANELS, MIN_PANELS, Layout, Outline

TOWER_KEYS: Descriptions = {
    "height": Description(
        "number > 0", "The height from the feet to the top.", default=REQUIRED, unit="length"
    ),
    "legs": Description(
        "3, 4 or `[3, 4]`", "The numbers of legs to choose from.", default="`[3, 4]`"
    ),
    "base_width": Description(
        "number, or `[least, largest]`",
        "The width of a face at the feet, between the centre lines of two legs.",
        default="from 1/16 to 1/5 of the height",
        unit="length",
    ),
    "top_width": Description(
        "number, or `[least, largest]`",
        "The width of the top, and of the straight part below it.",
        default=REQUIRED,
        unit="length",
    ),
    "straight_top": Description(
        "number, or `[least, largest]`",
        "The length of the part that does not taper.",
        default="from 0 to half of the height",
        unit="length",
    ),
    "panels": Description(
        "whole number, or `[least, largest]`",
        "The number of panels. Within that range, a panel is from half to twice as high as it is "
        "wide.",
        default=f"from {MIN_PANELS} to {MAX_PANELS}",
    ),
    "bracing": Description(
        '`"X"`, `"K"`, `"zigzag"`, or a list of these',
        "The kinds of bracing to choose from.",
        default="all three",
    ),
    "equipment": Description(
        "[list of tables](#equipment)", "The antennas, ladders and other items on the tower."
    ),
}
OF_THE_LAYOUT = (
    "nodes",
    "members",
    "supports",
    "springs",
    "loads",
    "settlements",
    "temperatures",
    "masses",
    "groups",
    "shape",
    "equipment",
)

ROWS_OF_A_FRAME = ("nodes", "members", "supports")
# As shares of the height.
USUAL_BASE_WIDTHS = (1 / 16, 1 / 5)
USUAL_STRAIGHT_TOPS = (0, 0.5)
MAX_STRAIGHT_TOP = 0.9
MIN_WIDTH = 0.002
MAX_TAPER = 0.5  # the width that a face may lose for each unit of height


class Range(NamedTuple):
    lower: float
    upper: float


class Brief:
    """What a tower must do, and the layouts that may do it.

    `load` gives a brief for a file with the key ``tower``, and `optimize` searches its layouts.

    Attributes
    ----------
    name : str
        The name of the brief.
    units : dict
        Its ``units``, such as ``length``, ``force`` and ``mass``.
    """

    def __init__(self, mapping: Mapping[str, Any]) -> None:
        self._given = copy.deepcopy(mapping)
        self._samples: dict[int, Model] = {}
        self._keys = fields.table(self._given, "the brief", [*KEYS, "tower"])
        tower = fields.table(self._keys.pop("tower"), "tower", TOWER_KEYS)
        self._check_keys(tower)
        self.name = fields.label(self._keys.get("name") or "tower", "name")
        self.units = fields.table(self._keys.get("units", {}), "units", UNITS)
        self._metre = 1 / units.model_size(self.units, "length", "tower: a brief")
        self._keys["equipment"] = tower.get("equipment", [])

        self.height = positive_number(tower["height"], "tower: height")
        self.legs = _legs(tower.get("legs", [3, 4]))
        self.bracing = _bracing(tower.get("bracing", BRACINGS))
        self.top_width = _range(tower["top_width"], "top_width")
        usual = (max(self.height * own, self.top_width.lower) for own in USUAL_BASE_WIDTHS)
        self.base_width = _range(tower.get("base_width", list(usual)), "base_width")
        usual = (self.height * own for own in USUAL_STRAIGHT_TOPS)
        self.straight_top = _range(tower.get("straight_top", list(usual)), "straight_top")
        self.panels = _panels(tower.get("panels", [MIN_PANELS, MAX_PANELS]))
        self._check_outline()
        self.document = self._checked()

    def __reduce__(self) -> tuple[Any, ...]:
        return Brief, (self._given,)

    def outline(self, base_width: float, top_width: float, straight_top: float) -> Outline:
        """Returns the nearest outline that never widens, and does not taper too fast."""
        top_width = min(top_width, base_width)
        waist = max(self.height - straight_top, (base_width - top_width) / MAX_TAPER)
        return Outline(self.height, base_width, top_width, min(waist, self.height))

    def model(self, layout: Layout) -> Model:
        """Returns the tower of one layout, with its sections still to be chosen.

        It shares with all towers of as many legs what the brief says. Its document lacks the rows
        of its frame, and it is not searched for the slips of a file.
        """
        sample, tower = self._sample(layout.legs), framing(layout, self._metre)
        document = {
            key: sample.document[key] for key in sample.document if key not in ROWS_OF_A_FRAME
        }
        return Model(document | {"groups": tower.groups}, sample.settings, tower.frame())

    def keys_of(self, layout: Layout) -> Document:
        """Returns the same tower as a model file holds it."""
        return self._keys | framing(layout, self._metre).document()

    def _sample(self, legs: int) -> Model:
        """Returns a plain tower that is read as a file is, which checks all other keys."""
        if legs not in self._samples:
            outline = self.outline(float(np.mean(self.base_width)), self.top_width.lower, 0)
            layout = Layout(legs, outline, (self.bracing[0],) * outline.panels_of_aspect(1))
            with warnings.catch_warnings(action="ignore", category=ModelWarning):
                self._samples[legs] = read_model(self.keys_of(layout))
        return self._samples[legs]

    def _check_keys(self, tower: Document) -> None:
        for key in OF_THE_LAYOUT:
            if key in self._keys:
                raise InputError(f"a brief has no {key}: its key `tower` stands for that.")
        for key in ("height", "top_width"):
            if key not in tower:
                raise InputError(f"tower: {key} is missing.")
        if "wind" not in self._keys:
            raise InputError("a brief needs the key `wind`.")
        limits = fields.mapping(self._keys.get("limits", {}), "limits")
        if "code" not in map(fields.squeezed, map(str, limits)):
            raise InputError("limits: a brief needs a `code`, to which its members are checked.")

    def _check_outline(self) -> None:
        base, top = self.base_width, self.top_width
        for key, own in (("base_width", base), ("top_width", top)):
            if own.lower < MIN_WIDTH * self.height:
                raise InputError(f"tower: {key} must be at least {MIN_WIDTH * self.height:g}.")
        if base.lower < top.lower:
            raise InputError(
                f"tower: base_width may be {base.lower:g}, but the top is {top.lower:g} wide. A "
                "tower does not widen as it rises."
            )
        if base.upper - top.lower > MAX_TAPER * self.height:
            widest = top.lower + MAX_TAPER * self.height
            raise InputError(f"tower: base_width must be at most {widest:g}, for that height.")
        if self.straight_top.upper > MAX_STRAIGHT_TOP * self.height:
            longest = MAX_STRAIGHT_TOP * self.height
            raise InputError(f"tower: straight_top must be at most {longest:g}, for that height.")

    def _checked(self) -> Document:
        """Refuses keys with which no tower can be sized. Returns what the search depends on."""
        sample = self._sample(self.legs[0])
        evaluator = Evaluator(sample)
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            evaluator.require_sound()
        if not sample.groups[0].sizing.sections:
            raise InputError('sizing: a brief needs `sections`, such as "equal-angles".')
        Weight(sample)  # which needs a density
        largest = np.array([[sizes[-1] for sizes in evaluator.choices]])
        evaluator.require_checkable(evaluator.design_map.structure(largest))
        ranges = self.base_width, self.top_width, self.straight_top, self.panels
        return sample.document | {"tower": [self.legs, self.bracing, *map(list, ranges)]}


def is_brief(document: Mapping[str, Any]) -> bool:
    return any(fields.squeezed(str(key)) == "tower" for key in document)


def _listed(value: object, key: str) -> list[Any]:
    values = list(value) if isinstance(value, list | tuple) else [value]
    if not values:
        raise InputError(f"tower: {key} is empty.")
    return values


def _range(value: object, key: str) -> Range:
    """Reads a number, or a pair between which to search."""
    bounds = [real_number(own, f"tower: {key}", 0, 1e100) for own in _listed(value, key)]
    if len(bounds) > 2 or bounds[0] > bounds[-1]:
        raise InputError(f"tower: {key} must be a number or [least, largest], not {quoted(value)}.")
    return Range(bounds[0], bounds[-1])


def _panels(value: object) -> Range:
    panels = _range(value, "panels")
    for bound in panels:
        if whole_number(bound, "tower: panels", minimum=MIN_PANELS) > MAX_PANELS:
            raise InputError(f"tower: panels must be at most {MAX_PANELS}.")
    return panels


def _legs(value: object) -> list[int]:
    choices = _listed(value, "legs")
    if any(own not in (3, 4) for own in choices):
        raise InputError(f"tower: legs must be 3, 4 or [3, 4], not {quoted(value)}.")
    return sorted({int(own) for own in choices})


def _bracing(value: object) -> list[str]:
    words = [one_of(*BRACINGS).read(own, "tower: bracing") for own in _listed(value, "bracing")]
    return list(dict.fromkeys(words))
