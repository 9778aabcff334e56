"""The one door to the C++ core. `APICES_BACKEND` picks a build, or the pure-Python twins."""

import os
from functools import cache
from importlib import import_module
from typing import cast

from apices.base.errors import InputError
from apices.kernels.interface import CommonKernels, SimdKernels


def available() -> list[str]:
    """The backends that this machine can run, fastest first."""
    from apices.kernels._common import instruction_sets

    return [*instruction_sets(), "python"]


@cache
def chosen() -> str:
    """The backend in use."""
    name = os.environ.get("APICES_BACKEND", "").strip().lower()
    if name == "python":
        return name
    if name in ("", "native"):
        return available()[0]
    if name not in available():
        raise InputError(f"APICES_BACKEND is {name!r}; here it can be {', '.join(available())}.")
    return name


@cache
def simd(backend: str | None = None) -> SimdKernels:
    """The kernels that are built once for each instruction set."""
    name = backend or chosen()
    module = "twins" if name == "python" else f"_{name}"
    return cast(SimdKernels, import_module(f"{__name__}.{module}"))


@cache
def common(backend: str | None = None) -> CommonKernels:
    """The kernels that are built once."""
    module = "twins" if (backend or chosen()) == "python" else "_common"
    return cast(CommonKernels, import_module(f"{__name__}.{module}"))
