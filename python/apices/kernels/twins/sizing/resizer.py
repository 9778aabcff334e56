"""Sizes a truss by resizing.

Each round analyses one design, keeps the options that pass under its forces, and chooses among
those the cheapest design that the shared limits allow.
"""

from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.kernels.sizing import SizingTables
from apices.kernels.twins.sizing.choice import Allowance, Choice
from apices.kernels.twins.sizing.movements import Movements
from apices.kernels.twins.sizing.round_analysis import (
    IteratedAnalysis,
    LinearAnalysis,
    RoundAnalysis,
)
from apices.kernels.twins.sizing.rules import meets_rules
from apices.kernels.twins.sizing.stability import Stability
from apices.kernels.twins.sizing.tables import (
    SharedLimit,
    added_flexibility,
    are_indices,
    chosen,
    require,
    require_fitting,
)
from apices.kernels.twins.truss import Truss

FEASIBLE = 1 - 1e-8  # the members of a class may differ by round-off
ROUND_OFF = 1e-12  # of a force, as a share of the largest
HOPEFUL_ROUNDS = 4  # in which the optimism halves, and then ends
FREE_ROUNDS = 3  # after which an option that fails is not tried again
PATIENT_ROUNDS = 7  # after which each failure widens the margin
MAX_ROUNDS = 30
MAX_CHOICES = 4  # in a round, to find a design that is new
FIRST_MARGIN = 2e-4
MAX_MARGIN = 0.5
STIFFENING = 1.15  # of the buckling factor, after a collapse
FAR_FACTOR = 1e6


class Visit(NamedTuple):
    options: Ints
    ratios: Floats  # the largest of each group's members


