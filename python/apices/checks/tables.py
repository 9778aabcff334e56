"""The limits of a model, as the tables by which the resize loop chooses its sizes."""

import numpy as np

from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import MemberLimits, MovementLimits, SizingRules

SAME_DIGITS = 9  # members whose numbers agree in so many are alike


class LimitTables:
    """Each check adds what it can. `kernels/sizing.py` describes the parts.

    `options` has a design for each option: in its row, every group takes that option.
    """

    def __init__(self, options: Structure) -> None:
        self.options = options
        self.is_allowed = np.ones(options.areas.shape, dtype=bool)
        self.least_ratios = np.zeros(options.areas.shape)
        self.members: list[MemberLimits] = []
        self.movements: list[MovementLimits] = []
        no_kinds = np.empty((0, 0), dtype=np.int32)
        self.rules = SizingRules(np.empty((0, 2), dtype=np.int32), np.empty((0, 0)), no_kinds, 0)
        self.least_buckling_factor = 0.0

    def classes(self, members: Ints, *numbers: Floats) -> tuple[Ints, Ints]:
        """Sorts members into classes of one group and the same positive numbers.

        Returns the class of each, and for each class the place of its first among `members`. The
        classes are in the order of their groups.
        """
        rounded = [np.rint(row * (10**SAME_DIGITS / (row.max() or 1))) for row in numbers]
        keys = np.array([*rounded, self.options.model.group[members]])
        order = np.lexsort(keys)
        keys = keys.take(order, axis=1)
        is_first = np.ones(len(order), dtype=bool)
        is_first[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
        classes = np.empty_like(order)
        classes[order] = is_first.cumsum() - 1
        return classes, order[is_first]

    def limit_forces(
        self, members: Ints, scales: Floats, per_tension: Floats, per_compression: Floats
    ) -> None:
        """Limits the scaled forces of these members by tables with a column for each group."""
        groups = self.options.model.group[members]
        every_group = np.arange(self.options.areas.shape[1])
        self.members.append(
            MemberLimits(members, groups, scales, every_group, per_tension, per_compression)
        )

    def raise_least_ratios(self, groups: Ints, ratios: Floats) -> None:
        """Takes ratios that no force changes, by option and with a column for each of `groups`.

        The columns of one group must stand together.
        """
        is_first = np.ones(len(groups), dtype=bool)
        is_first[1:] = groups[1:] != groups[:-1]
        largest = np.maximum.reduceat(ratios, is_first.nonzero()[0], axis=1)
        columns = groups[is_first]
        self.least_ratios[:, columns] = np.maximum(self.least_ratios[:, columns], largest)
