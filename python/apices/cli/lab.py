"""The terminal's side of a study, for `compare` and `reproduce`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from apices.base.arguments import whole_number
from apices.base.progress import ProgressBar, can_redraw
from apices.cli.long_runs import CHECKPOINT, long_run
from apices.cli.terminal import say, show_table
from apices.search.journal import Journal
from apices.studies.lab import Lab, Table


@contextmanager
def open_lab(options: Namespace, stem: str) -> Iterator[Lab]:
    with long_run(options, stem) as (folder, workers), ProgressBar() as bar:
        lab = Lab(
            folder,
            runs=None if options.runs is None else whole_number(options.runs, "--runs"),
            first_seed=whole_number(options.seed, "--seed", minimum=0),
            workers=workers,
            journal=Journal(folder / CHECKPOINT, options.resume),
            show=_show,
            progress=partial(_show_progress, bar),
        )
        yield lab
        (folder / CHECKPOINT).unlink(missing_ok=True)
    say(f"Wrote {', '.join(lab.written)} in {folder}.")


def _show_progress(bar: ProgressBar, done: int, total: int) -> None:
    if can_redraw():
        bar.show(done / total, f"{done} of {total} runs")


def _show(what: Table | str) -> None:
    if isinstance(what, Table):
        say(what.title)
        show_table(what.columns, what.rows, align="l" + "r" * (len(what.columns) - 1))
    say(what.note if isinstance(what, Table) else what)
    say()
