"""Spreads work over local processes, any executor or `map`, or a Dask cluster.

A farm calls one function, the job, on many items. The job may hold a large model, so it is pickled
once, and each worker keeps it under a name that later tasks refer to.
"""

import faulthandler
import pickle
import signal
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

from apices.base.arguments import IN_WORKER, thread_count, whole_number
from apices.base.errors import InputError

# The environment of a local worker, which leaves the other cores to the other workers.
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
IDLE_SECONDS = 60  # after which a process ends, even if its parent was killed
MAX_KEPT_JOBS = 4  # by a worker of the user's executor, which may serve many runs
ALL_CORES = -1  # as a number of workers, as in SciPy
STANDARD_ERROR = 2  # its file descriptor

Job = Callable[[Any], Any]

_jobs: dict[str, Job] = {}  # those that this process knows as a worker, by name, the oldest first


class _Done(NamedTuple):
    """What a task returns if its worker knew the job. The outcome itself may be None."""

    outcome: Any


class Copies(NamedTuple):
    """Local workers that are forked from this process where that is safe, and so start at once.

    Only a job that runs no code of the user's may ask for them, as it must not mind being copied.
    """

    processes: int


class Farm:
    """A farm on an executor.

    `workers` is a number of local processes to start, or `Copies`, or an executor of the caller's,
    which may be a Dask client.
    """

    def __init__(self, workers: Any, job: Job) -> None:
        self._name = uuid.uuid4().hex
        self._owns_executor = not hasattr(workers, "submit")
        self._tasks: deque[tuple[Any, Any]] = deque()  # each item with its future, in order
        self._pickled_job: bytes | None = None
        self._job_on_cluster: Any = None  # a Dask future of the pickled job

        self._forks = isinstance(workers, Copies) and _can_fork()
        if isinstance(workers, Copies):
            workers = workers.processes
        if self._forks or isinstance(workers, ThreadPoolExecutor):
            _jobs[self._name] = job  # they have this process's memory, so nothing need be pickled
        else:
            self._pickled_job = _pickled(job)
        self._executor = self._start_processes(workers) if self._owns_executor else workers
        if hasattr(workers, "scheduler_info"):  # a Dask client
            # A task's result, unlike scattered data, survives the loss of the worker that held it.
            self._job_on_cluster = workers.submit(bytes, self._pickled_job, pure=False)

    @property
    def size(self) -> int:
        """The number of items that can be worked on at once."""
        if self._job_on_cluster is not None:
            return max(sum(self._executor.nthreads().values()), 1)
        return getattr(self._executor, "_max_workers", None) or thread_count(None)

    def map(self, items: Iterable[Any]) -> Iterator[Any]:
        """Yields the outcomes in the order of the items."""
        self._tasks.extend((item, self._submit(item, self._job_on_cluster)) for item in items)
        while self._tasks:
            item, future = self._tasks[0]
            done = future.result()
            if done is None:  # its worker lacked the job, but may have been sent it since
                done = self._submit(item, None).result()
            if done is None:
                done = self._submit(item, self._pickled_job).result()
            self._tasks.popleft()
            yield done.outcome

    def drop_waiting(self) -> None:
        """Cancels the last items that have not begun, so that `map` ends with those that have."""
        while self._tasks:
            _, future = self._tasks[-1]
            if future.cancel() is False:  # Dask's futures return None, and can always be cancelled
                return
            self._tasks.pop()

    def close(self) -> None:
        """Stops the work that is left, and the processes if the farm has started them."""
        _jobs.pop(self._name, None)
        if self._owns_executor:
            self._executor.shutdown(kill_workers=bool(self._tasks))
            return
        for _, future in self._tasks:
            future.cancel()

    def _start_processes(self, count: int) -> Any:
        """Returns an executor whose processes know the job from their start."""
        import multiprocessing

        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            count,
            context=multiprocessing.get_context("fork") if self._forks else None,
            timeout=IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(self._name, self._pickled_job),
            env=ONE_THREAD,
        )

    def _submit(self, item: Any, pickled_job: Any) -> Any:
        """Returns the future of one task. Without `pickled_job`, its worker must know the job."""
        # Dask would take two tasks with equal arguments for one, so each gets a unique argument.
        return self._executor.submit(_work, self._name, pickled_job, item, uuid.uuid4().hex)


