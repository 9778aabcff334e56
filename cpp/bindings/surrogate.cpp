// Python's access to kriging.
#include "bindings/bindings.hpp"
#include "surrogate/kriging.hpp"

#include <pybind11/stl.h>

namespace apices {

void bind_surrogate(py::module_& module) {
    py::class_<Kriging>(module, "Kriging", py::module_local())
        .def(py::init<const MatrixView&, const VectorView&, const VectorView&>(), WithoutGil())
        .def("predict", &Kriging::predict, WithoutGil());
    module.def("fit_krigings", &fit_krigings, WithoutGil());
}

} // namespace apices
