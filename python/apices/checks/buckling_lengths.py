"""The buckling lengths of a design code: from the bracing, or from the model's `length_ratios`."""

import numpy as np

from apices.analysis.bracing import bracing_of
from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.base.errors import some
from apices.model.model import Model

TOLERANCE = 0.02  # by which given ratios may fall short of the bracing's without a note


class BucklingLengths:
    """Each result holds those about the parallel axes first, and then about the weakest axis.

    A section has one radius for both parallel axes, the lesser, so the longer length counts.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._bracing = bracing_of(model.frame)
        detailing = [group.detailing for group in model.groups]
        self._factors = np.array([given.K for given in detailing])[model.group]
        self._is_given = np.array([bool(given.length_ratios) for given in detailing])[model.group]
        self._ratios = np.ones((2, 1, len(model.members)))
        if self._is_given.any():
            ratios = np.array([given.length_ratios or (1, 1, 1) for given in detailing])[
                model.group
            ]
            self._ratios[:, 0] = ratios[:, :2].max(axis=1), ratios[:, 2]
        self._whole = Structure.of_areas(model, np.ones(len(model.groups)))
        self.of_model = self.of(self._whole)[:, 0]

    def notes(self) -> list[str]:
        model = self._model
        unbraced = np.array(self._bracing.lengths(self._whole))[:, 0] / model.lengths
        is_short = (unbraced > 1 + TOLERANCE) & (self._ratios[:, 0] < unbraced * (1 - TOLERANCE))
        groups = np.unique(model.group[self._is_given & is_short.any(axis=0)])
        if not groups.size:
            return []
        return [
            f"The length_ratios of {some(repr(model.group_names[group]) for group in groups)} "
            "count on a joint in a direction in which no other bar holds it."
        ]

    def of(self, structure: Structure) -> Floats:
        """Returns the lengths by axis, design and member."""
        unbraced = np.array(self._bracing.lengths(structure))
        return self._factors * np.where(self._is_given, self._ratios * structure.lengths, unbraced)

    def stretching(self, structure: Structure, members: Ints) -> Floats:
        """Returns the derivatives of their logarithms, by axis, member and shape variable."""
        unbraced = np.array(self._bracing.stretching(structure, members))
        return np.where(self._is_given[members, None], structure.stretching(members), unbraced)
