"""Simulated annealing, as in Minooei (2022), section 2.3.

Each point of the population is a chain of its own. The temperature is in proportion to the size of
the values, so that no option depends on their unit. Departure: the thesis rejects every infeasible
trial. Here a chain that is still infeasible accepts a smaller violation.
"""

from dataclasses import dataclass

import numpy as np

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.operators import some_variables
from apices.methods.population.population import Population
from apices.search.method import Search
from apices.search.options import option

MOVED_VARIABLES = 2  # on average, beside the one that moves for certain
FIRST_TEMPERATURE = 0.1  # as a share of the median size of the values
STEP_EXPONENT = 1 / 3  # steps shrink more slowly than the temperature


@dataclass(frozen=True)
class Annealing(Generational):
    """Simulated annealing, in chains side by side.

    Parameters
    ----------
    step
        The deviation of a move at the start, as a share of a variable's range.
    cooling
        The factor by which the temperature falls over the whole budget.
    """

    step: float = 0.3
    cooling: float = option(1e-6, minimum=1e-300, maximum=1)

    def propose(self, current: Population, search: Search) -> Floats:
        x = current.x
        is_moved = some_variables(x.shape, MOVED_VARIABLES / x.shape[1], search.rng)
        deviation = self.step * self._heat(search) ** STEP_EXPONENT
        return np.where(is_moved, x + search.rng.normal(0, deviation, x.shape), x)

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        """Accepts a rise d with the chance exp(-d / temperature), which is Metropolis's rule."""
        sizes = np.abs(current.costs[current.feasible])
        typical_size = np.median(sizes) if sizes.size else 0
        temperature = FIRST_TEMPERATURE * self._heat(search) * typical_size
        allowed_rise = temperature * search.rng.exponential(size=len(current))
        return current.replaced_where(trials.costs <= current.costs + allowed_rise, trials)

    def _heat(self, search: Search) -> float:
        """Returns the temperature as a share of the first one."""
        return float(self.cooling ** (search.nfev / search.budget))
