"""Guesses which candidates deserve an evaluation, from kriging surfaces of the earlier ones."""

import numpy as np

from apices.base.arrays import Floats
from apices.search.problem import Evaluation
from apices.search.variables import Variables


class SurfaceScreen:
    """One surface for the objective, and one for the largest constraint."""

    def __init__(self, variables: Variables) -> None:
        from apices.surrogate.segmented import SegmentedKriging

        neighbours = min(15 * (variables.dimensions + 1), 150)
        self.surfaces = [SegmentedKriging(neighbours=neighbours, threads=1) for _ in range(2)]
        self.variables, self.known = variables, 0
        self._unlearnt: list[Evaluation] = []

    def learn(self, evaluation: Evaluation) -> None:
        sizes = np.abs(np.column_stack([evaluation.values, evaluation.constraints]))
        if len(usable := evaluation[sizes.max(axis=1) <= 1e150]):
            self._unlearnt.append(usable)
            self.known += len(usable)
            self.surfaces = self.surfaces[: 1 + bool(usable.constraints.size)]

    def guess(self, unit: Floats) -> Floats | None:
        if self.known < 2 * (self.variables.dimensions + 1):
            return None
        if self._unlearnt:
            new, self._unlearnt = Evaluation.join(*self._unlearnt), []
            responses = new.values, new.constraints.max(axis=1, initial=-np.inf)
            for surface, values in zip(self.surfaces, responses, strict=False):
                surface.partial_fit(self.variables.to_unit(new.points), values)
        guesses = np.column_stack([surface.predict(unit) for surface in self.surfaces])
        return Evaluation(unit, guesses[:, 0], guesses[:, 1:]).costs