class Resizer:
    """The first rounds may overload a member by the share `optimism`, since it then sheds force."""

    def __init__(self, truss: Truss, tables: SizingTables, start: Ints, optimism: float) -> None:
        require_fitting(tables, truss.arrays)
        options, groups = tables.areas.shape
        require(
            start.shape == (groups,) and are_indices(start, options),
            "a design needs one of the options for each group",
        )
        self.options = start.copy()
        self.best = start.copy()
        self.utilization = np.inf
        self.analyses = 0
        self.is_done = False

        self._truss = truss.with_hinge_factor(tables.statics.hinge_factor)
        self._tables = tables
        self._movements = Movements(truss, tables)
        self._stability = Stability(truss, tables)
        self._optimism = optimism
        self._hopeful_rounds = HOPEFUL_ROUNDS if optimism > 0 else 0
        self._best_cost = np.inf  # while no design is feasible
        self._visits: list[Visit] = []
        self._known_ratios = tables.least_ratios.copy()  # that no choice may go below
        self._modes: list[SharedLimit] = []  # of all designs that have buckled
        self._margin = 0.0

    def advance(self, loads: Floats, other_limits: Floats) -> None:
        shape = self._tables.statics.combinations.shape[1], self._truss.arrays.held.size
        require(loads.shape == shape, "a round needs each load on each freedom")
        require(
            not len(other_limits) or other_limits.shape[1] == 1 + len(self.options),
            "a further limit needs its ratio, and a slope for each group",
        )
        with np.errstate(all="ignore"):  # an option that is not allowed has an infinite cost
            self._round(loads, [self._limit_of(row[0], row[1:]) for row in other_limits])

    def _round(self, loads: Floats, other_limits: list[SharedLimit]) -> None:
        is_second_order = self._tables.statics.is_second_order
        analysis = self._analyse(loads, is_second_order)
        has_collapsed = not analysis.stands
        if has_collapsed and is_second_order:  # to first order, it still shows what it lacks
            analysis = self._analyse(loads, is_second_order=False)
        if not analysis.stands:
            self.is_done = True
            return

        ratios = self._member_ratios(analysis.forces)
        self._visits.append(Visit(self.options, chosen(ratios, self.options)))
        utilization = max(
            float(self._visits[-1].ratios.max()),
            self._movements.examine(analysis),
            *(limit.ratio for limit in other_limits),
        )
        if has_collapsed or not meets_rules(self._tables.rules, self.options):
            utilization = np.inf
        if has_collapsed:
            self._stiffen(analysis.forces)
        elif utilization <= FEASIBLE and self._cost_of(self.options) < self._best_cost:
            utilization = max(utilization, self._buckling_ratio(analysis.forces))
        self._keep_if_best(utilization)

        limits = [*other_limits, *self._movements.limits(analysis, self.options), *self._modes]
        self._choose_next(ratios, limits, is_feasible=utilization <= FEASIBLE)

    def _cost_of(self, options: Ints) -> float:
        return float(chosen(self._tables.costs, options).sum())

    def _axial_stiffness(self) -> Floats:
        areas = chosen(self._tables.areas, self.options)[self._truss.arrays.group]
        return self._tables.statics.modulus * areas / self._truss.length

    def _analyse(self, loads: Floats, is_second_order: bool) -> RoundAnalysis:
        self.analyses += 1
        statics = self._tables.statics._replace(is_second_order=is_second_order)
        axial = self._axial_stiffness()
        if not statics.needs_iteration:
            return LinearAnalysis(self._truss, statics, axial, loads)
        if is_second_order:
            hinges = self._stability.hinge_springs(axial, self.options)
        else:
            hinges = self._truss.hinges.stiffness(axial)
        return IteratedAnalysis(self._truss, statics, axial, hinges, loads)

    def _member_ratios(self, forces: Floats) -> Floats:
        """Returns the largest ratio of each group's members in each option, under these forces."""
        statics = self._tables.statics
        forces = forces[statics.limited[:, 0]]
        tension = forces.max(axis=0, initial=0)
        # Round-off may compress a member that carries nothing, and some take no compression at all.
        round_off = ROUND_OFF * np.abs(forces).max(initial=0)
        compression = (round_off - forces).max(axis=0, initial=0)
        compression[statics.tension_only > 0] = 0

        ratios = self._tables.least_ratios.copy()
        for limits in self._tables.members:
            senses = [(tension, limits.per_tension), (compression, limits.per_compression)]
            for sizes, per_force in senses:
                by_class = np.zeros(len(limits.groups))
                np.maximum.at(by_class, limits.classes, limits.scales * sizes[limits.members])
                # Where no force meets no capacity, fmax passes over the NaN.
                np.fmax.at(ratios.T, limits.groups, (by_class * per_force).T)
        return ratios

    def _limit_of(self, ratio: float, slopes: Floats) -> SharedLimit:
        """Takes a ratio as linear in each area that raises it, and else in the area's inverse."""
        flexibility = added_flexibility(self._tables.areas, self.options)
        growth = 1 / (flexibility + 1) - 1
        return SharedLimit(ratio, ratio * slopes * np.where(slopes > 0, growth, -flexibility))

    def _buckling_ratio(self, forces: Floats) -> float:
        """Returns 0 if the buckling factor is high enough. If it is not, its modes are kept."""
        needed = self._tables.stability.least_factor
        if needed <= 0:
            return 0.0
        buckling = self._stability.examine(forces, self._axial_stiffness(), self.options, needed)
        self._modes += buckling.limits
        return needed / buckling.factor

    def _stiffen(self, forces: Floats) -> None:
        """Asks for a higher buckling factor than the design has, which has collapsed."""
        axial = self._axial_stiffness()
        factor = self._stability.examine(forces, axial, self.options, FAR_FACTOR).factor
        if np.isfinite(factor):
            needed = STIFFENING * max(factor, self._tables.stability.least_factor, 1)
            self._modes += self._stability.examine(forces, axial, self.options, needed).limits

    def _keep_if_best(self, utilization: float) -> None:
        if utilization <= FEASIBLE:
            cost = self._cost_of(self.options)
            if cost < self._best_cost:
                self.best, self.utilization, self._best_cost = self.options, utilization, cost
        elif utilization < self.utilization:
            self.best, self.utilization = self.options, utilization

    def _choose_next(self, ratios: Floats, limits: list[SharedLimit], is_feasible: bool) -> None:
        """Chooses a design that is new and promises to be cheaper than the best, or else ends."""
        rounds = len(self._visits)
        if rounds > self._hopeful_rounds + FREE_ROUNDS:
            self._remember_failures(self._visits[-1])
        if rounds > self._hopeful_rounds + PATIENT_ROUNDS and not is_feasible:
            self._widen_margin()
        hope = self._optimism / 2 ** (rounds - 1) if rounds <= self._hopeful_rounds else 0

        self.is_done = True
        if rounds >= MAX_ROUNDS:
            return
        for _ in range(MAX_CHOICES):
            allowed = FEASIBLE - self._margin
            allowance = Allowance(members=allowed + hope, shared=allowed)
            expected = np.maximum(ratios, self._known_ratios)
            options = Choice(self._tables, expected, limits, allowance).choose()
            if self._cost_of(options) >= self._best_cost:
                return
            earlier = [visit for visit in self._visits if np.array_equal(options, visit.options)]
            if not earlier:
                self.options, self.is_done = options, False
                return
            if hope > 0:
                hope = 0
            else:
                self._remember_failures(self._visits[-1])
                self._remember_failures(earlier[0])
                self._widen_margin()

    def _remember_failures(self, visit: Visit) -> None:
        failed = np.flatnonzero(visit.ratios > FEASIBLE)
        self._known_ratios[visit.options[failed], failed] = visit.ratios[failed]

    def _widen_margin(self) -> None:
        self._margin = min(2 * self._margin + FIRST_MARGIN, MAX_MARGIN)
