"""Runs a command of GCC or Clang, unless an earlier build has made the same object file.

Usage: python reuse_objects.py STORE COMPILER ARGUMENTS...

pip builds in a new environment each time, with pybind11 and Eigen in new folders. So a build
folder that is kept would look out of date. Here an object file is known by what goes into it: the
compiler, its options, and the preprocessed source, which holds every header.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

MAX_STORED = 24  # six builds of four modules


def main(store: Path, command: list[str]) -> int:
    """Makes the command's object file, and returns the compiler's exit status."""
    try:
        inputs = fingerprint(command)
    except subprocess.CalledProcessError:
        return subprocess.call(command)  # which reports the error

    stored = store / f"{inputs}.o"
    output = Path(command[command.index("-o") + 1])
    if restore(stored, output):
        return 0

    status = subprocess.call(command)
    if status == 0:
        with suppress(OSError, subprocess.CalledProcessError):  # the checkout may be read-only
            if fingerprint(command) == inputs:  # or else a source was edited meanwhile
                save(output, stored)
    return status


def restore(stored: Path, output: Path) -> bool:
    """Copies a stored object file if there is one, and returns whether it did."""
    try:
        shutil.copyfile(stored, output)
    except OSError:
        return False
    with suppress(OSError):  # another build may have dropped it since
        os.utime(stored)
    return True


def fingerprint(command: list[str]) -> str:
    """Returns a hash of all that decides the object file, wherever its headers lie."""
    at = command.index("-o")
    without_output = command[:at] + command[at + 2 :]
    # -dD keeps the macros, which tell of the processor that an option like -march=native means.
    preprocess = [word for word in without_output if word != "-c"] + ["-E", "-dD"]
    source = subprocess.run(preprocess, capture_output=True, check=True).stdout
    version = subprocess.run([command[0], "--version"], capture_output=True, check=True).stdout

    text = b"\0".join([version, *map(os.fsencode, command), source])
    for folder in sorted(movable_folders(command), key=len, reverse=True):
        text = text.replace(os.fsencode(folder), b"FOLDER")
    return hashlib.sha256(text).hexdigest()


def movable_folders(command: list[str]) -> set[str]:
    """Returns the build folder and those of the headers, also without their links."""
    folders = [Path.cwd()]
    for at, word in enumerate(command):
        if word == "-isystem":
            folders.append(Path(command[at + 1]).absolute())
        elif word.startswith("-I/"):
            folders.append(Path(word.removeprefix("-I")))
    return {str(form) for folder in folders for form in (folder, folder.resolve())}


def save(output: Path, stored: Path) -> None:
    """Stores an object file whole or not at all, and drops those that were used longest ago."""
    stored.parent.mkdir(parents=True, exist_ok=True)
    partial = stored.with_suffix(f".{uuid.uuid4().hex}")
    with partial.open("wb") as file:
        file.write(output.read_bytes())
        file.flush()
        os.fsync(file.fileno())
    partial.replace(stored)
    newest_first = sorted(stored.parent.glob("*.o"), key=os.path.getmtime, reverse=True)
    for old in newest_first[MAX_STORED:]:
        old.unlink()


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
