// Python's access to the line searches and to CMA-ES.
#include "bindings/bindings.hpp"
#include "search/cma_es.hpp"
#include "search/line_search.hpp"

namespace apices {

// These calls take microseconds, so they keep the interpreter's lock.
void bind_search(py::module_& module) {
    py::class_<Brent>(module, "Brent")
        .def(py::init<double, double, double>())
        .def_property_readonly("trial", &Brent::trial)
        .def_property_readonly("best", &Brent::best)
        .def_property_readonly("done", &Brent::done)
        .def("tell", &Brent::tell);
    module.def("line_distances", &line_distances);
    py::class_<LineSearches>(module, "LineSearches")
        .def(py::init<Matrix, Vector, Matrix, const VectorView&, const VectorView&, double,
                      double>())
        .def("ask", &LineSearches::ask)
        .def("tell", &LineSearches::tell)
        .def("outcomes", &LineSearches::outcomes);
    py::class_<CmaEs>(module, "CmaEs")
        .def(py::init<const VectorView&, double, int>())
        .def("ask", &CmaEs::ask)
        .def("tell", &CmaEs::tell);
}

} // namespace apices
