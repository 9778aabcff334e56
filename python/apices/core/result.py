"""What a run found."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from apices.kernels.interface import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class History:
    """The best point so far, after each batch of evaluations that improved on it; and for a
    population method, each generation's diversity index (Souza et al. 2017, equation 1)."""

    nfev: Ints
    fun: Floats
    violation: Floats
    generation_nfev: Ints
    diversity: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """LinkedOpt's optima. Each row of `edges` joins two rows of `x`."""

    x: Floats
    fun: Floats
    edges: Ints

    def plot(self, ax: "Axes | None" = None, axes: tuple[int, int] = (0, 1)) -> "Axes":
        """Draws two of the variables with matplotlib; of a single one, the value against it."""
        from apices.plots.landscapes import draw_network

        return draw_network(ax, self.x, self.fun, self.edges, axes)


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
    nonfinite: int  # evaluations in which the objective or a constraint was NaN or infinite
    xl: Floats
    funl: Floats
    method: str
    seed: int
    seconds: float
    history: History = field(repr=False)
    network: Network | None = field(repr=False)
