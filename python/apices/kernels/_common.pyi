from apices.kernels.interface import CommonKernels

_kernels: CommonKernels
Brent = _kernels.Brent
Composition = _kernels.Composition
LineSearches = _kernels.LineSearches
CmaEs = _kernels.CmaEs
landscape = _kernels.landscape
line_distances = _kernels.line_distances
distance_matrix = _kernels.distance_matrix
rank_lor2 = _kernels.rank_lor2

def instruction_sets() -> list[str]: ...
