"""The layouts of a brief, as a problem. To evaluate a layout is to size its tower."""

import math
import warnings
from enum import IntEnum

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError, ModelWarning
from apices.search.journal import digest
from apices.search.problem import Evaluation, Problem
from apices.search.variables import Variables
from apices.towers.brief import Brief
from apices.towers.layout import BRACINGS, Layout
from apices.towers.sizing import Sized, size

ASPECTS = (0.5, 2.0)  # the height of a panel over its width
FAR_FROM_FEASIBLE = 1e9  # the utilization of a tower that cannot be analysed

# Two layouts lie this far apart if one of the following differs by that much, and nothing else.
CLEARLY = 0.05
PANELS_FACTOR = 1.8
WIDTH_FACTOR = 1.5
STRAIGHT_SHARE = 0.6  # of the height
BRACING_SHARE = 0.55  # of the height, that has changed from one bracing to another
FEATURES = 5 + len(BRACINGS)
LEGS_APART = 100  # in units of that distance


class Column(IntEnum):
    """The variables. The bracing changes once, at some share of the panels."""

    LEGS = 0
    LOWER_BRACING = 1
    UPPER_BRACING = 2
    CHANGE = 3
    BASE_WIDTH = 4
    TOP_WIDTH = 5
    STRAIGHT_TOP = 6
    ASPECT = 7


class LayoutProblem(Problem):
    """Each evaluation carries its design: the index of each group's section."""

    runs_in_processes = True
    slices_per_worker = 8

    def __init__(self, brief: Brief) -> None:
        self.brief = brief
        last_bracing = len(brief.bracing) - 1
        bounds = {
            Column.LEGS: (brief.legs[0], brief.legs[-1]),
            Column.LOWER_BRACING: (0, last_bracing),
            Column.UPPER_BRACING: (0, last_bracing),
            Column.CHANGE: (0, min(last_bracing, 1)),
            Column.BASE_WIDTH: brief.base_width,
            Column.TOP_WIDTH: brief.top_width,
            Column.STRAIGHT_TOP: brief.straight_top,
            Column.ASPECT: ASPECTS,
        }
        whole = Column.LEGS, Column.LOWER_BRACING, Column.UPPER_BRACING
        lower, upper = np.array(list(bounds.values()), dtype=float).T.copy()
        self.variables = Variables(lower, upper, whole=np.isin(list(Column), whole))

    def layout(self, point: Floats) -> Layout:
        brief = self.brief
        legs, lower_bracing, upper_bracing, change, *widths, aspect = point.tolist()
        outline = brief.outline(*widths)
        panels = outline.panels_of_aspect(aspect)
        panels = int(min(max(panels, brief.panels.lower), brief.panels.upper))
        lower_panels = round(change * panels)
        lower = (brief.bracing[int(lower_bracing)],) * lower_panels
        upper = (brief.bracing[int(upper_bracing)],) * (panels - lower_panels)
        return Layout(int(legs), outline, lower + upper)

    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            towers = [self._sized(self.layout(point)) for point in points]
        utilizations = np.array([[tower.utilization] for tower in towers])
        return Evaluation(
            points,
            values=np.array([tower.weight for tower in towers]),
            constraints=np.minimum(utilizations, FAR_FROM_FEASIBLE) - 1,
            analyses=np.array([tower.analyses for tower in towers]),
            designs=tuple(tower.sections.astype(float) for tower in towers),
        )

    def features(self, points: Floats) -> Floats:
        return features_of([self.layout(point) for point in points])

    def fingerprint(self) -> str:
        return digest(self.brief.document)

    def known_points(self, stored: Floats) -> Floats:
        """A checkpoint of format 1 has one more variable, which is no part of the layout."""
        return stored[:, : len(Column)]

    def _sized(self, layout: Layout) -> Sized:
        try:
            return size(self.brief.model(layout))
        except InputError:  # an extreme layout, such as one whose legs cannot be traced
            return Sized(np.empty(0, dtype=int), np.inf, np.inf, 0)


def features_of(layouts: list[Layout]) -> Floats:
    """Returns coordinates in which layouts that clearly differ lie `CLEARLY` apart, or more."""
    features = np.array([_features(layout) for layout in layouts])
    return np.asarray(features * CLEARLY * np.sqrt(FEATURES))


def _features(layout: Layout) -> list[float]:
    outline = layout.outline
    return [
        layout.legs * LEGS_APART,
        math.log(len(layout.bracing)) / math.log(PANELS_FACTOR),
        math.log(outline.base_width) / math.log(WIDTH_FACTOR),
        math.log(outline.top_width) / math.log(WIDTH_FACTOR),
        outline.waist / outline.height / STRAIGHT_SHARE,
        *(layout.share_of(own) / (BRACING_SHARE * math.sqrt(2)) for own in BRACINGS),
    ]
