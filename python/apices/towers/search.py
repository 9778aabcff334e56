"""The search over layouts: LOR2 (Duarte 2021) keeps their niches, and the gradient step sizes each.

Most layouts get only an estimate of their weight, which costs a tenth of a choice of sections. The
best of each niche are then built.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.search.method import Method, Search, Solution, Steps
from apices.search.options import option
from apices.search.problem import Evaluation
from apices.search.ranking import rank
from apices.towers.layout import Layout
from apices.towers.problem import Column, Constraint, LayoutProblem

FIRST_STEP, LAST_STEP = 0.25, 0.06  # of a child from its parent, as a share of each range
OTHER_KINDS = 1.3  # the chance that a child has other legs or another bracing, over its step
PARENTS = 4  # the best layouts of a niche, since the weight jumps as panels and splices move
NEW_BRACING_SHARES = (0.1, 0.45)  # of the panels
SPARE_NICHES = 2
FIRST_LEAD, LAST_LEAD = 0.4, 0.04  # of the wanted niches in weight, at which a spare one drops out
SHARE_OF_THE_BEST = 0.3  # of the children, besides those that it has as one of the apices
BUILT_OF_THE_BEST = 8  # layouts of the best niche, since each rounds to sections with its own luck
BUILT_OF_OTHERS = 2
MAX_DRAWS = 20  # for each new layout that is wanted

KINDS = [Column.LEGS, Column.LOWER_BRACING, Column.UPPER_BRACING]

# As shares of the ranges: a middle width, a short straight top, and nearly square panels.
USUAL_OUTLINE = {
    Column.BASE_WIDTH: 0.5,
    Column.TOP_WIDTH: 0.25,
    Column.STRAIGHT_TOP: 0.25,
    Column.ASPECT: 0.25,
}


@dataclass(frozen=True)
class Lor2Layouts(Method):
    """LOR2 over the layouts of a tower.

    Each generation estimates the weights of new layouts near the best of each niche, in steps that
    shrink. The best layouts of each niche are then built with real sections.

    Parameters
    ----------
    generations
        The number of generations after the first.
    population
        The number of new layouts in each generation. The first has one more for each combination
        of a number of legs with a bracing.
    """

    generations: int = option(8, minimum=0)
    population: int = option(16, minimum=2)

    converges = True

    def steps(self, search: Search) -> Steps[None]:
        layouts = Layouts(search)
        search.solutions = layouts.designs
        yield from layouts.estimate(layouts.first_generation(self.population))
        yield from layouts.build(of_the_best=1, of_others=0)  # so that there is soon a design
        steps = np.geomspace(FIRST_STEP, LAST_STEP, self.generations)
        leads = np.geomspace(FIRST_LEAD, LAST_LEAD, self.generations)
        for generation, (step, lead) in enumerate(zip(steps, leads, strict=True)):
            search.progress = 0.7 * (generation + 1) / (self.generations + 1)
            yield from layouts.estimate(layouts.children(self.population, step, lead))
        yield from layouts.build(BUILT_OF_THE_BEST, BUILT_OF_OTHERS, LAST_LEAD)
        if len(layouts.designs()) < search.designs:
            yield from layouts.build(BUILT_OF_THE_BEST, BUILT_OF_OTHERS)


class Layouts:
    """The layouts that have been estimated or built."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem, LayoutProblem)
        self.search, self.problem, self.rng = search, search.problem, search.rng
        self._estimates: list[Solution] = []  # best first
        self._built: list[Solution] = []  # likewise
        self._seen: set[Layout] = set()

    def first_generation(self, population: int) -> Floats:
        """Returns each number of legs in each bracing, first in a usual outline, and others."""
        variables = self.problem.variables
        kinds = list(product(self.problem.brief.legs, range(len(self.problem.brief.bracing))))
        points = variables.from_unit(
            self.rng.random((len(kinds) + population, variables.dimensions))
        )
        for column, share in USUAL_OUTLINE.items():
            lower, upper = variables.lower[column], variables.upper[column]
            points[: len(kinds), column] = lower + share * (upper - lower)
        for point, (legs, bracing) in zip(points, 2 * kinds, strict=False):
            point[KINDS] = legs, bracing, bracing
        return self._new(points, len(points))

    def children(self, count: int, step: float, lead: float) -> Floats:
        """Returns new layouts near the best of each niche."""
        niches = [niche[:PARENTS] for niche in self._niches(lead)]
        chances = np.full(len(niches), (1 - SHARE_OF_THE_BEST) / len(niches))
        chances[0] += SHARE_OF_THE_BEST
        drawn = [niches[own] for own in self.rng.choice(len(niches), MAX_DRAWS * count, p=chances)]
        # Each parent is the better of two.
        ranks = [self.rng.integers(len(niche), size=2).min() for niche in drawn]
        points = np.array([niche[own].point for niche, own in zip(drawn, ranks, strict=True)])

        variables = self.problem.variables
        moves = step * (variables.upper - variables.lower) * self.rng.standard_normal(points.shape)
        points += moves * ~variables.stepped
        others = variables.from_unit(self.rng.random((len(points), variables.dimensions)))
        for point, other in zip(points, others, strict=True):
            if self.rng.random() < OTHER_KINDS * step:
                column = self.rng.choice(KINDS)
                if point[Column.LOWER_BRACING] == point[Column.UPPER_BRACING]:
                    # A new bracing first takes a few panels at its own end.
                    share = self.rng.uniform(*NEW_BRACING_SHARES)
                    point[Column.CHANGE] = share if column == Column.LOWER_BRACING else 1 - share
                point[column] = other[column]
        return self._new(variables.snap(points), count)

    def estimate(self, points: Floats) -> Steps[None]:
        if len(points):
            points[:, Column.IS_BUILT] = 0
            self._estimates = _merged(self._estimates, (yield points))

    def build(self, of_the_best: int, of_others: int, lead: float = np.inf) -> Steps[None]:
        """Builds that many of the best layouts in each niche, unless they are built already."""
        best, *others = self._niches(lead)
        chosen = best[:of_the_best] + [own for niche in others for own in niche[:of_others]]
        done = {self.problem.layout(own.point) for own in self._built}
        points = [own.point for own in chosen if self.problem.layout(own.point) not in done]
        if points:
            batch = np.array(points)
            batch[:, Column.IS_BUILT] = 1
            self._built = _merged(self._built, (yield batch))

    def designs(self) -> list[Solution]:
        """Returns the lightest feasible towers that lie apart from each other."""
        designs: list[Solution] = []
        for own in self._built:
            distances = (
                self.problem.distances(own.point[None], old.point[None]) for old in designs
            )
            if own.is_feasible and all(apart >= self.search.separation for apart in distances):
                designs.append(own)
        return designs

    def _niches(self, lead: float) -> list[list[Solution]]:
        """Returns the estimates of each niche, with the best niche and the best of each first.

        A spare niche is left out once the wanted ones lead it by that share of their weight.
        """
        features = self.problem.features(np.array([own.point for own in self._estimates]))
        separation, order = self.search.separation, np.arange(len(features))
        ranking = rank(features, order, separation, 0, self.search.designs + SPARE_NICHES, 0)
        wanted, spare = np.split(np.flatnonzero(ranking.is_apex), [self.search.designs])
        heaviest = (1 + lead) * self._estimates[wanted[-1]].value
        niches: list[Ints] = []
        for apex in [*wanted, *(own for own in spare if self._estimates[own].value <= heaviest)]:
            distances = np.sqrt(np.mean((features - features[apex]) ** 2, axis=1))
            niches.append(order[(ranking.niche == ranking.niche[apex]) & (distances < separation)])
        return [[self._estimates[index] for index in niche] for niche in niches]

    def _new(self, points: Floats, count: int) -> Floats:
        """Returns the first of these points whose layouts have not been seen."""
        new: list[Floats] = []
        for point in points:
            if len(new) < count and (layout := self.problem.layout(point)) not in self._seen:
                self._seen.add(layout)
                new.append(point)
        return np.reshape(new, (-1, len(Column)))


def _merged(solutions: list[Solution], evaluation: Evaluation) -> list[Solution]:
    """Adds the evaluated layouts. An estimate is ranked as if its tower had been built."""
    new = [Solution(evaluation[row : row + 1], "best-found") for row in range(len(evaluation))]
    return sorted(
        [*solutions, *new],
        key=lambda own: (own.evaluation.constraints[0, Constraint.UTILIZATION], own.value),
    )
