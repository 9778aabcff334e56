"""The resize loop that a user of OpenSeesPy would write.

Each round builds the model, solves it, and gives each group the lightest section that passes under
those forces. The allowed utilization is scaled so that the largest displacement meets its limit.

Only building and solving are timed. The sections are picked from our own tables of capacities, and
the loop has no test of buckling as a whole.
"""

import time
from typing import NamedTuple

import numpy as np

import apices
from apices.checks.tables import LimitTables
from apices.design.objectives.weight import Weight
from apices.design.options import options_of
from bench.opensees import OpenSees

MAX_ROUNDS = 20
TOLERANCE = 1e-6  # of Newton's method, in the model's unit of length
MAX_ITERATIONS = 40
AIM = 0.995  # for a displacement's ratio, which would otherwise creep up to 1 from above
CAREFUL_STEPS = 10  # of a case that fails in one


class Resized(NamedTuple):
    sizes: np.ndarray
    seconds: float  # of the processor
    rounds: int
    remark: str  # why it ended early, if it did


class Response(NamedTuple):
    forces: np.ndarray  # case, member
    displacements: np.ndarray  # case, freedom


class TunedOpenSees(OpenSees):
    """It is set up for speed, where its base is set up for many digits."""

    IN_COMPRESSION = 1e-4  # with much less, plain Newton fails on slack members

    def __init__(self, truss: apices.Truss, sizes: np.ndarray, cases: np.ndarray) -> None:
        super().__init__(truss, TOLERANCE, sizes, cases)
        self._ops.system("SparseSYM")  # the fastest of five on these towers
        self._ops.test("NormDispIncr", TOLERANCE, MAX_ITERATIONS)
        if self._model.needs_iteration:
            self._ops.algorithm("Newton")
        else:
            self._ops.algorithm("Linear", "-factorOnce")

    def solve_quickly(self, case: int) -> None:
        if not self._model.needs_iteration:
            # It steps from the last case to this one, since a reset would discard the factors.
            self._ops.setTime(2.0 * case)
            if self._ops.analyze(1):
                raise ArithmeticError("OpenSees has found the structure singular")
            return
        try:
            self.solve(case)
        except ArithmeticError:
            self.solve(case, CAREFUL_STEPS)


class ResizeLoop:
    def __init__(self, truss: apices.Truss) -> None:
        self._truss = truss
        self._model = model = truss.evaluator.model
        options = options_of(model)
        self._sizes = options.sizes
        self._groups = np.arange(len(model.groups))
        structures = truss.evaluator.design_map.with_sections(options.sections, options.sizes)
        self._limits = limits = LimitTables(structures)
        for check in truss.evaluator.checklist.checks:
            check.tabulate(limits)
        is_allowed = options.is_distinct & limits.is_allowed
        self._weights = np.where(is_allowed, Weight(model).costs(structures), np.inf)

    def run(self, time_limit: float) -> Resized:
        """Starts from the heaviest design, and returns the lightest that passed, or the last."""
        options = np.where(np.isfinite(self._weights), self._weights, 0).argmax(axis=0)
        visited: list[list[int]] = []
        passed: list[np.ndarray] = []
        allowed, seconds, remark = 1.0, 0.0, ""
        while len(visited) < MAX_ROUNDS and options.tolist() not in visited:
            visited.append(options.tolist())
            began = time.process_time()
            try:
                response = self._solve(options, deadline=began + time_limit - seconds)
            except (ArithmeticError, TimeoutError) as error:
                remark = "out of time" if isinstance(error, TimeoutError) else "no convergence"
                break
            finally:
                seconds += time.process_time() - began
            ratios, movement = self._member_ratios(response), self._movement_ratio(response)
            if max(ratios[options, self._groups].max(), movement) <= 1:
                passed.append(options)
            if not AIM**2 <= movement <= 1:
                allowed = AIM * allowed / max(movement, AIM * allowed)
            options = self._lightest(ratios, allowed)
        best = min(passed, key=self._weight, default=np.array(visited[-1]))
        return Resized(self._sizes[best, self._groups], seconds, len(visited), remark)

    def _weight(self, options: np.ndarray) -> float:
        return float(self._weights[options, self._groups].sum())

    def _solve(self, options: np.ndarray, deadline: float) -> Response:
        """A linear model is factored once, and only its basic cases are solved."""
        model, basis = self._model, self._model.loading.cases.basis
        cases = model.checked_cases if model.needs_iteration else basis.cases
        sizes = self._sizes[options, self._groups]
        peer = TunedOpenSees(self._truss, sizes, cases)
        forces, displacements = [], []
        for case in cases.tolist():
            if time.process_time() > deadline:
                raise TimeoutError
            peer.solve_quickly(case)
            forces.append(peer.forces())
            displacements.append(peer.displacements().ravel())
        sums = np.eye(len(cases)) if model.needs_iteration else basis.combinations
        return Response(sums @ forces, sums @ displacements)

    def _member_ratios(self, response: Response) -> np.ndarray:
        """Returns the largest ratio of each group's members, by option and group."""
        model = self._model
        forces = response.forces[model.limits_strength[model.checked_cases]]
        tension = forces.max(axis=0, initial=0)
        compression = np.where(model.tension_only.members, 0, -forces.min(axis=0, initial=0))
        ratios = self._limits.least_ratios.copy()
        for limits in self._limits.members:
            senses = [(tension, limits.per_tension), (compression, limits.per_compression)]
            for sizes, per_force in senses:
                by_class = np.zeros(len(limits.groups))
                np.maximum.at(by_class, limits.classes, limits.scales * sizes[limits.members])
                np.fmax.at(ratios.T, limits.groups, (by_class * per_force).T)
        return ratios

    def _movement_ratio(self, response: Response) -> float:
        """Knows the limit `displacement`, in which each movement is a single term."""
        model = self._model
        moved = response.displacements[model.limits_movement[model.checked_cases]]
        ratios = [
            np.abs(moved[:, terms.freedoms] * terms.weights) for terms in self._limits.movements
        ]
        return float(np.max(ratios, initial=0))

    def _lightest(self, ratios: np.ndarray, allowed: float) -> np.ndarray:
        """No section relieves a group's bolts, so it is tightened only as far as they allow."""
        ratios = np.where(np.isfinite(self._weights), ratios, np.inf)
        is_adequate = ratios <= np.maximum(allowed, ratios.min(axis=0))
        return np.where(is_adequate, self._weights, np.inf).argmin(axis=0)
