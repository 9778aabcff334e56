// Coordinate ascent on the dual (Hildreth 1957) of the subproblem, which is to minimize gradient'd
// + d'diag(curvature)d/2, with jacobian d <= room and lower <= d <= upper.
//
// A sweep improves the multiplier of each row in turn. It costs one pass over the segments of the
// Jacobian that matter, and the multipliers of the last step are a good start. It suits limits that
// each govern a variable of their own, and crawls where many share them.
#pragma once

#include "search/row_segments.hpp"
#include "search/subproblem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace apices {

class DualAscent {
public:
    DualAscent(const Subproblem& problem, const VectorView& start)
        : problem_(problem), segments_(problem.jacobian),
          inverse_curvature_(problem.curvature.array().inverse()), room_(problem.room),
          dual_(start.cwiseMax(0)), max_slopes_(start.size()) {
        for (Index row = 0; row < dual_.size(); ++row) {
            max_slopes_[row] = kTiny + segments_.sum(row, [&](const auto& entries, auto columns) {
                return entries.square() * inverse_curvature_(columns);
            });
        }
        slopes_ = max_slopes_;
        exact_error();
    }

    // Returns nothing if the sweeps do not reach the tolerance.
    std::optional<Step> solve(double tolerance, int max_sweeps) {
        // The state after the previous sweep, for the momentum. `exact_error` and the transfers
        // make the state jump. These two then jump by as much, so that the jump adds no momentum.
        Vector before = dual_;
        Eigen::ArrayXd unclipped_before = unclipped_;
        double last_value = dual_value();
        double error = 0;
        int streak = 0; // of sweeps that have gained
        for (int sweep = 0; sweep < max_sweeps; ++sweep) {
            const double estimate = sweep_rows();
            if (estimate <= std::max(tolerance, error / kRecheck)) {
                unclipped_before -= unclipped_;
                error = exact_error();
                if (error <= tolerance) {
                    return Step{direction(), dual_};
                }
                unclipped_before += unclipped_;
            }
            if ((sweep + 1) % kSweepsPerTransfer == 0) {
                before -= dual_;
                unclipped_before -= unclipped_;
                transfer_between_parallel_rows();
                before += dual_;
                unclipped_before += unclipped_;
            }
            const double value = dual_value();
            streak = value < last_value ? -kSweepsAfterRestart : streak + 1;
            last_value = value;
            extrapolate(std::max(streak, 0), before, unclipped_before);
        }
        return std::nullopt;
    }

private:
    static constexpr int kSweepsAfterRestart = 2; // without momentum, once it has led downhill
    static constexpr int kSweepsPerTransfer = 20;
    static constexpr double kRecheck = 100; // the estimate must fall by this after a failed check
    static constexpr double kTiny = 1e-300; // keeps a row of zeros from dividing by zero
    static constexpr double kViolationWeight = 0.1; // in the error, against 1 for the duality gap
    static constexpr double kHarmless = 1e-8;       // rows that repeat each other differ by as much
    static constexpr double kRoundOff = 1e-13;

    // The search along one multiplier. These numbers change its speed, and not the solution.
    static constexpr int kMaxTrials = 60;
    static constexpr double kExpansion = 4;      // of a change, until the zero is bracketed
    static constexpr double kMaxRemaining = 0.5; // the share of the excess that a change may leave
    static constexpr double kMaxOvershootCost = 0.25; // of excess^2 / slope; the sure gain is 0.5
    static constexpr double kFlatSecant = 0.9;        // one that leaves this share tells no slope
    static constexpr double kMaxReversal = 0.1; // the share of a lead that a transfer may reverse

    // Nesterov's momentum, k / (k + 3) after k sweeps that have gained. It leaves the present
    // multipliers and their step in `before` and `unclipped_before`.
    void extrapolate(int streak, Vector& before, Eigen::ArrayXd& unclipped_before) {
        const double momentum = streak / (streak + 3.0);
        before.swap(dual_);
        unclipped_before.swap(unclipped_);
        dual_ = before + momentum * (before - dual_);
        unclipped_ = unclipped_before + momentum * (unclipped_before - unclipped_);
        for (Index row = 0; row < dual_.size(); ++row) {
            if (dual_[row] < 0) {
                move(row, -dual_[row]);
            }
        }
    }

    template <class Array, class Columns>
    [[nodiscard]] auto clipped(const Array& d, Columns columns) const {
        return d.max(problem_.lower(columns).array()).min(problem_.upper(columns).array());
    }

    [[nodiscard]] Vector direction() const {
        return unclipped_.max(problem_.lower.array()).min(problem_.upper.array());
    }

    // Changes one multiplier, and the step with it.
    void move(Index row, double change) {
        dual_[row] += change;
        segments_.each(row, [&](const auto& entries, auto columns) {
            unclipped_(columns) -= change * entries * inverse_curvature_(columns);
        });
    }

    // Returns how far the row exceeds its room.
    [[nodiscard]] double excess(Index row) const {
        return -room_[row] + segments_.sum(row, [&](const auto& entries, auto columns) {
            return entries * clipped(unclipped_(columns), columns);
        });
    }

