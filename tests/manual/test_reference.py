"""The reference is what the code says, it leaves nothing out, and its examples run."""

import doctest
import inspect
import math
import pydoc
import re
import sys
from dataclasses import fields, is_dataclass

import pytest
from tools.reference import FOLDER, commands, options, pages, python
from tools.reference.markdown import COMMAND

import apices
from apices.cli.arguments import parser
from apices.model.schema import parts, records
from apices.search.options import with_options
from apices.towers.brief import TOWER_KEYS
from support.every_key import EVERY_KEY, TOWERS

PAGES = pages()


def rows_under(page, title):
    """Returns the cells of the table's rows from that heading to the next one of level 2."""
    section = PAGES[page].markdown().partition(f"\n## {title}\n")[2].partition("\n## ")[0]
    return re.findall(r"^\| `(.+?)` \| (.*) \|$", section, re.M)


def functions_of(public):
    if not isinstance(public, type):
        return [public]
    members = python.members_of(public).values()
    members = [getattr(own, "fget", None) or getattr(own, "func", own) for own in members]
    return [own for own in members if inspect.isroutine(own)]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_what_the_code_gives(name):
    assert (FOLDER / name).read_text("utf-8") == PAGES[name].markdown(), f"Run `{COMMAND}`."


@pytest.mark.parametrize("name", PAGES)
def test_everything_on_a_page_has_a_description(name):
    assert PAGES[name].faults == []


def test_a_missing_or_stale_description_is_found(monkeypatch):
    stale = apices.save.__doc__.replace("path : str", "folder : str")
    monkeypatch.setattr(apices.save, "__doc__", stale)
    monkeypatch.setattr(apices.Design, "__doc__", "A design.")
    monkeypatch.setattr(apices.Optimizer.ask, "__doc__", None)
    assert set(python.page().faults) >= {
        "save: `path` has no description.",
        "save: `folder` is described, but is no parameter.",
        "class Design: `weight` has no description.",
        "Optimizer.ask: it has no description.",
    }


def test_every_key_stands_under_its_part():
    def listed(*titles):
        return {name for title in titles for name, _ in rows_under("model.md", title)}

    models = [EVERY_KEY, *TOWERS]
    for part, keys in records.SETTINGS.items():
        assert listed(part) == set(keys).union(*(own.get(part, {}) for own in models))
    assert listed("Top level") == set(parts.KEYS)
    assert listed("groups", "material", "sizing", "limits") >= set(records.GROUP)
    assert listed("sections") == set(records.SECTION)
    assert listed("equipment") == set(records.EQUIPMENT)
    assert listed("shape") == set(parts.SHAPE_KEYS)
    assert listed("tower") == set(TOWER_KEYS)


def test_every_flag_that_the_help_shows_stands_under_its_command():
    for name, command in commands.commands_of(parser()).items():
        shown = set(re.findall(r"^  (--[\w-]+)", command.format_help(), re.M))
        listed = {flag.split()[0] for flag, _ in rows_under("commands.md", name)}
        assert {flag for flag in listed if flag.startswith("--")} == shown


@pytest.mark.parametrize("name", options.ALL_METHODS)
def test_an_option_ends_where_its_range_says(name):
    def refuses(option, value):
        """A method may also refuse a value that does not suit its other options."""
        try:
            with_options(options.ALL_METHODS[name], name, {option: value})
        except apices.InputError as error:
            return bool(re.search(rf"'{option}' must be (a whole|at least|between)", str(error)))
        return False

    rows = rows_under("options.md", name)
    assert len(rows) == len(fields(options.ALL_METHODS[name]))
    for option, cells in rows:
        stated = re.search(r"(whole )?number (?:≥|from) (\S+)(?: to (\S+))?", cells.split(" | ")[1])
        if stated:
            step = 1 if stated[1] else 1e-4
            minimum = float(stated[2])
            maximum = float(stated[3] or math.inf)
            assert refuses(option, minimum - step)
            assert not refuses(option, minimum)
            assert not refuses(option, min(maximum, 1e6))
            assert maximum == math.inf or refuses(option, maximum + step)


def test_every_public_name_is_documented():
    assert [name for name in apices.__all__ if getattr(apices, name) not in python.DOCUMENTED] == []


@pytest.mark.parametrize("public", python.DOCUMENTED, ids=lambda own: own.__name__)
def test_every_type_that_a_public_name_gives_is_documented(public):
    given = [own.__annotations__.get("return") for own in functions_of(public)]
    if is_dataclass(public):
        given += [own.type for own in fields(public) if not own.name.startswith("_")]
    known = vars(sys.modules[public.__module__])
    types = [known.get(word) for word in re.findall(r"\w+", str(given))]
    ours = [own for own in types if inspect.isclass(own) and own.__module__.startswith("apices")]
    assert [own for own in ours if own not in python.DOCUMENTED] == []


@pytest.mark.parametrize("public", python.DOCUMENTED, ids=lambda own: own.__name__)
def test_help_shows_short_type_names(public):
    shown = pydoc.render_doc(public, renderer=pydoc.plaintext)
    expanded = r"numpy\.(?:_typing|ndarray\[|dtype\[|random\._\w+)|collections\.abc\.\w+\["
    signatures = [line for line in shown.splitlines() if "__orig_bases__" not in line]
    assert [line for line in signatures if re.search(expanded, line)] == []


@pytest.mark.parametrize(
    "documented",
    dict.fromkeys(
        own
        for public in python.DOCUMENTED
        for own in (public, *functions_of(public))
        if ">>>" in (own.__doc__ or "")
    ),
    ids=lambda own: own.__qualname__,
)
def test_an_example_prints_what_it_shows(documented, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(documented.__doc__, {}, "example", None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
