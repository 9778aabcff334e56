"""The samples in the manual run as written, and print what their pages show.

The README's search over layouts is too long for a test. It runs here on 8 layouts, and only the
lines above its table are compared. `python -m tools.samples README.md` runs it in full.
"""

import inspect
import re
import shlex
import tomllib

import pytest
from tools.pictures import FOLDER, PICTURES
from tools.samples import DOCS, PAGES, ROOT, DriftError, agrees, blocks, run_page

from apices.checks.bending import BendingCheck
from apices.cli.arguments import parser
from apices.design.objectives.weight import Weight
from apices.model.loads.self_weight import SelfWeight

QUOTED = [BendingCheck, SelfWeight, Weight]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", own.lower()).replace(" ", "-") for own in headings}


def is_in_the_source(path):
    return (ROOT / path).exists() or (ROOT / "python" / "apices" / path).exists()


@pytest.mark.parametrize("page", [own for own in PAGES if blocks(own)], ids=name_of)
def test_the_samples_print_what_the_page_shows(page, tmp_path):
    run_page(page, tmp_path, full_size=False)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_block_escapes_the_tests(page):
    """A file must serve a later sample, and output must stand below the sample that prints it."""
    found = blocks(page)
    for index, block in enumerate(found):
        if block.file:
            assert any(block.file in later.text for later in found[index:] if later.is_sample)
        elif block.language == "console":  # commands for a cluster
            commands = re.findall(r"\$ apices (.*)", block.text)
            assert commands
            for command in commands:
                parser().parse_args(shlex.split(command))
        elif block.language == "py":  # a quotation from the source
            assert block.text in map(inspect.getsource, QUOTED)
        else:
            assert block.is_sample, block.text


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_architecture_quotes_a_check_a_load_and_an_objective():
    quoted = [block.text for block in blocks(DOCS / "architecture.md") if block.language == "py"]
    assert quoted == [inspect.getsource(example) for example in QUOTED]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_source_files_that_a_page_names_exist(page):
    paths = re.findall(r"(?<=[` ])\w+/[\w/]+\.(?:pyi?|[ch]pp)\b", page.read_text("utf-8"))
    assert [path for path in paths if not is_in_the_source(path)] == []


def test_the_folders_that_the_architecture_names_exist():
    text = (DOCS / "architecture.md").read_text("utf-8")
    folders = re.findall(r"`(\w+/[\w/]+/)`", text)
    assert [folder for folder in folders if not is_in_the_source(folder)] == []
    of_the_core = re.findall(r"^\| `(\w+)/` \|", text.partition("Folder of `cpp/`")[2], re.M)
    assert sorted(of_the_core) == sorted(path.name for path in (ROOT / "cpp").glob("*/"))


def test_the_extras_that_the_manual_names_exist():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    text = "".join(page.read_text("utf-8") for page in PAGES)
    named = ",".join(re.findall(r'"\.\[([\w,]+)\]"', text)).split(",")
    assert set(named) <= set(project["optional-dependencies"])


def test_every_picture_comes_from_a_command_that_its_page_names():
    shown = set()
    for page in PAGES:
        text = page.read_text("utf-8")
        names = re.findall(r"!\[[^]]*\]\([^)]*?([\w-]+)\.\w+\)", text)
        assert not names or "`python -m tools.pictures" in text
        shown.update(names)
    assert shown == set(PICTURES) == {path.stem for path in FOLDER.iterdir()}


def test_measured_tables_stand_on_two_pages_only():
    measured = [page for page in PAGES if "<!-- python -m bench" in page.read_text("utf-8")]
    assert measured == [DOCS / "results.md", DOCS / "speed.md"]


@pytest.mark.parametrize(
    "printed, is_same",
    [
        ("mast\nA3   1,246.80  member 9\n12 analyses in 3.0 s\n", True),
        ("mast\nmore\nrows\nA3 1,246.95 member 9\n1,400 analyses in 0.2 s\n", True),
        ("mast\nA3 1,250.00 member 9\n12 analyses in 3.0 s\n", False),
        ("mast\nA3 1,246.80 member 8\n12 analyses in 3.0 s\n", False),
        ("mast\nA2 1,246.80 member 9\n12 analyses in 3.0 s\n", False),
        ("mast\nA3 1,246.80 node 9\n12 analyses in 3.0 s\n", False),
        ("mast\nA3 1,246.80 member 9\n12 analyses in 3.0 s\nmore\n", False),
        ("mast\nA3 1,246.80 member 9\n", False),
    ],
)
def test_output_may_differ_only_in_gaps_effort_and_round_off(printed, is_same):
    assert agrees("mast\n...\nA3 1,246.80 member 9\n12 analyses in 3.0 s\n", printed) is is_same


@pytest.mark.parametrize(
    "sample",
    [
        "```python\nprint(1)\n```\n\n```text\n2\n```\n",
        "```python\nprint(1)\n```\n",
        "```sh\napices analyze nothing.toml\n```\n\n```text\n...\n```\n",
    ],
    ids=["other output", "output not shown", "failing command"],
)
def test_a_page_that_has_drifted_fails(sample, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(sample, "utf-8")
    with pytest.raises(DriftError):
        run_page(page, tmp_path, full_size=False)
