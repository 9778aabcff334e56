"""The default for structures: LOR2 (Duarte 2021) over niches, with the gradient step inside each.

Departures from the paper: the population holds local optima, a child is a disturbed parent that
has descended again, and the distance is the problem's own, with the separation as the radius d1.
"""

from dataclasses import dataclass

import numpy as np

from apices.core.problem import Differentiable, Evaluation
from apices.core.ranking import rank
from apices.core.search import Method, Search, Solution, Steps
from apices.kernels.interface import Floats
from apices.methods.toolkit.descent import Descent, descend, first_start, middle
from apices.methods.toolkit.discrete import begin, is_rough, realize

GENERATION = 8  # descents that advance together; fixed, so that threads cannot change a result
ALTERNATIVES = 4  # the same, for descents that are held apart
SPREAD = 3.0  # of the logarithms of a fresh start
IMPROVEMENT = 1e-5  # a smaller share is the same optimum again
NICHE_RADIUS = 0.05
WORTH_A_TOPOLOGY = 0.15  # the extra weight at which a new topology comes before an alternative
MANY_VARIABLES = 30


@dataclass(frozen=True)
class Lor2Gradient(Method):
    """LOR2 over niches, with the gradient step inside each. The default for structures."""

    converges = needs_derivatives = True

    def steps(self, search: Search) -> Steps[None]:
        survey = Survey(search)
        search.solutions = survey.designs
        if not search.problem.variables.continuous:
            yield from begin(search)
        yield from survey.explore()
        while 0 < len(survey.chosen) < search.designs:
            found = yield from survey.choose_next()
            if not found:
                break


