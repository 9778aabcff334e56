// Ordinary kriging with a Matérn 5/2 kernel, for one element of a response surface.
#pragma once

#include "support/arrays.hpp"

#include <Eigen/Cholesky>
#include <utility>
#include <vector>

namespace apices {

constexpr double kNoiseGrowth = 100; // each time that round-off leaves the correlations indefinite
constexpr double kMinVariance = 1e-300;     // keeps the logarithm finite where all values are equal
constexpr double kMaxCoordinateSum = 1e100; // keeps the squares of distances finite

// The parameters are logarithms: of a length for each coordinate, and then of the noise's share of
// the variance. Points and values should be scaled to about 1.
class Kriging {
public:
    Kriging(const MatrixView& points, const VectorView& values, const VectorView& parameters);

    // Returns the mean and the variance at each point. Without `with_variance`, the variances are
    // 0.
    [[nodiscard]] std::pair<Vector, Vector> predict(const MatrixView& points,
                                                    bool with_variance) const;

private:
    [[nodiscard]] Eigen::ArrayXd distances(const Eigen::RowVectorXd& scaled, Index first) const;

    Eigen::RowVectorXd per_length_; // by axis: the square root of 5, over its length
    Eigen::MatrixXd points_;        // times per_length_
    Eigen::LLT<Eigen::MatrixXd> factor_;
    Vector inverse_times_ones_; // the inverse of the correlations times a vector of ones
    Vector weights_;            // the same inverse times the values less their mean
    double mean_ = 0;
    double variance_ = 0;
};

using Samples = std::pair<Matrix, Vector>; // points, and their values

// Returns the parameters of largest likelihood for each set.
std::vector<Vector> fit_krigings(const std::vector<Samples>& sets, int threads);

} // namespace apices
