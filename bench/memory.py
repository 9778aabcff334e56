"""The memory of one process over a million analyses, with a checkpoint."""

import tempfile
from pathlib import Path

import apices
from bench.measure import table

MARKS = [100_000, 500_000, 999_000]


def resident() -> float:
    line = next(s for s in Path("/proc/self/status").read_text().splitlines() if "VmRSS" in s)
    return int(line.split()[1]) * 1024 / 1e6


def measure() -> str:
    sizes = []

    def watch(state: object) -> None:
        if len(sizes) < len(MARKS) and state.nfev >= MARKS[len(sizes)]:
            sizes.append(f"{resident():.1f} MB")

    with tempfile.TemporaryDirectory() as folder:
        settings = {"checkpoint": Path(folder) / "run", "checkpoint_every": 1, "callback": watch}
        apices.optimize(apices.load("bar-200"), method="jaya", budget=10**6, rng=0, **settings)
    return table(
        ["`jaya` on bar-200, after", *(f"{n:,} analyses" for n in MARKS)], [["memory", *sizes]]
    )
