"""The buckling lengths of a design code: from the bracing, or from the model's `length_ratios`."""

import warnings

import numpy as np

from apices.analysis.bracing import Bracing
from apices.analysis.structure import Structure
from apices.base.arrays import Floats, Ints
from apices.base.errors import ModelWarning, some
from apices.model.model import Model

TOLERANCE = 0.02  # by which given ratios may fall short of the bracing's without a note


class BucklingLengths:
    """Each result holds those about the parallel axes first, and then about the weakest axis.

    A section has one radius for both parallel axes, the lesser, so the longer length counts.
    """

    def __init__(self, model: Model) -> None:
        self._bracing = Bracing(model)
        detailing = [group.detailing for group in model.groups]
        ratios = np.array([own.length_ratios or (1, 1, 1) for own in detailing])[model.group]
        self._ratios = np.array([ratios[:, :2].max(axis=1), ratios[:, 2]])[:, None]
        self._is_given = np.array([own.length_ratios is not None for own in detailing])[model.group]
        self._factors = np.array([own.K for own in detailing])[model.group]

        whole = Structure.of_areas(model, np.ones(len(model.groups)))
        self.of_model = self.of(whole)[:, 0]
        unbraced = np.array(self._bracing.lengths(whole))[:, 0] / model.lengths
        is_short = (unbraced > 1 + TOLERANCE) & (self._ratios[:, 0] < unbraced * (1 - TOLERANCE))
        groups = np.unique(model.group[self._is_given & is_short.any(axis=0)])
        if groups.size:
            message = (
                f"The length_ratios of {some(repr(model.group_names[own]) for own in groups)} "
                "count on a joint in a direction in which no other bar holds it."
            )
            warnings.warn(message, ModelWarning, stacklevel=2)

    def of(self, structure: Structure) -> Floats:
        """Returns the lengths by axis, design and member."""
        unbraced = np.array(self._bracing.lengths(structure))
        return self._factors * np.where(self._is_given, self._ratios * structure.lengths, unbraced)

    def stretching(self, structure: Structure, members: Ints) -> Floats:
        """Returns the derivatives of their logarithms, by axis, member and shape variable."""
        unbraced = np.array(self._bracing.stretching(structure, members))
        return np.where(self._is_given[members, None], structure.stretching(members), unbraced)
