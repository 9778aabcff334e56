"""Runs a program in a new process, under the last release or under the present code.

`APICES_RELEASE_PYTHON` names an interpreter that has the release. Without it, the release is built
once from this repository's history, into a virtual environment under build/.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import venv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

COMMIT = "d7b30f2"
ROOT = Path(__file__).parents[1]
THREAD_LIMITS = [f"{library}_NUM_THREADS" for library in ("OPENBLAS", "OMP", "RAYON")]


class Finished(NamedTuple):
    output: str
    seconds: float  # of the processor, with those of all the processes that it waited for


class Version(NamedTuple):
    name: str
    python: str
    environment: dict[str, str]

    def run(
        self, arguments: Sequence[str], given: str = "", statuses: Sequence[int] = (0,)
    ) -> Finished:
        """Runs the interpreter with `given` as its input. Any other exit status is an error."""
        before = _seconds_of_children()
        done = subprocess.run(
            [self.python, *arguments],
            input=given,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        if done.returncode not in statuses:
            raise RuntimeError(f"{self.name} has ended with {done.returncode}:\n{done.stderr}")
        return Finished(done.stdout, _seconds_of_children() - before)

    def answer(self, program: str, question: object) -> Any:
        """Runs a program that reads JSON, and returns the JSON that it prints."""
        return json.loads(self.run(["-c", program], json.dumps(question)).output)

    def with_one_blas_thread(self) -> "Version":
        environment = self.environment | {"OPENBLAS_NUM_THREADS": "1"}
        return Version(f"{self.name}, one BLAS thread", self.python, environment)


def present() -> Version:
    return Version("now", sys.executable, _environment_without(THREAD_LIMITS))


def release() -> Version:
    python = os.environ.get("APICES_RELEASE_PYTHON") or _built_release()
    # PYTHONPATH could put the present code before the release.
    return Version(COMMIT, python, _environment_without([*THREAD_LIMITS, "PYTHONPATH"]))


def _environment_without(names: Sequence[str]) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in names}


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@cache
def _built_release() -> str:
    folder = ROOT / "build" / f"release-{COMMIT}"
    python, stamp = folder / "bin" / "python", folder / "is-built"
    if not stamp.exists():
        print(f"Building {COMMIT} into {folder}.", file=sys.stderr)
        venv.create(folder, clear=True, with_pip=True)
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch) / "apices.tar.gz"
            archive = ["git", "archive", "--prefix=apices/", f"--output={source}", COMMIT]
            subprocess.run(archive, cwd=ROOT, check=True)
            install = [
                python,
                "-m",
                "pip",
                "install",
                "--quiet",
                f"apices[aisc] @ {source.as_uri()}",
            ]
            subprocess.run(install, env=_environment_without(["PYTHONPATH"]), check=True)
        stamp.touch()
    return str(python)
