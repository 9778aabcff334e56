"""Changes a few groups of a design: to bring it inside its limits, and to spend the room left."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import SizingRules
from apices.kernels.twins.sizing.rules import fits_widths
from apices.kernels.twins.sizing.tables import SharedLimit, chosen

ROUND_OFF = 1e-12
CORE = 40  # the moves from which sets are made
MAX_SET = 4
MAX_SETS = 2000  # that are tried for each improvement
MAX_IMPROVEMENTS = 10


class Move(NamedTuple):
    group: int
    option: int
    reduced_cost: float = 0.0  # its price, with its changes of the limits at their multipliers


class Moves:
    """It keeps a design, and the room that this leaves in each limit."""

    def __init__(
        self,
        rules: SizingRules,
        prices: Floats,
        limits: list[SharedLimit],
        allowed: float,
        options: Ints,
    ) -> None:
        self.options = options.copy()
        self._rules = rules
        self._prices = prices
        self._changes = np.stack([limit.changes for limit in limits], axis=2)  # the limit is last
        self._room = np.array([allowed - limit.at(options) for limit in limits])

    def repair(self, max_price: float) -> bool:
        """Removes the excess at the least price for each unit, and returns whether all is gone."""
        while (excess := -self._room.clip(max=0).sum()) > 0:
            removed = excess - self._excess_after_each_move()
            unit_prices = np.where(removed > ROUND_OFF, self._extra_prices() / removed, np.inf)
            if not self._make_best_move(unit_prices, ceiling=max_price):
                return False
        return True

    def take_cheaper_options(self) -> None:
        """Makes single moves within the limits, the largest saving first."""
        while True:
            scores = np.where(self._excess_after_each_move() == 0, self._extra_prices(), np.inf)
            if not self._make_best_move(scores, ceiling=0):
                return

    def exchange(self, multipliers: Floats, full_prices: Floats, least_gain: float) -> None:
        """Makes small sets of moves. `full_prices` include the limits at their multipliers."""
        for _ in range(MAX_IMPROVEMENTS):
            worth_of_room = float(multipliers @ self._room)
            core = self._core_moves(full_prices, worth_of_room)
            best = self._best_set(core, worth_of_room, least_gain)
            if not best:
                return
            self._make(best)

    def _extra_prices(self) -> Floats:
        return self._prices - chosen(self._prices, self.options)

    def _excess_after_each_move(self) -> Floats:
        changes = self._changes - chosen(self._changes, self.options)
        return (changes - self._room).clip(min=0).sum(axis=2)

    def _room_after(self, moves: list[Move]) -> Floats:
        room = self._room.copy()
        for group, option, _ in moves:
            room -= self._changes[option, group] - self._changes[self.options[group], group]
        return room

    def _options_after(self, moves: list[Move]) -> Ints:
        options = self.options.copy()
        for move in moves:
            options[move.group] = move.option
        return options

    def _keeps_widths(self, moves: list[Move]) -> bool:
        return fits_widths(self._rules, self._options_after(moves))

    def _make(self, moves: list[Move]) -> None:
        self._room = self._room_after(moves)
        self.options = self._options_after(moves)

    def _make_best_move(self, scores: Floats, ceiling: float) -> bool:
        """Makes the move of the least score below the ceiling. Returns whether there was one."""
        for move in _moves_below(scores, ceiling):
            if self._keeps_widths([move]):
                self._make([move])
                return True
        return False

    def _core_moves(self, full_prices: Floats, worth_of_room: float) -> list[Move]:
        """Returns the moves of the least reduced costs, in rising order."""
        reduced_costs = full_prices - chosen(full_prices, self.options)
        moves = [
            Move(group, option, float(reduced_costs[option, group]))
            for group, option, _ in _moves_below(reduced_costs, worth_of_room - reduced_costs.min())
            if option != self.options[group]
        ]
        return moves[:CORE]

    def _best_set(self, core: list[Move], worth_of_room: float, least_gain: float) -> list[Move]:
        """Returns the set of moves that saves most.

        No set saves more than the room is worth at the multipliers, less its reduced costs. That
        bound follows the best saving so far, and cuts the search short.
        """
        best: list[Move] = []
        best_saving = 0.0

        def sets(taken: list[Move], first: int, size: int) -> Iterator[list[Move]]:
            if len(taken) == size:
                yield taken
                return
            spent = sum(move.reduced_cost for move in taken)
            for place, move in enumerate(core[first:], start=first):
                still_to_spend = (size - len(taken)) * move.reduced_cost
                if worth_of_room - spent - still_to_spend <= best_saving:
                    return
                if all(other.group != move.group for other in taken):
                    yield from sets([*taken, move], place + 1, size)

        extra_prices = self._extra_prices()
        by_size = (sets([], 0, size) for size in range(2, MAX_SET + 1))
        for moves in islice(chain.from_iterable(by_size), MAX_SETS):
            saving = -sum(extra_prices[move.option, move.group] for move in moves)
            is_better = saving > best_saving + least_gain
            if is_better and self._room_after(moves).min() >= 0 and self._keeps_widths(moves):
                best, best_saving = moves, saving
        return best


def _moves_below(scores: Floats, ceiling: float) -> list[Move]:
    """Returns the moves that score below the ceiling, by rising score and then by group."""
    groups, options = np.nonzero(ceiling > scores.T)
    order = np.argsort(scores[options, groups], kind="stable")
    return [Move(int(groups[place]), int(options[place])) for place in order]
