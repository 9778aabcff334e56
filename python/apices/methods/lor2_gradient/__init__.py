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
from apices.methods.sizing.discrete import begin
from apices.search.method import Method, Search, Steps


@dataclass(frozen=True)
class Lor2Gradient(Method):
    """LOR2 over niches, with the gradient step inside each. The default for structures.

    LOR2 (Duarte 2021) keeps the best local optima of several niches. Each generation descends from
    fresh starts and from disturbed apices, until the apices stop improving. Further designs are
    then chosen one by one, each the lightest that keeps the separation from all before it.

    The method has no options: it sets its effort by the kind of variables and by the number of
    optima that it meets.

    It departs from the paper in three ways. The population holds local optima. A child is a
    disturbed parent that has descended again. The distance is the problem's own, and the radius d1
    is the separation, up to 0.05.
    """

    converges = True
    needs_derivatives = True

    def steps(self, search: Search) -> Steps[None]:
        population = Population(search)
        construction = Construction(population)
        search.solutions = population.designs
        if not search.problem.variables.continuous:
            yield from begin(search)
        yield from Exploration(population, construction).explore()
        alternatives = Alternatives(population, construction)
        while 0 < len(population.chosen) < search.designs:
            if not (yield from alternatives.choose_next()):
                break
