from apices.kernels.interface import SimdKernels

_kernels: SimdKernels
LANES: int
Kriging = _kernels.Kriging
fit_krigings = _kernels.fit_krigings
Frame = _kernels.Frame
Plate = _kernels.Plate
PlaneTruss = _kernels.PlaneTruss
SpaceTruss = _kernels.SpaceTruss
PlaneResizer = _kernels.PlaneResizer
SpaceResizer = _kernels.SpaceResizer
member_ratios = _kernels.member_ratios
worst_ratios = _kernels.worst_ratios
solve_subproblem = _kernels.solve_subproblem
