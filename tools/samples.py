"""Runs the samples of the manual, and compares what they print with what the pages show.

`python -m tools.samples [PAGE ...]` runs them at their full size. The fenced blocks of a page run
in order, in a folder that holds only a copy of `examples/`:

- Each line of an `sh` block is a command. Those that install or test apices are left to `.ci/run`.
- A `python` block is a script.
- A `text` block right below either is what it prints. A line `...` there stands for any lines.
- A block below `<!-- save as NAME -->` or `<!-- add to NAME -->` goes into that file.

`<!-- exits with N -->` above a command gives its exit status. `<!-- tested with FLAGS -->` makes a
long command shorter for pytest, which then compares only the lines above its first table.
"""

import re
import runpy
import shlex
import shutil
import warnings
from argparse import ArgumentParser
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt

from apices import ModelWarning, cli

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
GENERATED = DOCS / "reference"
PAGES = [ROOT / "README.md", *sorted(own for own in DOCS.rglob("*.md") if own.parent != GENERATED)]

SETUP = ("pip install ", "python3 -m venv ", "source ")
RULE = "─"
GAP = "..."
TOLERANCE = 1e-3  # relative, for the round-off of other processors
BLOCK = re.compile(
    r"(?:^<!-- (?P<mark>[^\n]*) -->\n)?"
    r"^```(?P<language>\w*)\n(?P<text>.*?)^```\n"
    r"(?:\n```text\n(?P<shown>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:,\d{3})*(?:\.\d*)?(?:e[-+]?\d+)?)")
# Round-off changes the path of a search, and so its effort.
EFFORT = re.compile(r"[\d,]+ analyses in [\d.]+ s")
# In the table of `compare`, the seconds follow the share of feasible runs and the evaluations.
SECONDS = re.compile(r"(% +[\d,]+) +\d+\.\d+")


class DriftError(Exception):
    """A sample does not do what its page says."""


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    shown: str  # the output below it
    mark: str  # the comment above it

    def marked(self, words: str) -> str:
        """Returns what follows these words in the mark, or "" if it does not start with them."""
        return self.mark.removeprefix(words).strip() if self.mark.startswith(words) else ""

    @property
    def file(self) -> str:
        return self.marked("save as") or self.marked("add to")

    @property
    def is_sample(self) -> bool:
        return self.language in ("sh", "python") and not self.file


def blocks(page: Path) -> list[Block]:
    return [Block(**found.groupdict("")) for found in BLOCK.finditer(page.read_text("utf-8"))]


def run_page(page: Path, folder: Path, *, full_size: bool) -> None:
    """Runs the page's samples in an empty folder. Raises DriftError at the first that differs."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    with chdir(folder):
        for block in blocks(page):
            if block.file:
                write_file(block)
            elif block.is_sample:
                _check_sample(block, full_size)


def write_file(block: Block) -> None:
    with Path(block.file).open("a" if block.marked("add to") else "w", encoding="utf-8") as file:
        file.write(block.text)


def run_sample(block: Block, flags: str = "") -> str:
    """Returns what the sample prints, with its notes and errors, as a terminal would show it."""
    printed = StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        if block.language == "python":
            _run_script(block.text)
        else:
            status = int(block.marked("exits with") or 0)
            for line in block.text.splitlines():
                if not line.startswith(SETUP):
                    _run_command(f"{line} {flags}", status, printed)
    return printed.getvalue()


def agrees(shown: str, printed: str) -> bool:
    """Returns whether the output that a page shows is the printed one, but for round-off."""
    return _lines_agree(_lines(shown), _lines(printed))


def _check_sample(block: Block, full_size: bool) -> None:
    flags = "" if full_size else block.marked("tested with")
    shown = block.shown
    if flags:
        above_table = shown.partition(RULE)[0]
        shown = above_table + GAP
    printed = run_sample(block, flags)
    if not agrees(shown, printed):
        raise DriftError(f"\n{block.text}\nprints\n\n{printed}\nbut the page shows\n\n{shown}")


def _run_script(text: str) -> None:
    script = Path("sample.py")
    script.write_text(text, "utf-8")
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        runpy.run_path(str(script), run_name="__main__")
    plt.close("all")


def _run_command(line: str, expected_status: int, printed: StringIO) -> None:
    program, *arguments = shlex.split(line)
    if program != "apices":
        raise DriftError(f"`{line}` is no command of apices, so it cannot be tested.")
    status = cli.main(arguments)
    if status != expected_status:
        raise DriftError(f"`{line}` exits with {status}, after\n\n{printed.getvalue()}")


def _lines(output: str) -> list[str]:
    """Returns the lines that say something, without the spaces that align them."""
    output = EFFORT.sub("analyses", output)
    output = SECONDS.sub(r"\1", output)
    lines = (" ".join(line.split()) for line in output.splitlines())
    return [line for line in lines if line.strip(RULE)]


def _lines_agree(shown: list[str], printed: list[str]) -> bool:
    if not shown:
        return not printed
    if shown[0] == GAP:
        return any(_lines_agree(shown[1:], printed[skip:]) for skip in range(len(printed) + 1))
    if not printed or not _line_agrees(shown[0], printed[0]):
        return False
    return _lines_agree(shown[1:], printed[1:])


def _line_agrees(shown: str, printed: str) -> bool:
    # Words and numbers take turns in these lists.
    ours = NUMBER.split(shown)
    theirs = NUMBER.split(printed)
    if ours[::2] != theirs[::2]:
        return False
    return all(map(_number_agrees, ours[1::2], theirs[1::2]))


def _number_agrees(shown: str, printed: str) -> bool:
    """Returns whether whole numbers are equal, and others within the tolerance or a last digit."""
    value = float(shown.replace(",", ""))
    difference = abs(value - float(printed.replace(",", "")))
    decimals = shown.partition(".")[2]
    if not decimals:
        return difference == 0
    last_digit = 0 if "e" in decimals else 10.0 ** -len(decimals)
    return difference <= max(TOLERANCE * abs(value), 1.5 * last_digit)


def main() -> None:
    parser = ArgumentParser(prog="python -m tools.samples", description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="*", type=Path, metavar="PAGE", help="by default, all")
    for page in parser.parse_args().pages or PAGES:
        with TemporaryDirectory() as folder:
            run_page(page.resolve(), Path(folder), full_size=True)
        print(f"{page} shows what its samples print.")


if __name__ == "__main__":
    main()
