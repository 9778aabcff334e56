// Python's access to the benchmark functions.
#include "bindings/bindings.hpp"
#include "functions/landscapes.hpp"

#include <pybind11/stl.h>

namespace apices {

void bind_functions(py::module_& module) {
    module.def("landscape", &evaluate_landscape, WithoutGil());
    py::class_<Composition>(module, "Composition")
        .def(py::init<const std::vector<std::string>&, const Matrix&, const Matrix&, const Vector&,
                      const Vector&>())
        .def("evaluate", &Composition::evaluate, WithoutGil());
}

} // namespace apices
