"""Statics in which each case is solved by itself, by Newton's method.

It serves slack members and equilibrium on the deformed structure, where cases do not add up. It
also serves settlements and temperature, which strain a member before any node has moved.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from apices.analysis.hinges import HingeSprings
from apices.analysis.mechanisms import describe_motion
from apices.analysis.responses import SINGULAR, Failure, Response, StaticResponse
from apices.analysis.static import NOT_GIVEN, KernelLimits, StaticSolver
from apices.analysis.structure import Structure
from apices.analysis.tangent import Tangent
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.kernels.interface import Loadings, Outcome
from apices.model import imposed
from apices.model.model import Model

USUAL_FACTORIZATIONS = 4  # of one case


@dataclass(frozen=True, eq=False)
class EquilibriumResponse(StaticResponse):
    """The stresses and displacements of a case without an equilibrium are 0."""

    solver: "EquilibriumSolver"
    loadings: Loadings
    bar_forces: Floats  # case, member: those that balance the loads, also in a slack member
    endings: Floats  # case; its outcome, and the share of its load that was reached

    @property
    def unsolved(self) -> Bools:
        return np.asarray(self.endings[:, 0] != Outcome.SOLVED)

    @property
    def slack(self) -> Bools:
        is_slack = self.structure.model.tension_only.slack(self.bar_forces)
        return is_slack & self.structure.present & ~self.unsolved[:, None]

    @cached_property
    def failures(self) -> list[Failure]:
        cases = np.flatnonzero(self.unsolved)
        return [self._failure(own) for own in cases[self.endings[cases, 1].argsort(kind="stable")]]

    def gradients(self, cases: Ints, items: Ints) -> Floats:
        structure = self.structure
        shape_variables = 0 if structure.moved is None else len(structure.model.shape)
        gradients = np.empty((len(items), structure.areas.size + shape_variables))
        for case in np.unique(cases).tolist():
            gradients[cases == case] = self.tangent(case).gradients(items[cases == case])
        return gradients

    def tangent(self, case: int) -> Tangent:
        forces = self.bar_forces[case]
        state = self.loading(case), forces, self.displacements[case]
        return Tangent(self, case, forces, partial(self.solver.unsplit.deflect, *state))

    def loading(self, case: int) -> Loadings:
        """Returns the problem of one case."""
        loadings, row = self.loadings, slice(case, case + 1)
        return loadings._replace(
            loads=loadings.loads[row],
            strains=loadings.strains[row],
            settlements=loadings.settlements[row],
        )

    @property
    def hinges(self) -> HingeSprings:
        return self.solver.hinges(self.structure)

    def pulls(self) -> Floats:
        spans = self.structure.spans
        if self.loadings.is_second_order:
            start, end = self.structure.model.ends.T
            spans = spans + self.motions[:, end] - self.motions[:, start]
        return np.asarray(spans * (self.bar_forces / np.linalg.norm(spans, axis=2))[:, :, None])

    def _failure(self, case: int) -> Failure:
        model = self.structure.model
        name = model.cases[self.cases[case]]
        outcome, share = Outcome(self.endings[case, 0]), self.endings[case, 1]

        # A mechanism of slack members may only look unstable, so first order decides on it.
        if model.tension_only.groups.any():
            loading = self.loading(case)._replace(is_second_order=False)
            endings, _, motions = self.solver.unsplit.equilibria(loading, 1)
            if endings[0, 0] == Outcome.ADRIFT:
                where = describe_motion(model, motions.reshape(model.coordinates.shape))
                words = f"in case {name!r}, slack members leave a mechanism: {where}"
                return Failure(case, Outcome.ADRIFT, words)
        if outcome is Outcome.UNSTABLE:
            words = f"loss of stability at {_percent(share)} of the load, case {name}"
        elif outcome is Outcome.SINGULAR:
            words = SINGULAR
        else:
            words = f"the iteration for the equilibrium of case {name!r} does not converge"
        return Failure(case, outcome, words)


class EquilibriumSolver(StaticSolver):
    """It applies no limits as it solves, so the checks see all responses of a batch."""

    def __init__(self, model: Model, cases: Ints) -> None:
        super().__init__(model, cases)
        self.unsplit = self.kernels.without_mirrors()
        self.work *= USUAL_FACTORIZATIONS * max(len(cases), 1)
        self._strains = imposed.thermal_strains(model)[cases]
        self._settlements = imposed.settlements(model).reshape(-1, model.coordinates.size)[cases]

    def solve(self, structure: Structure, is_trial: bool = False) -> EquilibriumResponse:
        loadings = self._loadings(structure)._replace(finds_collapse=not is_trial)
        endings, forces, displacements = self.unsplit.equilibria(loadings, 1)
        unsolved = endings[:, 0] != Outcome.SOLVED
        forces[unsolved] = displacements[unsolved] = 0
        stresses = self._stresses(structure, forces[:, None])[:, 0]
        return EquilibriumResponse(
            self, structure, stresses, displacements, loadings, forces, endings
        )

    def solve_batch(
        self,
        structure: Structure,
        with_stresses: bool,
        with_displacements: bool,
        threads: int,
        is_trial: bool = False,
    ) -> tuple[Floats, Response]:
        loadings = self._loadings(structure)._replace(finds_collapse=not is_trial)
        endings, forces, displacements = (
            own.reshape(len(self.cases), len(structure), own.shape[1])
            for own in self.unsplit.equilibria(loadings, threads)
        )
        is_solved = (endings[:, :, 0] == Outcome.SOLVED).all(axis=0)
        envelopes = NOT_GIVEN
        if with_stresses:
            for_strength = self.model.limits_strength[self.cases]
            with np.errstate(all="ignore"):  # of a design that is not solved
                stresses = self._stresses(structure, forces[for_strength])
            envelopes = np.array([stresses.max(axis=0, initial=0), stresses.min(axis=0, initial=0)])
        return np.where(is_solved, 0, np.inf), Response(self, structure, envelopes, displacements)

    def hinges(self, structure: Structure) -> HingeSprings:
        """To second order, a member that runs through a joint must buckle as its section does."""
        if self.model.is_second_order:
            return self.buckling.hinges(structure)
        return HingeSprings(structure)

    def _loadings(self, structure: Structure) -> Loadings:
        model = self.model
        loads = structure.loads_by_design(self.cases).swapaxes(0, 1)
        return Loadings(
            spans=structure.spans.reshape(len(structure.spans), -1),
            axial=model.modulus * structure.member_areas / structure.lengths,
            hinges=np.ascontiguousarray(self.hinges(structure).stiffness),
            loads=loads.reshape(-1, model.coordinates.size),
            strains=self._strains,
            settlements=self._settlements,
            tension_only=model.tension_only.members.astype(float),
            is_second_order=model.is_second_order,
        )

    def _stresses(self, structure: Structure, forces: Floats) -> Floats:
        """Takes forces by case, design and member."""
        stresses = forces / np.where(structure.present, structure.member_areas, 1)
        if self.model.tension_only.groups.any():
            stresses[self.model.tension_only.slack(forces)] = 0
        return stresses


def solver_for(model: Model, cases: Ints, limits: KernelLimits | None = None) -> StaticSolver:
    """Returns the quickest solver that can solve these cases of the model."""
    if model.needs_iteration:
        return EquilibriumSolver(model, cases)
    return StaticSolver(model, cases, limits)


def loses_stability(response: StaticResponse) -> bool:
    """Returns whether the design has no solution because, and only because, it becomes unstable."""
    return {failure.outcome for failure in response.failures} == {Outcome.UNSTABLE}


def require_equilibrium(response: StaticResponse) -> None:
    """Refuses a case whose slack members leave a mechanism, or whose iteration has no end."""
    for failure in response.failures:
        if failure.outcome is Outcome.ADRIFT:
            raise InputError(f"{failure.words}. It needs a member there that acts in this case.")
        if failure.outcome is Outcome.UNDECIDED:
            raise InputError(f"{failure.words}. The design is probably close to a mechanism.")


def _percent(share: float) -> str:
    """Rounds to three digits, but never up to 100 %."""
    return f"{min(100 * share, 99.9):.3g} %"
