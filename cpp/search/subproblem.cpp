// Mehrotra's predictor-corrector method. Unlike an active set, it is not troubled by the nearly
// parallel constraints that the members of one group give.
#include "search/subproblem.hpp"

#include "search/dual_ascent.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace apices {
namespace {

using Array = Eigen::ArrayXd;

constexpr int kMostIterations = 60;
constexpr double kToBoundary = 0.995;
constexpr double kRidge = 1e-13; // keeps repeated constraints solvable

// The inequalities stand in one list: the rows, the lower bounds, the upper bounds.
struct Point {
    Vector d;
    Array slack;
    Array dual;
};

// The share of `change` that keeps `value` positive, at most 1.
double reach(const Array& value, const Array& change) {
    return 1 / std::max(1.0, (-change / value).maxCoeff());
}

class InteriorPoint {
public:
    explicit InteriorPoint(const Subproblem& problem)
        : p_(problem), m_(problem.room.size()), n_(problem.gradient.size()) {
        const Array half = (p_.upper - p_.lower) / 2;
        at_.d = p_.lower + half.matrix();
        at_.slack.resize(m_ + (2 * n_));
        at_.slack << (p_.room - p_.jacobian * at_.d).array().max(half.mean()), half, half;
        at_.dual = (p_.gradient.array().abs() * half).mean() / at_.slack + 1e-12;
    }

    Step solve(double tolerance) {
        for (int iteration = 0; iteration < kMostIterations; ++iteration) {
            const Array product = at_.slack * at_.dual;
            excess_ = p_.jacobian * at_.d - p_.room + at_.slack.head(m_).matrix();
            const bool feasible = excess_.cwiseAbs().maxCoeff() <= tolerance;
            if ((feasible && product.sum() <= tolerance) || !factor()) {
                break;
            }
            const Point guess = newton(-product);
            const double along = longest(guess);
            const double left =
                ((at_.slack + along * guess.slack) * (at_.dual + along * guess.dual)).mean();
            const double centre = product.mean() * std::pow(left / product.mean(), 3);
            const Point change = newton(centre - product - guess.slack * guess.dual);
            if (!change.d.allFinite() || !change.dual.allFinite()) {
                break;
            }
            const double length = kToBoundary * longest(change);
            at_.d += length * change.d;
            at_.slack += length * change.slack;
            at_.dual += length * change.dual;
        }
        return {at_.d, at_.dual.head(m_)};
    }

private:
    [[nodiscard]] double longest(const Point& change) const {
        return std::min(reach(at_.slack, change.slack), reach(at_.dual, change.dual));
    }

    // The variables and their bounds are diagonal, which leaves one equation for each row.
    bool factor() {
        const Array weight = at_.dual / at_.slack;
        inverse_ = 1 / (p_.curvature.array() + weight.segment(m_, n_) + weight.tail(n_));
        scaled_ = p_.jacobian * inverse_.sqrt().matrix().asDiagonal();
        normal_.setZero(m_, m_);
        normal_.selfadjointView<Eigen::Lower>().rankUpdate(scaled_);
        normal_.diagonal() = normal_.diagonal().array() * (1 + kRidge) + 1 / weight.head(m_);
        pull_ = p_.gradient + p_.curvature.cwiseProduct(at_.d) +
                p_.jacobian.transpose() * at_.dual.head(m_).matrix() +
                (at_.dual.tail(n_) - at_.dual.segment(m_, n_)).matrix();
        return cholesky_.compute(normal_).info() == Eigen::Success;
    }

    // The Newton step that changes each product of a slack and its dual by `wanted`.
    [[nodiscard]] Point newton(const Array& wanted) const {
        const Array push = wanted / at_.slack;
        const Vector alone = inverse_ * (push.segment(m_, n_) - push.tail(n_) - pull_.array());
        const Vector rows = cholesky_.solve(p_.jacobian * alone + excess_ +
                                            (wanted.head(m_) / at_.dual.head(m_)).matrix());
        Point change;
        change.d = alone.array() - inverse_ * (p_.jacobian.transpose() * rows).array();
        change.slack.resize(wanted.size());
        change.slack << (wanted.head(m_) - at_.slack.head(m_) * rows.array()) / at_.dual.head(m_),
            change.d, -change.d;
        change.dual = push - at_.dual / at_.slack * change.slack;
        return change;
    }

    const Subproblem& p_;
    Index m_;
    Index n_;
    Point at_;
    Vector excess_; // residual of the rows
    Vector pull_;   // gradient of the Lagrangian
    Array inverse_;
    Matrix scaled_;
    Eigen::MatrixXd normal_;
    Eigen::LLT<Eigen::MatrixXd> cholesky_;
};

} // namespace

Step solve_subproblem(const Subproblem& problem, const VectorView& guess, double tolerance) {
    const Index size = problem.gradient.size();
    require(size > 0 && problem.curvature.size() == size && problem.jacobian.cols() == size &&
                problem.lower.size() == size && problem.upper.size() == size &&
                problem.room.size() == problem.jacobian.rows() &&
                guess.size() == problem.room.size(),
            "the subproblem's arrays differ in size");
    require((problem.lower.array() < problem.upper.array()).all(), "the subproblem's box is empty");
    if (problem.room.size() == 0) {
        const Vector alone = -problem.gradient.cwiseQuotient(problem.curvature);
        return {alone.cwiseMax(problem.lower).cwiseMin(problem.upper), {}};
    }
    // These sweeps cost less than the interior point's factorizations, and most often suffice.
    if (auto step =
            DualAscent(problem, guess).solve(tolerance, static_cast<int>(guess.size() / 2))) {
        return *std::move(step);
    }
    return InteriorPoint(problem).solve(tolerance);
}

} // namespace apices
