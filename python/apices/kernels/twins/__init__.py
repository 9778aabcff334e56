"""A readable Python twin of each kernel: the tests' oracle and the benchmark's baseline."""

from apices.kernels.twins.cma_es import CmaEs
from apices.kernels.twins.geometry import (
    chain_pairs,
    looseness,
    pairs_in_line,
    principal_stiffnesses,
    unbraced_spans,
)
from apices.kernels.twins.kriging import Kriging, fit_krigings
from apices.kernels.twins.landscapes import Composition, landscape
from apices.kernels.twins.line_search import Brent, LineSearches, line_distances
from apices.kernels.twins.mesh import Frame, Plate
from apices.kernels.twins.niching import distance_matrix, rank_lor2
from apices.kernels.twins.ratios import member_ratios, worst_ratios
from apices.kernels.twins.sizing.resizer import Resizer
from apices.kernels.twins.subproblem import solve_subproblem
from apices.kernels.twins.tower import (
    face_places,
    leg_levers,
    panel_stretches,
    spread_on_legs,
    trace_legs,
)
from apices.kernels.twins.truss import Truss

PlaneTruss = SpaceTruss = Truss
PlaneResizer = SpaceResizer = Resizer

__all__ = [
    "Brent",
    "CmaEs",
    "Composition",
    "Frame",
    "Kriging",
    "LineSearches",
    "PlaneResizer",
    "PlaneTruss",
    "Plate",
    "SpaceResizer",
    "SpaceTruss",
    "chain_pairs",
    "distance_matrix",
    "face_places",
    "fit_krigings",
    "landscape",
    "leg_levers",
    "line_distances",
    "looseness",
    "member_ratios",
    "pairs_in_line",
    "panel_stretches",
    "principal_stiffnesses",
    "rank_lor2",
    "solve_subproblem",
    "spread_on_legs",
    "trace_legs",
    "unbraced_spans",
    "worst_ratios",
]
