"""The layout of a tower: its legs, its outline, and the height and bracing of each panel."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from apices.base.arrays import Floats

BRACINGS = ("X", "K", "zigzag")
GROWTH = 0.75  # a panel's height grows with this power of its width
MIN_PANELS, MAX_PANELS = 2, 200
SAMPLES = 200  # along the height, in integrals over the outline


@dataclass(frozen=True)
class Outline:
    """The faces taper from the base up to the waist, and are straight above it."""

    height: float
    base_width: float
    top_width: float
    waist: float  # its height; that of the top if there is no straight part

    def widths(self, heights: Floats) -> Floats:
        return np.interp(heights, [0, self.waist], [self.base_width, self.top_width])

    def panels_of_aspect(self, aspect: float) -> int:
        """Returns how many panels there are if each is about that many widths high."""
        widths = self.widths(_samples(self.height))
        count = round(self.height * float((1 / widths).sum()) / SAMPLES / aspect)
        return min(max(count, MIN_PANELS), MAX_PANELS)

    def levels(self, panels: int) -> Floats:
        """Returns the heights between the panels. One of them is the waist."""
        heights = _samples(self.height)
        progress = (self.widths(heights) ** -GROWTH).cumsum()
        progress = (progress - progress[0]) / (progress[-1] - progress[0])
        at_waist = float(np.interp(self.waist, heights, progress))
        tapered = min(max(round(panels * at_waist), 1), panels - (self.waist < self.height))
        steps = np.interp(np.arange(panels + 1), [0, tapered, panels], [0, at_waist, 1])
        levels = np.interp(steps, progress, heights)
        levels[tapered] = self.waist
        return levels


@dataclass(frozen=True)
class Layout:
    legs: int
    outline: Outline
    bracing: tuple[str, ...]  # of each panel, from the base up

    @cached_property
    def levels(self) -> Floats:
        return self.outline.levels(len(self.bracing))

    def share_of(self, bracing: str) -> float:
        """Returns the share of the height that has this bracing."""
        panels = zip(self.bracing, pairwise(self.levels.tolist()), strict=True)
        return sum(top - low for own, (low, top) in panels if own == bracing) / self.outline.height

    def document(self) -> dict[str, Any]:
        """Returns the layout as a result stores it."""
        outline = self.outline
        return {
            "legs": self.legs,
            "panels": len(self.bracing),
            "bracing": list(self.bracing),
            "base_width": outline.base_width,
            "top_width": outline.top_width,
            "straight_top": outline.height - outline.waist,
        }


@lru_cache(8)
def _samples(height: float) -> Floats:
    return np.linspace(0, height, SAMPLES)
