"""`optimize`: from a truss or a brief to its lightest distinct designs."""

import os
from collections.abc import Mapping
from typing import Any

from apices.core.arguments import Seed, real_number, thread_count, whole_number
from apices.core.execution import CHECKPOINT_EVERY, Execution
from apices.core.run import Callback
from apices.design.optimization import Request, TrussResult, optimize_truss
from apices.design.truss import Truss
from apices.errors import InputError, quoted
from apices.towers.brief import Brief
from apices.towers.optimization import optimize_brief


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
    """The lightest `designs` designs that meet the limits and are at least `separation` apart.

    For a brief, each design is a tower of its own layout.

    `budget` limits the number of analyses, or of a brief's layouts. `callback` gets the progress
    after each batch, and stops the search by returning True. An exception that ends the search,
    such as KeyboardInterrupt, carries what was found in its attribute `result`.

    `workers` is a number of processes, an executor or a Dask client. `time_limit` is in seconds.
    The file `checkpoint` is brought up to date every `checkpoint_every` seconds, and `resume` goes
    on from it.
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
