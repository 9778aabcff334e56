// The quadratic program that gives each step of the gradient optimizer.
#pragma once

#include "support/arrays.hpp"

#include <cstdint>

namespace apices {

// Minimize gradient'd + d'diag(curvature)d/2, with jacobian d <= room and lower <= d <= upper.
// It must have a feasible point, positive curvature, and lower < upper.
//
// The last rows may be the entries of symmetric matrices, each with its diagonal first and then
// the entries above that, row by row. There, jacobian d - room must have no positive eigenvalue.
struct Subproblem {
    VectorView gradient;
    VectorView curvature;
    MatrixView jacobian;
    VectorView room; // how far each row is from its limit at d = 0
    VectorView lower;
    VectorView upper;
    IntVector orders; // of the matrices

    [[nodiscard]] Index matrix_rows() const {
        const auto sizes = orders.array().cast<Index>();
        return (sizes * (sizes + 1) / 2).sum();
    }
};

enum class Status : std::uint8_t {
    solved,
    iteration_limit, // the step is the last iterate
    singular,        // likewise; round-off has made the Newton equations unsolvable
};

struct Step {
    Vector direction;
    Vector multipliers;
    Status status = Status::solved;
};

// `guess` estimates the multipliers. A solved step has a duality gap of at most `tolerance`, and
// violates no ordinary row by more than 10 * tolerance + 1e-8.
Step solve_subproblem(const Subproblem& problem, const VectorView& guess, double tolerance);

} // namespace apices
