"""What the `disp` of `minimize` shows: how far a run has come, and how it ended."""

import multiprocessing
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from apices.base.arguments import IN_WORKER
from apices.base.errors import InputError, quoted
from apices.base.progress import ProgressBar, can_redraw
from apices.search.execution import Watch
from apices.search.result import Result
from apices.search.run import Run

PATIENCE = 2.0  # seconds that a run lasts before it shows a bar unasked

_screen = threading.Lock()  # only the first of nested or simultaneous runs may draw


@contextmanager
def showing_progress(disp: object, time_limit: float | None) -> Iterator[Watch | None]:
    """Yields what the run loop is to call as it goes, or None if nothing is to be shown."""
    if not _is_wanted(disp) or not _screen.acquire(blocking=False):
        yield None
        return
    try:
        with ProgressBar(delay=0.0 if disp else PATIENCE) as bar:
            yield partial(_show, bar, time_limit or np.inf)
    finally:
        _screen.release()


def print_summary(result: Result) -> None:
    """Prints how a run ended, and what it found."""
    print(
        f"{result.message} Best value: {result.fun:.6g}. Solutions: {len(result.xl):,}. "
        f"Evaluations: {result.nfev:,}.",
        file=sys.stderr,
    )


def _is_wanted(disp: object) -> bool:
    if not isinstance(disp, int | np.integer | np.bool_ | None):
        raise InputError(f"disp must be True, False or None, not {quoted(disp)}.")
    if sys.stderr is None:
        return False
    if disp is not None:
        return bool(disp)
    is_worker = IN_WORKER.get() or multiprocessing.parent_process() is not None
    return not is_worker and can_redraw()


def _show(bar: ProgressBar, time_limit: float, run: Run, pending: int) -> None:
    """Reads the clock after each slice of evaluations, and does more only when it is time to."""
    if not bar.is_due:
        return
    search = run.search
    nfev = search.nfev + pending
    share = max(search.progress, nfev / search.budget, bar.seconds / time_limit)
    text = f"{nfev:,} evaluations"
    if run.best is not None:
        best = search.problem.sign * run.best.value
        text += f", best {best:.6g}" if run.best.is_feasible else ", none feasible"
    bar.show(share, text)
