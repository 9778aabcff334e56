"""Shares out the evaluations among the sources of starts.

A job is one turn of a source, in which it chooses starts and searches from them. The source is
charged for the job's evaluations, at a price that depends on what they found. The next job always
goes to the source that has been charged the least for its share. So a source that pays half the
price gets twice the evaluations.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from apices.methods.population.population import Task
from apices.search.method import Search

MAX_CREDIT = 0.02  # of the budget, by which a refund may put a source behind the most charged
IDLE_CHARGE = 100  # evaluations, so that a source without a job is not asked again at once

# What a job's evaluations cost its source, for each one that it made.
USUAL_PRICE = 1.0
REFUND = -2.0  # for a climb that has found a new optimum as good as the best


@dataclass(eq=False)
class Source:
    """One way to start local searches, and what it has been charged."""

    job: Callable[[], Task[float]]  # returns the price of its evaluations
    share: float  # of the evaluations, in proportion to the shares of the other sources
    has_large_jobs: bool = False  # so that it does one at a time
    spent: float = 0  # the evaluations of its jobs, each times its price
    is_busy: bool = False

    @property
    def spent_per_share(self) -> float:
        return self.spent / self.share


def serve(sources: list[Source], search: Search) -> Task[None]:
    """Runs one job after another, each from the source that is furthest behind its share.

    Several calls may run side by side on the same sources. It ends if no source has a job to give.
    """
    sources = [source for source in sources if source.share]
    idle: set[Source] = set()
    while waiting := [source for source in sources if source not in idle]:
        source = min(waiting, key=lambda source: source.spent_per_share)
        if source.is_busy:  # with the job of another call, so wait for one batch
            yield np.empty((0, search.problem.variables.dimensions))
            continue
        source.is_busy = source.has_large_jobs
        count, price = yield from _run_job(source)
        source.is_busy = False
        if count:
            _settle(source, count, price, sources, search.budget)
            idle.clear()
        else:
            source.spent += IDLE_CHARGE
            idle.add(source)


def _settle(source: Source, count: int, price: float, sources: list[Source], budget: int) -> None:
    """Charges the `count` evaluations of a finished job at its own price, in place of the usual.

    A refund is limited, so that a lucky source does not take over the rest of the run.
    """
    settled = source.spent + (price - USUAL_PRICE) * count
    if price < 0:
        floor = source.share * max(other.spent_per_share for other in sources) - MAX_CREDIT * budget
        settled = max(settled, floor)
    source.spent = settled


def _run_job(source: Source) -> Task[tuple[int, float]]:
    """Does one job, and returns the number of its evaluations and their price.

    They are charged at the usual price as they come, so that the other calls of `serve` see them.
    """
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
