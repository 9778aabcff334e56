"""Shares out the evaluations among the sources of starts."""

from collections.abc import Callable
from dataclasses import dataclass

from apices.methods.toolkit.population import Task

MOST_CREDIT = 0.02  # of the budget
REWARD = 3  # a success refunds its evaluations this many times


@dataclass(eq=False)
class Source:
    job: Callable[[], Task[bool]]  # returns whether it found something worth having
    share: float
    spent: float = 0


def serve(sources: list[Source], budget: int) -> Task[None]:
    """Serves the source that is furthest behind its share, and has a job to give."""
    while True:
        for source in sorted(sources, key=lambda source: source.spent / source.share):
            job, spent = source.job(), 0
            try:
                x = next(job)
                while True:
                    spent, source.spent = spent + len(x), source.spent + len(x)
                    x = job.send((yield x))
            except StopIteration as end:
                if end.value:
                    level = max(other.spent / other.share for other in sources)
                    least = source.share * level - MOST_CREDIT * budget
                    source.spent = max(source.spent - REWARD * spent, least)
            finally:
                job.close()
            if spent:
                break
