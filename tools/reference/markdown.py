"""A page of Markdown that reads the same on GitHub, in MkDocs and as plain text."""

import re
from collections.abc import Iterable

COMMAND = "python -m tools.reference"

# The cells of a row, by the headings of their columns. The first names what "Meaning" describes.
Row = dict[str, str]


class Page:
    """Collects blocks of Markdown, and in `faults` what the code fails to describe."""

    def __init__(self, title: str) -> None:
        self.faults: list[str] = []
        self._blocks: list[str] = []
        self._heading = title
        self.heading(1, title)
        self.text(f"`{COMMAND}` makes this page from the code. To change the page, edit the code.")

    def heading(self, level: int, title: str) -> None:
        self._heading = title
        self.text(f"{'#' * level} {title}")

    def text(self, text: str) -> None:
        if text:
            self._blocks.append(text.strip("\n"))

    def summary(self, text: str) -> None:
        """Adds the description of what the last heading names."""
        if not text:
            self.fault("it has no description.")
        self.text(text)

    def code(self, language: str, source: str) -> None:
        self.text(f"```{language}\n{source}\n```")

    def table(self, rows: Iterable[Row]) -> None:
        """Adds a table, without the columns in which no row has anything."""
        rows = list(rows)
        if not rows:
            return
        for row in rows:
            if not row["Meaning"]:
                self.fault(f"{next(iter(row.values()))} has no description.")
        columns = [column for column in rows[0] if any(row[column] for row in rows)]
        lines = [_line(columns), "|" + "---|" * len(columns)]
        lines += [_line(row[column] for column in columns) for row in rows]
        self.text("\n".join(lines))

    def fault(self, words: str) -> None:
        self.faults.append(f"{self._heading}: {words}")

    def markdown(self) -> str:
        return "\n\n".join(self._blocks) + "\n"


def link(title: str) -> str:
    """Returns a link to the heading with that title, on the same page."""
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    return f"[{title.removeprefix('class ')}](#{anchor})"


def _line(cells: Iterable[str]) -> str:
    on_one_line = (" ".join(cell.split()) for cell in cells)
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in on_one_line) + " |"
