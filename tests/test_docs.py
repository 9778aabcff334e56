"""The commands and samples in the manual run as written."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from apices.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TESTED_ELSEWHERE = ("pip ", "apices optimize tower-3586")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_a_page_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        assert (target := page.parent / name if name else page).exists()
        heading = rf"^#+ {anchor.replace('-', '[- ]')}$"
        assert not anchor or re.search(
            heading, target.read_text("utf-8").replace("'", ""), re.I | re.M
        )
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, block in re.findall(r"```(python|sh)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            Path("sample.py").write_text(block, "utf-8")
            runpy.run_path("sample.py", run_name="__main__")
            continue
        for line in (line for line in block.splitlines() if not line.startswith(TESTED_ELSEWHERE)):
            program, *arguments = shlex.split(line)
            assert (program, main(arguments)) == ("apices", 0)
