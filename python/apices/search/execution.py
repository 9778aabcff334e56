"""Carries out a run: gets the outcomes that its method asks for, until something stops it.

An outcome is a point's value and constraints. It comes from the checkpoint if that holds it, and
else from this process, or from the workers of a farm: other processes, threads or a cluster.
"""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from itertools import groupby
from typing import Any

from apices.base.arguments import Seed, positive_number, seed_from
from apices.base.arrays import Floats
from apices.base.errors import InputError, Terminated
from apices.search.checkpoint import Checkpoint
from apices.search.ending import Ending
from apices.search.method import Linearize, Request, Resize, T
from apices.search.problem import Differentiable, Evaluation
from apices.search.run import Callback, Run
from apices.search.workers import AnyFarm, Copies, farm_for

# A batch is evaluated in slices of about this length, so that a signal or the time limit is heard.
SLICE_SECONDS = 0.25
CLOCK_RESOLUTION = 1e-9  # seconds
VARIABLES_FOR_THREADS = 100  # with fewer, a method's threads only wait for the interpreter
CHECKPOINT_EVERY = 30.0  # seconds
NOT_KNOWN = -1  # in place of a point's row among the known ones

# Is called after each slice, with the number of evaluations that the run has not yet been told.
Watch = Callable[[Run, int], None]


@dataclass(kw_only=True)
class Execution:
    """How a run is carried out. None of it changes what a finished run finds.

    The fields are the arguments of the same names of `minimize` and `optimize`. The time limit
    counts from the making of this object, or from the end of a checkpoint's replay.
    """

    threads: int = 1
    workers: Any = None
    callback: Callback | None = None
    time_limit: float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_every: float = CHECKPOINT_EVERY
    resume: bool = False

    def __post_init__(self) -> None:
        if self.resume and self.checkpoint is None:
            raise InputError("resume needs the path of a checkpoint.")
        self._checkpoint: Checkpoint | None = None
        if self.checkpoint is not None:
            self._checkpoint = Checkpoint(self.checkpoint, self.checkpoint_every, self.resume)
        self._timer = _Timer(self.time_limit)

    def seed(self, rng: Seed) -> int:
        """Returns the seed of the run. A resumed run keeps its own, unless `rng` names one."""
        if rng is None and self._checkpoint:
            return seed_from(self._checkpoint.journal.owner.get("seed"))
        return seed_from(rng)

    def carry_out(self, run: Run, conclude: Callable[[], T], watch: Watch | None = None) -> T:
        """Takes the run to its end, and returns the result that `conclude` then makes of it.

        Any exception leaves with the result so far in its attribute `result`, and with the
        checkpoint saved.
        """
        server = _Server(run, self._checkpoint, self._timer, self.threads, watch)
        if self._checkpoint:
            self._checkpoint.claim(run.search.problem, _settings(run), server.know, self.threads)
            self._timer.restart()
        try:
            self._serve(run, server)
        except BaseException as error:
            self._save_after(error)
            server.tell_unfinished_batch()
            if run.best is not None:
                vars(error)["result"] = conclude()
                error.add_note("The best found so far is in this exception's attribute `result`.")
            raise
        finally:
            run.close()
        return conclude()

    def _serve(self, run: Run, server: "_Server") -> None:
        """Answers the run's requests until it has no more. This is the main loop."""
        search = run.search
        job = partial(search.problem.evaluate, threads=1)
        workers = self.workers
        if workers is None and search.problem.runs_in_processes:
            workers = Copies(self.threads)
        with hearing_sigterm(), farm_for(workers, job) as farm, ExitStack() as stack:
            if self.threads > 1 and len(search.problem.variables) >= VARIABLES_FOR_THREADS:
                search.pool = stack.enter_context(ThreadPoolExecutor(self.threads))
            while (request := run.ask()) is not None:
                was_replaying = self._checkpoint is not None and self._checkpoint.replaying
                server.answer(request, farm)
                if was_replaying and not run.ending:
                    self._timer.restart()
                elif self._callback_stops(run):
                    run.ending = Ending.CALLBACK
                elif self._timer.is_up() and not run.ending:
                    run.ending = Ending.TIME_LIMIT
            if self._checkpoint:
                if run.ending in (Ending.COMPLETE, Ending.BUDGET):
                    self._checkpoint.end_replay()
                self._checkpoint.save()

    def _callback_stops(self, run: Run) -> bool:
        """Calls the callback, which stops the run by returning True or raising StopIteration."""
        if not self.callback:
            return False
        try:
            return bool(self.callback(run.progress()))
        except StopIteration:
            return True

    def _save_after(self, error: BaseException) -> None:
        """Saves the checkpoint if that is possible, and notes on the error how to resume."""
        if not self._checkpoint:
            return
        with suppress(InputError):  # a full disk must not hide the first error
            self._checkpoint.save()
            error.add_note(
                f"To go on, repeat the call with resume=True; {self.checkpoint} holds the run."
            )


