"""What every kind of limit offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from typing import ClassVar, NamedTuple

import numpy as np

from apices.analysis.responses import Response, StaticResponse
from apices.analysis.static import KernelLimits
from apices.analysis.structure import Structure
from apices.base.arrays import Bools, Floats, Ints
from apices.checks.tables import LimitTables
from apices.model.model import Model

FEASIBLE = 1 + 1e-9  # the largest ratio that meets its limit
NO_MEMBER = -1
STEP = 1e-6  # of the differences that give slopes, as a share of the quantity


class Needs(Enum):
    """The analysis that a check looks at."""

    STRESSES = auto()  # in the cases for strength
    DISPLACEMENTS = auto()  # in the cases for service
    STRUCTURE = auto()  # the sizes and coordinates alone, so its ratios belong to no case
    MODES = auto()  # an eigenproblem, which a `ModalCheck` solves for itself


PER_CASE = (Needs.STRESSES, Needs.DISPLACEMENTS)


class Slopes(NamedTuple):
    """The derivatives of the logarithms of some ratios, each with all else held."""

    by_response: Floats | float = 0.0  # by the logarithm of the ratio's own response
    by_area: Floats | float = 0.0  # by the logarithm of the area of the ratio's own member
    by_group: Floats | None = None  # by the logarithm of every group's area; a row for each ratio
    by_shape: Floats | None = None  # a row for each ratio; None if the nodes do not move


class Figure(NamedTuple):
    """One of the numbers behind a check, such as a resistance."""

    name: str
    quantity: str | None  # what it measures, if it has a unit
    values: Floats  # for each column; not finite where it does not apply


class Check(ABC):
    """One kind of limit. A design meets it if none of its ratios exceeds 1.

    Each ratio has a column, such as that of one member. A check that looks at an analysis has a
    row of ratios for each case.
    """

    needs: ClassVar[Needs]

    # A guard keeps a design within what the analysis can describe. Its ratios say nothing about
    # how well the material is used, so they count towards the utilization only above 1.
    is_guard: ClassVar[bool] = False

    # A stepwise check has no slopes, so the gradient step does not see its ratios.
    is_stepwise = False

    members: Ints  # the member of each column, or NO_MEMBER

    def __init__(self, model: Model) -> None:
        self.model = model

    @staticmethod
    def is_asked_for(model: Model) -> bool:
        """Lets a check that is costly to set up be passed over at once."""
        return True

    @property
    def items(self) -> Ints:
        """The response of each column, as `StaticResponse` numbers them."""
        return self.members

    @abstractmethod
    def ratios(self, response: Response) -> Floats:
        """Returns the ratios of one design or of a batch, with the columns along the last axis."""

    @abstractmethod
    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        """Returns the derivatives of these ratios of one design, all of which are positive."""

    @abstractmethod
    def kinds(self, response: Response, cases: Ints, columns: Ints) -> list[str]:
        """Returns a word or two for each of these ratios, such as "buckling"."""

    def words(self, kind: str, column: int) -> str:
        """Returns a ratio as the user reads it, without its case."""
        link = "in" if kind in ("tension", "compression") else "of"
        return f"{kind} {link} member {self.model.members[self.members[column]]}"

    def depends_on_case(self, kind: str) -> bool:
        return self.needs in PER_CASE

    def figures(self, response: Response) -> list[Figure]:
        """Returns the numbers from which a user can work out the ratios of one design by hand."""
        return []

    def assumptions(self) -> list[str]:
        """Returns a sentence for each assumption that the check makes for want of data."""
        return []

    def notes(self) -> list[str]:
        """Returns the sentences that matter enough to be said whenever the model is opened."""
        return []

    def tabulate(self, tables: LimitTables) -> bool:
        """Hands the limit to the resize loop, if it fits its tables. Returns whether so.

        If not, each round of that loop asks for its `slopes`.
        """
        return False

    def fuse(self, limits: KernelLimits) -> bool:
        """Hands the limit to the batch kernel, if the kernel can apply it. Returns whether so."""
        return False


class ModalCheck(Check):
    """A limit on the modes of the whole structure. Its ratios belong to no case or member.

    It comes after the other checks, so that it can skip the modes that would not govern.
    """

    needs = Needs.MODES

    @abstractmethod
    def with_modes(self, response: StaticResponse, others: float, watch: bool) -> StaticResponse:
        """Returns the response with the modes that `ratios` and `slopes` look at.

        `others` is the utilization so far. If a search is to `watch` the limit, it also needs the
        modes that may govern after its next step.
        """

    @abstractmethod
    def utilizations(self, batch: Response, others: Floats, threads: int) -> Floats:
        """Returns the utilization of each design of a batch, given that under the other checks."""

    @abstractmethod
    def limit_ratios(self, batch: Response, is_solved: Bools, threads: int) -> Floats:
        """Returns for each design of a batch the largest ratio of each of the model's limits."""

    @abstractmethod
    def by_limit(self, ratios: Floats) -> Floats:
        """Returns the same for rows of `ratios`, which have a column for each mode."""

    @abstractmethod
    def spectra(self, response: Response) -> list[Ints]:
        """Returns each set of columns whose modes can mix, with the largest ratio first."""

    @abstractmethod
    def pair_gradients(self, response: StaticResponse, pairs: Ints) -> Floats:
        """Returns the derivatives of the couplings between columns of one spectrum.

        `pairs` has the first column of each, and then the second. That of a column with itself is
        the derivative of its log(ratio).
        """

    def slopes(self, response: Response, cases: Ints, columns: Ints) -> Slopes:
        assert isinstance(response, StaticResponse)
        gradients = self.pair_gradients(response, np.array([columns, columns]))
        by_group, by_shape = np.hsplit(gradients, [len(self.model.groups)])
        has_moved = response.structure.moved is not None
        return Slopes(by_group=by_group, by_shape=by_shape if has_moved else None)

    def words(self, kind: str, column: int) -> str:
        return kind


def log_slope(ratios_at: Callable[[float], Floats]) -> Floats:
    """Returns the power with which positive ratios grow with a factor, by differences."""
    return np.log(ratios_at(np.exp(STEP)) / ratios_at(np.exp(-STEP))) / (2 * STEP)


def shape_slopes(structure: Structure, ratios_of: Callable[[Floats], Floats]) -> Floats | None:
    """Returns `by_shape` for ratios that are a function of the spans of a batch, by differences."""
    if structure.moved is None:
        return None
    step = STEP * structure.lengths.min()
    changes = step * structure.span_slopes.toarray().T.reshape(-1, *structure.spans.shape[1:])
    ahead, behind = ratios_of(structure.spans + changes), ratios_of(structure.spans - changes)
    mean = (ahead + behind) / 2
    return np.asarray(((ahead - behind) / np.where(mean > 0, mean, 1)).T / (2 * step))
