"""Checks on what callers pass in."""

import math
import os
import secrets
from contextlib import suppress
from contextvars import ContextVar
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from apices.errors import InputError, quoted
from apices.kernels.interface import Floats

IN_WORKER = ContextVar("in_worker", default=False)  # whose core is all that it should use

Seed = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None


def real_array(values: object, name: str) -> Floats:
    """`values` as a contiguous array of floats, which may hold NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iufbO" and not np.ma.is_masked(values):
            return np.asarray(array, dtype=np.float64, order="C")
        cause = f"its type is {array.dtype}" if array.dtype.kind != "f" else "entries are masked"
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error)
    raise InputError(f"{name} must be an array of real numbers: {cause}")


def refuse_entries(array: Floats, wrong: object, name: str, rule: str) -> None:
    """Names the first entry for which the mask `wrong` is set."""
    mask = np.asarray(wrong)
    if mask.any():
        place = tuple(np.argwhere(mask)[0].tolist())
        raise InputError(f"{name}{list(place)} is {array[place]}, but must be {rule}.")


def whole_number(value: object, name: str, minimum: int = 1) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(
            f"{name} must be a whole number of at least {minimum}, not {quoted(value)}."
        )
    return int(value)


def real_number(
    value: object, name: str, minimum: float = -math.inf, maximum: float = math.inf
) -> float:
    try:
        number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else None
    except OverflowError:
        number = None
    if number is None or not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    if not minimum <= number <= maximum:
        span = (
            f"at least {minimum:g}"
            if maximum == math.inf
            else f"between {minimum:g} and {maximum:g}"
        )
        raise InputError(f"{name} must be {span}, not {quoted(value)}.")
    return number


def positive_number(value: object, name: str) -> float:
    number = real_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {quoted(value)}.")
    return number


def thread_count(threads: int | None) -> int:
    """At most the cores that this process may use, which is also the default."""
    if IN_WORKER.get():
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return cores if threads is None else min(whole_number(threads, "threads"), cores)


def memory_size() -> float:
    """In bytes; infinite where the system does not say."""
    with suppress(AttributeError, OSError, ValueError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        with suppress(OSError, ValueError):
            size = min(size, int(Path("/sys/fs/cgroup/memory.max").read_text()))
        return size
    return math.inf


def require_memory(needed: float, purpose: str) -> None:
    if needed > 0.8 * (size := memory_size()):
        raise InputError(
            f"{purpose} needs about {needed / 1e9:,.1f} GB, but this "
            f"machine has {size / 1e9:,.1f} GB."
        )


def seed_from(rng: Seed) -> int:
    """A number that repeats the run, whichever way its randomness was given."""
    if rng is None:
        return secrets.randbelow(2**31)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**31))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    if isinstance(rng, np.random.SeedSequence):
        return seed_from(np.random.default_rng(rng))
    return whole_number(rng, "the seed", minimum=0)
