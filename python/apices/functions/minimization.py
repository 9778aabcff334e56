"""`minimize`, and its ask-and-tell form."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apices.base.arguments import Seed, real_number, seed_from, whole_number
from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted
from apices.functions.bounds import start_from, variables_from
from apices.functions.display import print_summary, showing_progress
from apices.functions.objective import Function, Jac
from apices.functions.problem import FunctionProblem
from apices.functions.scipy_words import answering_scipy_words, callback_from
from apices.functions.screen import SurfaceScreen
from apices.methods import FOR_FUNCTIONS, method_named
from apices.search.execution import CHECKPOINT_EVERY, Execution
from apices.search.method import EVERY_OPTIMUM, Linearize, Resize, Search
from apices.search.result import Result
from apices.search.run import Callback, Run

BUDGET_PER_VARIABLE = 10_000
SAME_OPTIMUM = 1e-3  # the separation where every optimum is wanted
USUAL_SEPARATION = 0.05  # where designs are counted, as for trusses


@answering_scipy_words
def minimize(
    fun: Function,
    bounds: Any,
    args: object = (),
    *,
    jac: Jac = None,
    constraints: Any = None,
    integrality: ArrayLike | None = None,
    method: str = "auto",
    options: Mapping[str, object] | None = None,
    budget: int | None = None,
    target: float | None = None,
    designs: int | None = None,
    separation: float | None = None,
    rng: Seed = None,
    seed: Seed = None,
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
    disp: bool | None = None,
) -> Result:
    """Finds all the optima of `fun` within `bounds` that `budget` evaluations can.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args) -> float``. It returns NaN where it is not defined. A point
        at which it or a constraint is NaN or infinite is never chosen.
    bounds : sequence or scipy.optimize.Bounds
        A finite ``(low, high)``, an `Integer` or a `Catalogue` for each variable. Scalar
        ``Bounds`` hold for as many variables as `x0` or `integrality` has. Equal bounds fix a
        variable, and no point outside the bounds is evaluated.
    args : tuple, optional
        More arguments for `fun` and `jac`. Anything but a tuple, even a list, is one argument.
        They do not reach the constraints.
    jac : callable or bool, optional
        The gradient, ``jac(x, *args)``, or True if `fun` returns ``(value, gradient)``. Only the
        default method uses it, and only without constraints.
    constraints : callable, dict, LinearConstraint or NonlinearConstraint, or a list of those
        A plain function holds where ``g(x) <= 0``. The others have SciPy's meaning, so the type
        "ineq" holds where ``fun(x) >= 0``. An equality holds within 1e-6.
    integrality : array_like of bool, optional
        Marks the variables that take only the whole numbers within their bounds.
    method : str, optional
        The name of the search. ``apices list`` names them all.
    options : dict, optional
        The method's own settings.
    budget : int, optional
        The largest number of evaluations: by default, 10,000 for each variable. A call of `fun`
        and the constraints at one point counts once.
    target : float, optional
        The search ends after the batch in which a feasible point is this good.
    designs : int, optional
        Asks for this many good points that lie `separation` apart, whether or not they are
        optima. By default, every optimum is wanted.
    separation : float, optional
        The least distance between `designs`, as a share of the diagonal once the bounds are
        scaled to a cube. The default is 0.05. It is an error without `designs`.
    rng : int or numpy.random.Generator, optional
        The seed, which repeats a run. By default a new one is drawn, which the result reports.
    seed : int or numpy.random.Generator, optional
        Another name for `rng`.
    vectorized : bool, optional
        Whether `fun`, `jac` and the constraints take an array with one point in each row.
        That is much faster for cheap functions. SciPy's ``differential_evolution`` has them in
        columns.
    maximize : bool, optional
        Whether to find maxima. Values, `jac` and `target` keep their own sign.
    x0 : array_like, optional
        A point that is evaluated first.
    screen : bool, optional
        For costly functions, makes each candidate the most promising of eight, as a kriging
        surface of the earlier evaluations sees them. That costs milliseconds for each evaluation.
        The default method, the genetic algorithms, the textbook methods, "firefly" and "bsa" take
        it. The default method screens only its climbs, so it saves nothing where descents succeed.
    workers : int, executor, Dask client or map-like callable, optional
        What shares out each batch. A number counts processes, and -1 is one for each core.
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
    disp : bool, optional
        By default, a run that lasts shows a progress bar in a terminal or a notebook. False
        shows nothing. True reports from the start, to a log file too, and ends with a summary.

    Returns
    -------
    Result
        ``x`` and ``fun`` are the best point and its value. ``xl`` and ``funl`` hold all distinct
        solutions, best first, and ``converged`` marks those that are known to be optima.

    Raises
    ------
    InputError
        If an argument, or what a function returns, cannot be used. Any exception that ends the
        search carries what was found in its attribute ``result``.

    Examples
    --------
    >>> import apices
    >>> result = apices.minimize(lambda x, a: (x[0] ** 2 - a) ** 2, [(-3, 3)], args=(4,), rng=1)
    >>> sorted(result.xl.round(3).tolist())
    [[-2.0], [2.0]]
    """
    if not callable(fun):
        raise InputError(f"fun must be a function, not {quoted(fun)}.")
    variables = variables_from(bounds, integrality, x0)
    problem = FunctionProblem(fun, variables, constraints, maximize, vectorized, args, jac)
    execution = Execution(
        workers=workers,
        callback=callback_from(callback),
        time_limit=time_limit,
        checkpoint=checkpoint,
        checkpoint_every=checkpoint_every,
        resume=resume,
    )
    run = _run(
        problem,
        method=method,
        options=options,
        budget=budget,
        target=target,
        designs=designs,
        separation=separation,
        seed=execution.seed(_either(rng, seed)),
        x0=x0,
        screen=screen,
    )
    with showing_progress(disp, time_limit) as watch:
        result = execution.carry_out(run, lambda: _result(run, problem), watch)
    if disp:
        print_summary(result)
    return result


class Optimizer:
    """The search of `minimize`, for evaluations that run elsewhere.

    `ask` for points, evaluate them, and `tell` their values, until `ask` returns None. The
    parameters are those of `minimize`, which says more about each.

    Parameters
    ----------
    bounds : sequence or scipy.optimize.Bounds
        A finite ``(low, high)``, an `Integer` or a `Catalogue` for each variable.
    integrality : array_like of bool, optional
        Marks the variables that take only the whole numbers within their bounds.
    method : str, optional
        The name of the search.
    options : dict, optional
        The method's own settings.
    budget : int, optional
        The largest number of evaluations: by default, 10,000 for each variable.
    target : float, optional
        The search ends after the batch in which a feasible point is this good.
    designs : int, optional
        Asks for this many good points that lie `separation` apart, in place of every optimum.
    separation : float, optional
        The least distance between `designs`. The default is 0.05.
    rng : int or numpy.random.Generator, optional
        The seed, which repeats a run.
    seed : int or numpy.random.Generator, optional
        Another name for `rng`.
    maximize : bool, optional
        Whether to find maxima.
    x0 : array_like, optional
        A point that is asked for first.
    screen : bool, optional
        Whether a kriging surface discards candidates before they are asked for.

    Examples
    --------
    >>> import apices
    >>> optimizer = apices.Optimizer([(-2, 2)], budget=300, rng=1)
    >>> while (points := optimizer.ask()) is not None:
    ...     optimizer.tell((points[:, 0] - 1.5) ** 2)
    >>> optimizer.result().x.round(3).tolist()
    [1.5]
    """

    @answering_scipy_words
    def __init__(
        self,
        bounds: Any,
        *,
        integrality: ArrayLike | None = None,
        method: str = "auto",
        options: Mapping[str, object] | None = None,
        budget: int | None = None,
        target: float | None = None,
        designs: int | None = None,
        separation: float | None = None,
        rng: Seed = None,
        seed: Seed = None,
        maximize: bool = False,
        x0: ArrayLike | None = None,
        screen: bool = False,
    ) -> None:
        variables = variables_from(bounds, integrality, x0)
        self._problem = FunctionProblem(None, variables, maximize=maximize)
        self._run = _run(
            self._problem,
            method=method,
            options=options,
            budget=budget,
            target=target,
            designs=designs,
            separation=separation,
            seed=seed_from(_either(rng, seed)),
            x0=x0,
            screen=screen,
        )
        self._asked: Floats | None = None

    def ask(self) -> Floats | None:
        """Returns the next batch of points. It repeats them until they are told.

        Returns
        -------
        ndarray or None
            A point in each row, or None once the search has ended.
        """
        if self._asked is None:
            request = self._run.ask()
            assert not isinstance(request, Linearize | Resize)
            self._asked = request
        return None if self._asked is None else self._asked.copy()

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Takes the outcomes of the whole batch that `ask` gave, in its order.

        Parameters
        ----------
        values : array_like
            The objective at each point, or NaN where its evaluation failed.
        constraints : array_like, optional
            A value, or a row of values, for each point. A constraint holds where it is at most 0.
        """
        if self._asked is None:
            raise InputError("tell needs points from ask, and each batch is told once.")
        if constraints is not None and not self._run.method.takes_constraints:
            raise InputError(f"method {self._run.name!r} cannot handle constraints.")
        self._run.tell(self._problem.evaluation(self._asked, values, constraints))
        self._asked = None

    def result(self) -> Result:
        """Returns what has been found so far. It may be called at any time after the first `tell`.

        Returns
        -------
        Result
            The best point, and all distinct solutions.
        """
        if self._run.best is None:
            raise InputError("there is no result before the first tell.")
        return _result(self._run, self._problem)


