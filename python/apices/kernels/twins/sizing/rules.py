"""The rules of a buildable design: no group wider than it may be, and few kinds of section."""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import SizingRules

SAVING = 1e-12  # a smaller share is round-off


def fits_widths(rules: SizingRules, options: Ints) -> bool:
    return not any(
        rules.widths[options[narrow], narrow] > rules.widths[options[wide], wide]
        for narrow, wide in rules.no_wider
    )


def kinds_in(rules: SizingRules, options: Ints) -> list[int]:
    return sorted({int(rules.kinds[option, group]) for group, option in enumerate(options)})


def meets_rules(rules: SizingRules, options: Ints) -> bool:
    has_too_many_kinds = rules.max_kinds > 0 and len(kinds_in(rules, options)) > rules.max_kinds
    return fits_widths(rules, options) and not has_too_many_kinds


def cheapest_options(rules: SizingRules, prices: Floats) -> Ints:
    """Returns the design with the least sum of prices in which no group is wider than it may be.

    By dynamic programming, each option of a wide group also bears the price of the cheapest option
    that then fits the narrow one.
    """
    prices = prices.copy()
    best_narrow = []  # for each pair, by the wide group's option
    for narrow, wide in rules.no_wider:
        by_width = np.argsort(rules.widths[:, narrow], kind="stable")  # the narrowest wins a tie
        fits = rules.widths[by_width, narrow, None] <= rules.widths[:, wide]
        offers = np.where(fits, prices[by_width, narrow, None], np.inf)
        prices[:, wide] += offers.min(axis=0)
        best_narrow.append(by_width[offers.argmin(axis=0)])

    options = prices.argmin(axis=0)
    for (narrow, wide), best in zip(rules.no_wider[::-1], best_narrow[::-1], strict=True):
        options[narrow] = best[options[wide]]
    return options


def cheapest_kinds(prices: Floats, start: list[int], max_kinds: int) -> list[int]:
    """Returns at most `max_kinds` rows of `prices`, which has each kind's price for each group.

    Every group is to take the cheapest of them. Of the kinds in `start`, it drops those that are
    missed least, and then swaps one for another for as long as that saves something.
    """
    kinds = list(start)

    def prices_without(place: int) -> Floats:
        others = kinds[:place] + kinds[place + 1 :]
        return prices[others].min(axis=0, initial=prices.max())

    while len(kinds) > max_kinds:
        kinds.pop(int(np.argmin([prices_without(place).sum() for place in range(len(kinds))])))

    has_swapped = True
    while has_swapped:
        has_swapped = False
        for place in range(len(kinds)):
            totals = np.minimum(prices_without(place), prices).sum(axis=1)
            present = totals[kinds[place]]
            if totals.min() < present - SAVING * abs(present):
                kinds[place] = int(totals.argmin())
                has_swapped = True
    return kinds