class Survey:
    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem, Differentiable)
        self.search, self.problem, self.rng = search, search.problem, search.rng
        self.population: list[Solution] = []  # the ends of descents, best first
        self.chosen: list[Solution] = []  # the designs that are settled
        self.box = self.problem.variables
        self.topologies: list[Solution] = []  # the optima from exploring, where sizes may vanish

    def explore(self) -> Steps[None]:
        """Looks for local optima until the apices stop improving. The more optima it has met, the
        longer it waits, so that a structure with one is soon done."""
        yield from self._descend([first_start(self.search)])
        starts = self._fresh(GENERATION)
        # Among many discrete variables there is always some tiny gain left.
        endless = np.count_nonzero(self.box.levels) > MANY_VARIABLES
        idle, margin = 0, 3e-3 if endless else IMPROVEMENT
        while True:
            before = self._apices()
            yield from self._descend(starts)
            apices = self._apices()
            idle = 0 if _improved(before, apices, self.search.designs, margin) else idle + 1
            optima = sum(solution.kind == "optimum" for solution in self.population)
            patience = min(optima + 1, 1 if endless else 5)
            self._show_progress(idle / patience)
            if idle >= patience or not apices:
                break
            fresh = GENERATION // 4 if optima > 3 else GENERATION * 3 // 4
            parents = self._parents(GENERATION - fresh)
            starts = [*self._fresh(fresh), *(self._disturbed(p, 0.5, 2.5) for p in parents)]
        self.chosen = [best for best in self.population[:1] if not best.merit[0]]
        if self.box.vanishing.any():
            self.topologies = list(self.population)

    def choose_next(self) -> Steps[bool]:
        """Settles the lightest design that is the separation away from all settled ones."""
        avoid = np.array([design.point for design in self.chosen])
        separation = self.search.separation
        spread = 4 * separation
        yield from self._vary_topologies(avoid)
        for attempt in range(4):
            before = self._best_apart(self.chosen)
            parents = self._blocked(before)
            starts = [
                self._disturbed(parents[self.rng.integers(len(parents))], spread / 2, spread * 2)
                for _ in range(ALTERNATIVES)
            ]
            yield from self._descend(starts, avoid)
            best = self._best_apart(self.chosen)
            if best and before and not best.beats(before, 5e-4) and attempt:
                break
            spread *= 1 if best else 2
        if best is None:
            return False
        if best.beats(self.chosen[0], IMPROVEMENT):
            self.chosen = []
        self.chosen.append(best)
        self._show_progress(0)
        return True

    def designs(self) -> list[Solution]:
        """The settled designs, and after them the best that are known so far."""
        designs = list(self.chosen)
        while len(designs) < self.search.designs and (best := self._best_apart(designs)):
            designs.append(best)
        return designs

    def _descend(self, starts: list[Floats], avoid: Floats | None = None) -> Steps[None]:
        descents = [Descent(self.problem, s, avoid, self.search.separation) for s in starts]
        if not self.box.continuous:
            yield from descend(self.search, descents, is_rough)
            for descent in descents:
                # Pruning leads most starts to one topology, so some keep theirs.
                prune = not self.box.stepped.any() or self.rng.random() < 0.7
                if found := (yield from realize(self.search, descent, prune)):
                    self._admit(found)
            return
        known = self.population if avoid is None else []
        bar = self._bar(avoid)
        yield from descend(self.search, descents, lambda d: self._hopeless(d, known, bar))
        for descent in descents:
            if descent.finished and descent.outcome:
                self._admit(descent.outcome)

    def _bar(self, avoid: Floats | None) -> float:
        """The value that a descent must be able to reach to be of use."""
        if avoid is not None:
            best = self._best_apart(self.chosen)
            return best.value if best else np.inf
        apices = self._apices()
        return (
            apices[-1].value
            if len(apices) == self._niche_count and not apices[-1].merit[0]
            else np.inf
        )

    def _hopeless(self, descent: Descent, known: list[Solution], bar: float) -> bool:
        """Whether it has slowed down far above the bar, or next to an optimum that is as good."""
        if descent.gain > 1e-4 or descent.latest is None:
            return False
        value = descent.latest.value
        if descent.gain < 1e-6 and value > bar * (1 + 1e-4 + 3e3 * descent.gain):
            return True
        rivals = [
            s.point for s in known if s.value <= value * (1 + IMPROVEMENT) and s.kind == "optimum"
        ]
        if not rivals:
            return False
        return bool(
            self.problem.distances(descent.latest.point[None], np.array(rivals)).min() < 3e-3
        )

    def _admit(self, new: Solution) -> None:
        for old in self.population:
            same_merit = not new.beats(old, IMPROVEMENT) and not old.beats(new, IMPROVEMENT)
            if same_merit and old.kind == new.kind == "optimum" and self._distance(new, old) < 0.01:
                return
        self.population = sorted([*self.population, new], key=lambda solution: solution.merit)

    @property
    def _niche_count(self) -> int:
        return self.search.designs + 3

    def _parents(self, count: int) -> list[Solution]:
        """The apices in turn, the better ones more often."""
        apices = self._apices()
        return [apices[int(len(apices) * self.rng.random() ** 1.5)] for _ in range(count)]

    def _apices(self) -> list[Solution]:
        if not self.population:
            return []
        points = Evaluation.join(*(solution.evaluation for solution in self.population)).points
        radius = min(self.search.separation, NICHE_RADIUS)
        ranking = rank(
            self.problem.features(points),
            np.arange(len(points)),
            radius,
            0.05 * radius,
            self._niche_count,
            replicates=0,
            metric=self.problem.metric,
        )
        return [self.population[i] for i in np.flatnonzero(ranking.is_apex)]

    def _best_apart(self, designs: list[Solution]) -> Solution | None:
        for candidate in (*self._novel(designs), *self.population):
            apart = all(self._distance(candidate, d) >= self.search.separation for d in designs)
            if apart and not candidate.merit[0]:
                return candidate
        return None

    def _novel(self, designs: list[Solution]) -> list[Solution]:
        taken = {(design.point == 0).tobytes() for design in designs}
        limit = designs[0].value * (1 + WORTH_A_TOPOLOGY) if designs else -np.inf
        return [
            s for s in self.topologies if s.value <= limit and (s.point == 0).tobytes() not in taken
        ]

    def _vary_topologies(self, avoid: Floats) -> Steps[None]:
        """Moves optima of unused topologies away from the chosen designs, and tries new ones."""
        if not self.box.vanishing.any():
            return
        kinds = {(s.point == 0).tobytes(): s for s in reversed(self._novel(self.chosen))}
        starts = [s.point for s in sorted(kinds.values(), key=lambda s: s.merit)[:ALTERNATIVES]]
        known = len(starts)
        starts += [
            self._shaken(self.chosen[0].point, 1) for _ in range(2 * GENERATION * (not starts))
        ]
        descents = [Descent(self.problem, start, avoid, self.search.separation) for start in starts]
        yield from descend(self.search, descents, is_rough)
        for index, descent in enumerate(descents):
            found = yield from realize(self.search, descent, prune=not self.box.stepped.any())
            # A new one must not owe its members to the separation alone.
            if found and (index < known or found.kind == "optimum"):
                self.topologies = sorted([*self.topologies, found], key=lambda s: s.merit)

    def _blocked(self, best: Solution | None) -> list[Solution]:
        """Good designs that only the separation rules out: an alternative lies near one of them."""
        better = [
            s for s in self.population if not s.merit[0] and (best is None or s.merit < best.merit)
        ]
        return [s for s in better if s.kind == "optimum"] or self.chosen

    def _fresh(self, count: int) -> list[Floats]:
        return [self._shaken(middle(self.problem), SPREAD) for _ in range(count)]

    def _disturbed(self, parent: Solution, least: float, most: float) -> Floats:
        return self._shaken(parent.point, self.rng.uniform(least, most))

    def _shaken(self, point: Floats, size: float) -> Floats:
        """Where sizes may vanish, a large disturbance removes or restores some."""
        problem, vanishing = self.problem, self.box.vanishing
        moved = problem.outward(problem.inward(point) + size * problem.disturbance(self.rng))
        if not vanishing.any():
            return moved
        absent = vanishing & (point == 0)
        chances = min(size, 1) * np.where(absent, 0.5, 1 / np.count_nonzero(vanishing))
        absent ^= vanishing & (self.rng.random(len(point)) < chances)
        return problem.stabilized(np.where(absent, 0, moved))

    def _distance(self, a: Solution, b: Solution) -> float:
        return float(self.problem.distances(a.point[None], b.point[None])[0, 0])

    def _show_progress(self, share: float) -> None:
        done = (len(self.chosen) + share) / self.search.designs
        self.search.progress = max(self.search.progress, done)


def _improved(before: list[Solution], after: list[Solution], count: int, margin: float) -> bool:
    if not before:
        return True
    return any(new.beats(old, margin) for old, new in zip(before[:count], after, strict=False))
