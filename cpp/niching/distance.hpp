// Distances between points.
#pragma once

#include "support/arrays.hpp"

#include <cmath>
#include <cstdint>

namespace apices {

enum class Metric : std::uint8_t {
    kDiagonal, // Euclidean, over the unit cube's diagonal (Duarte 2021, equation 1)
    // The share of two sets of amounts that is placed differently. Negative entries are positions,
    // and their differences add to it.
    kShare,
};

inline double distance(const double* a, const double* b, Index size, Metric metric) {
    double apart = 0;
    if (metric == Metric::kDiagonal) {
        for (Index axis = 0; axis < size; ++axis) {
            apart += (a[axis] - b[axis]) * (a[axis] - b[axis]);
        }
        return std::sqrt(apart / static_cast<double>(size));
    }
    double total = 0;
    double moved = 0;
    for (Index axis = 0; axis < size; ++axis) {
        const bool is_position = a[axis] < 0;
        (is_position ? moved : apart) += std::abs(a[axis] - b[axis]);
        total += is_position ? 0 : a[axis] + b[axis];
    }
    return moved + (total > 0 ? apart / total : 0);
}

inline Matrix distance_matrix(const MatrixView& a, const MatrixView& b, Metric metric) {
    require(a.cols() == b.cols() && a.cols() > 0, "points need the same number of coordinates");
    Matrix result(a.rows(), b.rows());
    for (Index i = 0; i < a.rows(); ++i) {
        for (Index j = 0; j < b.rows(); ++j) {
            result(i, j) = distance(a.row(i).data(), b.row(j).data(), a.cols(), metric);
        }
    }
    return result;
}

} // namespace apices
