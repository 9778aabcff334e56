"""Turns relaxed descents into designs with discrete values, and refines the best of them."""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.lor2_gradient.effort import USUAL, effort_for
from apices.methods.lor2_gradient.population import Population
from apices.methods.sizing.descent import Descent, descend
from apices.methods.sizing.discrete import Builder, is_rough, relaxed_value
from apices.methods.sizing.selection import is_coupled
from apices.search.method import Solution, Steps

BUILT_OF_MANY_SIZES = 2  # the best relaxed optima of a generation, where sizes are many
MAX_FUTILE_REFINEMENTS = 2  # in a row, where all variables are discrete
WORTH_REFINING = 0.03  # a design within this share of the best of all
PRUNED_SHARE = 0.7  # of the descents; pruning leads most to one topology, so some keep theirs


class Construction:
    """Builds designs for the population, and remembers which it has refined."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self.search = population.search
        self.variables = population.problem.variables
        self.rng = population.search.rng
        self._refined: set[bytes] = set()  # each design's `identity`
        self._has_many_sizes = not is_coupled(population.problem)
        self._futile_refinements = 0
        self._effort = effort_for(population.problem)

    def build(self, descents: list[Descent], avoid: Floats | None = None) -> Steps[None]:
        """Builds a design from each relaxed descent, and refines the best of them."""
        yield from descend(self.search, descents, is_rough)
        builder = Builder(self.search, avoid)
        built = []
        if self._has_many_sizes:
            descents = sorted(descents, key=relaxed_value)[:BUILT_OF_MANY_SIZES]
        for descent in descents:
            if self._has_many_sizes:
                to_beat = self.population.value_to_beat(avoid)
                if relaxed_value(descent) > to_beat:
                    continue
            prune = not self.variables.stepped.any() or self.rng.random() < PRUNED_SHARE
            found = yield from builder.realize(descent, prune)
            if found:
                built.append(found)
                self.population.admit(found)
        yield from self._refine(builder, built)

    def identity(self, design: Solution, avoid: Floats | None) -> bytes:
        """Tells designs apart by their discrete values, and by how many they had to avoid."""
        avoided = 0 if avoid is None else len(avoid)
        return np.append(design.point[self.variables.stepped], avoided).tobytes()

    def _refine(self, builder: Builder, built: list[Solution]) -> Steps[None]:
        """Refines the best of the new designs, for as long as that pays."""
        avoid = builder.avoid
        best_first = sorted(built, key=lambda design: design.merit)
        new = {self.identity(design, avoid): design for design in best_first}
        worth_refining = self.population.value_to_beat(avoid) * (1 + WORTH_REFINING)
        untried = [
            identity
            for identity, design in new.items()
            if identity not in self._refined and design.value < worth_refining
        ]
        for identity in untried[: self._effort.refined]:
            if self._effort is USUAL and self._futile_refinements >= MAX_FUTILE_REFINEMENTS:
                return
            self._refined.add(identity)
            to_beat = self.population.value_to_beat(avoid)
            refined = yield from builder.refine(new[identity])
            self._refined.add(self.identity(refined, avoid))
            self.population.remove(new[identity])
            self.population.admit(refined)
            self._futile_refinements += 1
            if refined.value < to_beat:
                self._futile_refinements = 0
