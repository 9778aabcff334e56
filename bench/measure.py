"""Timing, memory and tables."""

import subprocess
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence


def fastest(tasks: Mapping[str, Callable[[], object]], seconds: float = 3.0) -> dict[str, float]:
    """Each task's least time. The tasks take turns, so that a busy spell hits them all."""
    best = dict.fromkeys(tasks, float("inf"))
    end, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < end:
        rounds += 1
        for name, task in tasks.items():
            turn_ends = time.perf_counter() + 0.02  # a short task repeats, with its data in cache
            while True:
                began = time.perf_counter()
                task()
                now = time.perf_counter()
                best[name] = min(best[name], now - began)
                if now > turn_ends:
                    break
    return best


def in_new_process(program: str) -> tuple[float, float]:
    """The seconds from start to exit, and the peak resident memory in MB (Linux)."""
    peak = "print(next(s.split()[1] for s in open('/proc/self/status') if 'VmHWM' in s))"
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", f"{program}\n{peak}"], capture_output=True, text=True, check=True
    )
    return time.perf_counter() - began, int(done.stdout.split()[-1]) * 1024 / 1e6


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{significant(seconds / size)} {unit}"
    return f"{significant(seconds * 1e9)} ns"


def ratio(value: float) -> str:
    return f"{significant(value)}×"


def significant(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [columns, ["---", *["--:"] * (len(columns) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def chosen_parts(parser: ArgumentParser, parts: Sequence[str]) -> Namespace:
    """Reads the command line of a topic whose parts can run by themselves. The default is all."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    options = parser.parse_args()
    for unknown in set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown!r}")
    options.parts = options.parts or list(parts)
    return options
