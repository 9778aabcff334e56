// Python's access to the joints, the bracing and the legs of a frame.
#include "geometry/geometry.hpp"
#include "bindings/bindings.hpp"

namespace apices {

void bind_geometry(py::module_& module) {
    module.def("principal_stiffnesses", &principal_stiffnesses, WithoutGil());
    module.def("pairs_in_line", &pairs_in_line, WithoutGil());
    module.def("chain_pairs", &chain_pairs, WithoutGil());
    module.def("looseness", &looseness, WithoutGil());
    module.def("unbraced_spans", &unbraced_spans, WithoutGil());
    module.def("trace_legs", &trace_legs, WithoutGil());
}

} // namespace apices
