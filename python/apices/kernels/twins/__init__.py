"""A readable Python twin of each kernel: the tests' oracle and the benchmark's baseline."""

from apices.kernels.twins.niching import distance_matrix, rank_lor2
from apices.kernels.twins.subproblem import solve_subproblem
from apices.kernels.twins.truss import Truss

PlaneTruss = SpaceTruss = Truss

__all__ = ["PlaneTruss", "SpaceTruss", "distance_matrix", "rank_lor2", "solve_subproblem"]
