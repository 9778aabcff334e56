"""Keeps what is derived from an object for as long as that object lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Derived = TypeVar("Derived")


def shared(make: Callable[[Owner], Derived]) -> Callable[[Owner], Derived]:
    """Calls the function once for each object. What it makes must not hold on to that object."""
    made: WeakKeyDictionary[Owner, Derived] = WeakKeyDictionary()

    @wraps(make)
    def once(owner: Owner) -> Derived:
        derived = made.get(owner)
        if derived is None:
            derived = made[owner] = make(owner)
        return derived

    return once
