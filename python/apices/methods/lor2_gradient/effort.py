"""How long the search goes on, as a whole and in a single descent."""

from typing import NamedTuple

from apices.methods.sizing.descent import Descent
from apices.methods.sizing.discrete import relaxed_value
from apices.methods.sizing.selection import is_coupled
from apices.search.problem import Differentiable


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

SLOW_GAIN = 1e-4  # of a step, as a share of the value
CRAWLING_GAIN = 1e-6
STEPS_TO_COME = 3e3  # with the present gain; a generous guess


def effort_for(problem: Differentiable) -> Effort:
    variables = problem.variables
    is_mixed = variables.stepped.any() and not variables.levels.all()
    if is_coupled(problem):
        return MIXED if is_mixed else USUAL
    return MANY_SIZES_AND_SHAPE if is_mixed else MANY_SIZES


def is_hopeless(descent: Descent, needed: float) -> bool:
    """Returns whether it has all but stopped, far above the needed value."""
    still_to_gain = SLOW_GAIN + STEPS_TO_COME * descent.gain
    return descent.gain < CRAWLING_GAIN and relaxed_value(descent) > needed * (1 + still_to_gain)
