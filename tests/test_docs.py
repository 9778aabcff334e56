"""The commands and samples in the manual run as written."""

import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from apices.checks.bending import BendingCheck
from apices.cli import main
from apices.model import records

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TESTED_ELSEWHERE = ("pip ", "apices optimize examples/site.toml")


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", own.lower()).replace(" ", "-") for own in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::apices.ModelWarning")
def test_a_page_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        assert (target := page.parent / name if name else page).exists()
        assert not anchor or anchor in anchors(target)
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


def test_every_key_of_a_model_is_in_the_manual():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    keys = records.GROUP | records.LIMITS | records.SECTION | records.WIND | records.EQUIPMENT
    keys |= records.ANALYSIS
    assert [key for key in keys if not re.search(rf"`(\w+\.)?{key}\b", text)] == []


def test_the_check_in_the_manual_is_the_real_one():
    (shown,) = re.findall(
        r"```py\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.S
    )
    assert shown == inspect.getsource(BendingCheck)
