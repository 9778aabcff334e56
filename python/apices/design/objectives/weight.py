"""The mass of the members."""

import numpy as np

from apices.analysis.structure import Structure
from apices.base.arrays import Floats
from apices.design.objectives.objective import Objective
from apices.model.model import Model


class Weight(Objective):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        model.required("density", "the weight that is minimized")

    def costs(self, structure: Structure) -> Floats:
        return structure.group_masses

    def value(self, structure: Structure) -> Floats:
        return structure.weight

    def gradient(self, structure: Structure) -> Floats:
        by_area = structure.group_masses[0]
        if structure.moved is None:
            return by_area
        return np.append(by_area, structure.mass_slopes().sum(axis=0))
