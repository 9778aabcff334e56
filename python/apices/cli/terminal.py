"""Lines and tables. Nothing that passes through here is read as markup."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from apices.cli.text import printable


def say(text: str = "") -> None:
    print(printable(text))


def show_table(columns: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> None:
    """`align` has an "l" or an "r" for each column."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, side in zip(columns, align, strict=True):
        justify = "left" if side == "l" else "right"
        table.add_column(Text(printable(heading)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as drawn:  # on a closed pipe, Rich itself would exit with status 1
        console.print(table)
    print(drawn.get(), end="")
