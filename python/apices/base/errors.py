"""The package's own errors and warnings, and the words that they share."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """A model, an array or an option cannot be used.

    It is a ValueError. The message names the cause and the place.
    """


class SeveralErrors(InputError):
    """A file has more than one fault. The message has a line for each."""


class ModelWarning(UserWarning):
    """A model can be solved, but holds something that its author should know about.

    It is a UserWarning. The command line prints it as a note.
    """


class StabilityWarning(ModelWarning):
    """A design buckles as a whole under its loads, or comes near enough for that to matter."""


class Terminated(KeyboardInterrupt):
    """SIGTERM, which ends a search as Ctrl-C does."""


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Imports a package that only some features need."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module.partition('.')[0]}. "
            f'In the checkout of apices, run: pip install ".[{extra}]"'
        ) from error


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence to follow "unknown ...": the nearest known word, or else a few of them."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(str(word).lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean {by_lower[nearest[0]]!r}?"
    return f"Known: {some(by_lower.values(), 30) or 'none'}."


def some(names: Iterable[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def quoted(value: object, most: int = 70) -> str:
    """A value as a message shows it."""
    text = repr(value)
    return text if len(text) <= most else text[: most - 3] + "..."
