"""The first stage: generations of descents, which find the local optima."""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.lor2_gradient.construction import Construction
from apices.methods.lor2_gradient.effort import SLOW_GAIN, USUAL, effort_for, is_hopeless
from apices.methods.lor2_gradient.population import SAME_PLACE, SAME_VALUE, Population
from apices.methods.lor2_gradient.starts import Starts
from apices.methods.sizing.descent import Descent, descend, first_start
from apices.methods.sizing.enumeration import lightest_below
from apices.search.method import Solution, Steps

CHILD_DISTURBANCE = (0.5, 2.5)
MERGING = 0.3 * SAME_PLACE  # a slow descent this near a known optimum would end on it
FEW_SIZES = 40
FEW_OPTIMA = 3  # with more, a generation has more children than fresh starts
PARENT_BIAS = 1.5  # the power of a uniform draw of a parent's rank


class Exploration:
    """Fills the population from fresh starts and from children of its apices."""

    def __init__(self, population: Population, construction: Construction, effort: int) -> None:
        self._more_patience = effort
        self.population = population
        self.construction = construction
        self.search = population.search
        self.problem = population.problem
        self.variables = population.problem.variables
        self.rng = population.search.rng
        self.starts = Starts(self.problem, self.rng)
        self._scaled_starts: set[bytes] = set()  # each descent's point after its first step
        self._has_few_real_sizes = (
            self.variables.continuous
            and self.problem.sizes.all()
            and len(self.variables) <= FEW_SIZES
        )
        self._effort = effort_for(self.problem)

    def explore(self) -> Steps[None]:
        """Looks for local optima until the apices stop improving.

        The more optima it has met, the longer it waits for another.
        """
        yield from self._descend_from_the_start()
        effort = self._effort
        starts = self.starts.fresh(effort.generation)
        if effort is not USUAL and self.population.members:
            best = self.population.members[0]
            starts[::2] = [self.starts.child(best, *CHILD_DISTURBANCE) for _ in starts[::2]]
        idle_generations = 0
        while True:
            before = self.population.apices()
            yield from self._descend(starts)
            apices = self.population.apices()
            idle_generations += 1
            if _has_improved(before, apices, self.search.designs, effort.margin):
                idle_generations = 0
            optima = self._optimum_count()
            if self._has_few_real_sizes:  # descents are so cheap that the longest wait pays
                optima = max(optima, effort.patience)
            patience = self._more_patience * min(optima + 1, effort.patience)
            self.population.show_progress(idle_generations / patience)
            if idle_generations >= patience or not apices:
                break
            starts = self._next_generation(optima)

    def choose_best(self) -> Steps[None]:
        """Chooses the first design. Among few combinations, it tries all that would be lighter."""
        lightest = yield from lightest_below(self.search, self.population.value_to_beat(None))
        if lightest:
            self.population.admit(lightest)
        members = self.population.members
        if members and members[0].is_feasible:
            self.population.chosen = [members[0]]
        if self.variables.vanishing.any():
            self.population.topologies = list(members)

    def _next_generation(self, optima: int) -> list[Floats]:
        """Returns fresh starts and children of the apices, for a problem with that many optima."""
        size = self._effort.generation
        fresh_count = size // 4 if optima > FEW_OPTIMA else size * 3 // 4
        parents = self._parents(size - fresh_count)
        fresh = self.starts.fresh(fresh_count)
        return fresh + [self.starts.child(parent, *CHILD_DISTURBANCE) for parent in parents]

    def _parents(self, count: int) -> list[Solution]:
        """Draws from the apices, the better ones more often."""
        apices = self.population.apices()
        return [apices[int(len(apices) * self.rng.random() ** PARENT_BIAS)] for _ in range(count)]

    def _descend_from_the_start(self) -> Steps[None]:
        """Descends from the caller's start or the problem's centre, and from variants of it."""
        start = first_start(self.search)
        yield from self._descend([start])
        if self.problem.sizes.all():
            return
        if self.population.members:
            # Many a shape has two ways to go, as a flat girder may become an arch or a belly.
            opposite = 2 * start - self.population.members[0].point
            yield from self._descend([np.where(self.problem.sizes, start, opposite)])
        if self.variables.stepped.any():
            # The nodes may stand well already, and a free shape should never do worse than that.
            sizing = Descent(self.problem, start, fixed=~self.problem.sizes)
            yield from self.construction.build([sizing])

    def _descend(self, starts: list[Floats]) -> Steps[None]:
        """Descends from each start, and admits the ends to the population."""
        descents = [Descent(self.problem, start) for start in starts]
        if not self.variables.continuous:
            yield from self.construction.build(descents)
            return
        needed = self._value_needed()

        def should_stop(descent: Descent) -> bool:
            if self._repeats_another(descent) or is_hopeless(descent, needed):
                return True
            return self._nears_a_known_optimum(descent)

        yield from descend(self.search, descents, should_stop)
        self.population.admit_finished(descents)

    def _optimum_count(self) -> int:
        if self.variables.stepped.any():  # only the refined ones have been checked
            feasible = [design for design in self.population.members if design.is_feasible]
            return len({self.construction.identity(design, None) for design in feasible})
        return sum(solution.kind == "optimum" for solution in self.population.members)

    def _value_needed(self) -> float:
        """Returns the value that a descent must be able to reach to be of use."""
        apices = self.population.apices()
        if len(apices) == self.population.niche_count and apices[-1].is_feasible:
            return apices[-1].value
        return np.inf

    def _repeats_another(self, descent: Descent) -> bool:
        """Returns whether its first step has led where another's did, so that it would follow.

        Scaled to their limits, many starts end up at the upper bounds.
        """
        if descent.steps != 1:
            return False
        start = descent.point.tobytes()
        is_known = start in self._scaled_starts
        self._scaled_starts.add(start)
        return is_known

    def _nears_a_known_optimum(self, descent: Descent) -> bool:
        """Returns whether it has slowed down near one that is at least as good."""
        if descent.gain > SLOW_GAIN or descent.latest is None:
            return False
        value = descent.latest.value
        optima = [design for design in self.population.members if design.kind == "optimum"]
        rivals = np.array(
            [design.point for design in optima if design.value <= value * (1 + SAME_VALUE)]
        )
        if not rivals.size:
            return False
        nearest = self.problem.distances(descent.latest.point[None], rivals).min()
        return bool(nearest < MERGING)


def _has_improved(before: list[Solution], after: list[Solution], count: int, margin: float) -> bool:
    """Returns whether one of the first `count` apices has gained more than the margin."""
    if not before:
        return True
    return any(new.beats(old, margin) for old, new in zip(before[:count], after, strict=False))
