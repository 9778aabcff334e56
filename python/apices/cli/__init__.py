"""The command line. Each command's module is imported only when it runs."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from apices.base.errors import InputError, ModelWarning, SeveralErrors, Terminated
from apices.cli.arguments import parser
from apices.cli.status import BAD_INPUT, CUT_OFF, INTERRUPTED, TERMINATED
from apices.cli.text import printable


def main(arguments: Sequence[str] | None = None) -> int:
    # The work runs in our own threads and processes. Those of BLAS would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    options = parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    status = CUT_OFF
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: _complain("note", message)
            status = int(import_module(f"{__name__}.{options.command}").run(options))
        sys.stdout.flush()
    except InputError as error:
        _complain("error", error)
        return BAD_INPUT
    except MemoryError:
        _complain("error", "there is not enough memory for this problem.")
        return BAD_INPUT
    except KeyboardInterrupt as interruption:
        return TERMINATED if isinstance(interruption, Terminated) else INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status


def _complain(kind: str, message: object) -> None:
    lines = str(message).split("\n") if isinstance(message, SeveralErrors) else [str(message)]
    print(f"apices: {kind}:", "\n".join(map(printable, lines)), file=sys.stderr)
