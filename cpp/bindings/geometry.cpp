// Python's access to the joints and the bracing of a frame, and to the legs and faces of a tower.
#include "geometry/geometry.hpp"
#include "bindings/bindings.hpp"
#include "geometry/tower.hpp"

namespace apices {

void bind_geometry(py::module_& module) {
    module.def("principal_stiffnesses", &principal_stiffnesses, WithoutGil());
    module.def("pairs_in_line", &pairs_in_line, WithoutGil());
    module.def("chain_pairs", &chain_pairs, WithoutGil());
    module.def("looseness", &looseness, WithoutGil());
    module.def("unbraced_spans", &unbraced_spans, WithoutGil());
    module.def("trace_legs", &trace_legs, WithoutGil());
    module.def("leg_levers", &leg_levers, WithoutGil());
    module.def("spread_on_legs", &spread_on_legs, WithoutGil());
    module.def("face_places", &face_places, WithoutGil());
    module.def("panel_stretches", &panel_stretches, WithoutGil());
}

} // namespace apices
