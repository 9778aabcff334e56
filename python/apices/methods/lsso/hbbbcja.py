"""LSSO-HBBBCJA: hybrid big bang-big crunch and JAYA (Minooei 2022, appendix B1).

Equation B3's x_TR is read as x_CM, and step 4 as an explosion after a cycle that did not improve
the best design. Departure: equation B9 alone keeps every design near the line from the best to the
centre, and the population soon collapses. So an explosion also throws about three variables of each
design, with a deviation of 0.001 to 0.3 of their range. That can free a population that has
collapsed short of the optimum, so equation B8 does not end the run.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.lsso.memory import Memory
from apices.methods.population.limits import SeesEachLimit
from apices.methods.population.operators import Rng, centre_of_mass, jaya
from apices.methods.population.population import Population, random_population
from apices.search.method import Search, Steps
from apices.search.options import option

THROWN_VARIABLES = 3  # of each design, on average
THROW_EXPONENTS = (-3, -0.5)  # a design's throws have a deviation of 10 to a power between these


@dataclass(frozen=True)
class Hbbbcja(SeesEachLimit):
    """Hybrid big bang-big crunch and JAYA, with an approximate line search.

    Parameters
    ----------
    population
        The number of designs, N_POP.
    """

    population: int = option(20, minimum=3)

    def steps(self, search: Search) -> Steps[None]:
        first = yield from random_population(search, self.population)  # equation B1
        memory = Memory(search, first)
        while memory.budget_allows_more():
            cost_before = memory.designs.costs[0]
            centre = centre_of_mass(memory.designs.x, memory.designs.evaluation.values)  # step 1
            trial = yield from _trial_from(centre, memory)  # steps 2 and 3
            trial = yield from memory.keep_descending(trial)
            if memory.designs.feasible[0] and not trial.feasible[0] and memory.is_lighter(trial):
                yield from memory.recover(trial)  # equations B6 and B7
            else:
                yield from memory.admit(trial)  # equation B4
            if memory.designs.costs[0] >= cost_before:  # step 4
                x = explode(memory.best, centre, self.population, search.rng)
                debris = yield from memory.attempt(*x)
                memory.designs = (memory.designs + debris).best(self.population)
            memory.report()
        yield from memory.niches.conclude(memory.designs)


def _trial_from(centre: Floats, memory: Memory) -> Steps[Population]:
    """Returns the better of the centre and its JAYA move, or its mirror image if neither gains."""
    moved = jaya(centre, memory.best, memory.second, memory.rng)  # equation B3
    both = yield from memory.attempt(centre, moved)
    trial = both.best()
    if memory.is_better(trial):
        return trial
    return (yield from memory.attempt_mirror(trial))  # equation B5


def explode(best: Floats, centre: Floats, count: int, rng: Rng) -> Floats:
    """Returns new designs about the centre. One that would pass a bound goes halfway there."""
    shape = count, len(best)
    x = best - rng.uniform(0, 2, shape) * (best - centre)  # equation B9
    deviations = 10 ** rng.uniform(*THROW_EXPONENTS, (count, 1))
    is_thrown = rng.random(shape) < THROWN_VARIABLES / len(best)
    x = np.where(is_thrown, x + rng.normal(0, deviations, shape), x)
    return np.select([x < 0, x > 1], [best / 2, (best + 1) / 2], x)
