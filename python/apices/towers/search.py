"""The search over layouts: LOR2 (Duarte 2021) keeps their niches, and resizing sizes each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.search.method import Method, Search, Solution, Steps
from apices.search.options import option
from apices.search.problem import Evaluation
from apices.search.ranking import rank
from apices.towers.layout import Layout
from apices.towers.problem import Column, LayoutProblem, features_of

FIRST_STEP, LAST_STEP = 0.2, 0.03  # of a child from its parent, as a share of each range
FINEST_STEP = 0.3  # as a share of that
OTHER_KINDS = 1.3  # the chance that a child has other legs or another bracing, over its step
# The best layouts of a niche, since the weight jumps as panels and splices move.
PARENTS, PARENTS_OF_THE_BEST = 4, 12
NEW_BRACING_SHARES = (0.1, 0.45)  # of the panels
SPARE_NICHES = 2
FIRST_LEAD, LAST_LEAD = 0.4, 0.04  # of the wanted niches in weight, at which a spare one drops out
SHARE_OF_THE_BEST = 0.5  # of the children, besides those that it has as one of the apices
MAX_DRAWS = 8  # for each new layout that is wanted

KINDS = [Column.LEGS, Column.LOWER_BRACING, Column.UPPER_BRACING]

# As shares of the ranges: a middle width, a short straight top, and nearly square panels.
USUAL_OUTLINE = {
    Column.BASE_WIDTH: 0.5,
    Column.TOP_WIDTH: 0.25,
    Column.STRAIGHT_TOP: 0.25,
    Column.ASPECT: 0.25,
}


Generation = dict[Layout, Floats]  # the point of each


@dataclass(frozen=True)
class Lor2Layouts(Method):
    """LOR2 over the layouts of a tower.

    Each generation sizes new layouts near the best of each niche, in steps that shrink.

    Parameters
    ----------
    generations
        The number of generations after the first.
    population
        The number of new layouts in each generation. The first has one more for each combination
        of a number of legs with a bracing.
    effort
        A factor on the number of generations.
    """

    generations: int = option(15, minimum=0)
    population: int = option(64, minimum=2)
    effort: int = option(1, minimum=1)

    converges = True

    def steps(self, search: Search) -> Steps[None]:
        layouts = Layouts(search)
        search.solutions = layouts.feasible
        yield from layouts.size(layouts.first_generation(self.population))
        generations = self.effort * self.generations
        steps = np.geomspace(FIRST_STEP, LAST_STEP, generations)
        leads = np.geomspace(FIRST_LEAD, LAST_LEAD, generations)
        for generation, (step, lead) in enumerate(zip(steps, leads, strict=True), start=1):
            search.progress = generation / (generations + 1)
            yield from layouts.size(layouts.children(self.population, step, lead))


class Layouts:
    """The layouts that have been sized, with the best first."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem, LayoutProblem)
        self.search, self.problem, self.rng = search, search.problem, search.rng
        self._sized: Evaluation | None = None
        self._features = np.empty((0, 0))  # of each of those
        self._seen: set[Layout] = set()

    def first_generation(self, population: int) -> Generation:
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

    def children(self, count: int, step: float, lead: float) -> Generation:
        """Returns new layouts near the best of each niche."""
        assert self._sized is not None
        draws = MAX_DRAWS * count
        points = self._sized.points[self._parents(draws, lead)]
        variables = self.problem.variables
        # The weight jumps at every scale, as sections change, so the steps have many sizes.
        steps = step * FINEST_STEP ** self.rng.random((draws, 1)) ** 2
        moves = steps * (variables.upper - variables.lower) * self.rng.standard_normal(points.shape)
        points += moves * ~variables.stepped
        self._change_kinds(points, np.flatnonzero(self.rng.random(draws) < OTHER_KINDS * step))
        return self._new(variables.snap(points), count)

    def size(self, generation: Generation) -> Steps[None]:
        if not generation:
            return
        sized: Evaluation = yield np.array(list(generation.values()))
        features = features_of(list(generation))
        if self._sized is not None:
            sized = Evaluation.join(self._sized, sized)
            features = np.vstack([self._features, features])
        best_first = sized.best_first()
        self._sized, self._features = sized[best_first], features[best_first]

    def feasible(self) -> Iterator[Solution]:
        """Yields all feasible towers, the lightest first."""
        if self._sized is not None:
            for row in np.flatnonzero(self._sized.violations == 0).tolist():
                yield Solution(self._sized[row : row + 1], "best-found")

    def _parents(self, count: int, lead: float) -> Ints:
        """Draws a niche for each child, and then the better of two of its best layouts."""
        niches = self._niches(lead)
        chances = np.full(len(niches), (1 - SHARE_OF_THE_BEST) / len(niches))
        chances[0] += SHARE_OF_THE_BEST
        drawn = self.rng.choice(len(niches), count, p=chances)
        parents = [niches[0][:PARENTS_OF_THE_BEST], *(niche[:PARENTS] for niche in niches[1:])]
        sizes = np.array([len(layouts) for layouts in parents])
        ranks = self.rng.integers(sizes[drawn], size=(2, count)).min(axis=0)
        return np.concatenate(parents)[(sizes.cumsum() - sizes)[drawn] + ranks]

    def _change_kinds(self, points: Floats, rows: Ints) -> None:
        """Gives these points other legs, or another bracing at one end."""
        variables = self.problem.variables
        columns = self.rng.choice(KINDS, len(rows))
        # A new bracing first takes a few panels at its own end.
        shares = self.rng.uniform(*NEW_BRACING_SHARES, len(rows))
        changes = np.where(columns == Column.LOWER_BRACING, shares, 1 - shares)
        has_one = points[rows, Column.LOWER_BRACING] == points[rows, Column.UPPER_BRACING]
        points[rows[has_one], Column.CHANGE] = changes[has_one]
        others = variables.from_unit(self.rng.random((len(rows), variables.dimensions)))
        points[rows, columns] = others[np.arange(len(rows)), columns]

    def _niches(self, lead: float) -> list[Ints]:
        """Returns the layouts of each niche, with the best niche and the best of each first.

        A spare niche is left out once the wanted ones lead it by that share of their weight.
        """
        assert self._sized is not None
        features, weights = self._features, self._sized.values
        separation, order = self.search.separation, np.arange(len(features))
        ranking = rank(features, order, separation, 0, self.search.designs + SPARE_NICHES, 0)
        wanted, spare = np.split(np.flatnonzero(ranking.is_apex), [self.search.designs])
        heaviest = (1 + lead) * weights[wanted[-1]]
        niches: list[Ints] = []
        for apex in [*wanted, *spare[weights[spare] <= heaviest]]:
            distances = np.sqrt(np.mean((features - features[apex]) ** 2, axis=1))
            niches.append(order[(ranking.niche == ranking.niche[apex]) & (distances < separation)])
        return niches

    def _new(self, points: Floats, count: int) -> Generation:
        """Returns the first of these points whose layouts have not been seen."""
        new: Generation = {}
        for point in points:
            if len(new) == count:
                break
            if (layout := self.problem.layout(point)) not in self._seen:
                self._seen.add(layout)
                new[layout] = point
        return new
