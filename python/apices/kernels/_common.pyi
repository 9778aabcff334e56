from apices.kernels.interface import CommonKernels

_kernels: CommonKernels
distance_matrix = _kernels.distance_matrix
rank_lor2 = _kernels.rank_lor2

def instruction_sets() -> list[str]: ...
