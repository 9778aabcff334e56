// Python's access to the quadratic program of the gradient optimizer.
#include "search/subproblem.hpp"

#include "bindings/bindings.hpp"

#include <tuple>

namespace apices {
namespace {

const char* name_of(Status status) {
    if (status == Status::solved) {
        return "solved";
    }
    return status == Status::singular ? "singular" : "iteration limit";
}

} // namespace

void bind_subproblem(py::module_& module) {
    module.def(
        "solve_subproblem",
        [](const VectorView& gradient, const VectorView& curvature, const MatrixView& jacobian,
           const VectorView& room, const VectorView& lower, const VectorView& upper,
           const VectorView& guess, double tolerance, const IntVector& orders) {
            auto step = solve_subproblem(
                {gradient, curvature, jacobian, room, lower, upper, orders}, guess, tolerance);
            return std::make_tuple(std::move(step.direction), std::move(step.multipliers),
                                   name_of(step.status));
        },
        WithoutGil());
}

} // namespace apices
