"""The lightest truss that meets its limits, and the best designs that really differ from it.

The names in `__all__` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from apices.core.ranking import Ranking, lor2
    from apices.core.result import Result
    from apices.errors import InputError, ModelWarning
    from apices.formats import save
    from apices.loading import load
    from apices.structures.optimization import Design, TrussResult, optimize
    from apices.structures.towers import Segment, lattice_tower
    from apices.structures.truss import Truss

__version__ = "0.1.0"

__all__ = [
    "Design",
    "InputError",
    "ModelWarning",
    "Ranking",
    "Result",
    "Segment",
    "Truss",
    "TrussResult",
    "lattice_tower",
    "load",
    "lor2",
    "optimize",
    "save",
]

# Imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "core.ranking": ["Ranking", "lor2"],
    "core.result": ["Result"],
    "errors": ["InputError", "ModelWarning"],
    "formats": ["save"],
    "loading": ["load"],
    "structures.optimization": ["Design", "TrussResult", "optimize"],
    "structures.towers": ["Segment", "lattice_tower"],
    "structures.truss": ["Truss"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"{__name__}.{module}"), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
