"""The default for structures: LOR2 (Duarte 2021) over niches, with the gradient step inside each.

An apex is the best design of its niche. An alternative is a design that only its separation from
the chosen ones holds in place. A topology is the set of sizes that have not vanished.

The constants were chosen on the built-in models and on random girders and towers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from apices.core.problem import Differentiable, Evaluation
from apices.core.ranking import REPLICA_RADIUS, rank
from apices.core.search import Method, Search, Solution, Steps
from apices.kernels.interface import Floats
from apices.methods.toolkit.descent import Descent, descend, first_start
from apices.methods.toolkit.discrete import Builder, begin, is_rough, relaxed_value
from apices.methods.toolkit.enumeration import lightest_below
from apices.methods.toolkit.selection import is_coupled


class Effort(NamedTuple):
    """How long to explore. None of it depends on the threads, so they cannot change a result."""

    generation: int  # descents that advance together
    margin: float  # the share of the value from which a gain counts
    patience: int  # the most generations without one
    refined: int  # the best new designs of each generation


USUAL = Effort(generation=8, margin=1e-5, patience=5, refined=2)
# Where each design costs more, and there is always some tiny gain left.
MIXED = Effort(generation=4, margin=2e-3, patience=2, refined=1)  # discrete and real variables
MANY_SIZES = Effort(generation=4, margin=3e-3, patience=1, refined=1)
# Each shape rounds to sections with its own luck, so one idle generation shows little.
MANY_SIZES_AND_SHAPE = MANY_SIZES._replace(patience=2)
BUILT_OF_MANY_SIZES = 2  # the best relaxed optima of such a generation
ALTERNATIVES = 4  # descents that advance together, held apart from the chosen designs

FRESH_DISTURBANCE = 3.0  # of the scaled variables
CHILD_DISTURBANCE = (0.5, 2.5)
SAME_VALUE = 1e-5  # a smaller share is the same optimum again
SAME_PLACE = 0.01  # as a distance between designs
MERGING = 0.3 * SAME_PLACE  # a slow descent this near a known optimum would end on it
SLOW_GAIN = 1e-4  # of a step, as a share of the value
CRAWLING_GAIN = 1e-6
STEPS_TO_COME = 3e3  # with the present gain; a generous guess
NICHE_RADIUS = 0.05  # LOR2's d1, unless the separation is smaller
FEW_SIZES = 40
FEW_POSITIONS = 4
FEW_OPTIMA = 3  # with more, a generation has more children than fresh starts
PARENT_BIAS = 1.5  # the power of a uniform draw of a parent's rank
FIRST_SPREAD = 4  # the disturbance that starts an alternative, in separations
RESTORING_CHANCE = 0.5  # that a large disturbance brings back a size that has vanished
MAX_FUTILE_REFINEMENTS = 2  # in a row, where all variables are discrete
SPARE_NICHES = 3  # beside one for each design
WORTH_REFINING = 0.03  # a design within this share of the best of all
PRUNED_SHARE = 0.7  # of the descents; pruning leads most to one topology, so some keep theirs
WORTH_A_TOPOLOGY = 0.15  # the extra weight at which a new topology comes before an alternative
MAX_ATTEMPTS = 4  # at a further design
WORTH_AN_ATTEMPT = 5e-4  # the gain of the last one
NEARLY_THERE = 3e-5  # the gain of a step, from which an alternative has less than that left to gain


@dataclass(frozen=True)
class Lor2Gradient(Method):
    """LOR2 over niches, with the gradient step inside each. The default for structures.

    LOR2 (Duarte 2021) keeps the best local optima of several niches. Each generation descends from
    fresh starts and from disturbed apices, until the apices stop improving. Further designs are
    then chosen one by one, each the lightest that keeps the separation from all before it.

    The method has no options: it sets its effort by the kind of variables and by the number of
    optima that it meets.

    It departs from the paper in three ways. The population holds local optima. A child is a
    disturbed parent that has descended again. The distance is the problem's own, and the radius d1
    is the separation, up to 0.05.
    """

    converges = True
    needs_derivatives = True

    def steps(self, search: Search) -> Steps[None]:
        population = Optima(search)
        search.solutions = population.designs
        if not search.problem.variables.continuous:
            yield from begin(search)
        yield from population.explore()
        while 0 < len(population.chosen) < search.designs:
            if not (yield from population.choose_next()):
                break


class Optima:
    """The local optima that are known, and the designs that have been chosen among them."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem, Differentiable)
        self.search = search
        self.problem = search.problem
        self.variables = search.problem.variables
        self.rng = search.rng
        self.population: list[Solution] = []  # the ends of descents, best first
        self.chosen: list[Solution] = []
        self.topologies: list[Solution] = []  # the optima from exploring, where sizes may vanish
        self._refined: set[bytes] = set()  # each design's `_identity`
        self._scaled_starts: set[bytes] = set()  # each descent's point after its first step
        self._has_many_sizes = not is_coupled(self.problem)
        self._has_few_real_sizes = (
            self.variables.continuous
            and self.problem.sizes.all()
            and len(self.variables) <= FEW_SIZES
        )
        self._futile_refinements = 0
        self._effort = _effort_for(self.problem)

    def explore(self) -> Steps[None]:
        """Looks for local optima until the apices stop improving.

        The more optima it has met, the longer it waits for another.
        """
        yield from self._descend_from_the_start()
        effort = self._effort
        starts = self._fresh_starts(effort.generation)
        if effort is not USUAL and self.population:
            starts[::2] = [self._child(self.population[0], *CHILD_DISTURBANCE) for _ in starts[::2]]
        idle_generations = 0
        while True:
            before = self._apices()
            yield from self._descend(starts)
            apices = self._apices()
            idle_generations += 1
            if _has_improved(before, apices, self.search.designs, effort.margin):
                idle_generations = 0
            optima = self._optimum_count()
            if self._has_few_real_sizes:  # descents are so cheap that the longest wait pays
                optima = max(optima, effort.patience)
            patience = min(optima + 1, effort.patience)
            self._show_progress(idle_generations / patience)
            if idle_generations >= patience or not apices:
                break
            starts = self._next_generation(optima)
        lightest = yield from lightest_below(self.search, self._value_to_beat(None))
        if lightest:
            self._admit(lightest)
        self.chosen = [best for best in self.population[:1] if best.is_feasible]
        if self.variables.vanishing.any():
            self.topologies = list(self.population)

    def choose_next(self) -> Steps[bool]:
        """Chooses the lightest design that is apart from all chosen ones, if there is one."""
        avoid = np.array([design.point for design in self.chosen])
        spread = FIRST_SPREAD * self.search.separation
        yield from self._vary_topologies(avoid)
        for attempt in range(MAX_ATTEMPTS):
            before = self._best_apart(self.chosen)
            parents = self._too_near_optima(before)
            starts = [
                self._child(parents[self.rng.integers(len(parents))], spread / 2, spread * 2)
                for _ in range(ALTERNATIVES)
            ]
            ends = yield from self._descend_apart(starts, avoid)
            best = self._best_apart(self.chosen)
            if best and _is_confirmed(best, ends):
                break
            if attempt and best and before and not best.beats(before, WORTH_AN_ATTEMPT):
                break
            if best is None:
                spread *= 2
        if best is None:
            return False
        if best.beats(self.chosen[0], SAME_VALUE):
            self.chosen = []  # it is the new best, so the others must be chosen again
        self.chosen.append(best)
        self._show_progress(0)
        return True

    def designs(self) -> list[Solution]:
        """Returns the chosen designs, and after them the best that are known so far."""
        designs = list(self.chosen)
        while len(designs) < self.search.designs and (best := self._best_apart(designs)):
            designs.append(best)
        return designs

    def _next_generation(self, optima: int) -> list[Floats]:
        """Returns fresh starts and children of the apices, for a problem with that many optima."""
        size = self._effort.generation
        fresh_count = size // 4 if optima > FEW_OPTIMA else size * 3 // 4
        parents = self._parents(size - fresh_count)
        fresh = self._fresh_starts(fresh_count)
        return fresh + [self._child(parent, *CHILD_DISTURBANCE) for parent in parents]

    def _descend_from_the_start(self) -> Steps[None]:
        """Descends from the caller's start or the problem's centre, and from variants of it."""
        start = first_start(self.search)
        yield from self._descend([start])
        if self.problem.sizes.all():
            return
        if self.population:
            # Many a shape has two ways to go, as a flat girder may become an arch or a belly.
            opposite = 2 * start - self.population[0].point
            yield from self._descend([np.where(self.problem.sizes, start, opposite)])
        if self.variables.stepped.any():
            # The nodes may stand well already, and a free shape should never do worse than that.
            yield from self._build([Descent(self.problem, start, fixed=~self.problem.sizes)])

    def _descend(self, starts: list[Floats]) -> Steps[None]:
        """Descends from each start, and admits the ends to the population."""
        descents = [Descent(self.problem, start) for start in starts]
        if not self.variables.continuous:
            yield from self._build(descents)
            return
        needed = self._value_needed()

        def should_stop(descent: Descent) -> bool:
            if self._repeats_another(descent) or _is_hopeless(descent, needed):
                return True
            return self._nears_a_known_optimum(descent)

        yield from descend(self.search, descents, should_stop)
        self._admit_finished(descents)

    def _descend_apart(self, starts: list[Floats], avoid: Floats) -> Steps[list[float]]:
        """Looks for alternatives, and returns the values of those that it has come near.

        Their last steps gain next to nothing, so only the lightest is taken to its end.
        """
        descents = [Descent(self.problem, start, avoid, self.search.separation) for start in starts]
        if not self.variables.continuous:
            yield from self._build(descents, avoid)
            return []
        needed = self._value_to_beat(avoid)

        def should_stop(descent: Descent) -> bool:
            return _is_nearly_there(descent) or _is_hopeless(descent, needed)

        yield from descend(self.search, descents, should_stop)
        self._admit_finished(descents)

        waiting = sorted(filter(_is_nearly_there, descents), key=relaxed_value)
        for descent in waiting:
            if relaxed_value(descent) < self._value_to_beat(avoid) * (1 - SAME_VALUE):
                yield from descend(self.search, [descent])
                self._admit_finished([descent])
        return [relaxed_value(descent) for descent in waiting]

    def _admit_finished(self, descents: list[Descent]) -> None:
        for descent in descents:
            if descent.finished and descent.outcome:
                self._admit(descent.outcome)

    def _build(self, descents: list[Descent], avoid: Floats | None = None) -> Steps[None]:
        """Builds a design from each relaxed descent, and refines the best of them."""
        yield from descend(self.search, descents, is_rough)
        builder = Builder(self.search, avoid)
        built = []
        if self._has_many_sizes:
            descents = sorted(descents, key=relaxed_value)[:BUILT_OF_MANY_SIZES]
        for descent in descents:
            if self._has_many_sizes and relaxed_value(descent) > self._value_to_beat(avoid):
                continue
            prune = not self.variables.stepped.any() or self.rng.random() < PRUNED_SHARE
            found = yield from builder.realize(descent, prune)
            if found:
                built.append(found)
                self._admit(found)
        yield from self._refine(builder, built)

    def _refine(self, builder: Builder, built: list[Solution]) -> Steps[None]:
        """Refines the best of the new designs, for as long as that pays."""
        avoid = builder.avoid
        best_first = sorted(built, key=lambda design: design.merit)
        new = {self._identity(design, avoid): design for design in best_first}
        worth_refining = self._value_to_beat(avoid) * (1 + WORTH_REFINING)
        untried = [
            identity
            for identity, design in new.items()
            if identity not in self._refined and design.value < worth_refining
        ]
        for identity in untried[: self._effort.refined]:
            if self._effort is USUAL and self._futile_refinements >= MAX_FUTILE_REFINEMENTS:
                return
            self._refined.add(identity)
            to_beat = self._value_to_beat(avoid)
            refined = yield from builder.refine(new[identity])
            self._refined.add(self._identity(refined, avoid))
            self.population = [design for design in self.population if design is not new[identity]]
            self._admit(refined)
            self._futile_refinements += 1
            if refined.value < to_beat:
                self._futile_refinements = 0

    def _value_to_beat(self, avoid: Floats | None) -> float:
        """Returns the best value so far: of all designs, or with `avoid` of those not too near."""
        best = self._best_apart([] if avoid is None else self.chosen)
        return best.value if best else np.inf

    def _identity(self, design: Solution, avoid: Floats | None) -> bytes:
        """Tells designs apart by their discrete values, and by how many they had to avoid."""
        avoided = 0 if avoid is None else len(avoid)
        return np.append(design.point[self.variables.stepped], avoided).tobytes()

    def _optimum_count(self) -> int:
        if self.variables.stepped.any():  # only the refined ones have been checked
            return len(
                {self._identity(design, None) for design in self.population if design.is_feasible}
            )
        return sum(solution.kind == "optimum" for solution in self.population)

    def _value_needed(self) -> float:
        """Returns the value that a descent must be able to reach to be of use."""
        apices = self._apices()
        if len(apices) == self._niche_count and apices[-1].is_feasible:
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
        optima = [design for design in self.population if design.kind == "optimum"]
        rivals = np.array(
            [design.point for design in optima if design.value <= value * (1 + SAME_VALUE)]
        )
        if not rivals.size:
            return False
        nearest = self.problem.distances(descent.latest.point[None], rivals).min()
        return bool(nearest < MERGING)

    def _admit(self, new: Solution) -> None:
        """Adds a design to the population, unless it is a known optimum again."""
        for old in self.population:
            is_as_good = not new.beats(old, SAME_VALUE) and not old.beats(new, SAME_VALUE)
            are_optima = old.kind == new.kind == "optimum"
            if is_as_good and are_optima and self._distance(new, old) < SAME_PLACE:
                return
        self.population = sorted([*self.population, new], key=lambda solution: solution.merit)

    @property
    def _niche_count(self) -> int:
        return self.search.designs + SPARE_NICHES

    def _parents(self, count: int) -> list[Solution]:
        """Draws from the apices, the better ones more often."""
        apices = self._apices()
        return [apices[int(len(apices) * self.rng.random() ** PARENT_BIAS)] for _ in range(count)]

    def _apices(self) -> list[Solution]:
        """Returns the best design of each niche, best first, by LOR2."""
        if not self.population:
            return []
        points = Evaluation.join(*(solution.evaluation for solution in self.population)).points
        radius = min(self.search.separation, NICHE_RADIUS)
        ranking = rank(
            self.problem.features(points),
            np.arange(len(points)),
            radius,
            REPLICA_RADIUS * radius,
            self._niche_count,
            replicates=0,
            metric=self.problem.metric,
        )
        return [self.population[index] for index in np.flatnonzero(ranking.is_apex)]

    def _best_apart(self, designs: list[Solution]) -> Solution | None:
        """Returns the best feasible design apart from these. A new topology comes first."""
        for candidate in (*self._new_topologies(designs), *self.population):
            distances = (self._distance(candidate, design) for design in designs)
            if candidate.is_feasible and all(gap >= self.search.separation for gap in distances):
                return candidate
        return None

    def _new_topologies(self, designs: list[Solution]) -> list[Solution]:
        """Returns the optima that are light enough, and whose topology none of the designs has."""
        if not designs:
            return []
        taken = {_topology(design) for design in designs}
        heaviest = designs[0].value * (1 + WORTH_A_TOPOLOGY)
        return [
            design
            for design in self.topologies
            if design.value <= heaviest and _topology(design) not in taken
        ]

    def _vary_topologies(self, avoid: Floats) -> Steps[None]:
        """Moves optima of unused topologies away from the chosen designs, or tries new ones."""
        if not self.variables.vanishing.any():
            return
        worst_first = reversed(self._new_topologies(self.chosen))
        best_of_each = {_topology(design): design for design in worst_first}
        known = sorted(best_of_each.values(), key=lambda design: design.merit)[:ALTERNATIVES]
        starts = [design.point for design in known]
        if not known:
            starts = [self._disturbed(self.chosen[0].point, 1) for _ in range(2 * USUAL.generation)]
        descents = [Descent(self.problem, start, avoid, self.search.separation) for start in starts]
        yield from descend(self.search, descents, is_rough)
        builder = Builder(self.search, avoid)
        for descent in descents:
            found = yield from builder.realize(descent, prune=not self.variables.stepped.any())
            # A new one must not owe its members to the separation alone.
            if found and (known or found.kind == "optimum"):
                self.topologies = sorted([*self.topologies, found], key=lambda design: design.merit)

    def _too_near_optima(self, best: Solution | None) -> list[Solution]:
        """Returns good designs that only the separation rules out. An alternative lies near one."""
        optima = [
            design for design in self.population if design.is_feasible and design.kind == "optimum"
        ]
        return [
            design for design in optima if best is None or design.merit < best.merit
        ] or self.chosen

    def _fresh_starts(self, count: int) -> list[Floats]:
        """Returns random starts. With few shape variables, every other one has them anywhere."""
        starts = [self._disturbed(self.problem.centre, FRESH_DISTURBANCE) for _ in range(count)]
        variables = self.variables
        positions = np.flatnonzero(~self.problem.sizes)
        if variables.continuous and 0 < len(positions) <= FEW_POSITIONS:
            lower = variables.lower[positions]
            upper = variables.upper[positions]
            for start in starts[::2]:
                start[positions] = self.rng.uniform(lower, upper)
        return starts

    def _child(self, parent: Solution, minimum: float, maximum: float) -> Floats:
        """Returns the parent, disturbed by a random amount between the two."""
        return self._disturbed(parent.point, self.rng.uniform(minimum, maximum))

    def _disturbed(self, point: Floats, size: float) -> Floats:
        """Returns the point moved at random, by about `size` in each scaled variable.

        Where sizes may vanish, a large disturbance removes or restores some.
        """
        problem = self.problem
        vanishing = self.variables.vanishing
        moved = problem.from_scaled(problem.to_scaled(point) + size * problem.disturbance(self.rng))
        if not vanishing.any():
            return moved
        is_absent = vanishing & (point == 0)
        chances = min(size, 1) * np.where(
            is_absent, RESTORING_CHANCE, 1 / np.count_nonzero(vanishing)
        )
        is_absent ^= vanishing & (self.rng.random(len(point)) < chances)
        return problem.stabilized(np.where(is_absent, 0, moved))

    def _distance(self, a: Solution, b: Solution) -> float:
        return float(self.problem.distances(a.point[None], b.point[None])[0, 0])

    def _show_progress(self, share: float) -> None:
        """Reports the designs chosen so far, and this share of the work on the next one."""
        done = (len(self.chosen) + share) / self.search.designs
        self.search.progress = max(self.search.progress, done)


