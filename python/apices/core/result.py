"""What a run found."""

from dataclasses import dataclass, field

from apices.kernels.interface import Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """The best point so far, after each batch of evaluations that improved on it."""

    nfev: Ints
    fun: Floats
    violation: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """`xl` and `funl` hold the distinct feasible solutions, best first, and `x` is the first.

    If no point was feasible, they are empty, `success` is false, and `x` is the least bad point.
    """

    x: Floats
    fun: float
    success: bool
    message: str
    nfev: int
    xl: Floats
    funl: Floats
    method: str
    seed: int
    seconds: float
    history: History = field(repr=False)
