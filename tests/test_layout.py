"""The package's imports: folders in the manual's order, and no circle among the modules."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import apices

PACKAGE = Path(apices.__file__).parent
MANUAL = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text("utf-8")
FOLDERS = re.findall(r"^\| `(\w+)/`", MANUAL.partition("Folder of `cpp/`")[0], re.M)


def imports_in(package):
    """Returns the modules of the package that each of them imports, wherever in its file."""
    paths = {}
    for path in package.rglob("*.py"):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        paths[name.removesuffix(".__init__")] = path

    imports = {}
    for module, path in paths.items():
        imported = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    imported.add(submodule if submodule in paths else node.module)
        imports[module] = imported & paths.keys()
    return imports


def circle_in(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def is_within(module, folder):
    return f"{module}.".startswith(f"apices.{folder}.")


@pytest.fixture(scope="module")
def imports():
    return imports_in(PACKAGE)


def imports_between(imports, importing_folder, imported_folder):
    return [
        (module, other)
        for module, imported in imports.items()
        if is_within(module, importing_folder)
        for other in imported
        if is_within(other, imported_folder)
    ]


def test_the_manual_lists_every_folder():
    assert sorted(FOLDERS) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def test_no_folder_imports_from_a_later_one(imports):
    wrong = [
        pair
        for index, folder in enumerate(FOLDERS)
        for later in FOLDERS[index + 1 :]
        for pair in imports_between(imports, folder, later)
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle(imports):
    assert circle_in(imports) == []


@pytest.mark.parametrize("folder", ["methods.local", "methods.population"])
def test_sizing_and_the_methods_for_functions_do_not_import_each_other(imports, folder):
    assert f"apices.{folder}" in imports
    assert imports_between(imports, "methods.sizing", folder) == []
    assert imports_between(imports, folder, "methods.sizing") == []


@pytest.mark.parametrize(
    "way_back",
    [
        "import sample.first",
        "from sample import first",
        "if TYPE_CHECKING:\n    from sample.first import Name",
        "def later():\n    from sample.first import Name",
    ],
)
def test_a_circle_is_found_however_it_is_closed(tmp_path, way_back):
    package = tmp_path / "sample"
    package.mkdir()
    (package / "__init__.py").write_text("")
    (package / "first.py").write_text("from sample.second import Name")
    (package / "second.py").write_text(way_back)
    assert set(circle_in(imports_in(package))) == {"sample.first", "sample.second"}
