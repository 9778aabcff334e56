// Distances between points, each between 0 and 1.
#pragma once

#include "support/arrays.hpp"

#include <cmath>
#include <cstdint>

namespace apices {

enum class Metric : std::uint8_t {
    kDiagonal, // Euclidean, over the unit cube's diagonal (Duarte 2021, equation 1)
    kShare,    // the share of two sets of non-negative amounts that is placed differently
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
    for (Index axis = 0; axis < size; ++axis) {
        apart += std::abs(a[axis] - b[axis]);
        total += a[axis] + b[axis];
    }
    return total > 0 ? apart / total : 0;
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