class _Timer:
    """Tells when a time limit in seconds has passed. None is no limit."""

    def __init__(self, limit: float | None) -> None:
        self._limit = math.inf if limit is None else positive_number(limit, "time_limit")
        self._began = time.monotonic()

    def restart(self) -> None:
        self._began = time.monotonic()

    def is_up(self) -> bool:
        return time.monotonic() - self._began > self._limit


class _Server:
    """Gets the outcome of each request of a run, stores it in the checkpoint and tells the run."""

    def __init__(
        self,
        run: Run,
        checkpoint: Checkpoint | None,
        timer: _Timer,
        threads: int,
        watch: Watch | None,
    ) -> None:
        self._run = run
        self._problem = run.search.problem
        self._checkpoint = checkpoint
        self._timer = timer
        self._threads = threads
        self._watch = watch
        self._slices: list[Evaluation] = []  # of the present batch; the run has not been told them
        self._rows_per_slice = 0.0  # at the speed of the last slice
        self._known_rows: dict[bytes, int] = {}  # of `search.known`, by the bytes of the point

    def know(self, evaluation: Evaluation) -> None:
        """Gives the run the points of an earlier search, which are then never evaluated again."""
        self._run.know(evaluation)
        known = self._run.search.known
        assert known is not None
        self._known_rows = {point.tobytes(): row for row, point in enumerate(known.points)}

    def answer(self, request: Request, farm: AnyFarm | None) -> None:
        """Serves one request, with the workers of `farm` if there are any."""
        if isinstance(request, Linearize):
            self._linearize(request.points)
        elif isinstance(request, Resize):
            self._resize(request)
        else:
            self._evaluate(request, farm)

    def tell_unfinished_batch(self) -> None:
        """Tells the run what was evaluated of the batch that an exception has cut short."""
        if self._slices:
            self._run.tell(Evaluation.join(*self._slices))

    def _linearize(self, points: Floats) -> None:
        """Tells the run the values and the derivatives at the points.

        The derivatives need matrix factors, which are too large to store. So a resumed run
        computes them again, and the checkpoint only shows that it is still on the same path.
        """
        problem = self._problem
        assert isinstance(problem, Differentiable)
        linearizations = self._run.search.map(problem.linearize, points)
        evaluation = Evaluation.join(*(each.evaluation for each in linearizations))
        if self._checkpoint and not self._checkpoint.recall(points):
            self._checkpoint.store(evaluation, may_be_answer=problem.variables.allows(points))
        self._run.tell(evaluation, linearizations)

    def _resize(self, request: Resize) -> None:
        """Tells the run the designs that resizing reaches. A resumed run finds them again."""
        problem = self._problem
        assert isinstance(problem, Differentiable)
        resize = partial(problem.resize, budget=self._run.search.left // len(request.points))
        with ThreadPoolExecutor(self._threads) as pool:
            evaluation = Evaluation.join(*pool.map(resize, request.points, request.optimisms))
        if self._checkpoint and not self._checkpoint.recall(evaluation.points):
            self._checkpoint.store(evaluation)
        self._run.tell(evaluation, count=evaluation.total_analyses)

    def _evaluate(self, points: Floats, farm: AnyFarm | None) -> None:
        """Tells the run the outcomes of the points, or of as many as the time limit allows."""
        recalled = self._recall(self._checkpoint, points) if self._checkpoint else 0
        try:
            if self._known_rows:
                self._evaluate_unknown(points, recalled, farm)
            else:
                self._evaluate_rest(points, recalled, farm)
        except BaseException as error:
            self._keep_rows_before(error)
            raise
        slices = self._slices
        self._slices = []
        self._run.tell(slices[0] if len(slices) == 1 else Evaluation.join(*slices))

    def _recall(self, checkpoint: Checkpoint, points: Floats) -> int:
        """Takes the outcomes of the first points from the checkpoint, and returns their number."""
        done = 0
        while done < len(points) and (stored := checkpoint.recall(points[done:])):
            self._slices.append(stored)
            done += len(stored)
            self._timer.restart()
        return done

    def _evaluate_unknown(self, points: Floats, done: int, farm: AnyFarm | None) -> None:
        """Does the work of `_evaluate_rest`, but takes the outcome of each point that is known."""
        known = self._run.search.known
        assert known is not None
        rows = [self._known_rows.get(point.tobytes(), NOT_KNOWN) for point in points[done:]]
        for is_known, neighbours in groupby(rows, key=lambda row: row != NOT_KNOWN):
            stretch = list(neighbours)
            if is_known:
                self._keep(known[stretch])
            else:
                self._evaluate_rest(points[: done + len(stretch)], done, farm)
            done += len(stretch)
            if self._run.ending is Ending.TIME_LIMIT:
                return
            if done < len(points) and self._timer.is_up():
                self._run.ending = Ending.TIME_LIMIT
                return

    def _evaluate_rest(self, points: Floats, done: int, farm: AnyFarm | None) -> None:
        """Evaluates the points after the first `done`, slice by slice, until the time is up."""
        rest = points[done:]
        if not len(rest):
            return
        for evaluation in self._slices_from(farm, rest) if farm else self._slices_here(rest):
            self._keep(evaluation)
            done += len(evaluation)
            if self._watch:
                self._watch(self._run, done)
            if done < len(points) and self._timer.is_up():
                self._run.ending = Ending.TIME_LIMIT
                if not farm:
                    break
                farm.drop_waiting()  # what the workers have begun still counts

    def _slices_here(self, points: Floats) -> Iterator[Evaluation]:
        """Yields the outcomes of the points in order, as this process evaluates them."""
        # A problem's batches are cut into multiples of its grain. A grain of 0 keeps them whole.
        grain = self._problem.grain * self._threads or len(points)
        while len(points):
            began = time.perf_counter()
            evaluation = self._problem.evaluate(points[: self._slice_rows(grain)], self._threads)
            rows = len(evaluation)  # a problem may stop before the end of the slice
            points = points[rows:]
            yield evaluation
            self._measure_speed(rows, began)

    def _slices_from(self, farm: AnyFarm, points: Floats) -> Iterator[Evaluation]:
        """Yields the outcomes of the points in order, as the workers evaluate them."""
        began = time.perf_counter()
        grain = self._problem.grain or len(points)
        rows_per_worker = math.ceil(len(points) / farm.size)
        fair_rows = math.ceil(rows_per_worker / self._problem.slices_per_worker)
        rows = min(self._slice_rows(grain), fair_rows)
        yield from farm.map(points[first : first + rows] for first in range(0, len(points), rows))
        self._measure_speed(rows_per_worker, began)

    def _slice_rows(self, grain: int) -> int:
        """Returns the number of rows of the next slice, which is a multiple of `grain`."""
        return grain * max(int(self._rows_per_slice / grain), 1)

    def _measure_speed(self, rows: int, began: float) -> None:
        """Sizes the next slices by the time that this many rows have just taken."""
        seconds = max(time.perf_counter() - began, CLOCK_RESOLUTION)
        self._rows_per_slice = SLICE_SECONDS * rows / seconds

    def _keep(self, evaluation: Evaluation) -> None:
        """Adds a new slice to the present batch and to the checkpoint."""
        if self._slices:
            # Joining refuses a change in the number of constraints, before that is stored.
            Evaluation.join(self._slices[0][:1], evaluation)
        self._slices.append(evaluation)
        if self._checkpoint:
            self._checkpoint.store(evaluation)

    def _keep_rows_before(self, error: BaseException) -> None:
        """Keeps the rows that the problem had evaluated when it raised the error.

        It leaves them in the error's attribute `evaluation`. The last is the one that failed.
        """
        reached = vars(error).pop("evaluation", None)
        if not reached:
            return
        if len(reached) > 1:
            self._keep(reached[:-1])
        # The failed row is counted but not stored, so that a resumed run tries it again.
        self._slices.append(reached[-1:])


def _settings(run: Run) -> dict[str, Any]:
    """Returns what determines a run beside its problem. Error messages quote the keys."""
    search = run.search
    return {
        "method": run.name,
        "set of options": asdict(run.method) | {"screen": search.screen is not None},
        "number of designs": search.designs,
        "separation": search.separation,
        "budget": search.budget,
        "start": None if search.start is None else search.start.tolist(),
        "seed": run.seed,
    }


@contextmanager
def hearing_sigterm() -> Iterator[None]:
    """Turns SIGTERM into the exception `Terminated`, unless the program handles it itself."""

    def stop(*_: object) -> None:
        raise Terminated

    is_main_thread = threading.current_thread() is threading.main_thread()  # no other may set one
    sets_handler = is_main_thread and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if sets_handler:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if sets_handler:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
