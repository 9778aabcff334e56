"""The forces that a model puts on its nodes, whatever the design."""

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.model.loads.load import Designs, Load


class GivenLoads(Load):
    is_in_kernel = True

    def __init__(self, forces: Floats) -> None:
        self._forces = forces  # case, node, axis

    def nodal(self, designs: Designs, cases: Ints) -> Floats:
        return self._forces.take(cases, axis=0)[None]

    def sizes(self) -> Floats:
        return np.abs(self._forces)
