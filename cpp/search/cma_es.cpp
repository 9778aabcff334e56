// CMA-ES in the unit cube. The symbols and the equations' numbers are those of Hansen's tutorial
// (2016), and cma_es.hpp lists the departures from it.
#include "search/cma_es.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace apices {
namespace {

// The fold is rounded over this width, so that an optimum on a face is smooth.
constexpr double kMargin = 0.01;
constexpr double kMaxDeviation = 1;        // of a coordinate: the width of the cube
constexpr double kCovarianceRidge = 1e-14; // keeps the covariance definite in spite of round-off
constexpr Index kDimensionsPerSkip = 10;   // each so many add a generation between factorizations

// Reflects a coordinate into the unit interval.
double fold(double x) {
    if (kMargin <= x && x <= 1 - kMargin) {
        return x;
    }
    constexpr double kSpan = 1 + (2 * kMargin);
    const double from_low = std::abs(std::remainder(x + kMargin, 2 * kSpan));
    const double from_edge = std::min(from_low, kSpan - from_low);
    const double inside =
        from_edge < 2 * kMargin ? from_edge * from_edge / (4 * kMargin) : from_edge - kMargin;
    return from_low < kSpan / 2 ? inside : 1 - inside;
}

// Returns a coordinate that `fold` takes to x.
double unfold(double x) {
    const double inside = std::max(std::min(x, 1 - x), 0.0);
    const double plain = inside < kMargin ? (2 * std::sqrt(kMargin * inside)) - kMargin : inside;
    return x < 0.5 ? plain : 1 - plain;
}

} // namespace

CmaEs::CmaEs(const VectorView& centre, double step, int population)
    : population_(population), mean_(centre.unaryExpr(&unfold)), sigma_(step),
      p_sigma_(Vector::Zero(centre.size())), p_c_(p_sigma_),
      covariance_(Matrix::Identity(centre.size(), centre.size())), root_(covariance_) {
    require(centre.size() > 0 && centre.allFinite() && step > 0 && population >= 4,
            "a strategy needs a centre, a positive step and four points or more");
    // The default parameters are equations 49 and 53 for the weights, and 55 to 58 for the rates.
    const auto n = static_cast<double>(centre.size());
    const int mu = population / 2;
    weights_ = std::log(mu + 0.5) - Eigen::ArrayXd::LinSpaced(mu, 1, mu).log();
    weights_ /= weights_.sum();
    mu_eff_ = 1 / weights_.squaredNorm();
    c_sigma_ = (mu_eff_ + 2) / (n + mu_eff_ + 5);
    d_sigma_ = 1 + c_sigma_ + (2 * std::max(0.0, std::sqrt((mu_eff_ - 1) / (n + 1)) - 1));
    c_c_ = (4 + (mu_eff_ / n)) / (n + 4 + (2 * mu_eff_ / n));
    c_1_ = 2 / (((n + 1.3) * (n + 1.3)) + mu_eff_);
    c_mu_ =
        std::min(1 - c_1_, 2 * (mu_eff_ - 1.75 + (1 / mu_eff_)) / (((n + 2) * (n + 2)) + mu_eff_));
}

Matrix CmaEs::ask(const MatrixView& normals) {
    require(normals.rows() == population_ && normals.cols() == mean_.size(),
            "each point needs a normal number for each coordinate");
    normals_ = normals;
    moves_ = normals_.lazyProduct(root_.transpose());
    return ((sigma_ * moves_).rowwise() + mean_.transpose()).unaryExpr(&fold);
}

std::tuple<Index, double, double, double> CmaEs::tell(const VectorView& costs) {
    require(costs.size() == population_ && moves_.rows() == population_ && !costs.hasNaN(),
            "each point that was asked for needs a cost");
    std::vector<Index> best_first(population_);
    std::iota(best_first.begin(), best_first.end(), 0);
    std::sort(best_first.begin(), best_first.end(),
              [&](Index a, Index b) { return std::pair(costs[a], a) < std::pair(costs[b], b); });

    Vector y_w = Vector::Zero(mean_.size());
    Vector z_w = y_w;
    for (Index rank = 0; rank < weights_.size(); ++rank) {
        y_w += weights_[rank] * moves_.row(best_first[rank]);
        z_w += weights_[rank] * normals_.row(best_first[rank]);
    }
    mean_ += sigma_ * y_w; // y_w is equation 41
    adapt_step(z_w);
    adapt_covariance(best_first, y_w);
    refresh_root();

    const double size = std::sqrt(root_.squaredNorm() / static_cast<double>(mean_.size()));
    sigma_ = std::min(sigma_, kMaxDeviation / size);
    const Index best = best_first[0];
    return {best, costs[best], costs[best_first[population_ / 2]], sigma_ * size};
}

// Cumulative step-size adaptation. The step grows by a factor of e at most.
void CmaEs::adapt_step(const Vector& z_w) {
    const double gain = std::sqrt(c_sigma_ * (2 - c_sigma_) * mu_eff_);
    p_sigma_ = (1 - c_sigma_) * p_sigma_ + gain * z_w;
    sigma_ *= std::exp(std::min(c_sigma_ / d_sigma_ * (relative_path_length() - 1), 1.0));
}

// The rank-mu and rank-one updates, equations 45 and 47.
void CmaEs::adapt_covariance(const std::vector<Index>& best_first, const Vector& y_w) {
    covariance_ *= 1 - c_1_ - c_mu_;
    for (Index rank = 0; rank < weights_.size(); ++rank) {
        const auto move = moves_.row(best_first[rank]);
        covariance_.noalias() += (c_mu_ * weights_[rank]) * move.transpose() * move;
    }
    // While the step is still growing fast, the path would stretch the covariance too much.
    const bool h_sigma = relative_path_length() < 1.4 + (2 / static_cast<double>(mean_.size() + 1));
    p_c_ *= 1 - c_c_;
    if (h_sigma) {
        p_c_ += std::sqrt(c_c_ * (2 - c_c_) * mu_eff_) * y_w;
    }
    covariance_.noalias() += c_1_ * p_c_ * p_c_.transpose();
}

// In many dimensions the covariance changes slowly, so it is not factored in every generation.
void CmaEs::refresh_root() {
    ++generation_;
    if (generation_ % (1 + (mean_.size() / kDimensionsPerSkip)) != 0) {
        return;
    }
    covariance_.diagonal() *= 1 + kCovarianceRidge;
    const Eigen::LLT<Matrix> factor(covariance_);
    if (factor.info() == Eigen::Success) {
        root_ = factor.matrixL();
    }
}

// Returns the length of p_sigma, over its expected length where selection is random.
double CmaEs::relative_path_length() const {
    const auto n = static_cast<double>(mean_.size());
    const double chi_n = std::sqrt(n) * (1 - (1 / (4 * n)) + (1 / (21 * n * n)));
    return p_sigma_.norm() / chi_n;
}

} // namespace apices
