// Distances between points: Euclidean ones in the unit cube, or the share of an amount, such as a
// design's material, that two points place differently.
#pragma once

#include "support/arrays.hpp"

#include <cmath>
#include <cstdint>

namespace apices {

struct Metric {
    enum Kind : std::uint8_t { kDiagonal, kShare };

    Kind kind;
    Index positions = 0; // for kShare: so many of the last coordinates are positions, not amounts
};

// Returns the Euclidean distance over the unit cube's diagonal (Duarte 2021, equation 1).
inline double diagonal_distance(const double* a, const double* b, Index size) {
    double squares = 0;
    for (Index axis = 0; axis < size; ++axis) {
        squares += (a[axis] - b[axis]) * (a[axis] - b[axis]);
    }
    return std::sqrt(squares / static_cast<double>(size));
}

// Returns the share of the amounts that is placed differently, which is the dissimilarity of Bray
// and Curtis, plus the differences of the positions.
inline double share_distance(const double* a, const double* b, Index size, Index positions) {
    const Index amounts = size - positions;
    double different = 0;
    double total = 0;
    for (Index axis = 0; axis < amounts; ++axis) {
        different += std::abs(a[axis] - b[axis]);
        total += a[axis] + b[axis];
    }
    double moved = 0;
    for (Index axis = amounts; axis < size; ++axis) {
        moved += std::abs(a[axis] - b[axis]);
    }
    return moved + (total > 0 ? different / total : 0);
}

inline double distance(const double* a, const double* b, Index size, Metric metric) {
    if (metric.kind == Metric::kDiagonal) {
        return diagonal_distance(a, b, size);
    }
    return share_distance(a, b, size, metric.positions);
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
