"""The space that a method searches."""

from dataclasses import dataclass

import numpy as np

from apices.kernels.interface import Floats


@dataclass(frozen=True, eq=False)
class Variables:
    """A box. A variable whose bounds are equal is fixed."""

    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def snap(self, points: Floats) -> Floats:
        """The nearest points that may be evaluated."""
        return np.minimum(np.maximum(points, self.lower), self.upper)