class MapFarm:
    """A farm on a function like `map`, such as that of a `multiprocessing.Pool`."""

    def __init__(self, mapper: Callable[..., Iterable[Any]], job: Job) -> None:
        self._mapper = mapper
        self._task = _MappedJob(job)
        pool = getattr(mapper, "__self__", None)
        self.size: int = getattr(pool, "_processes", None) or thread_count(None)

    def map(self, items: Iterable[Any]) -> Iterator[Any]:
        """Yields the outcomes in the order of the items."""
        numbered = list(enumerate(items))  # since a `map` may return them in any order
        try:
            outcomes = list(self._mapper(self._task, numbered))
        except BaseException as error:
            # A problem leaves the rows that it reached on its error. The run could not place
            # them, as the outcomes of the items before are lost.
            vars(error).pop("evaluation", None)
            raise
        by_number = dict(pair for pair in outcomes if isinstance(pair, tuple) and len(pair) == 2)
        if len(by_number) != len(numbered):
            raise InputError("workers(function, items) must return function(item) for each item.")
        for number, _ in numbered:
            yield by_number[number]

    def drop_waiting(self) -> None:
        """Does nothing, since a `map` cannot be cut short."""

    def close(self) -> None:
        """Does nothing, since the pool is the caller's."""


class _MappedJob:
    """Does the job on a numbered item. It is pickled only if the `map` sends it elsewhere."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._name = uuid.uuid4().hex
        self._pickled_job: bytes | None = None

    def __call__(self, numbered: tuple[int, Any]) -> tuple[int, Any]:
        number, item = numbered
        return number, _as_worker(self._job, item)

    def __reduce__(self) -> tuple[Any, ...]:
        """Makes this object arrive in a worker as a call of `_work_numbered`."""
        if self._pickled_job is None:
            self._pickled_job = _pickled(self._job)
        return partial, (_work_numbered, self._name, self._pickled_job)


AnyFarm = Farm | MapFarm


@contextmanager
def farm_for(workers: Any, job: Job) -> Iterator[AnyFarm | None]:
    """Yields the farm that `workers` stands for, or None where the work stays in this process."""
    farm = _farm(workers, job)
    try:
        yield farm
    finally:
        if farm:
            farm.close()


def _farm(workers: Any, job: Job) -> AnyFarm | None:
    """Returns the farm for an executor, a `map`, a pool, or a number of processes above 1."""
    if workers is None:
        return None
    if isinstance(workers, Copies):
        return Farm(workers, job) if workers.processes > 1 and _can_start_processes() else None
    if hasattr(workers, "submit"):
        return Farm(workers, job)
    owner = getattr(workers, "__self__", None)
    if hasattr(owner, "submit"):  # an executor's map; the executor itself can do more
        return Farm(owner, job)
    if callable(workers):
        return MapFarm(workers, job)
    if hasattr(workers, "map"):
        return MapFarm(workers.map, job)
    if isinstance(workers, Integral) and int(workers) == ALL_CORES:
        count = thread_count(None)
    else:
        count = whole_number(workers, "workers, unless it is -1, an executor or a map,")
    return Farm(count, job) if count > 1 else None


def _can_start_processes() -> bool:
    """A worker of a `multiprocessing.Pool` cannot."""
    import multiprocessing

    return not multiprocessing.current_process().daemon


def _can_fork() -> bool:
    """A copy would lack the other threads, and wait for ever for any lock that one of them held."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1  # noqa: SLF001 (documented)


def _pickled(job: Job) -> bytes:
    """Returns the job as cloudpickle writes it, which takes lambdas and closures too."""
    import cloudpickle

    try:
        return cloudpickle.dumps(job)
    except Exception as error:  # pickling runs the object's own code
        raise InputError(f"the problem cannot be sent to workers: {error}") from error


# The functions below run in a worker.


def _start_worker(name: str, pickled_job: bytes | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a copy has its parent's handler
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    # Else loky enables it on `sys.stderr`, and fails in a copy whose parent has redirected that.
    faulthandler.enable(STANDARD_ERROR)
    if pickled_job is not None:
        _jobs[name] = pickle.loads(pickled_job)


def _work(name: str, pickled_job: bytes | None, item: Any, _unique: str) -> _Done | None:
    """Does the named job on the item. Returns None if the job is neither known nor given."""
    job = _jobs.get(name)
    if job is None:
        if pickled_job is None:
            return None
        job = _learn_job(name, pickled_job)
    return _Done(_as_worker(job, item))


def _work_numbered(name: str, pickled_job: bytes, numbered: tuple[int, Any]) -> tuple[int, Any]:
    """Does the job on an item, and passes the item's number on."""
    number, item = numbered
    done = _work(name, pickled_job, item, "")
    assert done is not None, "the job came with the item"
    return number, done.outcome


def _learn_job(name: str, pickled_job: bytes) -> Job:
    """Returns the job, and keeps it in place of the oldest ones."""
    job = pickle.loads(pickled_job)
    _jobs[name] = job
    for old_name in list(_jobs)[:-MAX_KEPT_JOBS]:
        _jobs.pop(old_name, None)
    return job


def _as_worker(job: Job, item: Any) -> Any:
    """Calls the job, with the flag set that keeps it to one thread."""
    token = IN_WORKER.set(True)
    try:
        return job(item)
    finally:
        IN_WORKER.reset(token)
