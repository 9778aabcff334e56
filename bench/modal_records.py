"""The default method under limits on frequencies and buckling, beside the known weights."""

from typing import NamedTuple

import numpy as np

import apices
from bench.measure import duration, table

SEEDS = range(100, 110)


class Record(NamedTuple):
    model: str
    weight: float  # the lightest that was known before
    buckling: float | None = None
    published: str = ""

    def truss(self) -> apices.Truss:
        limits = {"limits": {"buckling": self.buckling}} if self.buckling else None
        return apices.load(self.model, limits)


RECORDS = [
    Record("freq-10", 524.451),
    Record("freq-37", 359.811),
    Record("freq-52", 193.203),
    Record("freq-72", 324.221),
    Record("freq-120", 8707.243),
    Record("freq-200", 2156.488, published="2,156.64"),
    Record("freq-600", 6057.14, published="6,057.42 in 20,000"),
    Record("freq-1410", 10_224.494, published="10,232.61 in 30,000"),
    Record("tower-942", 213_924.2, buckling=1.5),
    Record("tower-1938", 121_196.9, buckling=1),
    Record("tower-3586", 648_700.6, buckling=1),
]


def row(record: Record) -> list[str]:
    truss = record.truss()
    runs = [apices.optimize(truss, rng=seed) for seed in SEEDS]
    weights = np.array([run.fun if run.success else np.inf for run in runs])
    return [
        f"{record.model}, factor {record.buckling:g}" if record.buckling else record.model,
        f"{record.weight:,.2f}",
        f"{np.count_nonzero(weights <= 1.0001 * record.weight)} of {len(runs)}",
        f"{weights.max():,.2f}",
        f"{np.median([run.nfev for run in runs]):,.0f}",
        duration(np.median([run.seconds for run in runs])),
        record.published,
    ]


def measure() -> str:
    headings = ["Model", "known", "within 0.01 %", "our heaviest", "analyses", "time"]
    return table([*headings, "published, with its analyses"], map(row, RECORDS))
