"""What every kind of load offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Protocol

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import LoadTrend


class Designs(Protocol):
    """What a load may know of a `Structure`. Arrays have a row for each design, or one for all."""

    @property
    def areas(self) -> Floats: ...

    @property
    def sections(self) -> Ints: ...

    @property
    def weighed_areas(self) -> Floats: ...

    @property
    def moved(self) -> Floats | None: ...

    @property
    def coordinates(self) -> Floats: ...

    @property
    def lengths(self) -> Floats: ...

    def by_shape(self, function: Callable[[Floats], Floats]) -> Floats: ...

    def by_lengths(self, by_log_length: Floats) -> Floats: ...


class Load(ABC):
    """One kind of load. Cases are numbered as in the model.

    The slopes are those of the work that the load does along some motions, which stand by row, node
    and axis. Each row has its case, or all have the same. They are taken at the first design.
    """

    # Whether the kernel of linear statics applies the load itself, and knows its slopes by area.
    is_in_kernel: ClassVar[bool] = False

    @abstractmethod
    def nodal(self, designs: Designs, cases: Ints) -> Floats:
        """Returns the forces by design, case, node and axis. One row may serve all designs."""

    def slopes_by_area(self, design: Designs, cases: Ints, motions: Floats) -> Floats:
        """Returns for each row the derivatives by each group's log(area)."""
        return np.zeros((len(motions), design.areas.shape[1]))

    def slopes_by_shape(self, design: Designs, cases: Ints, motions: Floats) -> Floats | float:
        """Returns for each row the derivatives by each shape variable."""
        return 0.0

    def trend(self, design: Designs, options: Designs, cases: Ints) -> LoadTrend | None:
        """Returns about how the load would change if a group took its size from another design."""
        return None

    def sizes(self) -> Floats | float:
        """Returns sizes by case, node and axis, which are positive where it needs a member."""
        return 0.0
