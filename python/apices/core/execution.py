"""Serves a run's requests: from its checkpoint, from workers, or here, until something stops it."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from apices.core.arguments import Seed, positive_number, seed_from
from apices.core.checkpoint import Checkpoint
from apices.core.files import require_writable
from apices.core.options import stored_options
from apices.core.problem import Differentiable, Evaluation
from apices.core.run import Callback, Run
from apices.core.search import Linearize, T
from apices.core.workers import AnyFarm, farm_for
from apices.errors import InputError, Terminated
from apices.kernels.interface import Floats

SLICE = 0.25  # seconds of evaluation, after which a signal or the time limit is heard
VARIABLES_FOR_THREADS = 100  # with fewer, a method's threads only wait for the interpreter
TIME_IS_UP = "The time limit is reached."
CHECKPOINT_EVERY = 30.0

# Is called after each slice, with the number of evaluations that the run has not yet been told.
Watch = Callable[[Run, int], None]


@dataclass(kw_only=True)
class Execution:
    """How a run is carried out. None of it changes what a finished run finds."""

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
        path = self.checkpoint
        self._log = None if path is None else Checkpoint(path, self.checkpoint_every, self.resume)
        self._limit = (
            math.inf if self.time_limit is None else positive_number(self.time_limit, "time_limit")
        )
        self._parts: list[Evaluation] = []  # of the request that is being served
        self._watch: Watch | None = None
        self._rows_per_slice, self._began = 0.0, time.monotonic()

    def seed(self, rng: Seed) -> int:
        """A resumed run keeps its own, unless the caller names one."""
        return seed_from(self._log.journal.owner.get("seed") if self._log and rng is None else rng)

    def carry_out(self, run: Run, conclude: Callable[[], T], watch: Watch | None = None) -> T:
        """Runs to the end. An exception leaves with what was found, in its attribute `result`."""
        self._watch = watch
        if self._log:
            problem = run.search.problem
            is_same = self._log.journal.claim(_identity(run), problem.bindings())
            if not is_same and problem.is_revised:
                run.search.nfev += self._log.start_over(problem)
            elif not is_same:
                self._log.verify(problem)
            require_writable(self._log.journal.path.parent)
        try:
            with ExitStack() as stack:
                self._serve(run, stack)
        except BaseException as error:
            if self._log:
                with suppress(InputError):
                    self._log.save()
                    error.add_note(
                        "To go on, repeat the call with resume=True; "
                        f"{self.checkpoint} holds the run."
                    )
            if self._parts:
                run.tell(Evaluation.join(*self._parts))
            if run.best is not None:
                vars(error)["result"] = conclude()
                error.add_note("The best found so far is in this exception's attribute `result`.")
            raise
        finally:
            run.close()
        return conclude()

    def _serve(self, run: Run, stack: ExitStack) -> None:
        search, log = run.search, self._log
        stack.enter_context(hearing_sigterm())
        farm = stack.enter_context(
            farm_for(self.workers, partial(search.problem.evaluate, threads=1))
        )
        if self.threads > 1 and len(search.problem.variables) >= VARIABLES_FOR_THREADS:
            search.pool = stack.enter_context(ThreadPoolExecutor(self.threads))
        while (request := run.ask()) is not None:
            replayed = log is not None and log.replaying
            if isinstance(request, Linearize):
                self._linearize(run, request.points)
            else:
                self._evaluate(run, request, farm)
            while log and log.rescued:
                run.consider(log.rescued.pop())
            if replayed and not run.ending:
                self._began = time.monotonic()
            elif self._callback_stops(run):
                run.ending = "The callback stopped the search."
            elif self._is_late():
                run.ending = run.ending or TIME_IS_UP
        if log:
            log.save()

    def _callback_stops(self, run: Run) -> bool:
        """Calls the callback, which stops the run by returning True or raising StopIteration."""
        if not self.callback:
            return False
        try:
            return bool(self.callback(run.progress()))
        except StopIteration:
            return True

    def _linearize(self, run: Run, points: Floats) -> None:
        """Factors are too large to store, so a resumed run computes them again."""
        search, log = run.search, self._log
        assert isinstance(search.problem, Differentiable)
        lines = search.map(search.problem.linearize, points)
        found = Evaluation.join(*(line.evaluation for line in lines))
        if log and not log.recall(points):
            log.note(found, is_candidate=search.problem.variables.continuous)
        run.tell(found, lines)

    def _evaluate(self, run: Run, points: Floats, farm: AnyFarm | None) -> None:
        log, done = self._log, 0
        while log and done < len(points) and (part := log.recall(points[done:])):
            self._parts.append(part)
            done, self._began = done + len(part), time.monotonic()
        try:
            for part in self._fresh(run, points[done:], farm):
                self._add(part)
                done += len(part)
                if self._watch:
                    self._watch(run, done)
                if done < len(points) and self._is_late():
                    run.ending = TIME_IS_UP
                    if not farm:
                        break
                    farm.drop_waiting()
        except BaseException as error:
            if reached := vars(error).pop("evaluation", None):
                if len(reached) > 1:
                    self._add(reached[:-1])
                self._parts.append(reached[-1:])  # counted, but not stored: it is to be tried again
            raise
        parts, self._parts = self._parts, []
        run.tell(parts[0] if len(parts) == 1 else Evaluation.join(*parts))

    def _fresh(self, run: Run, points: Floats, farm: AnyFarm | None) -> Iterator[Evaluation]:
        problem = run.search.problem
        grain = problem.grain * (1 if farm else self.threads) or len(points)
        while len(points):
            began, rows = time.perf_counter(), grain * max(int(self._rows_per_slice / grain), 1)
            if farm:
                rows = min(rows, math.ceil(len(points) / farm.size))
                yield from farm.map(points[at : at + rows] for at in range(0, len(points), rows))
                rows = math.ceil(len(points) / farm.size)
                points = points[:0]
            else:
                part = problem.evaluate(points[:rows], self.threads)
                rows, points = len(part), points[len(part) :]
                yield part
            self._rows_per_slice = SLICE * rows / max(time.perf_counter() - began, 1e-9)

    def _add(self, part: Evaluation) -> None:
        if self._parts:  # refuses a change in the number of constraints
            Evaluation.join(self._parts[0][:1], part)
        self._parts.append(part)
        if self._log:
            self._log.note(part)

    def _is_late(self) -> bool:
        return time.monotonic() - self._began > self._limit


def _identity(run: Run) -> dict[str, Any]:
    search = run.search
    return {
        "problem": search.problem.fingerprint(),
        "method": run.name,
        "set of options": stored_options(run.method) | {"screen": search.screen is not None},
        "number of designs": search.designs,
        "separation": search.separation,
        "budget": search.budget,
        "start": None if search.start is None else search.start.tolist(),
        "seed": run.seed,
    }


@contextmanager
def hearing_sigterm() -> Iterator[None]:
    """Turns SIGTERM into an exception, unless the program has a handler of its own."""

    def stop(*_: object) -> None:
        raise Terminated

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if ours:
        signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
