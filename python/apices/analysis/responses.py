"""What a static analysis gives, whichever solver made it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from apices.analysis.hinges import HingeSprings
from apices.analysis.modes import BucklingModes, ModalSolver, Modes
from apices.analysis.structure import Structure
from apices.base.arrays import Bools, Floats, Ints
from apices.kernels.interface import Outcome
from apices.model.model import Model

SINGULAR = "the stiffness matrix is singular"


class Solver(Protocol):
    """What a response knows of the solver that made it."""

    cases: Ints
    buckling: ModalSolver
    vibration: ModalSolver

    def solve(self, structure: Structure) -> StaticResponse: ...


class Failure(NamedTuple):
    """A case without an equilibrium."""

    case: int  # its row in the response
    outcome: Outcome
    words: str


@dataclass(frozen=True, eq=False)
class Response:
    """What the checks see. Tension is positive.

    The stresses of one design have a row for each case. Those of a batch have two, its largest
    tensions and compressions, each with a row for each design. Either way they broadcast against
    the arrays of the structure.
    """

    solver: Solver
    structure: Structure
    stresses: Floats  # ..., member
    displacements: Floats  # case, freedom; for a batch case, design, freedom, if asked for

    # The checks that need these add them.
    buckling: BucklingModes | None = field(default=None, kw_only=True)
    vibration: Modes | None = field(default=None, kw_only=True)

    @property
    def forces(self) -> Floats:
        return self.stresses * self.structure.member_areas + 0.0


@dataclass(frozen=True, eq=False)
class StaticResponse(Response, ABC):
    """The response of one design, which also gives its derivatives.

    An item is a member, whose stress is meant, or the number of members plus a freedom.
    """

    @property
    def cases(self) -> Ints:
        """The model's number for the case of each row."""
        return self.solver.cases

    @property
    @abstractmethod
    def unsolved(self) -> Bools:
        """Whether each case is without a solution."""

    @property
    def is_singular(self) -> bool:
        return bool(self.unsolved.any())

    @property
    def failures(self) -> list[Failure]:
        """The cases in which an iteration found no equilibrium, with the worst one first."""
        return []

    @property
    def slack(self) -> Bools:
        """Whether each member is slack in each case."""
        return np.zeros(self.stresses.shape, dtype=bool)

    @property
    def motions(self) -> Floats:
        """The displacements by case, node and axis."""
        return self.displacements.reshape(len(self.cases), *self.structure.model.coordinates.shape)

    @property
    def hinges(self) -> HingeSprings:
        return HingeSprings(self.structure)

    def values(self, cases: Ints, items: Ints) -> Floats:
        members = self.stresses.shape[1]
        is_stress = items < members
        values = np.empty(len(items))
        values[is_stress] = self.stresses[cases[is_stress], items[is_stress]]
        values[~is_stress] = self.displacements[cases[~is_stress], items[~is_stress] - members]
        return values

    @abstractmethod
    def gradients(self, cases: Ints, items: Ints) -> Floats:
        """Returns the derivatives of these items by each log(area), then by each shape variable."""

    def pulls(self) -> Floats:
        """Returns each member's force as a vector, by case, member and axis."""
        return self.forces[:, :, None] * self.structure.axes

    def unbalanced_forces(self) -> Floats:
        """Returns what the members resist beyond the loads, by case, node and axis.

        At a support that is the reaction. Anywhere else it is the error of the solution.
        """
        resisted = nodal_forces(self.structure.model, self.pulls())
        resisted += self.hinges.nodal_forces(self.motions)
        return resisted - self.structure.loads(self.cases)

    def imbalance(self) -> Floats:
        """Returns the error of the solution: the unbalanced forces that no support takes."""
        model = self.structure.model
        forces = self.unbalanced_forces() + model.supports.springs * self.motions
        return np.asarray((forces - model.supports.held_part(forces)) * ~model.held)


def nodal_forces(model: Model, pulls: Floats) -> Floats:
    """Returns the loads on the nodes that balance these forces, by case, member and axis."""
    total = np.zeros((len(model.nodes), len(pulls), model.dimensions))
    np.add.at(total, model.ends[:, 1], pulls.swapaxes(0, 1))
    np.subtract.at(total, model.ends[:, 0], pulls.swapaxes(0, 1))
    return total.swapaxes(0, 1)
