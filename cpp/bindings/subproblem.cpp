#include "search/subproblem.hpp"

#include "bindings/bindings.hpp"

namespace apices {

void bind_subproblem(py::module_& module) {
    module.def(
        "solve_subproblem",
        [](const VectorView& gradient, const VectorView& curvature, const MatrixView& jacobian,
           const VectorView& room, const VectorView& lower, const VectorView& upper,
           const VectorView& guess, double tolerance) {
            auto step = solve_subproblem({gradient, curvature, jacobian, room, lower, upper}, guess,
                                         tolerance);
            return std::make_pair(std::move(step.direction), std::move(step.multipliers));
        },
        WithoutGil());
}

} // namespace apices
