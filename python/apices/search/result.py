"""What a run found."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from apices.base.arrays import Bools, Floats, Ints
from apices.search.ending import Ending
from apices.search.result_file import read_result_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class History:
    """How a run went: each improvement of its best point, and each generation's diversity.

    Attributes
    ----------
    nfev : ndarray of int
        The number of evaluations at the end of each batch that improved on the best point.
    fun : ndarray
        The value of the best point after each of those batches.
    violation : ndarray
        The sum by which that point exceeds its constraints, which is 0 if it is feasible.
    generation_nfev : ndarray of int
        The number of evaluations at each generation. It is empty if the method has no population.
    diversity : ndarray
        The diversity index of each of those generations (Souza et al. 2017, equation 1).
    """

    nfev: Ints
    fun: Floats
    violation: Floats
    generation_nfev: Ints
    diversity: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The optima that the method `linkedopt` has found, and the links between them.

    Attributes
    ----------
    x : ndarray of shape (optima, variables)
        The optima.
    fun : ndarray of shape (optima,)
        The value of each.
    edges : ndarray of int, of shape (links, 2)
        The two rows of `x` that each link joins.
    """

    x: Floats
    fun: Floats
    edges: Ints

    def plot(self, ax: Axes | None = None, axes: tuple[int, int] = (0, 1)) -> Axes:
        """Draws the network with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure is made.
        axes : tuple of two int
            The indices of the two variables to draw. With a single variable, the value is drawn
            against it.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the drawing.
        """
        from apices.plots.landscapes import draw_network

        return draw_network(ax, self.x, self.fun, self.edges, axes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Mapping[str, Any]):
    """What a run found: the best point, and all the distinct solutions.

    A result is also a read-only mapping of its fields, as in `result["x"]` or `dict(result)`. It
    equals only itself.

    Attributes
    ----------
    x : ndarray of shape (variables,)
        The best point, which is the first row of `xl`. If `success` is false, it is the point that
        came closest to feasible.
    fun : float
        The value of the objective at `x`.
    success : bool
        Whether a feasible point was found. It does not say that the method has converged.
    ending : Ending or None
        Why the search stopped. It is None for a stored result that does not say.
    message : str
        Why the search ended, and any remarks of the method.
    nfev : int
        The number of evaluations.
    njev : int
        The number of calls for a gradient, which `nfev` does not count.
    nonfinite : int
        The number of evaluations in which the objective or a constraint was NaN or infinite.
    xl : ndarray of shape (solutions, variables)
        The distinct feasible solutions, best first. It has no rows if `success` is false.
    funl : ndarray of shape (solutions,)
        The value of each row of `xl`.
    converged : ndarray of bool, of shape (solutions,)
        For each row of `xl`, whether the method converged on it as an optimum. It is false for a
        point that only the separation holds in place, and for the best points of a method that
        does not test them.
    method : str
        The name of the method that ran.
    seed : int
        The seed that repeats the run, if it is passed as `rng`.
    seconds : float
        The wall-clock time of the run.
    history : History
        The best value after each improvement, and the diversity of each generation.
    network : Network or None
        The linked optima of the method `linkedopt`. It is None for every other method.
    """

    x: Floats
    fun: float
    success: bool
    ending: Ending | None = None
    message: str
    nfev: int
    njev: int = 0
    nonfinite: int
    xl: Floats
    funl: Floats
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
        """Fills in `converged` where it was left out: no row is then known to be an optimum."""
        if not len(self.converged):
            object.__setattr__(self, "converged", np.zeros(np.shape(self.xl)[:1], dtype=bool))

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
    def load(path: str | os.PathLike[str]) -> Result:
        """Reads a result of `minimize` that `apices.save` has written.

        The file is JSON, and holds data only. It has the keys `kind` and `format`, which is 1, and
        a key for each field. NaN and the infinities are the strings "nan", "inf" and "-inf".

        Parameters
        ----------
        path : str or path-like
            The path that was given to `save`: a file that ends in `.json`, or a folder that holds
            `result.json`. The folder of a truss's result cannot be read in this way.

        Returns
        -------
        Result
            The result, with all its fields.

        Raises
        ------
        InputError
            If the file is missing, damaged, of another kind or of a later format.
        """
        return read_result_file(Path(path), _result_from)


def _result_from(document: dict[str, Any]) -> Result:
    """Returns the stored result. Reshaping checks the sizes, and gives empty arrays their shape."""
    x = np.array(document["x"], float)
    solution_count = len(document["funl"])
    ending = document.get("ending")
    return Result(
        x=x,
        fun=float(document["fun"]),
        success=bool(document["success"]),
        ending=None if ending is None else Ending(ending),
        message=str(document["message"]),
        nfev=int(document["nfev"]),
        njev=int(document["njev"]),
        nonfinite=int(document["nonfinite"]),
        xl=np.array(document["xl"], float).reshape(solution_count, len(x)),
        funl=np.array(document["funl"], float).reshape(solution_count),
        converged=np.array(document["converged"], bool).reshape(solution_count),
        method=str(document["method"]),
        seed=int(document["seed"]),
        seconds=float(document["seconds"]),
        history=_history_from(document["history"]),
        network=None if document["network"] is None else _network_from(document["network"], len(x)),
    )


def _history_from(stored: dict[str, Any]) -> History:
    return History(
        nfev=np.array(stored["nfev"], int),
        fun=np.array(stored["fun"], float),
        violation=np.array(stored["violation"], float),
        generation_nfev=np.array(stored["generation_nfev"], int),
        diversity=np.array(stored["diversity"], float),
    )


def _network_from(stored: dict[str, Any], variables: int) -> Network:
    return Network(
        x=np.array(stored["x"], float).reshape(-1, variables),
        fun=np.array(stored["fun"], float),
        edges=np.array(stored["edges"], int).reshape(-1, 2),
    )
