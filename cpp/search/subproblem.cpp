// Minimizes gradient'd + d'diag(curvature)d/2, with jacobian d <= room and lower <= d <= upper.
//
// Without matrix inequalities, dual ascent is tried first. Otherwise, or if that does not converge,
// Mehrotra's predictor-corrector interior point method solves it. Unlike an active set, that is not
// troubled by the nearly parallel constraints that the members of one group give.
#include "search/subproblem.hpp"

#include "search/dual_ascent.hpp"
#include "search/matrix_cone.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <vector>

namespace apices {
namespace {

using Array = Eigen::ArrayXd;

constexpr int kMaxIterations = 60;
constexpr double kToBoundary = 0.995; // the share of the longest step that is taken
constexpr double kToCone = 0.97;      // the same with matrices, which stall nearer their boundary
constexpr double kRidge = 1e-13;      // keeps repeated constraints solvable
constexpr double kMinStartingDual = 1e-12; // keeps the start inside where the gradient is 0

// The inequalities stand in one list: the rows, the lower bounds, the upper bounds.
struct Point {
    Vector d;
    Array slack;
    Array dual;
};

class InteriorPoint {
public:
    explicit InteriorPoint(const Subproblem& problem)
        : problem_(problem), m_(problem.room.size()), n_(problem.gradient.size()),
          plain_(m_ - problem.matrix_rows()), jacobian_(problem.jacobian), room_(problem.room),
          identity_(Array::Ones(m_ + (2 * n_))) {
        Index first = plain_;
        for (const Index order : problem.orders) {
            const MatrixCone& cone = cones_.emplace_back(first, order);
            identity_(cone.off_diagonal()) = 0;
            first += cone.size();
        }
        const Array half = (problem_.upper - problem_.lower) / 2;
        iterate_.d = problem_.lower + half.matrix();
        iterate_.slack.resize(identity_.size());
        iterate_.slack << (room_ - jacobian_ * iterate_.d).array().max(half.mean()), half, half;
        iterate_.dual =
            (problem_.gradient.array().abs() * half).mean() / iterate_.slack + kMinStartingDual;
        iterate_.slack *= identity_;
        iterate_.dual *= identity_;
    }

    Step solve(double tolerance) {
        // Each step removes its own share of the rows' residual, whatever basis they are in.
        double residual = excess().cwiseAbs().maxCoeff();
        for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
            const Array complementarity = iterate_.slack * iterate_.dual;
            const double of_plain_rows = excess().head(plain_).lpNorm<Eigen::Infinity>();
            if (std::max({residual, of_plain_rows, complementarity.sum()}) <= tolerance) {
                return step(Status::solved);
            }
            if (!change_bases() || !factor()) {
                return step(Status::singular);
            }
            const Point change = predict_and_correct();
            if (!change.d.allFinite() || !change.dual.allFinite()) {
                return step(Status::singular);
            }
            const double length =
                (cones_.empty() ? kToBoundary : kToCone) * max_step_length(change);
            iterate_.d += length * change.d;
            iterate_.slack += length * change.slack;
            iterate_.dual += length * change.dual;
            residual *= 1 - length;
        }
        return step(Status::iteration_limit);
    }

private:
    [[nodiscard]] Step step(Status status) const {
        Vector multipliers = iterate_.dual.head(m_);
        for (const MatrixCone& cone : cones_) {
            multipliers(cone.rows()) =
                cone.change_of_basis().transpose() * multipliers(cone.rows());
        }
        return {iterate_.d, multipliers, status};
    }

    [[nodiscard]] Vector excess() const {
        return jacobian_ * iterate_.d - room_ + iterate_.slack.head(m_).matrix();
    }

    // Rewrites the rows of each matrix inequality in the basis in which its slack and its dual are
    // diagonal. Returns false if either is no longer definite.
    bool change_bases() {
        slack_factors_ = iterate_.slack;
        dual_factors_ = iterate_.dual;
        for (MatrixCone& cone : cones_) {
            if (!cone.diagonalize(iterate_.slack, iterate_.dual)) {
                return false;
            }
            const MatrixCone::Square change = cone.change_of_basis();
            jacobian_(cone.rows(), Eigen::all) =
                change * problem_.jacobian(cone.rows(), Eigen::all);
            room_(cone.rows()) = change * problem_.room(cone.rows());
            slack_factors_(cone.rows()) = dual_factors_(cone.rows()) = cone.factors();
        }
        return true;
    }

