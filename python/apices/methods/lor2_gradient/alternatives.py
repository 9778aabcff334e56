"""The second stage: further designs, each apart from those that were chosen before it."""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.lor2_gradient.construction import Construction
from apices.methods.lor2_gradient.effort import USUAL, is_hopeless
from apices.methods.lor2_gradient.population import SAME_VALUE, Population, topology
from apices.methods.lor2_gradient.starts import Starts
from apices.methods.sizing.descent import Descent, descend
from apices.methods.sizing.discrete import Builder, is_rough, relaxed_value
from apices.search.method import Solution, Steps

ALTERNATIVES = 4  # descents that advance together, held apart from the chosen designs
FIRST_SPREAD = 4  # the disturbance that starts an alternative, in separations
MAX_ATTEMPTS = 4  # at a further design
WORTH_AN_ATTEMPT = 5e-4  # the gain of the last one
NEARLY_THERE = 3e-5  # the gain of a step, from which an alternative has less than that left to gain


class Alternatives:
    """Chooses the designs after the first, from the population or by descents held apart."""

    def __init__(self, population: Population, construction: Construction) -> None:
        self.population = population
        self.construction = construction
        self.search = population.search
        self.problem = population.problem
        self.variables = population.problem.variables
        self.rng = population.search.rng
        self.starts = Starts(self.problem, self.rng)

    def choose_next(self) -> Steps[bool]:
        """Chooses the lightest design that is apart from all chosen ones, if there is one."""
        avoid = np.array([design.point for design in self.population.chosen])
        spread = FIRST_SPREAD * self.search.separation
        yield from self._vary_topologies(avoid)
        for attempt in range(MAX_ATTEMPTS):
            before = self.population.best_apart(self.population.chosen)
            parents = self._too_near_optima(before)
            starts = [
                self.starts.child(parents[self.rng.integers(len(parents))], spread / 2, spread * 2)
                for _ in range(ALTERNATIVES)
            ]
            ends = yield from self._descend_apart(starts, avoid)
            best = self.population.best_apart(self.population.chosen)
            if best and _is_confirmed(best, ends):
                break
            if attempt and best and before and not best.beats(before, WORTH_AN_ATTEMPT):
                break
            if best is None:
                spread *= 2
        if best is None:
            return False
        if best.beats(self.population.chosen[0], SAME_VALUE):
            self.population.chosen = []  # it is the new best, so the others must be chosen again
        self.population.chosen.append(best)
        self.population.show_progress(0)
        return True

    def _descend_apart(self, starts: list[Floats], avoid: Floats) -> Steps[list[float]]:
        """Looks for alternatives, and returns the values of those that it has come near.

        Their last steps gain next to nothing, so only the lightest is taken to its end.
        """
        descents = [Descent(self.problem, start, avoid, self.search.separation) for start in starts]
        if not self.variables.continuous:
            yield from self.construction.build(descents, avoid)
            return []
        needed = self.population.value_to_beat(avoid)

        def should_stop(descent: Descent) -> bool:
            return _is_nearly_there(descent) or is_hopeless(descent, needed)

        yield from descend(self.search, descents, should_stop)
        self.population.admit_finished(descents)

        waiting = sorted(filter(_is_nearly_there, descents), key=relaxed_value)
        for descent in waiting:
            if relaxed_value(descent) < self.population.value_to_beat(avoid) * (1 - SAME_VALUE):
                yield from descend(self.search, [descent])
                self.population.admit_finished([descent])
        return [relaxed_value(descent) for descent in waiting]

    def _vary_topologies(self, avoid: Floats) -> Steps[None]:
        """Moves optima of unused topologies away from the chosen designs, or tries new ones."""
        if not self.variables.vanishing.any():
            return
        worst_first = reversed(self.population.new_topologies(self.population.chosen))
        best_of_each = {topology(design): design for design in worst_first}
        known = sorted(best_of_each.values(), key=lambda design: design.merit)[:ALTERNATIVES]
        starts = [design.point for design in known]
        if not known:
            best = self.population.chosen[0]
            starts = [self.starts.disturbed(best.point, 1) for _ in range(2 * USUAL.generation)]
        descents = [Descent(self.problem, start, avoid, self.search.separation) for start in starts]
        yield from descend(self.search, descents, is_rough)
        builder = Builder(self.search, avoid)
        for descent in descents:
            found = yield from builder.realize(descent, prune=not self.variables.stepped.any())
            # A new one must not owe its members to the separation alone.
            if found and (known or found.kind == "optimum"):
                self.population.topologies.append(found)
                self.population.topologies.sort(key=lambda design: design.merit)

    def _too_near_optima(self, best: Solution | None) -> list[Solution]:
        """Returns good designs that only the separation rules out. An alternative lies near one."""
        optima = [
            design
            for design in self.population.members
            if design.is_feasible and design.kind == "optimum"
        ]
        better = [design for design in optima if best is None or design.merit < best.merit]
        return better or self.population.chosen


def _is_nearly_there(descent: Descent) -> bool:
    """Returns whether it is an alternative with next to nothing left to gain."""
    return not descent.finished and descent.is_held_apart and descent.gain < NEARLY_THERE


def _is_confirmed(best: Solution, ends: list[float]) -> bool:
    """Returns whether two descents have come to about that value, so that more would too."""
    return sum(abs(value / best.value - 1) < WORTH_AN_ATTEMPT for value in ends) >= 2
