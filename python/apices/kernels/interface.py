"""What every backend offers: the C++ builds and their Python twins alike."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

# "diagonal" is the Euclidean distance over the unit cube's diagonal.
# "share" is sum|a - b| / sum(a + b), for amounts that are not negative.
Metric = Literal["diagonal", "share"]


class TrussArrays(NamedTuple):
    """A response times its scale is its utilization. A scale of 0 is no limit."""

    coordinates: Floats  # node, axis
    ends: Ints  # member, end
    group: Ints  # member
    modulus: Floats  # member
    held: Bools  # node, axis
    loads: Floats  # case, node * axis
    stress_scale: Floats  # member; tension, compression, Euler times area
    displacement_scale: Floats  # node, axis


class TrussSolution(Protocol):
    """One analysed design, with its factor."""

    @property
    def responses(self) -> Floats:
        """For each case: the stress of every member, then the displacement of every freedom."""

    @property
    def utilization(self) -> float:
        """The largest ratio of a response to its limit; infinite if the design is singular."""

    def gradients(self, cases: Ints, items: Ints, /) -> Floats:
        """The derivatives of `responses[cases, items]` by the area of each group."""


class TrussKernel(Protocol):
    def utilization(self, areas: Floats, threads: int, /) -> Floats:
        """The utilization of the design in each row."""

    def solve(self, areas: Floats, /) -> TrussSolution: ...

    def softest_motion(
        self, present: Floats, motion: Floats, shift: float, iterations: int, /
    ) -> Floats:
        """The motion of unit length that strains the present groups least, as unit springs."""


class SimdKernels(Protocol):
    PlaneTruss: Callable[[*tuple[Any, ...]], TrussKernel]  # the fields of TrussArrays
    SpaceTruss: Callable[[*tuple[Any, ...]], TrussKernel]

    def solve_subproblem(
        self,
        gradient: Floats,
        curvature: Floats,
        jacobian: Floats,
        room: Floats,
        lower: Floats,
        upper: Floats,
        guess: Floats,
        tolerance: float,
        /,
    ) -> tuple[Floats, Floats]:
        """The d in the box with `jacobian @ d <= room` that minimizes
        `gradient @ d + curvature @ d**2 / 2`, and the multipliers of the rows. A good `guess`
        of those only saves time."""


class CommonKernels(Protocol):
    def distance_matrix(self, a: Floats, b: Floats, metric: Metric, /) -> Floats: ...

    def rank_lor2(
        self,
        points: Floats,
        d1: float,
        d2: float,
        max_apices: int,
        replicates: int,
        propagate: bool,
        metric: Metric,
        /,
    ) -> tuple[Ints, Ints, Ints, Ints]:
        """For points that stand best first: niche, local rank, penalty, and the apices."""
