"""`minimize`, and its ask-and-tell form."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.core.arguments import Seed, seed_from, whole_number
from apices.core.execution import CHECKPOINT_EVERY, Execution
from apices.core.result import Result
from apices.core.run import Callback, Run
from apices.core.search import EVERY_OPTIMUM, Linearize, Search
from apices.errors import InputError, quoted
from apices.functions.bounds import start_from, variables_from
from apices.functions.problem import Function, FunctionProblem
from apices.functions.screen import SurfaceScreen
from apices.kernels.interface import Floats
from apices.methods import FOR_FUNCTIONS, method_named

BUDGET_PER_VARIABLE = 10_000
SAME_OPTIMUM = 1e-3


def minimize(
    fun: Function,
    bounds: Any,
    *,
    constraints: Any = None,
    method: str = "auto",
    options: Mapping[str, object] | None = None,
    budget: int | None = None,
    rng: Seed = None,
    vectorized: bool = False,
    maximize: bool = False,
    x0: ArrayLike | None = None,
    screen: bool = False,
    workers: Any = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    resume: bool = False,
    callback: Callback | None = None,
) -> Result:
    """All the optima of `fun` within `bounds` that `budget` evaluations can find.

    `bounds` has a (low, high), an `Integer` or a `Catalogue` for each variable, or is SciPy's
    `Bounds`. `constraints` is a function g with g(x) <= 0 where x is feasible, one of SciPy's
    constraint classes, or a list of those. With `vectorized`, all of them get an array with one
    point in each row. The default budget is 10,000 evaluations for each variable. For costly
    functions, `screen` lets a kriging surface discard unpromising candidates before they are
    evaluated.

    `callback` gets the progress after each batch, and stops the search by returning True. An
    exception that ends the search carries what was found in its attribute `result`.

    `workers` is a number of processes, an executor or a Dask client. `time_limit` is in seconds.
    The file `checkpoint` is brought up to date every `checkpoint_every` seconds, and `resume` goes
    on from it.
    """
    if not callable(fun):
        raise InputError(f"fun must be a function, not {quoted(fun)}.")
    problem = FunctionProblem(fun, variables_from(bounds), constraints, maximize, vectorized)
    execution = Execution(
        workers=workers,
        callback=callback,
        time_limit=time_limit,
        checkpoint=checkpoint,
        checkpoint_every=checkpoint_every,
        resume=resume,
    )
    run = _run(problem, method, options, budget, execution.seed(rng), x0, screen)
    return execution.carry_out(run, lambda: run.result(run.solutions()))


class Optimizer:
    """`minimize` for evaluations that run elsewhere: `ask` for points and `tell` their values."""

    def __init__(
        self,
        bounds: Any,
        *,
        method: str = "auto",
        options: Mapping[str, object] | None = None,
        budget: int | None = None,
        rng: Seed = None,
        maximize: bool = False,
        x0: ArrayLike | None = None,
        screen: bool = False,
    ) -> None:
        self._problem = FunctionProblem(None, variables_from(bounds), maximize=maximize)
        self._run = _run(self._problem, method, options, budget, rng, x0, screen)
        self._asked: Floats | None = None

    def ask(self) -> Floats | None:
        """The next points in rows, or None at the end. It repeats them until they are told."""
        if self._asked is None:
            request = self._run.ask()
            assert not isinstance(request, Linearize)
            self._asked = request
        return None if self._asked is None else self._asked.copy()

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """A value, and a row of constraints, for each point in order. Tell NaN for a failure."""
        if self._asked is None:
            raise InputError("tell needs points from ask, and each batch is told once.")
        if constraints is not None and not self._run.method.takes_constraints:
            raise InputError(f"method {self._run.name!r} cannot handle constraints.")
        self._run.tell(self._problem.evaluation(self._asked, values, constraints))
        self._asked = None

    def result(self) -> Result:
        """What has been found so far."""
        if self._run.best is None:
            raise InputError("there is no result before the first tell.")
        return self._run.result(self._run.solutions())


def _run(
    problem: FunctionProblem,
    method: str,
    options: Mapping[str, object] | None,
    budget: int | None,
    rng: Seed,
    x0: ArrayLike | None,
    screen: bool,
) -> Run:
    variables, seed = problem.variables, seed_from(rng)
    if budget is None:
        budget = BUDGET_PER_VARIABLE * max(variables.dimensions, 1)
    search = Search(
        problem,
        np.random.default_rng(seed),
        whole_number(budget, "budget"),
        designs=EVERY_OPTIMUM,
        separation=SAME_OPTIMUM,
        start=start_from(x0, variables),
        screen=SurfaceScreen(variables) if screen else None,
    )
    return Run(*method_named(method, options, FOR_FUNCTIONS), search, seed)
