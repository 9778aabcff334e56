"""The options of the default method for functions."""

from dataclasses import dataclass

from apices.core.options import option
from apices.core.search import Method


@dataclass(frozen=True)
class ApexOptions(Method):
    """The defaults were chosen on CEC 2013 and on two thirds of the bench's everyday problems.

    Each share is that of one source of starts, and counts only in proportion to the others.
    """

    descents: bool = option(True, is_new=True)  # whether to try gradients at all
    descent_share: float = option(0.4, is_new=True)  # of each of their three sources
    sample_share: float = option(1.2, is_new=True)  # divided by the dimensions plus 1
    distant_share: float = option(0.5, is_new=True)  # reached in many dimensions
    apex_share: float = option(0.4, is_new=True)
    hopping_share: float = option(0.6, is_new=True)
    crossing_share: float = option(0.03, is_new=True)
    resuming_share: float = option(0.08, minimum=1e-3, is_new=True)
    niche_radius: float = option(0.07, maximum=1, is_new=True)  # LOR2's d1
    max_apices: int = option(40, minimum=1, is_new=True)
    max_climbs: int = option(24, minimum=1, is_new=True)  # side by side
