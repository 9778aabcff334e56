"""Big bang-big crunch, as in Minooei (2022), section 2.6, with the centre of mass of appendix B.

The thesis leaves the explosion open. Here it is normal, and the best point so far is kept.

Departure: equation B2 weights each point by 1 / value. Those weights hardly differ and ignore
the constraints, so the centre has barely moved by the time that the explosions have died down.
The default weights each point by 1 / rank, in which feasible beats infeasible.
"""

from dataclasses import dataclass

from apices.base.arrays import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.population.operators import centre_of_mass, ranks_of
from apices.methods.population.population import Population
from apices.search.method import Search


@dataclass(frozen=True)
class BigBang(Generational):
    """Big bang-big crunch: explosions about the centre of mass that shrink with each cycle.

    Parameters
    ----------
    spread
        The deviation of the first explosion, as a share of each variable's range. That of cycle k
        is 1/k times as large.
    printed
        Whether the centre of mass weights each point by 1 / value, as the thesis does, and not by
        1 / rank.
    """

    spread: float = 1.0
    printed: bool = False

    def propose(self, current: Population, search: Search) -> Floats:
        if self.printed:
            centre = centre_of_mass(current.x, current.evaluation.values)
        else:
            centre = centre_of_mass(current.x, ranks_of(current.costs))
        deviation = self.spread * len(current) / search.nfev
        return centre + search.rng.normal(0, deviation, current.x.shape)

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        """Keeps the best point so far in place of the worst trial."""
        return (current.best() + trials).best(len(current))