def _effort_for(problem: Differentiable) -> Effort:
    variables = problem.variables
    is_mixed = variables.stepped.any() and not variables.levels.all()
    if is_coupled(problem):
        return MIXED if is_mixed else USUAL
    return MANY_SIZES_AND_SHAPE if is_mixed else MANY_SIZES


def _is_hopeless(descent: Descent, needed: float) -> bool:
    """Returns whether it has all but stopped, far above the needed value."""
    still_to_gain = SLOW_GAIN + STEPS_TO_COME * descent.gain
    return descent.gain < CRAWLING_GAIN and relaxed_value(descent) > needed * (1 + still_to_gain)


def _is_nearly_there(descent: Descent) -> bool:
    """Returns whether it is an alternative with next to nothing left to gain."""
    return not descent.finished and descent.is_held_apart and descent.gain < NEARLY_THERE


def _is_confirmed(best: Solution, ends: list[float]) -> bool:
    """Returns whether two descents have come to about that value, so that more would too."""
    return sum(abs(value / best.value - 1) < WORTH_AN_ATTEMPT for value in ends) >= 2


def _topology(design: Solution) -> bytes:
    return (design.point == 0).tobytes()


def _has_improved(before: list[Solution], after: list[Solution], count: int, margin: float) -> bool:
    """Returns whether one of the first `count` apices has gained more than the margin."""
    if not before:
        return True
    return any(new.beats(old, margin) for old, new in zip(before[:count], after, strict=False))
