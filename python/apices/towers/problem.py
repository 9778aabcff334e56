"""The layouts of a brief, as a problem. To evaluate a layout is to size its tower."""

from enum import IntEnum

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError
from apices.search.journal import digest
from apices.search.problem import Evaluation, Problem
from apices.search.variables import Variables
from apices.towers.brief import Brief
from apices.towers.layout import BRACINGS, Layout
from apices.towers.sizing import Outcome, build, estimate

ASPECTS = (0.5, 2.0)  # the height of a panel over its width
ONLY_AN_ESTIMATE = 1e-6  # a violation, so that no estimate passes for a feasible design

# Two layouts lie this far apart if one of the following differs by that much, and nothing else.
CLEARLY = 0.05
PANELS_FACTOR = 1.8
WIDTH_FACTOR = 1.5
STRAIGHT_SHARE = 0.6  # of the height
BRACING_SHARE = 0.55  # of the height, that has changed from one bracing to another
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
    IS_BUILT = 8  # whether the tower gets its sections, or only an estimate of its weight


class Constraint(IntEnum):
    UTILIZATION = 0
    IS_AN_ESTIMATE = 1


class LayoutProblem(Problem):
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
            Column.IS_BUILT: (0, 1),
        }
        whole = Column.LEGS, Column.LOWER_BRACING, Column.UPPER_BRACING, Column.IS_BUILT
        lower, upper = np.array(list(bounds.values()), dtype=float).T.copy()
        self.variables = Variables(lower, upper, whole=np.isin(list(Column), whole))

    def layout(self, point: Floats) -> Layout:
        brief = self.brief
        widths = point[Column.BASE_WIDTH], point[Column.TOP_WIDTH], point[Column.STRAIGHT_TOP]
        outline = brief.outline(*map(float, widths))
        panels = int(np.clip(outline.panels_of_aspect(point[Column.ASPECT]), *brief.panels))
        lower_panels = round(point[Column.CHANGE] * panels)
        lower = (brief.bracing[int(point[Column.LOWER_BRACING])],) * lower_panels
        upper = (brief.bracing[int(point[Column.UPPER_BRACING])],) * (panels - lower_panels)
        return Layout(int(point[Column.LEGS]), outline, lower + upper)

    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        weights, violations, analyses = np.array([self._outcome(point) for point in points]).T
        are_estimates = ONLY_AN_ESTIMATE * (1 - points[:, Column.IS_BUILT])
        constraints = np.column_stack([violations, are_estimates])
        return Evaluation(points, weights, constraints, analyses.astype(int))

    def features(self, points: Floats) -> Floats:
        """Returns coordinates in which layouts that clearly differ lie `CLEARLY` apart, or more."""
        features = np.array([_features(self.layout(point)) for point in points])
        return np.asarray(features * CLEARLY * np.sqrt(features.shape[1]))

    def fingerprint(self) -> str:
        return digest(self.brief.document)

    def _outcome(self, point: Floats) -> Outcome:
        try:
            truss = self.brief.truss(self.layout(point))
        except InputError:  # an extreme layout, such as one whose joints nearly coincide
            return Outcome(np.inf, np.inf, 0)
        return build(truss)[1] if point[Column.IS_BUILT] else estimate(truss)


def _features(layout: Layout) -> list[float]:
    outline = layout.outline
    return [
        layout.legs * LEGS_APART,
        np.log(len(layout.bracing)) / np.log(PANELS_FACTOR),
        np.log(outline.base_width) / np.log(WIDTH_FACTOR),
        np.log(outline.top_width) / np.log(WIDTH_FACTOR),
        outline.waist / outline.height / STRAIGHT_SHARE,
        *(layout.share_of(own) / (BRACING_SHARE * np.sqrt(2)) for own in BRACINGS),
    ]
