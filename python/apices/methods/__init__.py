"""The optimizers, one to a file, and the table of their names."""

from apices.core.search import Method
from apices.errors import InputError, quoted, suggestion
from apices.methods.gradient import Gradient
from apices.methods.lor2_gradient import Lor2Gradient

METHODS: dict[str, type[Method]] = {
    "lor2-gradient": Lor2Gradient,
    "gradient": Gradient,
}


def method_named(name: object, default: str) -> tuple[str, Method]:
    """The method and its own name. "auto" stands for `default`."""
    key = str(name).strip().lower()
    key = default if key == "auto" else key
    if key not in METHODS:
        raise InputError(f"unknown method {quoted(name)}. {suggestion(name, ['auto', *METHODS])}")
    return key, METHODS[key]()
