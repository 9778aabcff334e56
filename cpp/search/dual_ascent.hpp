// Coordinate ascent on the subproblem's dual (Hildreth 1957). A sweep costs one pass over the
// Jacobian, and the multipliers of the last step are a good start. It suits limits that each govern
// a variable of their own, and crawls where two are nearly parallel.
#pragma once

#include "search/subproblem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace apices {

class DualAscent {
public:
    DualAscent(const Subproblem& problem, const VectorView& start)
        : p_(problem), inverse_(problem.curvature.array().inverse()), dual_(start.cwiseMax(0)),
          stiffness_(Vector::Zero(start.size())), unclipped_(problem.gradient.size()) {
        refresh();
    }

    std::optional<Step> solve(double tolerance, int most_sweeps) {
        Vector before = dual_;
        Eigen::ArrayXd unclipped_before = unclipped_;
        int streak = 0;
        for (int sweep = 0; sweep < most_sweeps; ++sweep) {
            const Vector from = dual_;
            if (sweep_rows() <= tolerance && error() <= tolerance) {
                return Step{unclipped_.max(p_.lower.array()).min(p_.upper.array()), dual_};
            }
            // Nesterov's momentum, dropped once it points downhill.
            const Vector velocity = dual_ - before;
            streak = (dual_ - from).cwiseProduct(stiffness_).dot(velocity) < 0 ? 0 : streak + 1;
            const double momentum = streak / (streak + 3.0);
            const Eigen::ArrayXd change = unclipped_ - unclipped_before;
            before = dual_;
            unclipped_before = unclipped_;
            dual_ += momentum * velocity;
            unclipped_ += momentum * change;
            for (Index row = 0; row < dual_.size(); ++row) {
                if (dual_[row] < 0) {
                    move(row, -dual_[row]);
                }
            }
        }
        return std::nullopt;
    }

private:
    static constexpr double kViolationWeight = 0.1;

    template <class Array> [[nodiscard]] auto clipped(const Array& d) const {
        return d.max(p_.lower.array()).min(p_.upper.array());
    }
    [[nodiscard]] auto line(Index row) const { return p_.jacobian.row(row).transpose().array(); }

    void refresh() {
        unclipped_ = -(p_.gradient + p_.jacobian.transpose() * dual_).array() * inverse_;
    }

    void move(Index row, double change) {
        dual_[row] += change;
        unclipped_ -= change * line(row) * inverse_;
    }

    // How far the row exceeds its room, were its multiplier changed.
    [[nodiscard]] double excess(Index row, double change) const {
        return (line(row) * clipped(unclipped_ - change * line(row) * inverse_)).sum() -
               p_.room[row];
    }

    // Returns an estimate of error().
    double sweep_rows() {
        double gap = 0;
        double violation = 0;
        for (Index row = 0; row < dual_.size(); ++row) {
            const double over = (line(row) * clipped(unclipped_)).sum() - p_.room[row];
            gap += std::abs(over) * dual_[row];
            violation = std::max(violation, over);
            if (over > 0 || (over < 0 && dual_[row] > 0)) {
                move(row, best_change(row, over));
            }
        }
        return std::max(gap, kViolationWeight * violation);
    }

    // The excess falls piecewise linearly with the multiplier. Secants find a point near its zero.
    double best_change(Index row, double over) {
        double& slope = stiffness_[row];
        if (slope == 0) {
            slope = std::max((line(row).square() * inverse_).sum(), 1e-300);
        }
        double near = 0;
        double far = std::numeric_limits<double>::quiet_NaN();
        double change = over / slope;
        for (int attempt = 0; attempt < 60; ++attempt) {
            change = std::max(change, -dual_[row]);
            const double left = excess(row, change) / over;
            if (std::abs(left) < 0.5 || (left > 0 && change == -dual_[row])) {
                slope = left < 0.9 && std::abs(over) > 1e-13 ? over * (1 - left) / change : slope;
                return change;
            }
            (left > 0 ? near : far) = change;
            change = std::isnan(far) ? 4 * change : (near + far) / 2;
        }
        return near;
    }

    // The duality gap, or the worst violation.
    [[nodiscard]] double error() {
        refresh();
        const Vector over = p_.jacobian * clipped(unclipped_).matrix() - p_.room;
        return std::max(over.cwiseAbs().dot(dual_), kViolationWeight * over.maxCoeff());
    }

    const Subproblem& p_;
    Eigen::ArrayXd inverse_;
    Vector dual_;
    Vector stiffness_;         // by row: the slope of its excess when last seen
    Eigen::ArrayXd unclipped_; // the step that is best for these multipliers, without its box
};

} // namespace apices
