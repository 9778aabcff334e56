#include "bindings/bindings.hpp"
#include "fem/truss.hpp"

namespace apices {
namespace {

// The types are local to the module, so that all builds can be loaded side by side.
template <int D> void bind_truss(py::module_& module, const char* truss, const char* solution) {
    py::class_<TrussSolution<D>>(module, solution, py::module_local())
        .def_property_readonly("responses", &TrussSolution<D>::responses)
        .def_property_readonly("utilization", &TrussSolution<D>::utilization)
        .def("gradients", &TrussSolution<D>::gradients, WithoutGil());

    py::class_<Truss<D>>(module, truss, py::module_local())
        .def(py::init([](const Matrix& coordinates, const IntMatrix& ends, const IntVector& group,
                         const Vector& modulus, const IntMatrix& held, const Matrix& loads,
                         const Matrix& stress_scale, const Matrix& displacement_scale) {
            return std::make_unique<Truss<D>>(TrussArrays{coordinates, ends, group, modulus, held,
                                                          loads, stress_scale, displacement_scale});
        }))
        .def_property_readonly("blocks", [](const Truss<D>& t) { return t.pattern().blocks(); })
        .def_property_readonly("products", [](const Truss<D>& t) { return t.pattern().products; })
        .def("utilization", &Truss<D>::utilization, WithoutGil())
        .def("solve", &Truss<D>::solve, WithoutGil())
        .def("softest_motion", &Truss<D>::softest_motion, WithoutGil());
}

} // namespace

void bind_fem(py::module_& module) {
    module.attr("LANES") = Wide::kWidth;
    bind_truss<2>(module, "PlaneTruss", "PlaneSolution");
    bind_truss<3>(module, "SpaceTruss", "SpaceSolution");
}

} // namespace apices
