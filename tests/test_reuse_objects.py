"""A second build takes an object file from the first, but only if nothing in it would differ."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

LAUNCHER = Path(__file__).parents[1] / "cmake" / "reuse_objects.py"
pytestmark = pytest.mark.skipif(shutil.which("c++") is None, reason="there is no compiler")

SOURCE = "#include <library.h>\nint answer() { return value; }\n"
HEADER = "const int value = 1;\n"
# A compiler that leaves a mark in its folder when it is asked for an object file.
COMPILER = '#!/bin/sh\ncase " $* " in *" -c "*) touch compiled;; esac\nexec c++ "$@"\n'


@pytest.fixture
def build(tmp_path):
    """Builds as pip does, with the library and the build in a new folder each time."""
    compiler = tmp_path / "compiler"
    compiler.write_text(COMPILER)
    compiler.chmod(0o755)

    def run(name, source=SOURCE, header=HEADER, option="-O1", store="store"):
        folder = tmp_path / name / "build"
        library = tmp_path / name / "library"
        folder.mkdir(parents=True)
        library.mkdir()
        (library / "library.h").write_text(header)
        (tmp_path / "source.cpp").write_text(source)
        command = [compiler, option, "-isystem", library, "-o", "out.o", "-c", "../../source.cpp"]
        launcher = [sys.executable, LAUNCHER, tmp_path / store]
        subprocess.run(launcher + command, cwd=folder, check=True)
        return (folder / "compiled").exists(), (folder / "out.o").read_bytes()

    return run


def test_the_same_inputs_in_other_folders_are_compiled_once(build):
    compiled, first = build("first")
    assert compiled
    assert build("second") == (False, first)


@pytest.mark.parametrize(
    "change",
    [
        {"source": SOURCE.replace("value", "-value")},
        {"header": HEADER.replace("1", "2")},
        {"option": "-O0"},
    ],
    ids=["source", "header", "option"],
)
def test_any_change_is_compiled(build, change):
    _, first = build("first")
    compiled, second = build("second", **change)
    assert compiled
    assert second != first


@pytest.mark.parametrize("source", ["#include <missing.h>\n", "not C++\n"])
def test_an_error_is_reported(build, source, capfd):
    with pytest.raises(subprocess.CalledProcessError):
        build("first", source=source)
    assert "error" in capfd.readouterr().err


def test_a_store_that_cannot_be_written_does_no_harm(build, tmp_path):
    (tmp_path / "file").touch()
    assert build("first", store="file/store")[0]


def test_a_source_that_is_edited_during_the_build_is_not_stored(build, tmp_path):
    edits = COMPILER.replace("touch compiled", "echo 'int edited;' >> ../../source.cpp")
    (tmp_path / "compiler").write_text(edits)
    _, first = build("first")
    assert b"edited" in first
    (tmp_path / "compiler").write_text(COMPILER)
    assert b"edited" not in build("second")[1]
