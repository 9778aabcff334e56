// The arrays that kernels take and return, laid out as NumPy's are.
#pragma once

#include <Eigen/Core>
#include <stdexcept>

namespace apices {

using Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using IntVector = Eigen::Matrix<int, Eigen::Dynamic, 1>;
using IntMatrix = Eigen::Matrix<int, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using VectorView = Eigen::Ref<const Vector>;
using MatrixView = Eigen::Ref<const Matrix>;

// Throws unless the condition holds. Python sees a ValueError.
inline void require(bool condition, const char* message) {
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

// Returns whether all indices lie in the range from 0 up to `count`.
template <class Array> bool all_index(const Array& indices, Index count) {
    return indices.size() == 0 || (indices.minCoeff() >= 0 && indices.maxCoeff() < count);
}

} // namespace apices
