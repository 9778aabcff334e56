"""LSSO-HBBBCJA: hybrid big bang-big crunch and JAYA (Minooei 2022, appendix B1).

Equation B3's x_TR is read as x_CM, and step 4 as an explosion after a cycle that did not improve
the best design. Departures: equation B9 alone keeps every design near the line from the best to the
centre, and the population soon collapses. So an explosion also throws about three variables of each
design by up to a third of their range, and the run ends only with its budget.
"""

from dataclasses import dataclass

import numpy as np

from apices.core.options import option
from apices.core.search import Method, Search, Steps
from apices.kernels.interface import Floats
from apices.methods.lsso.memory import Memory
from apices.methods.toolkit.operators import centre_of_mass, jaya, mirror
from apices.methods.toolkit.population import evaluate


@dataclass(frozen=True)
class Hbbbcja(Method):
    """Hybrid big bang-big crunch and JAYA, with an approximate line search."""

    population: int = option(20, minimum=3)

    def steps(self, search: Search) -> Steps[None]:
        memory = yield from Memory.at_random(search, self.population)
        while memory.goes_on() or memory.niches.has_room(2 * self.population):
            record = memory.designs.costs[0]
            centre = centre_of_mass(memory.designs.x, memory.designs.costs)  # equation B2
            moved = jaya(centre, memory.best, memory.second, search.rng)  # equation B3
            trial = (yield from memory.attempt(centre, moved)).best()
            if trial.costs[0] >= record:
                trial = yield from memory.attempt(mirror(trial.x[0], memory.best, search.rng))  # B5
            if memory.designs.feasible[0] and not trial.feasible[0] and memory.is_lighter(trial):
                yield from memory.recover(trial)
            else:
                yield from memory.admit(trial)
            if memory.designs.costs[0] >= record:
                debris = yield from evaluate(search, self._explode(memory, centre))
                memory.designs = (memory.designs + debris).best(self.population)
        yield from memory.niches.conclude(memory.designs)

    def _explode(self, memory: Memory, centre: Floats) -> Floats:
        rng, best, shape = memory.rng, memory.best, memory.designs.x.shape
        x = best - rng.uniform(0, 2, shape) * (best - centre)  # equation B9
        widths = 10 ** rng.uniform(-3, -0.5, (shape[0], 1))
        x += (rng.random(shape) < 3 / shape[1]) * rng.normal(0, widths, shape)
        return np.select([x < 0, x > 1], [best / 2, (best + 1) / 2], x)
