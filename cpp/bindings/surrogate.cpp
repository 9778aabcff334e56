#include "bindings/bindings.hpp"
#include "support/parallel.hpp"
#include "surrogate/kriging.hpp"

#include <pybind11/stl.h>

namespace apices {

void bind_surrogate(py::module_& module) {
    py::class_<Kriging>(module, "Kriging", py::module_local())
        .def(py::init<const MatrixView&, const VectorView&, const VectorView&>(), WithoutGil())
        .def("predict", &Kriging::predict, WithoutGil())
        .def("misfit", &Kriging::misfit)
        .def("misfit_gradient", &Kriging::misfit_gradient);
    module.def(
        "fit_krigings",
        [](const std::vector<std::pair<Matrix, Vector>>& sets, int threads) {
            std::vector<Vector> parameters(sets.size());
            parallel_for(static_cast<Index>(sets.size()), threads, [&](Index set) {
                parameters[set] = fit_kriging(sets[set].first, sets[set].second);
            });
            return parameters;
        },
        WithoutGil());
}

} // namespace apices
