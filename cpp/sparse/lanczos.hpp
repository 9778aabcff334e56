// The largest eigenvalues of a symmetric matrix, by block Lanczos with a vector in each lane.
#pragma once

#include "support/lanes.hpp"

#include <functional>
#include <vector>

namespace apices {

using Pack = std::vector<Wide>; // one vector in each SIMD lane, entry by entry

// Replaces the vectors by their products with the matrix.
using Multiply = std::function<void(Pack&)>;

struct EigenRequest {
    Index count;
    // How rough the smaller eigenvalues may be: each may be wrong by this share of its distance
    // from the largest. At 0, all of them converge to the full tolerance.
    double slack;
    double min_residual = 0; // a share of an eigenvalue, below which its residual need not fall
};

struct Eigenpairs {
    std::vector<double> values; // the largest first
    std::vector<Vector> vectors;
};

// Returns the largest positive eigenvalues, each as often as it is repeated. There are fewer than
// requested if the matrix has no more.
Eigenpairs largest_eigenpairs(Index size, const Multiply& multiply, const EigenRequest& request);

// One of the vectors of a pack.
inline auto lane_of(Pack& pack, Index lane) {
    using Lane = Eigen::Map<Vector, 0, Eigen::InnerStride<Wide::kWidth>>;
    return Lane(reinterpret_cast<double*>(pack.data()) + lane, static_cast<Index>(pack.size()));
}

// Puts the vectors side by side. Lanes past the last one hold zeros.
std::vector<Pack> packed(const std::vector<Vector>& vectors);

} // namespace apices
