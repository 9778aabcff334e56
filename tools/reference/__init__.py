"""Makes the pages of the reference from the code."""

from pathlib import Path

from tools.reference import commands, model, options, python
from tools.reference.markdown import Page

FOLDER = Path(__file__).parents[2] / "docs" / "reference"


def pages() -> dict[str, Page]:
    """Returns each page by the name of its file."""
    return {
        "model.md": model.page(),
        "commands.md": commands.page(),
        "options.md": options.page(),
        "python.md": python.page(),
    }
