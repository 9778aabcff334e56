"""What buckling and vibration share: the lowest modes of K x = lambda B x, and their derivatives.

With x'K x = 1, the derivative of log(lambda) is x'dK x - lambda x'dB x. Where eigenvalues crowd, a
step also mixes their modes. The new logarithms are then the eigenvalues of a small matrix, with the
old ones on its diagonal. Its entry for the modes y and x, their coupling, has the derivative
y'dK x - lambda y'dB x, where lambda is the geometric mean of their eigenvalues.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from apices.analysis.hinges import HingeSprings
from apices.analysis.radii import Radii
from apices.analysis.sensitivities import by_shape, stiffness_slopes
from apices.analysis.structure import Structure
from apices.analysis.truss_kernels import TrussKernels
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.kernels.interface import Pencils
from apices.model.model import Model


@dataclass(frozen=True, eq=False)
class Modes:
    """The lowest modes of each design. One that does not exist has an infinite eigenvalue."""

    eigenvalues: Floats  # design, mode
    shapes: Floats  # mode, node, axis; empty unless they were asked for

    def mean_eigenvalues(self, pairs: Ints) -> Floats:
        """Returns the geometric mean for each pair of the first design's modes, as a column."""
        return np.sqrt(self.eigenvalues[0, pairs].prod(axis=0))[:, None]


@dataclass(frozen=True, eq=False)
class BucklingModes(Modes):
    """The eigenvalues are factors on the loads."""

    cases: Ints  # of each shape, among those of the response

    @staticmethod
    def none() -> "BucklingModes":
        return BucklingModes(np.empty((1, 0)), np.empty(0), np.empty(0, dtype=int))

    @property
    def factor(self) -> float | None:
        """The lowest factor, or None where nothing buckles."""
        return float(self.eigenvalues[0, 0]) if self.eigenvalues.size else None


class ModalSolver:
    """Solves the eigenproblems of the designs of one model.

    `moments` set the springs at through joints, which differ between buckling and vibration.
    """

    def __init__(self, model: Model, kernels: TrussKernels, moments: Floats | float) -> None:
        self._moments = moments
        self.model = model
        self._kernels = kernels
        self._shares = model.tension_only.shares_in_modes  # of each group's stiffness
        self._modulus = model.modulus * self._shares[model.group]

    @cached_property
    def radii(self) -> Radii:
        return Radii(self.model)

    def pencils(self, structure: Structure) -> Pencils:
        """Returns the stiffness of each design, with neither a B nor a shift."""
        model = self.model
        hinges = np.empty((1, 0))
        if len(model.joints.hinges):
            hinges = np.ascontiguousarray(self.hinges(structure).stiffness)
        return Pencils(
            spans=structure.spans.reshape(len(structure.spans), -1),
            axial=self._modulus * structure.member_areas / structure.lengths,
            hinges=hinges,
            compression=np.zeros((1, len(model.members))),
            bar_masses=np.zeros((1, len(model.members))),
            node_masses=np.zeros((1, len(model.nodes))),
            shifts=np.zeros((len(structure), 1)),
        )

    def are_definite(self, pencils: Pencils, threads: int = 1) -> Bools:
        """Returns whether each problem has no eigenvalue below its shift, by one factorization."""
        return self._kernels.for_pencils(pencils).are_definite(pencils, threads) > 0

    def lowest(
        self,
        pencils: Pencils,
        count: int,
        *,
        slack: float = 0.0,
        with_shapes: bool = True,
        threads: int = 1,
    ) -> Modes:
        """Returns NaN for a problem that has an eigenvalue below its shift."""
        kernel = self._kernels.for_pencils(pencils)
        try:
            values, shapes = kernel.lowest_modes(pencils, count, slack, with_shapes, threads)
        except ValueError as error:
            raise InputError(f"{error}.") from error
        return Modes(values, shapes.reshape(len(shapes), *self.model.coordinates.shape))

    def stiffness_gradients(
        self, structure: Structure, shapes: Floats, pairs: Ints, of_bars: Floats
    ) -> Floats:
        """Returns the derivatives of y'K x by each log(area), then by each shape variable.

        `pairs` has the places of y among the shapes, and then those of x. The derivatives by the
        areas are known but for the springs at through joints.
        """
        model = self.model
        first, second = pairs
        by_area = of_bars * self._shares
        hinges = None
        if len(model.joints.hinges):
            hinges = self.hinges(structure)
            by_member = hinges.work_by_member(shapes, pairs, len(model.members))
            by_area += self.radii.inertia_powers * model.bars.summed_by_group(by_member)
        if structure.moved is None:
            return by_area
        by_span = stiffness_slopes(structure, hinges, shapes[first], shapes[second], self._modulus)
        return np.hstack([by_area, by_shape(structure, by_span)])

    def hinges(self, structure: Structure) -> HingeSprings:
        return HingeSprings(structure, radii=self.radii.of(structure), moments=self._moments)


def pair_products(vectors: Floats, pairs: Ints) -> Floats:
    """Returns the dot products by pair and member, of vectors by mode, member and axis."""
    first, second = pairs
    by_axis = np.ascontiguousarray(np.moveaxis(vectors, 2, 0))
    return np.asarray(sum(along[first] * along[second] for along in by_axis))
