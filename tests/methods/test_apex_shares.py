"""How `apex` divides the evaluations among its sources of starts."""

from collections import Counter
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from apices.methods.apex.shares import Source, serve


def evaluations_of(*shares_and_prices):
    """Serves sources whose jobs take one evaluation each, and counts the first 400."""

    def source(number, share, price):
        def job():
            yield np.array([[number]])
            return price

        return Source(job, share)

    sources = [source(number, *terms) for number, terms in enumerate(shares_and_prices)]
    server = serve(sources, SimpleNamespace(budget=400))
    counts = Counter(points.item() for points in islice(server, 400))
    return [counts[number] for number in range(len(sources))]


def test_evaluations_follow_the_shares():
    assert evaluations_of((1, 1), (3, 1), (0, 1)) == pytest.approx([100, 300, 0], abs=1)


def test_a_source_at_a_third_of_the_price_gets_three_times_as_many():
    assert evaluations_of((1, 3), (1, 1)) == pytest.approx([100, 300], abs=1)
