"""Sizes a model by resizing: the model's checks, loads and objective fill the kernel's tables.

The loop and all its decisions are in `cpp/sizing/`. Between its rounds, the loads of the model find
their forces on the next design.
"""

from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.analysis.hinges import SLENDERNESS, buckling_moments, stiffness_factor
from apices.analysis.radii import Radii
from apices.analysis.structure import Structure
from apices.analysis.truss_kernels import frame_kernel
from apices.base.arrays import Floats, Ints
from apices.checks.checklist import Checklist
from apices.checks.tables import LimitTables
from apices.design.evaluator import Evaluator
from apices.design.objectives.objective import Objective
from apices.design.options import options_of
from apices.kernels.sizing import SizingTables, Stability, Statics
from apices.model import imposed
from apices.model.model import Model

NO_LIMITS = np.empty((0, 0))
WATCHED_RATIO = 0.3  # of a limit that fills no table
MAX_WATCHED = 6  # of those


class Resized(NamedTuple):
    options: Ints  # of each group
    cost: float
    utilization: float
    analyses: int


class Resizing:
    """It leaves the nodes where the model has them, and removes no group."""

    def __init__(self, evaluator: Evaluator, objective: Objective) -> None:
        self._evaluator = evaluator
        self._model = model = evaluator.model
        self.options = options = options_of(model)
        self._groups = np.arange(len(model.groups))
        self._structures = structures = evaluator.design_map.with_sections(
            options.sections, options.sizes
        )

        limits = LimitTables(structures)
        rest = [type(check) for check in evaluator.checklist.checks if not check.tabulate(limits)]
        self._untabulated = Checklist(model, rest) if rest else None
        is_allowed = options.is_distinct & limits.is_allowed
        self._costs = np.where(is_allowed, objective.costs(structures), np.inf)
        # The cheapest options that are not too slender, whatever the forces.
        excess = np.where(is_allowed, np.maximum(limits.least_ratios, 1), np.inf)
        self.lightest: Ints = np.where(excess == excess.min(axis=0), self._costs, np.inf).argmin(
            axis=0
        )

        design = self.structure(self.lightest)
        trends = [load.trend(design, structures, model.checked_cases) for load in model.loads]
        stability = Stability(
            least_factor=limits.least_buckling_factor,
            shares=model.tension_only.shares_in_modes[model.group],
            moments=buckling_moments(model.joints.hinges.bars),
            radii=Radii(model).of(structures),
            slenderness=SLENDERNESS,
        )
        self._tables = SizingTables(
            areas=structures.areas,
            costs=self._costs,
            least_ratios=limits.least_ratios,
            members=limits.members,
            movements=limits.movements,
            trends=[trend for trend in trends if trend],
            rules=limits.rules,
            statics=_first_order_statics(model),
            stability=stability,
        )

    def structure(self, options: Ints) -> Structure:
        """Returns the design in which each group takes its option."""
        table, places = self._structures, (options[None], self._groups)
        factors = None if table.weight_factors is None else table.weight_factors[places]
        return Structure(self._model, table.areas[places], table.sections[places], factors)

    def sizes(self, options: Ints) -> Floats:
        return self.options.sizes[options, self._groups]

    def nearest(self, sizes: Floats) -> Ints:
        """Returns the allowed options that are nearest to these sizes."""
        distances = np.abs(self.options.sizes - sizes)
        return np.where(np.isfinite(self._costs), distances, np.inf).argmin(axis=0)

    def run(self, start: Ints, optimism: float = 0.0, budget: float = np.inf) -> Resized:
        """Resizes from these options, with at most `budget` analyses.

        The first rounds may overload a member by the share `optimism`, in the hope that it sheds
        force. To second order, it goes on from the result of the first order.
        """
        first = self._run(self._tables, start, optimism, budget)
        if not self._model.is_second_order:
            return first
        statics = self._tables.statics._replace(needs_iteration=True, is_second_order=True)
        tables = self._tables._replace(statics=statics)
        second = self._run(tables, first.options, optimism, budget - first.analyses)
        return second._replace(analyses=first.analyses + second.analyses)

    def _run(self, tables: SizingTables, start: Ints, optimism: float, budget: float) -> Resized:
        model, simd = self._model, kernels.simd()
        kind = simd.PlaneResizer if model.dimensions == 2 else simd.SpaceResizer
        resizer = kind(frame_kernel(model.frame), tables, start, optimism)
        cases = model.loading.cases.basis.cases
        # A round that collapses is analysed once more, and so is one with untabulated limits.
        most_in_a_round = 1 + tables.statics.is_second_order + bool(self._untabulated)
        further_analyses = 0
        while (
            not resizer.is_done and resizer.analyses + further_analyses + most_in_a_round <= budget
        ):
            design = self.structure(resizer.options)
            loads = design.loads(cases).reshape(len(cases), model.coordinates.size)
            other_limits = NO_LIMITS
            if self._untabulated:
                other_limits = self._linearized(self._untabulated, design)
                further_analyses += 1
            resizer.advance(loads, other_limits)
        best = resizer.best
        cost = float(self._costs[best, self._groups].sum())
        return Resized(best, cost, resizer.utilization, resizer.analyses + further_analyses)

    def _linearized(self, checklist: Checklist, design: Structure) -> Floats:
        """Returns a row for each of the worst ratios: itself, and its logarithm's derivatives."""
        response = self._evaluator.solver.solve(design, is_trial=True)
        assessment = checklist.assess(response, watch=True)
        if np.isinf(assessment.utilization):
            return NO_LIMITS
        ratios = assessment.ratios
        worst = np.argsort(-ratios, kind="stable")[:MAX_WATCHED]
        worst = np.sort(worst[ratios[worst] > WATCHED_RATIO])
        if not worst.size:
            return NO_LIMITS
        return np.column_stack([ratios[worst], checklist.log_gradients(assessment.response, worst)])


def _first_order_statics(model: Model) -> Statics:
    cases = model.checked_cases
    strains = settlements = np.empty((0, 0))
    if model.needs_iteration:
        strains = imposed.thermal_strains(model)[cases]
        settlements = imposed.settlements(model).reshape(-1, model.coordinates.size)[cases]
    return Statics(
        modulus=model.modulus,
        combinations=model.loading.cases.basis.combinations,
        limited=np.array([model.limits_strength[cases], model.limits_movement[cases]]).T,
        hinge_factor=stiffness_factor(SLENDERNESS),
        needs_iteration=bool(model.tension_only.groups.any()) or model.has_imposed_deformations,
        is_second_order=False,
        tension_only=model.tension_only.members.astype(float),
        strains=strains,
        settlements=settlements,
    )