def _either(rng: Seed, seed: Seed) -> Seed:
    if rng is not None and seed is not None:
        raise InputError("rng and seed are two names for one argument. Give only one of them.")
    return rng if seed is None else seed


def _run(
    problem: FunctionProblem,
    *,
    method: str,
    options: Mapping[str, object] | None,
    budget: int | None,
    target: float | None,
    designs: int | None,
    separation: float | None,
    seed: int,
    x0: ArrayLike | None,
    screen: bool,
) -> Run:
    variables = problem.variables
    if budget is None:
        budget = BUDGET_PER_VARIABLE * max(variables.dimensions, 1)
    if target is not None:
        target = real_number(target, "target")
    search = Search(
        problem,
        np.random.default_rng(seed),
        whole_number(budget, "budget"),
        designs=EVERY_OPTIMUM if designs is None else whole_number(designs, "designs"),
        separation=_separation(separation, designs),
        start=start_from(x0, variables),
        screen=SurfaceScreen(variables) if screen else None,
    )
    name, optimizer = method_named(method, options, FOR_FUNCTIONS)
    return Run(name, optimizer, search, seed, target)


def _separation(separation: float | None, designs: int | None) -> float:
    if separation is None:
        return SAME_OPTIMUM if designs is None else USUAL_SEPARATION
    if designs is None:
        raise InputError("separation needs designs, the number of points that lie that far apart.")
    if not 0 < real_number(separation, "separation") < 1:
        raise InputError(f"separation must lie between 0 and 1, not {separation}.")
    return float(separation)


def _result(run: Run, problem: FunctionProblem) -> Result:
    result, search = run.result(run.solutions()), run.search
    message = result.message
    if result.success and len(result.xl) < search.designs < EVERY_OPTIMUM:
        message += (
            f" Only {len(result.xl)} of {search.designs} designs were found "
            f"that lie {search.separation:g} apart."
        )
    return replace(result, message=message, njev=problem.njev)
