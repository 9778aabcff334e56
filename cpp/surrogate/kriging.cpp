// Ordinary kriging: a constant mean, and a Gaussian process with Matérn 5/2 correlations.
#include "surrogate/kriging.hpp"

#include <cmath>

namespace apices {
namespace {

constexpr double kMaxParameter = 100;      // in size, since they are logarithms
constexpr double kMaxSquareDistance = 1e6; // the correlation is 0 long before

// The Matérn 5/2 correlation (Rasmussen and Williams 2006, equation 4.17), where r is sqrt(5) times
// the distance over the length.
Eigen::ArrayXd matern(const Eigen::ArrayXd& r) { return (1 + r + r.square() / 3) * (-r).exp(); }

} // namespace

Kriging::Kriging(const MatrixView& points, const VectorView& values, const VectorView& parameters) {
    const Index n = points.rows();
    require(n > 0 && values.size() == n && parameters.size() == points.cols() + 1 &&
                points.allFinite() && values.allFinite() &&
                parameters.cwiseAbs().maxCoeff<Eigen::PropagateNaN>() < kMaxParameter,
            "kriging needs finite points, a value for each, and its parameters");
    per_length_ = std::sqrt(5.0) * (-parameters.head(points.cols())).array().exp();
    points_ = points * per_length_.asDiagonal();
    require(points_.cwiseAbs().sum() < kMaxCoordinateSum,
            "kriging needs points of a moderate size");
    double noise = std::exp(parameters[points.cols()]);
    Eigen::MatrixXd correlation(n, n);
    for (Index point = 0; point < n; ++point) {
        correlation.col(point).tail(n - point) = matern(distances(points_.row(point), point));
    }
    while (true) { // round-off may need more noise than was asked for
        correlation.diagonal().setConstant(1 + noise);
        if (factor_.compute(correlation).info() == Eigen::Success) {
            break;
        }
        noise *= kNoiseGrowth;
    }
    inverse_times_ones_ = factor_.solve(Vector::Ones(n));
    mean_ = inverse_times_ones_.dot(values) / inverse_times_ones_.sum();
    const Vector centred = values.array() - mean_;
    weights_ = factor_.solve(centred);
    variance_ = std::max(weights_.dot(centred) / static_cast<double>(n), kMinVariance);
}

// Returns the distances to the points from `first` on, times the square root of 5.
Eigen::ArrayXd Kriging::distances(const Eigen::RowVectorXd& scaled, Index first) const {
    Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(points_.rows() - first);
    for (Index axis = 0; axis < points_.cols(); ++axis) {
        squares += (points_.col(axis).tail(squares.size()).array() - scaled[axis]).square();
    }
    return squares.min(kMaxSquareDistance).sqrt();
}

std::pair<Vector, Vector> Kriging::predict(const MatrixView& points, bool with_variance) const {
    require(points.cols() == points_.cols(), "points have the wrong number of coordinates");
    Vector means(points.rows());
    Vector variances = Vector::Zero(points.rows());
    for (Index row = 0; row < points.rows(); ++row) {
        const Vector correlations = matern(distances(points.row(row).cwiseProduct(per_length_), 0));
        means[row] = mean_ + correlations.dot(weights_);
        if (with_variance) {
            const double from_mean =
                std::pow(1 - correlations.dot(inverse_times_ones_), 2) / inverse_times_ones_.sum();
            const double explained = factor_.matrixL().solve(correlations).squaredNorm();
            variances[row] = variance_ * std::max(1 - explained + from_mean, 0.0);
        }
    }
    return {means, variances};
}

} // namespace apices
