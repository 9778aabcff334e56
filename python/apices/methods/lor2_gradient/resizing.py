"""The first stage for a structure in sections: resizing from a few starts.

Resizing takes the forces as they are. Where they hardly depend on the sizes, as in most towers, it
soon ends on the same design from any start, and that is the answer. Elsewhere its ends scatter.
"""

import numpy as np

from apices.methods.lor2_gradient.population import Population
from apices.methods.lor2_gradient.starts import Starts
from apices.methods.sizing.descent import first_start
from apices.methods.sizing.discrete import Builder
from apices.methods.sizing.shedding import shed
from apices.search.method import Resize, Solution, Steps
from apices.search.problem import Evaluation

# For each start, the share by which its first rounds may overload a member.
FIRST_OPTIMISMS = np.array([0.0, 0.6])
FURTHER_OPTIMISMS = np.array([0.6, 0.6, 1.0])
SAME_END = 2e-3  # ends within this share of the value agree
SCATTER = 0.02  # beyond this share, other load paths may be lighter still
SOON = 9  # analyses, after which a start without optimism has ended unless the forces keep shifting
WORTH_A_SEARCH = 1e-3  # the gain of the neighbours that shows how much resizing misses


def resize(population: Population) -> Steps[bool]:
    """Admits the best design that it finds, and returns whether that needs no further search."""
    search, problem = population.search, population.problem
    starts = Starts(problem, search.rng)
    first = np.array([first_start(search), *starts.fresh(1)])
    ends: Evaluation = yield Resize(first, FIRST_OPTIMISMS)
    assert ends.analyses is not None
    if not _is_all_in_sections(population) or ends.analyses[0] > SOON:
        population.admit(_best_of(ends))
        return False
    if SAME_END < _spread(ends) < np.inf:
        further = np.array(starts.fresh(len(FURTHER_OPTIMISMS)))
        ends = Evaluation.join(ends, (yield Resize(further, FURTHER_OPTIMISMS)))

    resized = _best_of(ends)
    population.admit(resized)
    # The steps below cannot change a limited set of sections, so there the ends must agree.
    max_spread = SAME_END if problem.rules.max_kinds else SCATTER
    if _spread(ends) > max_spread:
        return False

    lightened = yield from shed(problem, resized)
    improved = yield from Builder(search).improve(lightened)
    population.remove(resized)
    population.admit(improved)
    return not improved.beats(lightened, WORTH_A_SEARCH)


def _is_all_in_sections(population: Population) -> bool:
    """Resizing moves no node, removes no group, and only comes near the best of real sizes."""
    variables = population.problem.variables
    return bool(variables.levels.all() and not variables.vanishing.any())


def _best_of(ends: Evaluation) -> Solution:
    return Solution(ends[ends.best_first()[:1]], "best-found")


def _spread(ends: Evaluation) -> float:
    """Returns the share by which the worst end lies above the best. All must be feasible."""
    if ends.violations.any():
        return np.inf
    return float(ends.values.max() / ends.values.min() - 1)
