"""What a study works with: its runs, and the place for its tables and figures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from apices.core.files import write_bytes
from apices.formats.sheets import csv_bytes
from apices.plots.figures import new_figure, png

Key = TypeVar("Key")
Record = dict[str, Any]  # of one run; it holds only what JSON can


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: list[Sequence[str]]
    note: str = ""


@dataclass(eq=False)
class Lab:
    folder: Path
    quick: bool = False
    runs: int | None = None
    first_seed: int = 0
    workers: int = 1
    show: Callable[[Table | str], None] = print
    progress: Callable[[int, int], None] = lambda done, total: None
    written: list[str] = field(default_factory=list)

    def seeds(self, usual: int, quick: int = 1) -> range:
        count = self.runs or (quick if self.quick else usual)
        return range(self.first_seed, self.first_seed + count)

    def map(self, job: Callable[..., Record], arguments: Iterable[Sequence[Any]]) -> list[Record]:
        tasks, records = list(arguments), []
        with ProcessPoolExecutor(self.workers) as pool:
            for record in (pool.map if self.workers > 1 else map)(job, *zip(*tasks, strict=True)):
                records.append(record)
                self.progress(len(records), len(tasks))
        return records

    def repeat(
        self, job: Callable[..., Record], cases: Mapping[Key, tuple[Any, Record]], seeds: range
    ) -> dict[Key, list[Record]]:
        """`job(problem, seed, settings)` for each case and seed."""
        tasks = [
            (problem, seed, settings) for problem, settings in cases.values() for seed in seeds
        ]
        records = iter(self.map(job, tasks) if tasks else [])
        return {key: [next(records) for _ in seeds] for key in cases}

    def table(self, name: str, table: Table) -> None:
        self.show(table)
        self.write(f"{name}.csv", csv_bytes([table.columns, *table.rows]))

    def figure(
        self,
        name: str,
        draw: Callable[[list[Any]], None],
        grid: tuple[int, int] = (1, 1),
        size: tuple[float, float] = (4, 3.4),
    ) -> None:
        """`draw` gets the panels, row by row."""
        if find_spec("matplotlib") is None:
            self.show(f'{name}.png is left out: it needs matplotlib (pip install ".[plot]").')
            return
        figure, panels = new_figure(*grid, size)
        draw(panels)
        self.write(f"{name}.png", png(figure))

    def write(self, name: str, data: bytes) -> None:
        write_bytes(self.folder / name, data)
        self.written.append(name)
