"""What reading and writing through meshio share."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import ModuleType

from apices.base.errors import InputError, optional


def import_meshio(purpose: str) -> ModuleType:
    """Returns meshio, or says how to install it."""
    return optional("meshio", "mesh", purpose)


def format_of(path: Path, meshio: ModuleType) -> str | None:
    """Returns meshio's name for the format of the file's suffix, if it knows one."""
    name = path.name.lower()
    if name.endswith(".msh"):  # meshio itself would write it for Ansys, without any results
        return "gmsh22"
    for suffix, formats in meshio.extension_to_filetypes.items():
        if formats and name.endswith(suffix):
            return str(formats[0])
    return None


@contextmanager
def silenced() -> Iterator[Callable[[], str]]:
    """Keeps meshio off the terminal. Yields a function that returns what it printed, as a line."""
    text = io.StringIO()
    with redirect_stdout(text), redirect_stderr(text), warnings.catch_warnings(action="ignore"):
        yield lambda: " ".join(text.getvalue().split())


def missing_package(purpose: str, error: ImportError) -> InputError:
    """Returns the error for a format that needs a package besides meshio, such as h5py."""
    return InputError(
        f"{purpose} needs the package {error.name}. Run: pip install {error.name}. "
        "A .vtu file needs no other package."
    )
