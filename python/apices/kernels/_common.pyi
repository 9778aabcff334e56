from apices.kernels.interface import CommonKernels

_kernels: CommonKernels
Brent = _kernels.Brent
Composition = _kernels.Composition
LineSearches = _kernels.LineSearches
CmaEs = _kernels.CmaEs
chain_pairs = _kernels.chain_pairs
looseness = _kernels.looseness
pairs_in_line = _kernels.pairs_in_line
principal_stiffnesses = _kernels.principal_stiffnesses
trace_legs = _kernels.trace_legs
face_places = _kernels.face_places
leg_levers = _kernels.leg_levers
panel_stretches = _kernels.panel_stretches
spread_on_legs = _kernels.spread_on_legs
unbraced_spans = _kernels.unbraced_spans
landscape = _kernels.landscape
line_distances = _kernels.line_distances
distance_matrix = _kernels.distance_matrix
rank_lor2 = _kernels.rank_lor2

def instruction_sets() -> list[str]: ...
