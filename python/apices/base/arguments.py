"""Checks on what callers pass in, and on the cores and the memory that the machine has for it.

Each check takes the `name` by which its error message calls the argument.
"""

import math
import os
import secrets
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from apices.base.arrays import Floats
from apices.base.errors import InputError, quoted

# Is true while a worker does a job. The other workers have the other cores, so it uses one thread.
IN_WORKER = ContextVar("in_worker", default=False)

REAL_KINDS = "iufbO"  # NumPy's codes for integers, floats, booleans and Python objects
USABLE_MEMORY = 0.8  # of the machine's; the rest is left for Python and other programs
CONTAINER_MEMORY = Path("/sys/fs/cgroup/memory.max")  # holds a number of bytes, or "max"
SEED_LIMIT = 2**31  # a drawn seed is below it, and so short enough to type

Seed = int | np.random.Generator | np.random.RandomState | np.random.SeedSequence | None


def real_array(values: object, name: str) -> Floats:
    """Returns the values as a contiguous array of floats, which may hold NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in REAL_KINDS and not np.ma.is_masked(values):
            return np.asarray(array, dtype=np.float64, order="C")
        cause = "entries are masked" if np.ma.is_masked(values) else f"its type is {array.dtype}"
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error)
    raise InputError(f"{name} must be an array of real numbers: {cause}")


def refuse_entries(array: Floats, wrong: object, name: str, rule: str) -> None:
    """Raises an error for the first entry that the mask `wrong` marks, if there is one.

    `rule` completes the message "x[3] is -1.0, but must be ...".
    """
    mask = np.asarray(wrong)
    if mask.any():
        place = tuple(np.argwhere(mask)[0].tolist())
        raise InputError(f"{name}{list(place)} is {array[place]}, but must be {rule}.")


def whole_number(value: object, name: str, minimum: int = 1) -> int:
    """Returns the value as an int of at least `minimum`. It takes 1e4 too, but not True."""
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
    """Returns the value as a finite float from `minimum` to `maximum`, both included."""
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):  # an int may be too large for a float
            number = float(value)
    if not math.isfinite(number):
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
    """Returns the value as a finite float above 0."""
    number = real_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {quoted(value)}.")
    return number


def thread_count(threads: int | None) -> int:
    """Returns how many threads to use: as asked, up to the cores that this process may use.

    None asks for all of them. A worker always uses one.
    """
    if IN_WORKER.get():
        return 1
    if threads is None:
        return _core_count()
    wanted = whole_number(threads, "threads")
    return 1 if wanted == 1 else min(wanted, _core_count())


@cache
def _core_count() -> int:
    """Returns the cores that this process may use, within the quota of its container."""
    from loky import cpu_count  # which is slow to import

    return int(cpu_count())


@cache
def memory_size() -> float:
    """Returns the bytes of memory of the machine or its container, or infinity if unknown."""
    try:
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, OSError, ValueError):
        return math.inf
    with suppress(OSError, ValueError):
        size = min(size, int(CONTAINER_MEMORY.read_text()))
    return size


def require_memory(needed: float, purpose: str) -> None:
    """Refuses work that needs too many bytes. `purpose` is the subject of the error's sentence."""
    size = memory_size()
    if needed > USABLE_MEMORY * size:
        raise InputError(
            f"{purpose} needs about {needed / 1e9:,.1f} GB, but this "
            f"machine has {size / 1e9:,.1f} GB."
        )


def seed_from(rng: Seed) -> int:
    """Returns a seed that repeats the run, whichever way its randomness was given."""
    if rng is None:
        return secrets.randbelow(SEED_LIMIT)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(SEED_LIMIT))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(SEED_LIMIT))
    if isinstance(rng, np.random.SeedSequence):
        return seed_from(np.random.default_rng(rng))
    return whole_number(rng, "the seed", minimum=0)
