"""Screens thousands of discrete moves on the derivatives, so that few need an analysis."""

from collections.abc import Callable

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.search.problem import Differentiable, Linearization

STEPS = (-2, -1, 1, 2)  # along a catalogue
CHANCES = (0.25, 0.1, 0.3, 0.25, 0.1)  # that a move draws no step, and each of those
MOVES = 3000  # that are drawn in one round
MAX_CHANGED = 4  # variables in one move
SHORTLIST = 150  # the best of them, from which chains are made
MAX_SINGLES = 12  # the very best, which are analysed on their own
CHAINS = 4  # of moves, with growing lengths
MAX_PREDICTED_RATIO = 1.004  # up to which a point may turn out feasible
MIN_WATCHED_RATIO = 0.5  # the least ratio of a limit that is screened on
MAX_SHARED_LIMITS = 10  # of those that belong to no one size
GAIN_DIGITS = 12  # moves whose gains agree this far count as one


class Moves:
    """Predicts what changes of a few discrete variables would do to the value and the limits.

    An option is one variable at one of its values, and a move is a row of options. A variable's
    first option is its present value. For each option, `columns` holds its variable, `values` its
    value, `gains` the share of the objective that it saves, and `effects` its change of each of the
    watched `ratios`.
    """

    def __init__(self, problem: Differentiable, linearization: Linearization) -> None:
        self.point = linearization.evaluation.points[0]
        values = np.column_stack([self.point, *stepped_values(problem, linearization, STEPS)])
        self.movable = np.flatnonzero(np.ptp(values, axis=1) > 0)
        self.options_each = values.shape[1]
        self.columns = np.repeat(self.movable, self.options_each)
        self.values = values[self.movable].ravel()

        # Responses are nearly linear in the reciprocals of the sizes.
        growth = self.values / self.point[self.columns]
        limits = watched_limits(linearization)
        self.ratios = linearization.ratios[limits]
        slopes = linearization.jacobian(limits).T * self.ratios
        self.effects = slopes[self.columns] * (1 - 1 / growth)[:, None]
        if linearization.own_ratios:  # they have sifted the values already
            self.effects[self.columns[:, None] == linearization.families[limits]] = 0
        self.gains = linearization.gradient[self.columns] * (1 - growth)

    def draw(self, rng: np.random.Generator) -> Ints:
        """Returns random moves that gain and should stay feasible, the largest gain first."""
        variables = rng.integers(len(self.movable), size=(MOVES, MAX_CHANGED))
        steps = rng.choice(self.options_each, variables.shape, p=CHANCES)
        variables.sort(axis=1)
        steps[:, 1:][variables[:, 1:] == variables[:, :-1]] = 0  # a variable moves only once
        moves = variables * self.options_each + steps
        gains = self.gains[moves].sum(axis=1).round(GAIN_DIGITS)
        losses, first = np.unique(-gains, return_index=True)
        moves = moves[first[losses < 0]]
        predicted = (self.ratios + self.effects[moves].sum(axis=1)).max(axis=1, initial=0)
        return moves[predicted <= MAX_PREDICTED_RATIO][:SHORTLIST]

    def chain(self, moves: Ints) -> Ints:
        """Returns the moves in turn that share no variable, and together should stay feasible."""
        ratios = self.ratios
        taken: set[int] = set()
        kept = []
        for index, move in enumerate(moves):
            touched = self.columns[move].tolist()
            effect = self.effects[move].sum(axis=0)
            if taken.isdisjoint(touched) and (ratios + effect).max(initial=0) <= 1:
                taken.update(touched)
                kept.append(index)
                ratios = ratios + effect
        return moves[kept]

    def points(self, moves: list[Ints]) -> Floats:
        """Returns the point that each move leads to."""
        points = np.tile(self.point, (len(moves), 1))
        for point, options in zip(points, moves, strict=True):
            changes = options[options % self.options_each > 0]
            point[self.columns[changes]] = self.values[changes]
        return points


def promising_neighbours(
    problem: Differentiable,
    linearization: Linearization,
    rng: np.random.Generator,
    is_allowed: Callable[[Floats], Bools],
) -> Floats:
    """Returns lighter points that should be feasible: the best single moves, and chains of them."""
    moves = Moves(problem, linearization)
    if not moves.movable.size:
        return moves.points([])
    drawn = moves.draw(rng)
    singles = moves.points(list(drawn))
    allowed = is_allowed(singles)
    chain = moves.chain(drawn[allowed])
    lengths = np.unique(np.geomspace(2, max(len(chain), 2), CHAINS).astype(int))
    chains = moves.points([chain[:length].ravel() for length in lengths if length <= len(chain)])
    return np.vstack([singles[allowed][:MAX_SINGLES], chains[is_allowed(chains)]])


def stepped_values(
    problem: Differentiable, linearization: Linearization, steps: tuple[int, ...]
) -> Floats:
    """Returns for each step the point with every catalogue's variable that many values on.

    Values whose own limits would fail are passed over. No size vanishes or appears.
    """
    point = linearization.evaluation.points[0]
    values = np.tile(point, (len(steps), 1))
    own_ratios = linearization.own_ratios() if linearization.own_ratios else None
    for column, catalogue in problem.variables.catalogues.items():
        if not point[column]:
            continue
        if own_ratios:
            is_adequate = own_ratios[column] <= MAX_PREDICTED_RATIO
            catalogue = catalogue[is_adequate | (catalogue == point[column])]
        places = catalogue.searchsorted(point[column]) + steps
        values[:, column] = catalogue.take(places, mode="clip")
    return values


def strongest_lighter_neighbours(
    problem: Differentiable, linearization: Linearization
) -> list[Floats]:
    """Returns a point for each size, with that size at the strongest of its lighter values."""
    point = linearization.evaluation.points[0]
    own_ratios = linearization.own_ratios() if linearization.own_ratios else None
    neighbours = []
    for column, catalogue in problem.variables.catalogues.items():
        lighter = np.flatnonzero(catalogue < point[column])[::-1]
        if not lighter.size:
            continue
        place = lighter[own_ratios[column][lighter].argmin()] if own_ratios else lighter[0]
        neighbour = point.copy()
        neighbour[column] = catalogue[place]
        neighbours.append(neighbour)
    return neighbours


def watched_limits(linearization: Linearization) -> Ints:
    """Returns the limits that are near enough for a move to break them."""
    return linearization.worst_limits(MIN_WATCHED_RATIO, MAX_SHARED_LIMITS)
