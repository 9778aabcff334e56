"""The contract between a method and the run loop."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol, TypeVar

import numpy as np

from apices.base.arrays import Floats, Ints
from apices.search.options import check_options
from apices.search.problem import Evaluation, Problem

# "alternative" is held in place only by the separation; "best-found" is not known to be optimal.
Kind = Literal["optimum", "alternative", "best-found", "infeasible"]

EVERY_OPTIMUM = 10**9  # as a number of designs

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True, eq=False)
class Linearize:
    """Asks for a `Linearization` of each point, which may lie between discrete values."""

    points: Floats


@dataclass(frozen=True, eq=False)
class Resize:
    """Asks for the `Evaluation` of the design that resizing reaches from each point."""

    points: Floats
    optimisms: Floats  # for each: the share by which its first rounds may overload a member


# A method yields points and is sent their `Evaluation`. A `Linearize` is answered with a list.
Request = Floats | Linearize | Resize
Steps = Generator[Request, Any, T]


@dataclass(frozen=True, eq=False)
class Solution:
    """One point that a method gives as an answer, and what it knows of it."""

    evaluation: Evaluation  # of one point
    kind: Kind

    @property
    def point(self) -> Floats:
        return np.asarray(self.evaluation.points[0])

    @property
    def value(self) -> float:
        return float(self.evaluation.values[0])

    @property
    def violation(self) -> float:
        return float(self.evaluation.violations[0])

    @property
    def merit(self) -> tuple[float, float]:
        """The violation and the value, as a key that sorts the best first."""
        return self.violation, self.value

    @property
    def is_feasible(self) -> bool:
        return self.violation == 0

    def beats(self, other: "Solution", margin: float) -> bool:
        """Returns whether this is better by more than the share `margin`."""
        if self.is_feasible and other.is_feasible:
            return self.value + margin * abs(self.value) < other.value
        return self.violation + margin * self.violation < other.violation


class Screen(Protocol):
    """A cheap guess at the costs of points, which learns from every evaluation."""

    def learn(self, evaluation: Evaluation) -> None:
        """Takes note of these outcomes."""

    def guess(self, unit: Floats) -> Floats | None:
        """Returns a cost for each point of the unit cube, or None while it knows too little."""


@dataclass(eq=False)
class Search:
    """What a method is given, and where it leaves what it has found."""

    problem: Problem
    rng: np.random.Generator
    budget: int  # the largest number of evaluations
    designs: int = 1  # the number of solutions that are asked for, or EVERY_OPTIMUM
    separation: float = 0.05  # the least distance between two of them
    start: Floats | None = None
    screen: Screen | None = None
    keeps_start: bool = False  # evaluates the start first, and never answers with anything worse

    # Set by the run loop.
    nfev: int = 0
    known: Evaluation | None = None  # the points of an earlier search, which the run has rescued
    pool: Executor | None = None

    # Set by the method. The loop may end it at any yield, and then calls `solutions`.
    solutions: Callable[[], Iterable[Solution]] = field(default=list)
    network: Callable[[], tuple[Evaluation, Ints]] | None = None  # nodes and edges
    remarks: Callable[[], list[str]] = field(default=list)  # sentences for the result's message
    resolution: float = 0.0  # a smaller difference between two values means nothing
    progress: float = 0.0  # the share that is done, for a method that needs no budget
    diversity: "array[float]" = field(default_factory=lambda: array("d"))  # pairs: nfev, index

    @property
    def left(self) -> int:
        """The evaluations that the budget still allows."""
        return self.budget - self.nfev

    def map(self, work: Callable[..., U], *items: Iterable[Any]) -> list[U]:
        """Does the work on each item, in threads. They help only where it releases the GIL."""
        return list((self.pool.map if self.pool else map)(work, *items))


@dataclass(frozen=True)
class Method(ABC):
    """An optimizer. The fields of a subclass are its options."""

    converges: ClassVar[bool] = False  # ends by itself, so that it needs no budget
    needs_derivatives: ClassVar[bool] = False  # takes only a `Differentiable` problem
    needs_real_variables: ClassVar[bool] = False  # takes no whole numbers or catalogues
    takes_constraints: ClassVar[bool] = True
    can_screen: ClassVar[bool] = False  # lets `Search.screen` choose among its candidates
    finds_several: ClassVar[bool] = True  # can be asked for more than one design

    def __post_init__(self) -> None:
        check_options(self)

    @abstractmethod
    def steps(self, search: Search) -> Steps[None]:
        """Yields each batch of points, and is sent their evaluation."""
