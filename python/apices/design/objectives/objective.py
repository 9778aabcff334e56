"""What every objective offers."""

from abc import ABC, abstractmethod

from apices.analysis.structure import Structure
from apices.base.arrays import Floats
from apices.model.model import Model


class Objective(ABC):
    """A positive value to which each group adds its cost."""

    def __init__(self, model: Model) -> None:
        """Refuses a model that lacks what the objective needs."""
        self.model = model

    @abstractmethod
    def costs(self, structure: Structure) -> Floats:
        """Returns the cost of each group, by design.

        A search asks for designs in which every group takes each of its sections in turn. So a cost
        need not follow the area.
        """

    def value(self, structure: Structure) -> Floats:
        """Returns that of each design."""
        return self.costs(structure).sum(axis=1)

    @abstractmethod
    def gradient(self, structure: Structure) -> Floats:
        """Returns the first design's derivatives by each log(area), then by each shape variable."""
