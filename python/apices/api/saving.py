"""Writes a model or a result."""

from __future__ import annotations

import os
from pathlib import Path

from apices import formats
from apices.api.result_files import write_result
from apices.api.tower_files import write_towers
from apices.api.tower_result import TowerResult
from apices.api.truss import Truss
from apices.api.truss_result import TrussResult
from apices.base.errors import InputError, quoted
from apices.search.result import Result
from apices.search.result_file import write_result_file


def save(what: Truss | Result, path: str | os.PathLike[str]) -> None:
    """Writes a model or a result. Existing files are replaced.

    Parameters
    ----------
    what : Truss or Result
        A truss, or a result of `optimize` or `minimize`.
    path : str or path
        For a truss, a file whose suffix names the format: .json, .toml, .xlsx, .bdf, .dat, .nas
        or .dxf. A path without a suffix is a folder of CSV tables. For a result of `optimize`, a
        folder, which gets result.json, report.html and the tables. For a result of `minimize`, a
        .json file, or a folder that gets result.json; `Result.load` reads either.

    Raises
    ------
    InputError
        If the path cannot be written, or its format cannot hold the whole model.

    Examples
    --------
    >>> import apices
    >>> apices.save(apices.load("bar-25"), "mine.toml")
    >>> apices.load("mine.toml")
    <Truss 'bar-25': 25 members in 8 groups>
    """
    if isinstance(what, TowerResult):
        write_towers(what, Path(path))
    elif isinstance(what, TrussResult):
        write_result(what, Path(path))
    elif isinstance(what, Result):
        write_result_file(what, Path(path))
    elif isinstance(what, Truss):
        formats.write_model(what.evaluator.model, Path(path))
    else:
        raise InputError(f"save takes a truss or a result, not {quoted(what)}.")
