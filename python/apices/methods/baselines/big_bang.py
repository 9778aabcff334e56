"""Big bang-big crunch, as in Minooei (2022), section 2.6."""

from dataclasses import dataclass

from apices.core.search import Search
from apices.kernels.interface import Floats
from apices.methods.baselines.generational import Generational
from apices.methods.toolkit.operators import centre_of_mass
from apices.methods.toolkit.population import Population


@dataclass(frozen=True)
class BigBang(Generational):
    """Big bang-big crunch: explosions about the centre of mass that shrink with each cycle.

    Parameters
    ----------
    spread
        The deviation of the first explosion, as a share of each variable's range. That of cycle k
        is 1/k times as large.
    """

    spread: float = 1.0

    def propose(self, current: Population, search: Search) -> Floats:
        radius = self.spread * len(current) / search.nfev
        return centre_of_mass(current.x, current.costs) + search.rng.normal(
            0, radius, current.x.shape
        )

    def select(self, current: Population, trials: Population, search: Search) -> Population:
        """Keeps the best point so far in place of the worst trial."""
        return (current.best() + trials).best(len(current))
