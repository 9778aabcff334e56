#include "surrogate/kriging.hpp"

#include <cmath>

namespace apices {
namespace {

Eigen::ArrayXd matern(const Eigen::ArrayXd& r) { return (1 + r + r.square() / 3) * (-r).exp(); }

} // namespace

Kriging::Kriging(const MatrixView& points, const VectorView& values, const VectorView& parameters) {
    const Index n = points.rows();
    require(n > 0 && values.size() == n && parameters.size() == points.cols() + 1 &&
                points.allFinite() && values.allFinite() &&
                parameters.cwiseAbs().maxCoeff<Eigen::PropagateNaN>() < 100,
            "kriging needs finite points, a value for each, and its parameters");
    per_length_ = std::sqrt(5.0) * (-parameters.head(points.cols())).array().exp();
    points_ = points * per_length_.asDiagonal();
    require(points_.cwiseAbs().sum() < 1e100, "kriging needs points of a moderate size");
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
        noise *= 100;
    }
    of_ones_ = factor_.solve(Vector::Ones(n));
    mean_ = of_ones_.dot(values) / of_ones_.sum();
    const Vector centred = values.array() - mean_;
    weights_ = factor_.solve(centred);
    variance_ = std::max(weights_.dot(centred) / static_cast<double>(n), 1e-300);
}

// To the points from `first` on, times the square root of 5.
Eigen::ArrayXd Kriging::distances(const Eigen::RowVectorXd& scaled, Index first) const {
    Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(points_.rows() - first);
    for (Index axis = 0; axis < points_.cols(); ++axis) {
        squares += (points_.col(axis).tail(squares.size()).array() - scaled[axis]).square();
    }
    return squares.min(1e6).sqrt();
}

std::pair<Vector, Vector> Kriging::predict(const MatrixView& points, bool with_variance) const {
    require(points.cols() == points_.cols(), "points have the wrong number of coordinates");
    Vector means(points.rows());
    Vector variances = Vector::Zero(points.rows());
    for (Index row = 0; row < points.rows(); ++row) {
        const Vector alike = matern(distances(points.row(row).cwiseProduct(per_length_), 0));
        means[row] = mean_ + alike.dot(weights_);
        if (with_variance) {
            const double of_mean = std::pow(1 - alike.dot(of_ones_), 2) / of_ones_.sum();
            variances[row] =
                variance_ *
                std::max(1 - factor_.matrixL().solve(alike).squaredNorm() + of_mean, 0.0);
        }
    }
    return {means, variances};
}

} // namespace apices
