"""Chooses an option for every group at once, as cheaply as the predicted ratios allow.

Each shared limit gets a Lagrange multiplier, which prices its changes. At such prices the groups
can choose by themselves. Moves of a few groups then mend what that choice leaves.
"""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import SizingTables
from apices.kernels.twins.sizing.moves import ROUND_OFF, Moves
from apices.kernels.twins.sizing.rules import cheapest_kinds, cheapest_options, kinds_in
from apices.kernels.twins.sizing.tables import SharedLimit, chosen

PENALTY = 1e4  # on a unit of a ratio, in costs of the dearest design
MAX_PENALIZED = 1e3  # a larger ratio costs no more
SWEEPS = 3  # over the multipliers
MAX_NARROWINGS = 30  # of one multiplier


class Allowance(NamedTuple):
    """The largest ratios that a choice may be predicted to have."""

    members: float
    shared: float


class Trial(NamedTuple):
    """The cheapest design at some multiplier of one limit."""

    options: Ints
    price: float  # without that limit's share
    ratio: float


class Choice:
    """`ratios` has those of each group's members in each option."""

    def __init__(
        self, tables: SizingTables, ratios: Floats, limits: list[SharedLimit], allowance: Allowance
    ) -> None:
        self._rules = tables.rules
        self._limits = limits
        self._allowed = allowance.shared
        costs = tables.costs
        self._dearest = float(np.where(costs < np.inf, costs, 0).max(axis=0).sum())
        self._penalty = PENALTY * self._dearest
        self._forbidden = 2 * MAX_PENALIZED * self._penalty  # the price of a kind that is left out
        penalties = self._penalty * np.minimum(ratios, MAX_PENALIZED)
        self._prices = np.where(ratios <= allowance.members, costs, costs + penalties)
        self._multipliers = np.zeros(len(limits))

    def choose(self) -> Ints:
        """Where no design is within the allowance, it returns one that comes close."""
        options = self._find_multipliers()
        if self._rules.max_kinds > 0:
            options = self._limit_kinds(options)
        if not self._multipliers.any():
            return options
        moves = Moves(self._rules, self._prices, self._limits, self._allowed, options)
        if moves.repair(max_price=self._penalty):
            moves.take_cheaper_options()
            moves.exchange(self._multipliers, self._priced(), ROUND_OFF * self._dearest)
        return moves.options

    def _priced(self, left_out: int | None = None) -> Floats:
        """Returns the prices with the changes of the limits at their multipliers."""
        prices = self._prices.copy()
        for index, multiplier in enumerate(self._multipliers):
            if index != left_out and multiplier > 0:
                prices += multiplier * self._limits[index].changes
        return prices

    def _find_multipliers(self) -> Ints:
        """Sets them one by one, and returns the cheapest design at their prices."""
        options = cheapest_options(self._rules, self._priced())
        latest = None  # its multiplier is right until another changes
        for _ in range(SWEEPS):
            for index, limit in enumerate(self._limits):
                matters = self._multipliers[index] > 0 or limit.at(options) > self._allowed
                if matters and index != latest:
                    self._multipliers[index], options = self._least_multiplier(index)
                    latest = index
        return options

    def _least_multiplier(self, index: int) -> tuple[float, Ints]:
        """Returns the least one at which the cheapest design meets the limit, and that design.

        The price of a design is a straight line over the multiplier, so each trial is where those
        of two designs cross.
        """
        limit = self._limits[index]
        others = self._priced(left_out=index)

        def trial_at(multiplier: float) -> Trial:
            options = cheapest_options(self._rules, others + multiplier * limit.changes)
            return Trial(options, chosen(others, options).sum(), limit.at(options))

        failing = trial_at(0)
        if failing.ratio <= self._allowed:
            return 0, failing.options
        passing = trial_at(self._penalty)
        if not passing.ratio <= self._allowed:
            return self._penalty, passing.options

        for _ in range(MAX_NARROWINGS):
            crossing = (passing.price - failing.price) / (failing.ratio - passing.ratio)
            trial = trial_at(crossing)
            gain = failing.price - trial.price + crossing * (failing.ratio - trial.ratio)
            if not gain > ROUND_OFF * (abs(failing.price) + crossing):
                break
            if trial.ratio <= self._allowed:
                passing = trial
            else:
                failing = trial
        return crossing, passing.options

    def _limit_kinds(self, options: Ints) -> Ints:
        """Keeps the kinds that are best at the present multipliers, and returns the new design.

        The multipliers then rise, so the kinds are chosen once more.
        """
        kinds = kinds_in(self._rules, options)
        if len(kinds) <= self._rules.max_kinds:
            self._forbid_other_kinds(kinds)
            return options
        free_prices = self._prices
        for _ in range(2):
            self._prices = free_prices
            kinds = cheapest_kinds(self._prices_by_kind(), kinds, self._rules.max_kinds)
            self._forbid_other_kinds(kinds)
            options = self._find_multipliers()
        return options

    def _prices_by_kind(self) -> Floats:
        kinds = self._rules.kinds
        groups = np.arange(kinds.shape[1])
        by_kind = np.full((kinds.max() + 1, len(groups)), self._forbidden)
        np.minimum.at(by_kind, (kinds, groups), self._priced())
        return by_kind

    def _forbid_other_kinds(self, kinds: list[int]) -> None:
        is_kept = np.isin(self._rules.kinds, kinds)
        self._prices = np.where(is_kept, self._prices, self._prices + self._forbidden)
