// Ordinary kriging with a Matérn 5/2 kernel, for one element of a response surface.
#pragma once

#include "support/arrays.hpp"

#include <Eigen/Cholesky>
#include <utility>

namespace apices {

// The parameters are logarithms: of a length for each coordinate, and then of the noise's share of
// the variance. Points and values should be scaled to about 1.
class Kriging {
public:
    Kriging(const MatrixView& points, const VectorView& values, const VectorView& parameters);

    // The means, and the variances unless `with_variance` is false.
    [[nodiscard]] std::pair<Vector, Vector> predict(const MatrixView& points,
                                                    bool with_variance) const;

    // Twice the negative log-likelihood, but for a constant, and its gradient.
    [[nodiscard]] double misfit() const;
    [[nodiscard]] Vector misfit_gradient() const;

private:
    [[nodiscard]] Eigen::ArrayXd distances(const Eigen::RowVectorXd& scaled, Index first) const;

    Eigen::RowVectorXd per_length_;
    Eigen::MatrixXd points_; // in units of the lengths
    double noise_;
    Eigen::LLT<Eigen::MatrixXd> factor_;
    Vector of_ones_; // the inverse times a vector of ones
    Vector weights_;
    double mean_ = 0;
    double variance_ = 0;
};

// The parameters of largest likelihood.
Vector fit_kriging(const MatrixView& points, const VectorView& values);

} // namespace apices
