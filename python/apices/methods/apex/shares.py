"""Shares out the evaluations among the sources of starts.

Each source is charged for the evaluations of its jobs, at a price that depends on what they found.
The next job always goes to the source that has spent floor for its share.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from apices.core.search import Search
from apices.methods.toolkit.population import Task

MAX_CREDIT = 0.02  # of the budget, by which a refund may put a source behind the foremost
IDLE_CHARGE = 100  # evaluations, so that a source without a job is not asked again at once

# What a job's evaluations cost its source, for each one that it made.
USUAL_PRICE = 1.0
REFUND = -2.0  # if it has found an optimum as good as the best


@dataclass(eq=False)
class Source:
    """One way to start local searches, and what it has been charged."""

    job: Callable[[], Task[float]]  # returns the price of its evaluations
    share: float
    has_large_jobs: bool = False  # so that it does one at a time
    spent: float = 0
    is_busy: bool = False

    @property
    def spent_per_share(self) -> float:
        return self.spent / self.share


def serve(sources: list[Source], search: Search) -> Task[None]:
    """Serves the source that is furthest behind its share. Several servers may share the sources.

    It ends if none of them has a job to give.
    """
    sources = [source for source in sources if source.share]
    idle: set[Source] = set()
    while waiting := [source for source in sources if source not in idle]:
        source = min(waiting, key=lambda source: source.spent_per_share)
        if source.is_busy:  # with another server's job, so wait for one batch
            yield np.empty((0, search.problem.variables.dimensions))
            continue
        source.is_busy = source.has_large_jobs
        count, price = yield from _counted(source)
        source.is_busy = False
        if count:
            _settle(source, count, price, sources, search.budget)
            idle.clear()
        else:
            source.spent += IDLE_CHARGE
            idle.add(source)


def _settle(source: Source, count: int, price: float, sources: list[Source], budget: int) -> None:
    """Corrects the charge for a job. A lucky source must not take over the rest of the run."""
    settled = source.spent + (price - USUAL_PRICE) * count
    if price < 0:
        floor = source.share * max(other.spent_per_share for other in sources) - MAX_CREDIT * budget
        settled = max(settled, floor)
    source.spent = settled


def _counted(source: Source) -> Task[tuple[int, float]]:
    """Does one job, and returns its evaluations and their price. They are charged as they come."""
    job = source.job()
    count = 0
    try:
        x = next(job)
        while True:
            count += len(x)
            source.spent += USUAL_PRICE * len(x)
            found = yield x
            x = job.send(found)
    except StopIteration as end:
        return count, end.value
    finally:
        job.close()
