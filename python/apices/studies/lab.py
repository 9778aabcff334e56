"""What a study works with: its runs, and the place for its tables and figures."""

import json
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from apices.api.truss import Truss
from apices.base.files import write_bytes
from apices.formats.sheets import csv_bytes
from apices.functions.identity import bindings_of, name_of
from apices.plots.figures import new_figure, png
from apices.search.execution import hearing_sigterm
from apices.search.journal import OTHER_DATA, Journal, digest
from apices.search.workers import farm_for

OTHER_RELEASE = (
    "{} holds runs of another release, which are kept. Its methods and checks may have differed, "
    "so start anew for a fair comparison."
)

Key = TypeVar("Key")
Record = dict[str, Any]  # of one run; it holds only what JSON can
Row = dict[str, str]  # of a table: the text under each heading


@dataclass(frozen=True)
class Table:
    """A table of a study. All its records have the same headings."""

    title: str
    records: list[Row]
    note: str = ""

    @property
    def columns(self) -> list[str]:
        return list(self.records[0])

    @property
    def rows(self) -> list[list[str]]:
        return [[record[column] for column in self.columns] for record in self.records]


@dataclass(eq=False)
class Lab:
    """Makes a study's runs, keeps them in a journal, and shows and writes what the study finds."""

    folder: Path
    quick: bool = False  # whether the study takes its small form
    runs: int | None = None  # of each case, in place of the study's own number
    first_seed: int = 0
    workers: Any = 1
    journal: Journal | None = None
    show: Callable[[Table | str], None] = print
    progress: Callable[[int, int], None] = lambda done, total: None
    written: list[str] = field(default_factory=list)  # the names of the files so far
    _finished: dict[str, Record] = field(default_factory=dict)

    def begin(self, problem: object, **settings: object) -> None:
        """Claims the journal, so that it cannot be taken for another study's, and reads it."""
        if self.journal is None:
            return
        identity = {
            "problem": digest(_described(problem)),
            "seed": self.first_seed,
            "size": self.quick,
        }
        identity |= {key: _described(value) for key, value in settings.items()}
        data_read = bindings_of(problem if callable(problem) else None, settings)
        if not self.journal.claim(identity, digest(data_read), must_match=identity):
            warnings.warn(OTHER_DATA.format(self.journal.path), stacklevel=2)
        self._finished = dict(json.loads(entry) for entry in self.journal.records())
        if self._finished and self.journal.is_of_another_release:
            warnings.warn(OTHER_RELEASE.format(self.journal.path), stacklevel=2)

    def seeds(self, usual: int, quick: int = 1) -> range:
        """Returns a seed for each run, given the study's own numbers of runs in its two forms."""
        count = self.runs or (quick if self.quick else usual)
        return range(self.first_seed, self.first_seed + count)

    def lone_seed(self) -> int:
        """Returns the seed of a study that makes only one run."""
        if self.runs is not None and self.runs > 1:
            self.show("This study makes one run, so --runs has no effect.")
        return self.first_seed

    def map(self, job: Callable[..., Record], arguments: Iterable[Sequence[Any]]) -> list[Record]:
        """Calls the job with each list of arguments, unless the journal holds that run already."""
        tasks = [tuple(task) for task in arguments]
        keys = [digest([job.__name__, _described(task)]) for task in tasks]
        missing = [index for index, key in enumerate(keys) if key not in self._finished]
        done = len(tasks) - len(missing)
        work = partial(_run_task, job, tasks)
        with hearing_sigterm(), farm_for(self.workers, work) as farm:
            records = farm.map(missing) if farm else map(work, missing)
            for index, record in zip(missing, records, strict=True):
                self._keep(keys[index], record)
                done += 1
                self.progress(done, len(tasks))
        return [self._finished[key] for key in keys]

    def repeat(
        self, job: Callable[..., Record], cases: Mapping[Key, tuple[Any, Record]], seeds: range
    ) -> dict[Key, list[Record]]:
        """Calls `job(problem, seed, settings)` for each case and seed, and groups the runs.

        A case is a pair of a problem and its settings.
        """
        tasks = [
            (problem, seed, settings) for problem, settings in cases.values() for seed in seeds
        ]
        records = iter(self.map(job, tasks) if tasks else [])
        return {key: [next(records) for _ in seeds] for key in cases}

    def table(self, name: str, table: Table) -> None:
        """Shows the table, and writes it as NAME.csv."""
        self.show(table)
        self.write(f"{name}.csv", csv_bytes([table.columns, *table.rows]))

    def figure(
        self,
        name: str,
        draw: Callable[[list[Any]], None],
        grid: tuple[int, int] = (1, 1),
        size: tuple[float, float] = (4, 3.4),
    ) -> None:
        """Writes NAME.png. `draw` gets the grid's panels row by row, each of `size` inches."""
        if find_spec("matplotlib") is None:
            self.show(f'{name}.png is left out: it needs matplotlib (pip install ".[plot]").')
            return
        figure, panels = new_figure(*grid, size)
        draw(panels)
        self.write(f"{name}.png", png(figure))

    def write(self, name: str, data: bytes) -> None:
        write_bytes(self.folder / name, data)
        self.written.append(name)

    def _keep(self, key: str, record: Record) -> None:
        self._finished[key] = record
        if self.journal:
            self.journal.add(json.dumps([key, record]).encode())
            self.journal.flush()


def _run_task(job: Callable[..., Record], tasks: list[tuple[Any, ...]], index: int) -> Record:
    return job(*tasks[index])


def _described(value: Any) -> object:
    """Returns a description that is the same in every process, so that it holds no address."""
    if isinstance(value, Truss):
        return value.evaluator.fingerprint
    if isinstance(value, Mapping):
        return {str(key): _described(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_described(entry) for entry in value]
    is_bounds_or_array = hasattr(value, "lb") or hasattr(value, "dtype")
    if callable(value) or is_bounds_or_array:
        return name_of(value)
    return re.sub(r" at 0x\w+", "", repr(value))
