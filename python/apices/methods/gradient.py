"""The gradient step alone, from one start."""

from dataclasses import dataclass

from apices.methods.sizing.descent import Descent, descend, first_start
from apices.methods.sizing.discrete import Builder, begin, is_rough
from apices.search.method import Method, Search, Steps
from apices.search.problem import Differentiable


@dataclass(frozen=True)
class Gradient(Method):
    """The nearest local optimum, by the gradient step from one start."""

    converges = True
    needs_derivatives = True
    finds_several = False

    def steps(self, search: Search) -> Steps[None]:
        assert isinstance(search.problem, Differentiable)
        descent = Descent(search.problem, first_start(search))
        if search.problem.variables.continuous:
            search.solutions = lambda: [descent.outcome] if descent.outcome else []
            yield from descend(search, [descent])
        else:
            yield from _descend_and_round(search, descent)


def _descend_and_round(search: Search, descent: Descent) -> Steps[None]:
    """Finds a design with catalogues or removable groups."""
    # The strongest design comes first, so that there is a result however soon the run ends.
    yield from begin(search)

    # Sizes may lie between two sections, until the descent is near enough to its end.
    yield from descend(search, [descent], is_rough)

    builder = Builder(search)
    rounded = yield from builder.realize(descent)
    if rounded is None:
        return
    search.solutions = lambda: [rounded]

    # Exchanges of many sections at once may still save weight.
    refined = yield from builder.refine(rounded)
    search.solutions = lambda: [refined]
