"""The options of the default method for functions."""

from dataclasses import dataclass

from apices.search.method import Method
from apices.search.options import option


@dataclass(frozen=True)
class ApexOptions(Method):
    """The options of `apex`.

    Each share is that of one source of starts in the evaluations, and counts only in proportion to
    the other shares. The defaults were chosen on CEC 2013 and on two thirds of the everyday
    problems in `bench/`.

    Parameters
    ----------
    descents
        Whether to descend along gradients. Without descents there are only climbs by CMA-ES, as
        there are in any case with discrete variables.
    descent_share
        The share of each of the three sources of descents: the points of a sample that have no
        better neighbour, the dips on lines through known optima, and optima shifted by the gaps
        between others.
    sample_share
        The share of climbs from the best point of each cluster of a sample. It is divided by
        n + 1 for n variables, as a sample says less in more dimensions.
    distant_share
        The share of climbs from points far from the known optima. It is multiplied by n / (n + 8)
        for n variables.
    apex_share
        The share of climbs around an apex, which is an optimum with no better one nearby.
    hopping_share
        The share of basin hopping, which tries to improve an apex by the gaps between the optima
        around it.
    crossing_share
        The share of climbs from points that mix the coordinates of the best optima.
    resuming_share
        The share for finishing climbs that were paused because they could not reach the best value.
    niche_radius
        LOR2's d1, as a share of the diagonal of the box. An optimum is no apex if a better one lies
        within this distance. It steers the search, and does not merge the optima that are reported.
    max_apices
        The largest number of apices around which the method searches again.
    max_climbs
        The largest number of climbs that advance side by side, in one batch of evaluations.
    """

    descents: bool = True
    descent_share: float = 0.4
    sample_share: float = 1.2
    distant_share: float = 0.5
    apex_share: float = 0.4
    hopping_share: float = 0.6
    crossing_share: float = 0.03
    resuming_share: float = option(0.08, minimum=1e-3)
    niche_radius: float = option(0.07, maximum=1)
    max_apices: int = option(40, minimum=1)
    max_climbs: int = option(24, minimum=1)
