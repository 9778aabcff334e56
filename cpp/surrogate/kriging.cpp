#include "surrogate/kriging.hpp"

#include <cmath>
#include <limits>

namespace apices {
namespace {

constexpr int kFitSteps = 10;
constexpr double kShortest = -3.5; // the bounds of the parameters
constexpr double kLongest = 5;
constexpr double kLeastNoise = -27;
constexpr double kMostNoise = 2;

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
    noise_ = std::exp(parameters[points.cols()]);
    Eigen::MatrixXd correlation(n, n);
    for (Index point = 0; point < n; ++point) {
        correlation.col(point).tail(n - point) = matern(distances(points_.row(point), point));
    }
    while (true) { // round-off may need more noise than was asked for
        correlation.diagonal().setConstant(1 + noise_);
        if (factor_.compute(correlation).info() == Eigen::Success) {
            break;
        }
        noise_ *= 100;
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

double Kriging::misfit() const {
    return (static_cast<double>(weights_.size()) * std::log(variance_)) +
           (2 * factor_.matrixLLT().diagonal().array().log().sum());
}

Vector Kriging::misfit_gradient() const {
    const Index n = points_.rows();
    const Index axes = points_.cols();
    const Eigen::MatrixXd inverse = factor_.solve(Eigen::MatrixXd::Identity(n, n));
    Vector gradient = Vector::Zero(axes + 1);
    for (Index point = 0; point < n; ++point) {
        const Index count = n - point;
        const Eigen::ArrayXd r = distances(points_.row(point), point);
        const Eigen::ArrayXd pull =
            (inverse.col(point) - weights_ * (weights_[point] / variance_)).tail(count);
        const Eigen::ArrayXd slope = pull * (1 + r) * (-r).exp() * (2.0 / 3);
        for (Index axis = 0; axis < axes; ++axis) {
            gradient[axis] +=
                (slope * (points_.col(axis).tail(count).array() - points_(point, axis)).square())
                    .sum();
        }
        gradient[axes] += pull[0] * noise_;
    }
    return gradient;
}

// A coarse grid, and then Rprop (Riedmiller and Braun 1993), which needs only the gradient's signs.
// That suits a likelihood whose size is lost in round-off where the data are smooth.
Vector fit_kriging(const MatrixView& points, const VectorView& values) {
    const auto filled = [&](double length, double noise) -> Eigen::ArrayXd {
        Eigen::ArrayXd parameters = Eigen::ArrayXd::Constant(points.cols() + 1, length);
        parameters[points.cols()] = noise;
        return parameters;
    };
    Vector best = filled(0, kLeastNoise);
    double least = std::numeric_limits<double>::infinity();
    const auto attempt = [&](const Vector& parameters) {
        Kriging model(points, values, parameters);
        if (model.misfit() < least) {
            least = model.misfit();
            best = parameters;
        }
        return model;
    };
    for (const double length : {-0.5, 1.0, 2.5}) {
        attempt(filled(length, kLeastNoise));
    }
    attempt(filled(best[0], -10));
    attempt(filled(1, -3));
    Eigen::ArrayXd at = best;
    Eigen::ArrayXd steps = filled(0.4, 1.5);
    Eigen::ArrayXd before = filled(0, 0);
    for (int step = 0; step < kFitSteps; ++step) {
        const Eigen::ArrayXd signs = attempt(at).misfit_gradient().array().sign();
        const Eigen::ArrayXd agreement = signs * before;
        steps *= 1 + 0.3 * agreement.max(0.0) + 0.5 * agreement.min(0.0);
        at = (at - signs * steps)
                 .max(filled(kShortest, kLeastNoise))
                 .min(filled(kLongest, kMostNoise));
        before = signs;
    }
    return best;
}

} // namespace apices
