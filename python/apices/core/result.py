"""What a run found."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from apices.kernels.interface import Bools, Floats, Ints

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
class Result(Mapping[str, Any]):
    """`xl` and `funl` hold the distinct feasible solutions, best first, and `x` is the first.

    If no point was feasible, they are empty, `success` is false, and `x` is the least bad point.
    The fields can be read as a mapping too: `result["x"]`, or `dict(result)`.
    """

    x: Floats
    fun: float
    success: bool
    message: str
    nfev: int
    njev: int = 0  # calls for a gradient, which `nfev` does not count
    nonfinite: int  # evaluations in which the objective or a constraint was NaN or infinite
    xl: Floats
    funl: Floats
    # For each row of `xl`, whether the method converged on it as an optimum.
    converged: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    method: str
    seed: int
    seconds: float
    history: History = field(repr=False)
    network: Network | None = field(repr=False)

    # A mapping would compare its arrays, and have no hash. A result equals only itself.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __post_init__(self) -> None:
        if not len(self.converged):
            object.__setattr__(self, "converged", np.zeros(np.shape(self.xl)[:1], dtype=bool))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Completes a pickle that was made before results had `converged`."""
        vars(self).update({"converged": ()} | state)
        self.__post_init__()

    def __getitem__(self, name: str) -> Any:
        if name not in list(self):
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return (entry.name for entry in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[np.object_]:
        """Keeps a result whole in an array, where NumPy would take it for a list of its keys."""
        holder = np.empty((), dtype=object)
        holder[()] = self
        return holder

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Reads a result of `minimize` that `apices.save` wrote to this path."""
        from apices.core.result_file import read_result_file

        return read_result_file(Path(path))
