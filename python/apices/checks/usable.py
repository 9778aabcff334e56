"""The sections that a search under a design code is offered, and those that it relaxes through."""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.checks.candidates import Candidates
from apices.checks.capacities import Formulas
from apices.checks.check import FEASIBLE
from apices.model.model import Model

MIN_SIZE_STEP = 1.3  # between the sections through which a relaxed size passes


class UsableSections:
    """Each list has an array for each group, of indices into the group's sections."""

    def __init__(
        self, model: Model, candidates: list[Candidates], formulas: Formulas, lengths: Floats
    ) -> None:
        """`lengths` has the two buckling lengths of each member."""
        self.model = model
        self._candidates = candidates
        self._formulas = formulas
        self._longest = np.zeros((len(model.groups), 2))
        np.maximum.at(self._longest, model.group, lengths.T)
        self.usable = [self._usable_sections(*group) for group in enumerate(self._longest)]
        pairs = zip(model.groups, self.usable, strict=True)
        self.sizes = [group.sections.sizes[indices] for group, indices in pairs]

    def efficient(self) -> list[Ints]:
        return [self._efficient_sections(*group) for group in enumerate(self._longest)]

    def _usable_sections(self, group: int, longest: Floats) -> Ints:
        """Returns the offered sections that the code can check, and that are not too slender.

        A condition that no section meets is dropped, so that the search can say which fails.
        """
        candidates = self._candidates[group]
        usable = self.model.groups[group].sections.offered
        conditions = [candidates.is_checkable]
        if not self.model.shape:  # or the members may shorten
            capacities = self._formulas.capacities(candidates.numbers, longest)
            conditions.append(capacities.slenderness_ratio <= FEASIBLE)
        for is_met in conditions:
            if (usable & is_met).any():
                usable = usable & is_met
        return np.flatnonzero(usable)

    def _efficient_sections(self, group: int, longest: Floats) -> Ints:
        """Returns the usable sections that no lighter one beats, in compression if it has any."""
        usable = self.usable[group]
        capacities = self._formulas.capacities(self._candidates[group].numbers[:, usable], longest)
        strength = capacities.buckling.stress
        if self.model.tension_only.groups[group]:
            strength = 1 / capacities.per_tension
        capacity = self.model.groups[group].sections.sizes[usable] * strength
        efficient = usable[capacity >= np.maximum.accumulate(capacity)]

        # Between sections of nearly one area, a radius would have wild slopes.
        sizes = self.model.groups[group].sections.sizes
        kept = [efficient[0]]
        for section in efficient[1:]:
            if sizes[section] >= MIN_SIZE_STEP * sizes[kept[-1]]:
                kept.append(section)
        if len(kept) > 1:
            kept.pop()
        return np.unique([*kept, efficient[-1]])
