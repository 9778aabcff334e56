"""What `optimize`, `compare` and `reproduce` share: a folder, workers, and a way to resume."""

import glob
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from apices.base.errors import InputError, optional
from apices.cli.folders import claimed
from apices.cli.text import printable

CHECKPOINT = "checkpoint"
CONNECT_SECONDS = 10


@contextmanager
def long_run(options: Namespace, stem: str) -> Iterator[tuple[Path, Any]]:
    out = options.out or (_latest_stopped(stem) if options.resume else None)
    with claimed(out, stem) as folder, ExitStack() as stack:
        workers = (
            stack.enter_context(_client(options.scheduler))
            if options.scheduler
            else options.workers
        )
        try:
            yield folder, workers
        except InputError:
            raise
        except BaseException:
            _say_how_to_resume(folder)
            raise
        _say_how_to_resume(folder)


def _latest_stopped(stem: str) -> str:
    found = list(Path().glob(f"{glob.escape(stem)}-result*/{CHECKPOINT}"))
    if not found:
        raise InputError(
            f"--resume: no folder {stem}-result here holds a checkpoint. Name it with --out."
        )
    return str(max(found, key=lambda path: path.stat().st_mtime).parent)


def _client(address: str) -> Any:
    distributed = optional("distributed", "dask", "--scheduler")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: {address} cannot be reached: {error}") from error


def _say_how_to_resume(folder: Path) -> None:
    if (folder / CHECKPOINT).exists():
        print(
            printable(f"To go on, repeat the command with --resume --out {folder}"), file=sys.stderr
        )