    // The better the affine step would do, the less the corrected one aims at the centre.
    [[nodiscard]] Point predict_and_correct() const {
        const Array complementarity = iterate_.slack * iterate_.dual;
        const Point affine = newton(-complementarity);
        const double length = max_step_length(affine);
        const double predicted =
            ((iterate_.slack + length * affine.slack) * (iterate_.dual + length * affine.dual))
                .sum();
        const double centring = std::pow(predicted / complementarity.sum(), 3); // Mehrotra's sigma
        const double target = centring * complementarity.sum() / identity_.sum();
        Array second_order = affine.slack * affine.dual;
        for (const MatrixCone& cone : cones_) {
            second_order(cone.rows()) = cone.symmetric_product(affine.slack, affine.dual);
        }
        return newton((target * identity_) - complementarity - second_order);
    }

    // Returns the share of `change` that keeps the slacks and the duals positive, at most 1.
    [[nodiscard]] double max_step_length(const Point& change) const {
        Array steepness = (-change.slack / slack_factors_).max(-change.dual / dual_factors_);
        for (const MatrixCone& cone : cones_) {
            steepness(cone.rows()) =
                std::max(cone.steepness(change.slack), cone.steepness(change.dual));
        }
        return 1 / std::max(1.0, steepness.maxCoeff());
    }

    // Factors the Newton equations, and returns false if that fails. The Hessian and the bounds are
    // diagonal, so eliminating the variables leaves one equation for each row.
    bool factor() {
        const Array weight = dual_factors_ / slack_factors_;
        inverse_ = 1 / (problem_.curvature.array() + weight.segment(m_, n_) + weight.tail(n_));
        scaled_ = jacobian_ * inverse_.sqrt().matrix().asDiagonal();
        normal_.setZero(m_, m_);
        normal_.selfadjointView<Eigen::Lower>().rankUpdate(scaled_);
        normal_.diagonal() = normal_.diagonal().array() * (1 + kRidge) + 1 / weight.head(m_);
        excess_ = excess();
        lagrangian_gradient_ = problem_.gradient + problem_.curvature.cwiseProduct(iterate_.d) +
                               jacobian_.transpose() * iterate_.dual.head(m_).matrix() +
                               (iterate_.dual.tail(n_) - iterate_.dual.segment(m_, n_)).matrix();
        return cholesky_.compute(normal_).info() == Eigen::Success;
    }

    // Returns the Newton step that changes each product of a slack and its dual by `wanted`.
    [[nodiscard]] Point newton(const Array& wanted) const {
        const Array push = wanted / slack_factors_;
        const Vector without_rows =
            inverse_ * (push.segment(m_, n_) - push.tail(n_) - lagrangian_gradient_.array());
        const Vector rows = cholesky_.solve(jacobian_ * without_rows + excess_ +
                                            (wanted.head(m_) / dual_factors_.head(m_)).matrix());
        Point change;
        change.d = without_rows.array() - inverse_ * (jacobian_.transpose() * rows).array();
        change.slack.resize(wanted.size());
        change.slack << (wanted.head(m_) - slack_factors_.head(m_) * rows.array()) /
                            dual_factors_.head(m_),
            change.d, -change.d;
        change.dual = push - dual_factors_ / slack_factors_ * change.slack;
        return change;
    }

    const Subproblem& problem_;
    Index m_;     // rows
    Index n_;     // variables
    Index plain_; // the rows before those of the matrices
    std::vector<MatrixCone> cones_;
    Matrix jacobian_; // with the matrices in their present bases
    Vector room_;
    Array identity_; // 0 off the diagonal of a matrix, and otherwise 1
    Point iterate_;
    Array slack_factors_; // with which a slack multiplies a change of its dual
    Array dual_factors_;
    Vector excess_; // residual of the rows
    Vector lagrangian_gradient_;
    Array inverse_; // of the diagonal Hessian, with the barriers of the bounds
    Matrix scaled_; // the Jacobian times the root of that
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
    require((problem.orders.array() > 0).all() && problem.matrix_rows() <= problem.room.size(),
            "the subproblem's matrices do not fit its rows");
    require((problem.lower.array() < problem.upper.array()).all(), "the subproblem's box is empty");
    if (problem.room.size() == 0) {
        const Vector unconstrained = -problem.gradient.cwiseQuotient(problem.curvature);
        return {unconstrained.cwiseMax(problem.lower).cwiseMin(problem.upper), {}};
    }
    if (problem.orders.size() > 0) {
        return InteriorPoint(problem).solve(tolerance);
    }
    // These sweeps cost less than the interior point's factorizations, and most often suffice.
    const int max_sweeps = static_cast<int>(guess.size() / 2);
    if (auto step = DualAscent(problem, guess).solve(tolerance, max_sweeps)) {
        return *std::move(step);
    }
    return InteriorPoint(problem).solve(tolerance);
}

} // namespace apices
