"""The designs that are known, their niches, and those that have been chosen."""

import numpy as np

from apices.base.arrays import Floats
from apices.methods.sizing.descent import Descent
from apices.search.method import Search, Solution
from apices.search.problem import Differentiable, Evaluation
from apices.search.ranking import REPLICA_RADIUS, rank

SAME_VALUE = 1e-5  # a smaller share is the same optimum again
SAME_PLACE = 0.01  # as a distance between designs
NICHE_RADIUS = 0.05  # LOR2's d1, unless the separation is smaller
SPARE_NICHES = 3  # beside one for each design
WORTH_A_TOPOLOGY = 0.15  # the extra weight at which a new topology comes before an alternative


class Population:
    """The local optima that are known, and the designs that have been chosen among them."""

    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem, Differentiable)
        self.search = search
        self.problem = search.problem
        self.members: list[Solution] = []  # the ends of descents, best first
        self.chosen: list[Solution] = []
        self.topologies: list[Solution] = []  # the optima from exploring, where sizes may vanish

    @property
    def niche_count(self) -> int:
        return self.search.designs + SPARE_NICHES

    def admit(self, new: Solution) -> None:
        """Adds a design to the population, unless it is a known optimum again."""
        for old in self.members:
            is_as_good = not new.beats(old, SAME_VALUE) and not old.beats(new, SAME_VALUE)
            are_optima = old.kind == new.kind == "optimum"
            if is_as_good and are_optima and self._distance(new, old) < SAME_PLACE:
                return
        self.members = sorted([*self.members, new], key=lambda solution: solution.merit)

    def admit_finished(self, descents: list[Descent]) -> None:
        for descent in descents:
            if descent.finished and descent.outcome:
                self.admit(descent.outcome)

    def remove(self, design: Solution) -> None:
        self.members = [member for member in self.members if member is not design]

    def designs(self) -> list[Solution]:
        """Returns the chosen designs, and after them the best that are known so far."""
        designs = list(self.chosen)
        while len(designs) < self.search.designs and (best := self.best_apart(designs)):
            designs.append(best)
        return designs

    def apices(self) -> list[Solution]:
        """Returns the best design of each niche, best first, by LOR2."""
        if not self.members:
            return []
        points = Evaluation.join(*(solution.evaluation for solution in self.members)).points
        radius = min(self.search.separation, NICHE_RADIUS)
        ranking = rank(
            self.problem.features(points),
            np.arange(len(points)),
            radius,
            REPLICA_RADIUS * radius,
            self.niche_count,
            replicates=0,
            metric=self.problem.metric,
        )
        return [self.members[index] for index in np.flatnonzero(ranking.is_apex)]

    def best_apart(self, designs: list[Solution]) -> Solution | None:
        """Returns the best feasible design apart from these. A new topology comes first."""
        for candidate in (*self.new_topologies(designs), *self.members):
            distances = (self._distance(candidate, design) for design in designs)
            if candidate.is_feasible and all(gap >= self.search.separation for gap in distances):
                return candidate
        return None

    def new_topologies(self, designs: list[Solution]) -> list[Solution]:
        """Returns the optima that are light enough, and whose topology none of the designs has."""
        if not designs:
            return []
        taken = {topology(design) for design in designs}
        heaviest = designs[0].value * (1 + WORTH_A_TOPOLOGY)
        return [
            design
            for design in self.topologies
            if design.value <= heaviest and topology(design) not in taken
        ]

    def value_to_beat(self, avoid: Floats | None) -> float:
        """Returns the best value so far: of all designs, or with `avoid` of those not too near."""
        best = self.best_apart([] if avoid is None else self.chosen)
        return best.value if best else np.inf

    def show_progress(self, share: float) -> None:
        """Reports the designs chosen so far, and this share of the work on the next one."""
        done = (len(self.chosen) + share) / self.search.designs
        self.search.progress = max(self.search.progress, done)

    def _distance(self, a: Solution, b: Solution) -> float:
        return float(self.problem.distances(a.point[None], b.point[None])[0, 0])


def topology(design: Solution) -> bytes:
    return (design.point == 0).tobytes()
