"""The default for structures: LOR2 (Duarte 2021) over niches, with the gradient step inside each.

An apex is the best design of its niche. An alternative is a design that only its separation from
the chosen ones holds in place. A topology is the set of sizes that have not vanished.

The constants were chosen on the built-in models and on random girders and towers.
"""

from dataclasses import dataclass

from apices.methods.lor2_gradient.alternatives import Alternatives
from apices.methods.lor2_gradient.construction import Construction
from apices.methods.lor2_gradient.exploration import Exploration
from apices.methods.lor2_gradient.population import Population
from apices.methods.lor2_gradient.resizing import resize
from apices.methods.sizing.discrete import begin
from apices.search.method import Method, Search, Steps
from apices.search.options import option


@dataclass(frozen=True)
class Lor2Gradient(Method):
    """LOR2 over niches, with the gradient step inside each. The default for structures.

    LOR2 (Duarte 2021) keeps the best local optima of several niches. Each generation descends from
    fresh starts and from disturbed apices, until the apices stop improving. Further designs are
    then chosen one by one, each the lightest that keeps the separation from all before it.

    A structure in sections is first resized. The generations follow only if the ends of several
    starts show that resizing misses something. The method sets their number by the kind of
    variables, and by the number of optima that it meets.

    It departs from the paper in three ways. The population holds local optima. A child is a
    disturbed parent that has descended again. The distance is the problem's own, and the radius d1
    is the separation, up to 0.05.

    Parameters
    ----------
    effort
        From 2 on, the generations always follow the resizing. It is also a factor on the number of
        generations without a gain that end the search.
    """

    effort: int = option(1, minimum=1)

    converges = True
    needs_derivatives = True

    def steps(self, search: Search) -> Steps[None]:
        population = Population(search)
        construction = Construction(population)
        search.solutions = population.designs
        if not search.problem.variables.continuous:
            yield from begin(search)
        is_settled = False
        if population.problem.can_resize:
            is_settled = yield from resize(population)
        exploration = Exploration(population, construction, self.effort)
        if self.effort > 1 or not is_settled:
            yield from exploration.explore()
        yield from exploration.choose_best()
        alternatives = Alternatives(population, construction)
        while 0 < len(population.chosen) < search.designs:
            if not (yield from alternatives.choose_next()):
                break
