"""`optimize`: from a truss or a brief to its lightest distinct designs."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from apices.api.tower_result import optimize_brief
from apices.api.truss import Truss
from apices.api.truss_result import Request, TrussResult, optimize_truss
from apices.base.arguments import Seed, real_number, thread_count, whole_number
from apices.base.errors import InputError, quoted
from apices.search.execution import CHECKPOINT_EVERY, Execution
from apices.search.run import Callback
from apices.towers.brief import Brief


def optimize(
    truss: Truss | Brief,
    designs: int = 1,
    *,
    separation: float = 0.05,
    method: str = "auto",
    options: Mapping[str, object] | None = None,
    budget: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
    workers: Any = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    resume: bool = False,
    callback: Callback | None = None,
) -> TrussResult:
    """Finds the lightest designs that meet the limits and really differ from each other.

    Parameters
    ----------
    truss : Truss or Brief
        The model, as `load` gives it. For a brief, each design is a tower of its own layout.
    designs : int, optional
        How many designs to find. If fewer are found, the result's message says so.
    separation : float, optional
        The least share of their material that two designs place differently, between 0 and 1.
    method : str, optional
        The name of the search. ``apices list`` names them all.
    options : dict, optional
        The method's own settings.
    budget : int, optional
        The most analyses to spend, or for a brief the most layouts. By default, a method that ends
        by itself has no limit, and any other has 20,000.
    rng : int or numpy.random.Generator, optional
        The seed. One seed gives the same result on one machine, with any number of threads or
        workers. By default a new one is drawn, which the result reports.
    threads : int, optional
        The most threads to use. The default is one for each core.
    workers : int, executor, Dask client or map-like callable, optional
        What shares out each batch. A number counts processes, and -1 is one for each core. The
        gradient methods gain nothing from workers.
    time_limit : float, optional
        The seconds after which the search ends, with the best that it has found.
    checkpoint : path, optional
        A file that keeps the run, so that it can be resumed. Without `resume`, it must not exist.
    checkpoint_every : float, optional
        The seconds between two updates of that file.
    resume : bool, optional
        Whether to go on from that file. If it does not exist, a new run starts.
    callback : callable, optional
        Gets the `Progress` after each batch. It ends the search by returning True or by raising
        StopIteration.

    Returns
    -------
    TrussResult or TowerResult
        The designs, lightest first. If none is feasible, ``success`` is false, and the only
        design is the closest to feasible.

    Raises
    ------
    InputError
        If an argument cannot be used, or the model lacks what a search needs. Any exception that
        ends the search, such as KeyboardInterrupt, carries what was found in its attribute
        ``result``.

    Examples
    --------
    >>> import apices
    >>> result = apices.optimize(apices.load("bar-25"), rng=1)
    >>> result.status, round(result.designs[0].weight)
    ('feasible', 545)
    """
    if not isinstance(truss, Truss | Brief):
        raise InputError(f"optimize needs a truss, as apices.load gives, not {quoted(truss)}.")
    if not 0 < real_number(separation, "separation") < 1:
        raise InputError(f"separation must lie between 0 and 1, not {separation}.")
    designs = whole_number(designs, "designs")
    if budget is not None:
        budget = whole_number(budget, "budget", minimum=2 * designs)
    execution = Execution(
        threads=thread_count(threads),
        workers=workers,
        callback=callback,
        time_limit=time_limit,
        checkpoint=checkpoint,
        checkpoint_every=checkpoint_every,
        resume=resume,
    )
    request = Request(designs, float(separation), method, options, budget, rng, execution)
    if isinstance(truss, Brief):
        return optimize_brief(truss, request)
    return optimize_truss(truss, request)
