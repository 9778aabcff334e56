"""What a method may know about a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from apices import kernels
from apices.base.arrays import Bools, Floats, Ints
from apices.base.errors import InputError
from apices.kernels.interface import Metric
from apices.search.variables import Variables

# `Evaluation.costs` lays all points on one axis, so that sorting and the kernels need one number
# for each: feasible points at their values, then infeasible ones, and undefined ones last.
# An infeasible point costs VIOLATION_UNIT * (log(violation) + LOG_OFFSET).
WORST_FEASIBLE = 1e300
VIOLATION_UNIT = 2e300  # the cost of each factor of e in the violation
UNDEFINED = 1e305
LOG_OFFSET = 800  # makes the logarithm of the smallest float positive

MAX_EXCESS = 1e300  # of one constraint, so that their sum cannot overflow
SMALLEST_SIZE = 1e-300  # stands for 0 in a logarithm
NO_FAMILY = -1


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Points in rows, each with its value and its constraints, which hold where they are <= 0.

    Attributes
    ----------
    analyses
        How many analyses each row took. None means one each.
    designs
        For each row, what the problem found while it evaluated that point, such as the sections
        of a layout. Each is a 1-D array of any length, and is empty if nothing was found.
    """

    points: Floats
    values: Floats
    constraints: Floats
    analyses: Ints | None = None
    designs: tuple[Floats, ...] | None = None

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> "Evaluation":
        analyses = None if self.analyses is None else self.analyses[rows]
        designs = None
        if self.designs is not None:
            designs = tuple(self.designs[row] for row in np.arange(len(self))[rows])
        return Evaluation(
            self.points[rows], self.values[rows], self.constraints[rows], analyses, designs
        )

    @property
    def total_analyses(self) -> int:
        """The number of analyses that all rows took together."""
        return len(self.points) if self.analyses is None else int(self.analyses.sum())

    @cached_property
    def violations(self) -> Floats:
        """The sum of the amounts by which each point exceeds its constraints.

        It is 0 for a feasible point, and infinite for one whose results are not all numbers.
        """
        if not self.constraints.size:
            return np.where(np.isfinite(self.values), 0, np.inf)
        defined = np.isfinite(self.values) & np.isfinite(self.constraints).all(axis=1)
        return np.where(defined, self.constraints.clip(0, MAX_EXCESS).sum(axis=1), np.inf)

    @property
    def costs(self) -> Floats:
        """One finite number for each point, which sorts like `best_first`.

        The cost of a feasible point is its value. That of any other only gives its place in the
        order: it is no penalty, and must not be averaged or used as a weight.
        """
        violations = self.violations
        costs = np.minimum(self.values, WORST_FEASIBLE)
        if violations.any():
            is_infeasible = violations > 0
            levels = np.log(violations[is_infeasible]) + LOG_OFFSET
            costs[is_infeasible] = np.minimum(VIOLATION_UNIT * levels, UNDEFINED)
        return costs

    def best_first(self) -> Ints:
        """Returns the rows by rising violation, and those that are feasible by rising value."""
        return np.lexsort((self.values, self.violations))

    @staticmethod
    def join(*parts: "Evaluation") -> "Evaluation":
        """Returns the rows of all parts as one evaluation."""
        count = max(part.constraints.shape[1] for part in parts)
        analyses = designs = None
        for part in parts:
            if part.analyses is not None and analyses is None:
                analyses = _joined_analyses(parts)
            if part.designs is not None and designs is None:
                designs = _joined_designs(parts)
        return Evaluation(
            np.concatenate([part.points for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([_widened(part.constraints, count) for part in parts]),
            analyses,
            designs,
        )


def _joined_analyses(parts: Sequence[Evaluation]) -> Ints:
    return np.concatenate(
        [np.ones(len(part), int) if part.analyses is None else part.analyses for part in parts]
    )


def _joined_designs(parts: Sequence[Evaluation]) -> tuple[Floats, ...]:
    designs: list[Floats] = []
    for part in parts:
        designs += part.designs or [np.empty(0)] * len(part)
    return tuple(designs)


def _widened(constraints: Floats, count: int) -> Floats:
    """Gives `count` columns to the points that failed before that number was known."""
    own_count = constraints.shape[1]
    if own_count == count:
        return constraints
    if not np.isnan(constraints).all():
        raise InputError(f"the number of constraints changed between {own_count} and {count}.")
    return np.full((len(constraints), count), np.nan)


class Problem(ABC):
    """A minimization over batches of points."""

    variables: Variables
    metric: Metric = "diagonal"  # how the distance between two rows of `features` is measured
    constrained = True
    grain = 1  # a batch may be cut into multiples of this many points; 0 keeps it whole
    slices_per_worker = 1  # of a batch, at least; more share the work of uneven points fairly
    sign = 1.0  # -1 where values are the negatives of what the user maximizes
    # Whether an outcome holds under every release, as that of a user's function does. Otherwise
    # a checkpoint that is not replayed has its best points checked anew.
    has_lasting_outcomes = False
    # Whether its evaluations keep the interpreter busy, and call no code of the user's. Processes
    # then take the place of threads.
    runs_in_processes = False

    # The exact derivatives of the value by each variable at one point, if the problem knows them.
    gradient: Callable[[Floats], Floats] | None = None

    @abstractmethod
    def evaluate(self, points: Floats, threads: int) -> Evaluation:
        """Returns the value and the constraints of the point in each row.

        Outside a worker it may stop after some of the rows. An exception may hold the rows that
        were reached, in its attribute `evaluation`.
        """

    @abstractmethod
    def fingerprint(self) -> str:
        """Returns a text that tells a checkpoint of this problem from that of another."""

    def bindings(self) -> str:
        """Returns a digest of what may change without changing the fingerprint.

        An example is the data that a function reads. If a checkpoint of lasting outcomes holds
        another digest, its best point is evaluated again, to see whether they still hold.
        """
        return ""

    def known_points(self, stored: Floats) -> Floats:
        """Returns the points that a checkpoint's stored ones stand for, before they are checked.

        Another release may have had other variables, so the stored rows may have another length.
        """
        return stored

    def objective(self, points: Floats) -> Floats | None:
        """Returns the values if they are known without an evaluation, as a weight is."""
        return None

    def features(self, points: Floats) -> Floats:
        """Returns the coordinates in which `metric` measures how different two points are."""
        return self.variables.to_unit(points)

    def distances(self, a: Floats, b: Floats) -> Floats:
        """Returns the distance from each point of `a` to each point of `b`."""
        return kernels.common().distance_matrix(self.features(a), self.features(b), self.metric)


class Spectrum(NamedTuple):
    """Ratios whose logarithms are the eigenvalues of one symmetric matrix, which is now diagonal.

    An example is the ratios of the buckling modes of one load case.

    Where they crowd, their own derivatives hold for very short steps only. Those of the whole
    matrix hold as well as any others.
    """

    rows: Ints  # among all ratios, the largest first
    gradients: Callable[[Ints], Floats]  # of the entries at these pairs of places in `rows`


@dataclass(frozen=True, eq=False)
class Linearization:
    """One point with its derivatives, all of them of logarithms by the scaled variables.

    A ratio is a response over its limit. The limits on the members of one group are a family, since
    they rise and fall together with that group's size.
    """

    evaluation: Evaluation
    gradient: Floats  # of the value
    ratios: Floats  # of every response to its limit; all are at most 1 in a feasible point
    families: Ints  # the size whose own limit each ratio is, or NO_FAMILY if sizes share it
    jacobian: Callable[[Ints], Floats]  # of some of the ratios
    # Under a design code, a larger section may be weaker. This then gives each group's largest
    # ratio for each section of its catalogue, as long as the member forces stay as they are.
    own_ratios: Callable[[], list[Floats]] | None = None
    spectra: Sequence[Spectrum] = ()

    def worst_limits(self, threshold: float, shared: int, per_family: int = 1) -> Ints:
        """Returns the worst limits above the threshold: some of each family, and some shared ones.

        Symmetry repeats a limit, so of equal ratios only one counts. In a spectrum they
        are different limits, and all count.
        """
        ratios = self.ratios.copy() if self.spectra else self.ratios
        modes = [own.rows[ratios[own.rows] > threshold] for own in self.spectra]
        for rows in modes:
            ratios[rows] = 0
        worst = kernels.simd().worst_ratios(ratios, self.families, threshold, per_family, shared)
        return np.sort(np.concatenate([worst, *modes]))


@dataclass(frozen=True, eq=False)
class Rules:
    """Conditions on the discrete sizes. Each array runs along the catalogue of one size."""

    no_wider: Sequence[tuple[int, int]] = ()  # a size, and the one that it may not be wider than
    widths: Mapping[int, Floats] = field(default_factory=dict)
    max_kinds: int | None = None  # of different sections
    kinds: Mapping[int, Ints] = field(default_factory=dict)  # numbered from 0

    def any(self) -> bool:
        """Returns whether there is a rule at all."""
        return bool(self.no_wider or self.max_kinds)

    @property
    def kind_count(self) -> int:
        """The number of different sections in all catalogues."""
        return 1 + max(int(own.max()) for own in self.kinds.values())


class Differentiable(Problem):
    """A problem with positive values and exact derivatives, even between discrete values."""

    sizes: Bools  # the variables that responses are nearly powers of; the others are positions
    strides: Floats  # a long step of each position
    centre: Floats  # where a search starts if it is given no point
    rules = Rules()
    can_resize = False  # whether it answers a request to resize

    def to_scaled(self, point: Floats) -> Floats:
        """Returns coordinates in which 1 is a long step: log(size), or a position in strides."""
        # A removed size is 0, and counts as the least that it can be while it is there.
        positive = np.maximum(point, self.variables.least).clip(SMALLEST_SIZE)
        return np.where(self.sizes, np.log(positive), point / self.strides)

    def from_scaled(self, scaled: Floats) -> Floats:
        """Returns the point that has these scaled coordinates."""
        return np.where(self.sizes, np.exp(scaled * self.sizes), scaled * self.strides)

    def resize(self, point: Floats, optimism: float, budget: int) -> Evaluation:
        """Returns the design that resizing reaches from the point, in at most `budget` analyses."""
        raise NotImplementedError

    @abstractmethod
    def relative_costs(self, point: Floats) -> Mapping[int, Floats]:
        """Returns for each catalogue what each of its values would cost, over the point's own."""

    @abstractmethod
    def stabilized(self, point: Floats) -> Floats:
        """Returns the point with enough removed sizes back, at their minimum, to be solvable."""

    @abstractmethod
    def linearize(self, point: Floats) -> Linearization:
        """Returns the point with its derivatives. This counts as one evaluation."""

    @abstractmethod
    def distance_gradients(self, point: Floats, others: Floats) -> Floats:
        """Returns the derivatives of the distance to each of `others` by `to_scaled(point)`."""

    @abstractmethod
    def disturbance(self, rng: np.random.Generator) -> Floats:
        """Returns a random step of about 1 in each scaled variable, towards another optimum."""