    // Returns how far the row would exceed its room after this change of its multiplier.
    [[nodiscard]] double excess(Index row, double change) const {
        return -room_[row] + segments_.sum(row, [&](const auto& entries, auto columns) {
            return entries *
                   clipped(unclipped_(columns) - (change * entries * inverse_curvature_(columns)),
                           columns);
        });
    }

    // Returns the dual function, which the ascent maximizes.
    [[nodiscard]] double dual_value() const {
        const Eigen::ArrayXd d = direction();
        return (problem_.curvature.array() * d * ((d / 2) - unclipped_)).sum() - dual_.dot(room_);
    }

    // Improves each multiplier in turn. Returns an estimate of the error.
    double sweep_rows() {
        double gap = 0;
        double violation = 0;
        for (Index row = 0; row < dual_.size(); ++row) {
            const double over = excess(row);
            gap += std::abs(over) * dual_[row];
            violation = std::max(violation, over);
            if (over > kRoundOff || (over < -kRoundOff && dual_[row] > 0)) {
                move(row, best_change(row, over));
            }
        }
        return error_of(gap, violation);
    }

    // Returns a change of the row's multiplier that brings its excess, now `over`, near zero. The
    // excess falls piecewise linearly with the multiplier. The first trial follows the last secant,
    // and further ones expand the change or bisect it.
    double best_change(Index row, double over) {
        double short_of_zero = 0;
        double past_zero = std::numeric_limits<double>::quiet_NaN();
        double change = over / slopes_[row];
        for (int attempt = 0; attempt < kMaxTrials; ++attempt) {
            change = std::max(change, -dual_[row]);
            const double remaining = excess(row, change) / over;
            // It may lie flat beyond its zero, so an overshoot must cost less than the surest gain.
            const bool gains = -remaining * change / over * max_slopes_[row] < kMaxOvershootCost;
            if (gains && (remaining < kMaxRemaining || change == -dual_[row])) {
                if (remaining < kFlatSecant) {
                    slopes_[row] = over * (1 - remaining) / change;
                }
                return change;
            }
            if (remaining > 0) {
                short_of_zero = change;
            } else {
                past_zero = change;
            }
            change = std::isnan(past_zero) ? kExpansion * change : (short_of_zero + past_zero) / 2;
        }
        return short_of_zero;
    }

    // Rows that govern the same variable are nearly parallel, and sweeps would pass a multiplier
    // from one to the other in tiny steps.
    void transfer_between_parallel_rows() {
        std::vector<Index> row_of_variable(inverse_curvature_.size(), -1);
        for (Index row = 0; row < dual_.size(); ++row) {
            if (dual_[row] > 0) {
                Index& parallel_row = row_of_variable[leading_column(row)];
                if (parallel_row >= 0) {
                    transfer(row, parallel_row);
                }
                if (dual_[row] > 0) {
                    parallel_row = row;
                }
            }
        }
    }

    // Returns the variable that a row's multiplier moves most.
    [[nodiscard]] Index leading_column(Index row) const {
        std::pair<double, Index> leader;
        segments_.each(row, [&](const auto& entries, auto columns) {
            Index at = 0;
            const double size = (entries.square() * inverse_curvature_(columns)).maxCoeff(&at);
            leader = std::max(leader, {size, columns.first() + at});
        });
        return leader.second;
    }

    // Shifts the multiplier to the row that exceeds its room more, until they are level.
    void transfer(Index a, Index b) {
        const auto shift = [&](double amount) {
            move(a, amount);
            move(b, -amount);
            return excess(a) - excess(b);
        };
        const double lead = excess(a) - excess(b);
        const double all = lead > 0 ? dual_[b] : -dual_[a];
        if (!(std::abs(lead) > kRoundOff)) {
            return;
        }
        const double remaining = shift(all) / lead;
        if (remaining < 0) { // it went too far, so a secant leads back
            const double after_secant = shift(all * remaining / (1 - remaining)) / lead;
            if (after_secant < -kMaxReversal) {
                shift(-all / (1 - remaining)); // undoes the transfer
            }
        }
    }

    // Returns the error, from whole rows of the Jacobian. It also corrects `unclipped_` and `room_`
    // for the small entries that the sweeps leave out.
    double exact_error() {
        unclipped_ = -(problem_.gradient + problem_.jacobian.transpose() * dual_).array() *
                     inverse_curvature_;
        const Vector over = problem_.jacobian * direction() - problem_.room;
        for (Index row = 0; row < over.size(); ++row) {
            room_[row] += excess(row) - over[row];
        }
        return error_of(over.cwiseAbs().dot(dual_), over.maxCoeff());
    }

    static double error_of(double gap, double violation) {
        return std::max(gap, kViolationWeight * (violation - kHarmless));
    }

    const Subproblem& problem_;
    RowSegments segments_;
    Eigen::ArrayXd inverse_curvature_;
    Vector room_;       // less what the dropped entries of each row took at the last exact error
    Vector dual_;       // the multipliers
    Vector max_slopes_; // by row: the slope of its excess where the box clips nothing
    Vector slopes_;     // by row: the slope of its last secant
    Eigen::ArrayXd unclipped_; // the step that is best for these multipliers, without its box
};

} // namespace apices
