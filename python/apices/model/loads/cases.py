"""The load cases and combinations of a model, and the limits that apply to each."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from apices.base.arrays import Bools, Floats, Ints
from apices.model.schema.document import Document, load_cases


class Basis(NamedTuple):
    """The fewest cases to solve, and the factors that add them up to each wanted one."""

    cases: Ints
    combinations: Floats  # wanted case, solved case


class Cases:
    """The load cases come first, and then the combinations. They do not depend on the frame."""

    def __init__(self, document: Document, dimensions: int) -> None:
        combinations = document.get("combinations", {})
        self.names: list[str] = [*load_cases(document), *combinations]
        self.index = {name: number for number, name in enumerate(self.names)}
        self.factors: Floats = np.eye(len(self.names))  # of each case, on the plain load cases
        for name, factors in combinations.items():
            row = self.factors[self.index[name]]
            row[:] = 0
            row[[self.index[case] for case in factors]] = list(factors.values())
        self._combinations = combinations
        self.gravity: Floats = np.zeros((len(self.names), dimensions))  # in standard gravities
        for case, pull in document.get("gravity", {}).items():
            self.gravity[self.index[case]] = pull
        self.add_up(self.gravity)

        # Whether the limits on strength, and those on movement, apply to each case.
        candidates = combinations or self.names
        service = document.get("limits", {}).get("service", [])
        self.limits_strength: Bools = np.isin(self.names, list(set(candidates) - set(service)))
        self.limits_movement: Bools = np.isin(self.names, list(service or candidates))
        self.checked: Ints = np.flatnonzero(self.limits_strength | self.limits_movement)

    def __len__(self) -> int:
        return len(self.names)

    def add_up(self, by_case: Floats) -> None:
        """Fills in the rows of the combinations from those of the load cases."""
        for name, factors in self._combinations.items():
            parts = (factor * by_case[self.index[case]] for case, factor in factors.items())
            by_case[self.index[name]] = sum(parts)

    def basis_of(self, cases: Ints) -> Basis:
        factors = self.factors[cases]
        plain = np.flatnonzero(factors.any(axis=0))
        if len(plain) < len(cases):
            return Basis(plain, np.ascontiguousarray(factors[:, plain]))
        return Basis(cases, np.eye(len(cases)))

    @cached_property
    def basis(self) -> Basis:
        """That of the checked cases."""
        return self.basis_of(self.checked)
