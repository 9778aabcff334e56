#include "search/strategy.hpp"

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
constexpr double kLargestStep = 1;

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

double unfold(double x) {
    const double inside = std::max(std::min(x, 1 - x), 0.0);
    const double plain = inside < kMargin ? (2 * std::sqrt(kMargin * inside)) - kMargin : inside;
    return x < 0.5 ? plain : 1 - plain;
}

} // namespace

Strategy::Strategy(const VectorView& centre, double step, int population)
    : mean_(centre.unaryExpr(&unfold)), step_(step), population_(population),
      step_path_(Vector::Zero(centre.size())), path_(step_path_),
      covariance_(Matrix::Identity(centre.size(), centre.size())), root_(covariance_) {
    require(centre.size() > 0 && centre.allFinite() && step > 0 && population >= 4,
            "a strategy needs a centre, a positive step and four points or more");
    const auto n = static_cast<double>(centre.size());
    const int parents = population / 2;
    weights_ = std::log(parents + 0.5) - Eigen::ArrayXd::LinSpaced(parents, 1, parents).log();
    weights_ /= weights_.sum();
    mass_ = 1 / weights_.squaredNorm();
    step_rate_ = (mass_ + 2) / (n + mass_ + 5);
    step_damping_ = 1 + step_rate_ + (2 * std::max(0.0, std::sqrt((mass_ - 1) / (n + 1)) - 1));
    path_rate_ = (4 + (mass_ / n)) / (n + 4 + (2 * mass_ / n));
    rank_one_rate_ = 2 / (((n + 1.3) * (n + 1.3)) + mass_);
    rank_many_rate_ = std::min(1 - rank_one_rate_,
                               2 * (mass_ - 1.75 + (1 / mass_)) / (((n + 2) * (n + 2)) + mass_));
}

Matrix Strategy::ask(const MatrixView& normals) {
    require(normals.rows() == population_ && normals.cols() == mean_.size(),
            "each point needs a normal number for each coordinate");
    normals_ = normals;
    moves_ = normals_.lazyProduct(root_.transpose());
    return ((step_ * moves_).rowwise() + mean_.transpose()).unaryExpr(&fold);
}

std::tuple<Index, double, double, double> Strategy::tell(const VectorView& costs) {
    require(costs.size() == population_ && moves_.rows() == population_ && !costs.hasNaN(),
            "each point that was asked for needs a cost");
    std::vector<Index> order(population_);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return std::pair(costs[a], a) < std::pair(costs[b], b); });

    const auto n = static_cast<double>(mean_.size());
    Vector move = Vector::Zero(mean_.size());
    Vector normal = move;
    covariance_ *= 1 - rank_one_rate_ - rank_many_rate_;
    for (Index rank = 0; rank < weights_.size(); ++rank) {
        const auto own = moves_.row(order[rank]);
        move += weights_[rank] * own;
        normal += weights_[rank] * normals_.row(order[rank]);
        covariance_.noalias() += (rank_many_rate_ * weights_[rank]) * own.transpose() * own;
    }
    mean_ += step_ * move;

    const auto gain = [&](double rate) { return std::sqrt(rate * (2 - rate) * mass_); };
    step_path_ = (1 - step_rate_) * step_path_ + gain(step_rate_) * normal;
    const double length =
        step_path_.norm() / (std::sqrt(n) * (1 - (1 / (4 * n)) + (1 / (21 * n * n))));
    path_ *= 1 - path_rate_;
    if (length < 1.4 + (2 / (n + 1))) {
        path_ += gain(path_rate_) * move;
    }
    covariance_.noalias() += rank_one_rate_ * path_ * path_.transpose();
    step_ *= std::exp(std::min(step_rate_ / step_damping_ * (length - 1), 1.0));

    if (++generation_ % (1 + (mean_.size() / 10)) == 0) {
        covariance_.diagonal() *= 1 + 1e-14;
        const Eigen::LLT<Matrix> factor(covariance_);
        if (factor.info() == Eigen::Success) {
            root_ = factor.matrixL();
        }
    }
    const double size = std::sqrt(root_.squaredNorm() / n);
    step_ = std::min(step_, kLargestStep / size);
    return {order[0], costs[order[0]], costs[order[population_ / 2]], step_ * size};
}

} // namespace apices
