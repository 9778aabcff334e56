from apices.kernels.interface import SimdKernels

_kernels: SimdKernels
LANES: int
PlaneTruss = _kernels.PlaneTruss
SpaceTruss = _kernels.SpaceTruss
solve_subproblem = _kernels.solve_subproblem
