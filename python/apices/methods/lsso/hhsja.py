"""LSSO-HHSJA: hybrid harmony search and JAYA (Minooei 2022, chapter 3).

As printed, a harmony lowers every variable, so the search stops at the first active constraint. The
default departs from that in two ways:

- "Downhill" follows the gradient of the Lagrangian, scaled into a step that stands for equation
  18's and bounds the other moves. The step and HMCR shrink while harmonies fail.
- An infeasible harmony is scaled onto its limits before it is judged.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.lsso.directions import LagrangianDescent, WeightDescent
from apices.methods.lsso.harmonies import Harmonies
from apices.methods.lsso.memory import Memory
from apices.methods.population.limits import SeesEachLimit
from apices.methods.population.population import Population, random_population
from apices.search.method import Search, Steps
from apices.search.options import option
from apices.search.problem import Differentiable

MIN_GAIN = 1e-5  # a harmony has failed unless the best weight falls by this share
STEP_DECAY = 0.7  # for each failure in a row
HMCR_DECAY = 0.1  # so that after a failure nearly all variables follow the step
PATIENCE = 15  # failures, after which the step and HMCR are whole again
SCALING_MARGIN = 1e-7  # keeps a scaled design inside its limits despite round-off


@dataclass(frozen=True)
class Hhsja(SeesEachLimit):
    """Hybrid harmony search and JAYA along descent directions, for large trusses.

    Parameters
    ----------
    population
        The number of designs in the harmony memory, N_POP.
    printed
        Whether to follow the thesis as it is printed, in which form the search soon stalls.
    """

    needs_derivatives = True

    population: int = option(20, minimum=3)
    printed: bool = False

    def steps(self, search: Search) -> Steps[None]:
        assert isinstance(search.problem, Differentiable)
        first = yield from random_population(search, self.population)  # equation 17
        memory = Memory(search, first)
        harmonies = Harmonies(search.rng)
        by_weight = WeightDescent(search.problem)
        by_lagrangian = LagrangianDescent(search.problem)
        failures = 0
        while memory.budget_allows_more() and not memory.has_converged():
            before = memory.designs
            if self.printed:
                x = harmonies.improvise(before.x, by_weight.step_from(memory.best))
                trial = yield from memory.attempt(x)
            else:
                step = yield from by_lagrangian.step_from(before[:1])
                caution = failures % PATIENCE
                harmonies.hmcr *= HMCR_DECAY**caution
                x = _harmony_within(STEP_DECAY**caution * step, harmonies, before.x)
                trial = yield from memory.attempt(x)
                trial = yield from scaled_onto_limits(trial, memory, search.problem)
            yield from memory.judge(trial)  # section 3.3
            harmonies.adapt(before, memory.designs)
            memory.report()
            has_gained = memory.designs.costs[0] < before.costs[0] * (1 - MIN_GAIN)
            failures = 0 if has_gained else failures + 1


def _harmony_within(step: Floats, harmonies: Harmonies, designs: Floats) -> Floats:
    """Returns a harmony in which no variable is further from the best design than that step."""
    best = designs[0]
    move = harmonies.improvise(designs, step, is_whole_step=True) - best
    return best + move.clip(-np.abs(step), np.abs(step))


def scaled_onto_limits(
    trial: Population, memory: Memory, problem: Differentiable
) -> Steps[Population]:
    """Returns the better of two designs: the trial, and the trial scaled by its utilization.

    Most responses fall in proportion when all sizes grow together.
    """
    factor = 1 + trial.evaluation.constraints.max() + SCALING_MARGIN
    if trial.feasible[0] or not np.isfinite(factor):
        return trial
    points = trial.evaluation.points * np.where(problem.sizes, factor, 1)
    scaled = yield from memory.attempt(problem.variables.to_unit(points)[0])
    return (trial + scaled).best()
