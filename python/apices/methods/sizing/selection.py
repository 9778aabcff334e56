"""Chooses a catalogue value for every size at once, by integer programming on a linearization.

With the member forces and their virtual work frozen, a response is linear in the reciprocals of
the sizes. One binary variable for each candidate value then gives a linear program, for which it
does not matter if a larger size is weaker.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.methods.sizing.integer_program import IntegerProgram
from apices.search.problem import NO_FAMILY, Differentiable, Linearization

MIN_WATCHED_RATIO = 0.2  # the least ratio of a limit that enters the program
MAX_SHARED_LIMITS = 30
MAX_COUPLED = 40  # sizes, up to which the program sees how one draws force from the others
OPTIMISM = 1.15  # there, the ratio at frozen forces up to which a value is a candidate
PENALTY = 30.0  # on the worst violation, against the share of the weight
CORE = 80  # candidates that stay beside one for each size, by their reduced costs
GAP = 1e-4  # the share by which a solution may miss the best
GAP_OF_MANY_SIZES = 3e-4  # the forces change by more than that
GAP_WHILE_SHEDDING = 1e-3  # such a choice is only a step towards the next
MARGIN = 1e-4  # of a separation
COUPLED_LIMITS_PER_SIZE = 3
MIN_CANDIDATES = 3  # adequate values of a size, even if they are out of reach
MAGNIFICATION = 1e3  # of the costs and the widths, as HiGHS's tolerances are absolute


class Candidates(NamedTuple):
    """The values that may be chosen. Those of one variable stand together."""

    columns: Ints  # the variable of each
    places: Ints  # in the variable's catalogue
    values: Floats
    own_ratios: Floats  # of the variable's own limits


@dataclass(frozen=True)
class Selection:
    """The settings of one choice."""

    reach: float  # how far a size may move, as a logarithm
    change_penalty: float = 0.0  # the share of its weight that a change of a size must save
    shedding: float = 0.0  # the share of its force that a size is hoped to shed if it shrinks
    tightening: float = 0.0  # the share by which the limits are tightened
    stride: float = 0.0  # how far the variables that are not discrete may move, scaled
    avoid: Floats | None = None
    separation: float = 0.0
    tried: Sequence[Floats] = ()  # points whose sizes are not to be chosen again


def is_coupled(problem: Differentiable) -> bool:
    """Returns whether the sizes are so few that a program can model how they share the forces."""
    return int(problem.variables.stepped.sum()) <= MAX_COUPLED


def select(
    problem: Differentiable, linearization: Linearization, selection: Selection
) -> Floats | None:
    """Returns the lightest point that the linearization allows, or else the nearest to that."""
    program = _Program(problem, linearization, selection)
    if not program.candidates.columns.size:
        return None
    program.add_limits()
    program.add_separations()
    program.add_rules()
    program.exclude_tried()
    solution = program.solve()
    return None if solution is None else program.point_of(solution)


class _Program:
    """The integer program of one choice, which is built row by row.

    Its variables are, in this order: a flag for each candidate, the step of each real variable, a
    flag for each kind of section if their number is limited, and the worst violation. Each row must
    be at most its bound.
    """

    def __init__(
        self, problem: Differentiable, linearization: Linearization, selection: Selection
    ) -> None:
        self.problem = problem
        self.linearization = linearization
        self.selection = selection
        self.point = linearization.evaluation.points[0]
        variables = problem.variables
        self.is_coupled = is_coupled(problem)
        self.limits = self._watched_limits()
        self.families = linearization.families[self.limits]
        self.ratios = linearization.ratios[self.limits]
        self.jacobian = linearization.jacobian(self.limits)

        self.candidates = self._find_candidates()
        self.growth = self.candidates.values / self.point[self.candidates.columns]  # as a factor
        is_real = ~variables.stepped & (variables.lower < variables.upper) & (selection.stride > 0)
        self.real = np.flatnonzero(is_real & ~(problem.sizes & (self.point == 0)))
        self.kinds = problem.rules.kind_count if problem.rules.max_kinds else 0
        self.count = len(self.growth)
        self.width = self.count + len(self.real) + self.kinds + 1
        self._real_part = slice(self.count, self.count + len(self.real))
        self.rows: list[Floats] = []
        self.bounds: list[float] = []

    def add_limits(self) -> None:
        """Adds a row for each watched limit: the change of its ratio that each variable brings."""
        candidates = self.candidates
        effects = (
            self.ratios[:, None] * self.jacobian[:, candidates.columns] * (1 - 1 / self.growth)
        )
        for row, family in enumerate(self.families):
            if family != NO_FAMILY and not self.is_coupled:
                continue  # it has sifted the candidates
            is_own = candidates.columns == family
            if self.linearization.own_ratios is None:
                power = self.jacobian[row, family]
                effects[row, is_own] = self.ratios[row] * (self.growth[is_own] ** power - 1)
            else:
                effects[row, is_own] = candidates.own_ratios[is_own] - self.ratios[row]
            by_real = self.ratios[row] * self.jacobian[row, self.real]
            self._add_row(
                effects[row], 1 - self.selection.tightening - self.ratios[row], by_real, soft=True
            )

    def add_separations(self) -> None:
        """Adds a row for each point to avoid.

        The distance is sum|a - b| / sum(a + b) over the groups' masses, plus a part for the
        positions, which is taken as constant.
        """
        if self.selection.avoid is None:
            return
        problem = self.problem
        columns = self.candidates.columns
        masses = np.where(problem.sizes, problem.features(self.point[None])[0], 0)
        candidate_masses = masses[columns] * self.growth
        is_constant = problem.sizes & ~np.isin(np.arange(len(masses)), columns)
        avoided = np.where(problem.sizes, problem.features(self.selection.avoid), 0)
        distances = problem.distances(self.point[None], self.selection.avoid)[0]
        for others, distance in zip(avoided, distances, strict=True):
            total = (masses + others).sum()
            of_positions = distance - np.abs(masses - others).sum() / total
            needed = self.selection.separation + MARGIN - of_positions
            by_candidate = _shortfalls(candidate_masses, others[columns], needed)
            constant = _shortfalls(masses, others, needed)[is_constant].sum()
            self._add_row(by_candidate / total, -constant / total, soft=True)

    def add_rules(self) -> None:
        """Adds the rules of a buildable design."""
        self._add_width_rules()
        if self.problem.rules.max_kinds:
            self._add_limit_on_kinds(self.problem.rules.max_kinds)

    def _add_width_rules(self) -> None:
        """Keeps one size no wider than another. A size without candidates has a fixed width."""
        rules = self.problem.rules
        columns = self.candidates.columns
        places = self.candidates.places
        for narrow, wide in rules.no_wider:
            terms = np.zeros(self.count)
            constant = 0.0
            for column, sign in ((narrow, 1), (wide, -1)):
                is_own = columns == column
                terms[is_own] = sign * rules.widths[column][places[is_own]]
                if not is_own.any():
                    constant += sign * rules.widths[column][0]
            scale = max(rules.widths[narrow].max(), rules.widths[wide].max())
            self._add_row(terms / scale * MAGNIFICATION, -constant / scale * MAGNIFICATION)

    def _add_limit_on_kinds(self, max_kinds: int) -> None:
        """Sets the flag of each kind of section that is in use, and limits the sum of the flags."""
        rules = self.problem.rules
        columns = self.candidates.columns
        places = self.candidates.places
        flags = np.eye(self.kinds)
        kinds = np.array(
            [rules.kinds[column][place] for column, place in zip(columns, places, strict=True)]
        )
        for kind in np.unique(kinds):
            is_kind = kinds == kind
            self._add_row(is_kind.astype(float), 0, by_kind=-flags[kind] * is_kind.sum())
        for column, own_kinds in rules.kinds.items():
            if self.point[column] and column not in columns:  # its one section is always in use
                self._add_row(np.zeros(self.count), -1, by_kind=-flags[own_kinds[0]])
        self._add_row(np.zeros(self.count), max_kinds, by_kind=np.ones(self.kinds))

    def exclude_tried(self) -> None:
        """Adds a row for each tried point, which forbids choosing all its sizes again."""
        sizes = len(np.unique(self.candidates.columns))
        for point in self.selection.tried:
            is_chosen = self.candidates.values == point[self.candidates.columns]
            if is_chosen.sum() == sizes:
                self._add_row(is_chosen.astype(float), sizes - 1)

    def solve(self) -> Floats | None:
        """Solves the relaxed program, and then the whole one on its most promising candidates."""
        sizes, owner = np.unique(self.candidates.columns, return_inverse=True)
        one_each = np.zeros((len(sizes), self.width), dtype=bool)
        one_each[owner, np.arange(self.count)] = True
        is_whole = np.ones(self.width, dtype=bool)
        is_whole[self._real_part] = False
        is_whole[-1] = False
        program = IntegerProgram(
            self._costs(),
            np.reshape(self.rows, (-1, self.width)),
            np.array(self.bounds),
            one_each,
            *self._box(),
            is_whole,
        )

        everything = np.ones(self.width, dtype=bool)
        core = len(sizes) - 1 + CORE
        # A relaxed program hardly sees a limit on the kinds, so it would choose a poor core.
        if self.count <= core or self.problem.rules.max_kinds:
            return program.solve(everything, self._gap)
        reduced_costs = program.reduced_costs()
        if reduced_costs is None:
            return None
        is_in_core = everything.copy()
        is_in_core[np.argsort(reduced_costs[: self.count], kind="stable")[core:]] = False
        solution = program.solve(is_in_core, self._gap)
        if solution is None and self.problem.rules.any():  # the core may be unable to meet them
            return program.solve(everything, self._gap)
        return solution

    @property
    def _gap(self) -> float:
        if self.is_coupled:
            return GAP
        return GAP_WHILE_SHEDDING if self.selection.shedding else GAP_OF_MANY_SIZES

    def point_of(self, solution: Floats) -> Floats:
        """Returns the point that a solution of the program stands for."""
        problem = self.problem
        point = self.point.copy()
        scaled = problem.to_scaled(point)
        scaled[self.real] += solution[self._real_part]
        point[self.real] = problem.from_scaled(scaled)[self.real]
        is_chosen = solution[: self.count] > 0.5
        point[self.candidates.columns[is_chosen]] = self.candidates.values[is_chosen]
        return problem.variables.snap(point)

    def _watched_limits(self) -> Ints:
        """Returns the limits that enter the program."""
        linearization = self.linearization
        per_family = COUPLED_LIMITS_PER_SIZE if self.is_coupled else 1
        limits = linearization.worst_limits(MIN_WATCHED_RATIO, MAX_SHARED_LIMITS, per_family)
        if linearization.own_ratios and not self.is_coupled:
            return limits[linearization.families[limits] == NO_FAMILY]
        return limits

    def _find_candidates(self) -> Candidates:
        """Returns the values of each size that are within reach and meet its own limits."""
        tables = self.linearization.own_ratios() if self.linearization.own_ratios else None
        allowed = (
            OPTIMISM if self.is_coupled else 1 + self.selection.shedding - self.selection.tightening
        )
        found = []
        for column, values in self.problem.variables.catalogues.items():
            if not self.point[column]:
                continue
            ratios = tables[column] if tables else self._own_ratios(column, values)
            is_adequate = ratios <= max(allowed, ratios.min())
            distances = np.abs(np.log(values / self.point[column]))
            reach = np.inf if self.problem.rules.any() else self.selection.reach
            is_near = distances <= max(reach, np.sort(distances[is_adequate])[:MIN_CANDIDATES][-1])
            places = np.flatnonzero(is_adequate & is_near)
            found.append((np.full(len(places), column), places, values[places], ratios[places]))
        if not found:
            return Candidates(*np.empty((2, 0), dtype=int), *np.empty((2, 0)))
        return Candidates(*map(np.concatenate, zip(*found, strict=True)))

    def _own_ratios(self, column: int, values: Floats) -> Floats:
        """Returns the largest ratio of a size's own limits at each value, as powers of the size."""
        is_own = self.families == column
        powers = self.jacobian[is_own, column, None]
        ratios = self.ratios[is_own, None] * (values / self.point[column]) ** powers
        return np.asarray(ratios.max(axis=0, initial=0))

    def _costs(self) -> Floats:
        """Returns the cost of each of the program's variables, in thousandths of the value."""
        gradient = self.linearization.gradient
        is_change = self.growth != 1
        penalties = np.where(is_change, self.selection.change_penalty, 0)
        tables = self.problem.relative_costs(self.point)
        columns, places, *_ = self.candidates
        costs = np.array(
            [tables[column][place] for column, place in zip(columns, places, strict=True)]
        )
        of_sizes = gradient[columns] * (costs + penalties)
        return MAGNIFICATION * np.concatenate(
            [of_sizes, gradient[self.real], np.zeros(self.kinds), [PENALTY]]
        )

    def _box(self) -> tuple[Floats, Floats]:
        """Returns the lower and the upper bounds of the program's variables."""
        problem = self.problem
        stride = self.selection.stride
        scaled = problem.to_scaled(self.point)
        room_below = problem.to_scaled(problem.variables.least) - scaled
        room_above = problem.to_scaled(problem.variables.upper) - scaled

        lower = np.zeros(self.width)
        upper = np.ones(self.width)
        lower[self._real_part] = np.maximum(room_below[self.real], -stride)
        upper[self._real_part] = np.minimum(room_above[self.real], stride)
        upper[-1] = np.inf
        return lower, upper

    def _add_row(
        self,
        by_candidate: Floats,
        bound: float,
        by_real: Floats | float = 0.0,
        by_kind: Floats | float = 0.0,
        soft: bool = False,
    ) -> None:
        """Adds a row. A soft one may be exceeded by the worst violation."""
        row = np.zeros(self.width)
        row[: self.count] = by_candidate
        row[self._real_part] = by_real
        row[self._real_part.stop : -1] = by_kind
        row[-1] = -1.0 if soft else 0.0
        self.rows.append(row)
        self.bounds.append(bound)


def _shortfalls(masses: Floats, others: Floats, needed: float) -> Floats:
    """Returns terms whose sum is at most 0 if the two sets of masses lie `needed` apart."""
    return np.asarray(needed * (masses + others) - np.abs(masses - others))
