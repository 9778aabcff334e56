"""Farms work out to local processes, to any executor or `map`, or to a Dask cluster."""

import os
import pickle
import signal
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any

from apices.core.arguments import IN_WORKER, thread_count, whole_number
from apices.errors import InputError

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
IDLE_SECONDS = 60  # after which a process ends, even if its parent was killed
KEPT = 4  # jobs that a worker remembers
ALL_CORES = -1  # as a number of workers, as in SciPy

_jobs: dict[str, Callable[[Any], Any]] = {}  # in a worker


class Farm:
    """Calls one job on many items. The job, with the model in it, goes to each worker once."""

    def __init__(self, workers: Any, job: Callable[[Any], Any]) -> None:
        self.job, self.name, self.executor = job, uuid.uuid4().hex, workers
        self._futures: deque[tuple[Any, Any]] = deque()
        self._attached: Any = None  # what each task carries, in place of the job
        self._own = not hasattr(workers, "submit")
        if isinstance(workers, ThreadPoolExecutor):
            _jobs[self.name] = job
        else:
            self._packed = _packed(job)
        if self._own:
            from loky import ProcessPoolExecutor

            settings = {
                "initializer": _start,
                "initargs": (self.name, self._packed),
                "env": ONE_THREAD,
            }
            self.executor = ProcessPoolExecutor(workers, timeout=IDLE_SECONDS, **settings)
        elif hasattr(workers, "scheduler_info"):
            # A task's result, unlike scattered data, survives the loss of the worker that held it.
            self._attached = workers.submit(bytes, self._packed, pure=False)

    @property
    def size(self) -> int:
        if self._attached is not None:
            return max(sum(self.executor.nthreads().values()), 1)
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def map(self, items: Iterable[Any]) -> Iterator[Any]:
        """The outcomes, in the order of the items."""
        self._futures.extend((item, self._submit(item, self._attached)) for item in items)
        while self._futures:
            item, future = self._futures[0]
            outcome = future.result() or self._submit(item, None).result()
            outcome = outcome or self._submit(item, self._packed).result()
            self._futures.popleft()
            yield outcome[0]

    def drop_waiting(self) -> None:
        """Cancels the last items that have not begun, so that `map` ends with those that have."""
        while self._futures and self._futures[-1][1].cancel() is not False:
            self._futures.pop()

    def close(self) -> None:
        _jobs.pop(self.name, None)
        if self._own:
            self.executor.shutdown(kill_workers=bool(self._futures))
            return
        for _, future in self._futures:
            future.cancel()

    def _submit(self, item: Any, packed: Any) -> Any:
        return self.executor.submit(_work, self.name, packed, item, uuid.uuid4().hex)


class MapFarm:
    """A farm on a function like `map`, such as that of a `multiprocessing.Pool`."""

    def __init__(self, mapper: Callable[..., Iterable[Any]], job: Callable[[Any], Any]) -> None:
        self._mapper, self._task = mapper, _MappedJob(job)
        pool = getattr(mapper, "__self__", None)
        self.size: int = getattr(pool, "_processes", None) or thread_count(None)

    def map(self, items: Iterable[Any]) -> Iterator[Any]:
        """Yields the outcomes in the order of the items."""
        numbered = list(enumerate(items))
        try:
            outcomes = list(self._mapper(self._task, numbered))
        except BaseException as error:
            # The outcomes before the failed item are lost, so its own rows follow on nothing.
            vars(error).pop("evaluation", None)
            raise
        by_number = dict(own for own in outcomes if isinstance(own, tuple) and len(own) == 2)
        if len(by_number) != len(numbered):
            raise InputError("workers(function, items) must return function(item) for each item.")
        for number, _ in numbered:
            yield by_number[number]

    def drop_waiting(self) -> None:
        """Does nothing, since a `map` cannot be cut short."""

    def close(self) -> None:
        """Does nothing, since the pool is the caller's."""


class _MappedJob:
    """Does the job on a numbered item. It is packed only if the `map` sends it elsewhere."""

    def __init__(self, job: Callable[[Any], Any]) -> None:
        self._job, self._name = job, uuid.uuid4().hex
        self._packed: bytes | None = None

    def __call__(self, numbered: tuple[int, Any]) -> tuple[int, Any]:
        number, item = numbered
        return number, _as_worker(self._job, item)

    def __reduce__(self) -> tuple[Any, ...]:
        self._packed = self._packed or _packed(self._job)
        return partial, (_work_numbered, self._name, self._packed)


AnyFarm = Farm | MapFarm


@contextmanager
def farm_for(workers: Any, job: Callable[[Any], Any]) -> Iterator[AnyFarm | None]:
    """Yields the farm that `workers` stands for, or None where the work stays in this process."""
    farm = _farm(workers, job)
    try:
        yield farm
    finally:
        if farm:
            farm.close()


def _farm(workers: Any, job: Callable[[Any], Any]) -> AnyFarm | None:
    if hasattr(workers, "submit"):
        return Farm(workers, job)
    owner = getattr(workers, "__self__", None)
    if hasattr(owner, "submit"):  # an executor's map; the executor itself can do more
        return Farm(owner, job)
    if callable(workers):
        return MapFarm(workers, job)
    if hasattr(workers, "map"):
        return MapFarm(workers.map, job)
    if workers is None:
        return None
    if isinstance(workers, Integral) and int(workers) == ALL_CORES:
        count = thread_count(None)
    else:
        count = whole_number(workers, "workers, unless it is -1, an executor or a map,")
    return Farm(count, job) if count > 1 else None


def _packed(job: object) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(job)
    except Exception as error:  # pickling runs the object's own code
        raise InputError(f"the problem cannot be sent to workers: {error}") from error


def _start(name: str, packed: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    _jobs[name] = pickle.loads(packed)


def _work(name: str, packed: bytes | None, item: Any, _unique: str) -> tuple[Any] | None:
    """None if this worker does not know the job yet."""
    if (job := _jobs.get(name)) is None:
        if packed is None:
            return None
        job = _jobs[name] = pickle.loads(packed)
        for old in list(_jobs)[:-KEPT]:
            _jobs.pop(old, None)
    return (_as_worker(job, item),)


def _work_numbered(name: str, packed: bytes, numbered: tuple[int, Any]) -> tuple[int, Any]:
    number, item = numbered
    outcome = _work(name, packed, item, "")
    assert outcome is not None, "the job came with the item"
    return number, outcome[0]


def _as_worker(job: Callable[[Any], Any], item: Any) -> Any:
    token = IN_WORKER.set(True)
    try:
        return job(item)
    finally:
        IN_WORKER.reset(token)
