"""Shows how far a run of `minimize` has come, on the standard error stream."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol

import numpy as np

from apices.base.arguments import IN_WORKER
from apices.base.errors import InputError, quoted
from apices.search.execution import Watch
from apices.search.result import Result
from apices.search.run import Run

PATIENCE = 2.0  # seconds that a run lasts before it shows a bar unasked
BAR_INTERVAL = 0.2  # seconds between two drawings
LOG_INTERVAL = 10.0  # seconds between two lines in a file
BAR_WIDTH = 24  # characters, which leaves room for the text in 80 columns

_screen = threading.Lock()  # only the first of nested or simultaneous runs may draw


class Display(Protocol):
    interval: float

    def show(self, share: float, text: str) -> None: ...

    def close(self) -> None: ...


@contextmanager
def progress_bar(disp: object, time_limit: float | None) -> Iterator[Watch | None]:
    """Yields what the run loop is to call as it goes, or None if nothing is to be shown."""
    if not _is_wanted(disp) or not _screen.acquire(blocking=False):
        yield None
        return
    with ExitStack() as stack:
        stack.callback(_screen.release)
        reporter = _Reporter(0.0 if disp else PATIENCE, time_limit)
        stack.callback(reporter.close)
        yield reporter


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
    return not is_worker and (_in_terminal() or _in_notebook())


def _in_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # the stream is a stand-in, or is closed
        return False


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _Reporter:
    """Reads the clock after each slice of evaluations, and does more only when it is time to."""

    def __init__(self, delay: float, time_limit: float | None) -> None:
        self._began = time.monotonic()
        self._due = self._began + delay
        self._time_limit = time_limit or np.inf
        self._display: Display | None = None

    def __call__(self, run: Run, pending: int) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._display = self._display or _open_display()
        self._due = now + self._display.interval
        search, seconds = run.search, now - self._began
        nfev = search.nfev + pending
        share = max(search.progress, nfev / search.budget, seconds / self._time_limit)
        text = f"{seconds:,.0f} s, {nfev:,} evaluations"
        if run.best is not None:
            best = search.problem.sign * run.best.value
            text += f", best {best:.6g}" if run.best.is_feasible else ", none feasible"
        self._display.show(min(share, 1.0), text)

    def close(self) -> None:
        if self._display is not None:
            self._display.close()


def _open_display() -> Display:
    if _in_notebook():
        return _NotebookBar()
    return _TerminalBar() if _in_terminal() else _LogLines()


class _TerminalBar:
    """A bar that stays below whatever the function prints, and leaves no trace."""

    interval = BAR_INTERVAL

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.BarColumn(BAR_WIDTH),
            progress.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        )
        self._task = self._bar.add_task("", total=1)

    def show(self, share: float, text: str) -> None:
        self._bar.start()
        self._bar.update(self._task, completed=share, description=text, refresh=True)

    def close(self) -> None:
        self._bar.stop()


class _NotebookBar:
    """A line of text that overwrites itself. Rich's own bar would need ipywidgets here."""

    interval = BAR_INTERVAL

    def __init__(self) -> None:
        self._width = 0  # of the longest line so far

    def show(self, share: float, text: str) -> None:
        bar = ("#" * round(share * BAR_WIDTH)).ljust(BAR_WIDTH, "-")
        line = f"[{bar}] {text}".ljust(self._width)
        self._width = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)


class _LogLines:
    """A plain line now and then, for a stream that cannot be redrawn."""

    interval = LOG_INTERVAL

    def show(self, share: float, text: str) -> None:
        print(f"{share:4.0%} {text}", file=sys.stderr, flush=True)

    def close(self) -> None:
        """Leaves the lines where they are."""
