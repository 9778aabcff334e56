"""The one progress bar, on the standard error stream.

It starts no thread, so it is drawn only when it is told to. Rich is imported at the first drawing.
"""

import sys
import time
from functools import cached_property
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

BAR_INTERVAL = 0.2  # seconds between two drawings
LOG_INTERVAL = 10.0  # seconds between two lines in a file
BAR_WIDTH = 24  # characters, which leaves room for the text in 80 columns


class ProgressBar:
    """A bar in a terminal or a notebook, which leaves no trace, and else plain lines for a log.

    `delay` is the seconds until it is first due. Use it in a `with` block.
    """

    def __init__(self, delay: float = 0.0) -> None:
        self._began = time.monotonic()
        self._due_at = self._began + delay
        self._line_width = 0  # of the longest line so far in a notebook
        self._is_live = False  # whether Rich has taken over the terminal

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            self._bar.stop()
        if self._line_width:
            print(f"\r{' ' * self._line_width}\r", end="", file=sys.stderr, flush=True)

    @property
    def seconds(self) -> float:
        """The time since the bar was made."""
        return time.monotonic() - self._began

    @property
    def is_due(self) -> bool:
        """Whether it is time for the next drawing. A caller that has news often asks this first."""
        return time.monotonic() >= self._due_at

    def show(self, share: float, text: str) -> None:
        """Draws the share that is done, the time so far and the text, which is not markup."""
        share = min(share, 1.0)
        text = f"{self.seconds:,.0f} s, {text}"
        if not can_redraw():
            print(f"{share:4.0%} {text}", file=sys.stderr, flush=True)
            self._due_at = time.monotonic() + LOG_INTERVAL
            return
        self._bar.update(self._bar.task_ids[0], completed=share, description=text)
        if _in_notebook():
            self._overwrite_line()
        else:
            self._is_live = True
            self._bar.start()
            self._bar.refresh()
        self._due_at = time.monotonic() + BAR_INTERVAL

    @cached_property
    def _bar(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.BarColumn(BAR_WIDTH),
            progress.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True, force_jupyter=False),
            transient=True,
            auto_refresh=False,
            # So that the bar stays below whatever is printed meanwhile.
            redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        )
        bar.add_task("", total=1)
        return bar

    def _overwrite_line(self) -> None:
        """Draws the bar as a line of text. Rich's live display would need ipywidgets here."""
        console = self._bar.console
        with console.capture() as drawn:
            console.print(self._bar.get_renderable())
        line = drawn.get().rstrip().ljust(self._line_width)
        self._line_width = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)


def can_redraw() -> bool:
    """Returns whether the standard error stream goes to a terminal or a notebook."""
    return _in_terminal() or _in_notebook()


def _in_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # the stream is a stand-in, or is closed
        return False


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
