// Steers the search for one equilibrium of a truss by Newton's method. It only decides: the caller
// reports each Trial to `advance`, and carries out the Actions that it returns.
//
// Each step first settles which members are slack. To second order, a step is cut so short that it
// cannot pass over a snap. If it meets an unstable tangent, the load rises in increments instead,
// which are halved until they show where stability ends.
//
// A panel whose diagonals are both slack is unstable too, but only leans until one of them holds
// it. Its steps take a tangent that compression does not soften. If they do not soon find a stable
// state, small notional loads push each panel to one side. A structure that stands those is stable.
#pragma once

#include <algorithm>
#include <cmath>

namespace apices {

enum class Outcome : char {
    kSolved,
    kSingular,  // even without load
    kUnstable,  // beyond the share of the load that was reached
    kAdrift,    // its slack members leave a mechanism, which the load moves
    kUndecided, // the iteration did not converge
};

// What one solution with the tangent has shown.
struct Trial {
    bool has_singular_pivot;
    bool has_slack;
    bool has_misfits; // members that are taut but would shorten, or slack but would lengthen
    double work;      // of the unbalanced forces along the step
    double imbalance; // the largest unbalanced force, as a share of the largest force
    double turn;      // the largest of a member along the step, in radians
};

// What the structure is to do next, in this order.
struct Actions {
    bool switch_misfits = false;
    double step = 0;              // the share of it to take
    bool keep = false;            // the state, as an equilibrium
    bool begin_increment = false; // from the last equilibrium
};

class LoadPath {
public:
    LoadPath() = default;
    LoadPath(bool is_second_order, bool finds_collapse, int may_go_slack)
        : is_second_order_(is_second_order),
          min_increment_(finds_collapse ? kMinIncrement : kMinIncrementOfATrial),
          max_switches_(kMinSwitches + (kSwitchesPerMember * may_go_slack)) {}

    [[nodiscard]] bool is_done() const { return is_done_; }
    [[nodiscard]] Outcome outcome() const { return outcome_; }
    [[nodiscard]] double reached() const { return reached_; }
    [[nodiscard]] double target() const { return std::min(reached_ + increment_, 1.0); }

    [[nodiscard]] bool softens() const { return step_.softens; }
    [[nodiscard]] bool is_pushed() const { return attempt_.push == Push::kActing; }

    Actions advance(const Trial& trial) {
        if (is_done_) {
            return {};
        }
        if (trial.has_singular_pivot || !std::isfinite(trial.work)) {
            return after_a_singular_pivot(trial);
        }
        if (trial.has_misfits) {
            return switch_misfits();
        }
        return take_step(trial);
    }

private:
    // A step has converged if its work is this share of the largest so far. It is then a millionth
    // of the motion, and leaves an error of about the square of that.
    static constexpr double kConvergedWork = 1e-12;
    static constexpr double kBalanced = 1e-9; // an imbalance that also counts as converged
    static constexpr int kMaxSteps = 200;     // in one increment

    // A leaning is a step whose tangent was unstable. A panel that hardly tends to either side
    // drifts for ever, but it is then nearly in balance.
    static constexpr int kLeaningsBeforeAPush = 2;
    static constexpr int kMaxLeanings = 15;
    static constexpr double kNearlyBalanced = 5e-6;

    // The shallowest arch that a model may have is unstable over a turn of this much.
    static constexpr double kMaxTurn = 0.014;
    static constexpr double kResolution = 1e-4; // of the share at which stability ends
    static constexpr double kMinIncrement = 1e-12;
    // A search only asks whether a design stands. One that fails in quarters of its load does not.
    static constexpr double kMinIncrementOfATrial = 0.3;
    static constexpr int kMaxIncrements = 500;

    // One step may switch members between taut and slack kMinSwitches times, and kSwitchesPerMember
    // more for each tension-only member.
    static constexpr int kMinSwitches = 50;
    static constexpr int kSwitchesPerMember = 5;

    // Whether the notional loads are still to come, act now, or have been withstood and removed.
    enum class Push : char { kNotYet, kActing, kWithstood };

    // The search for the equilibrium after one increment.
    struct Attempt {
        int steps = 0;
        int leanings = 0;
        Push push = Push::kNotYet;
    };

    struct Step {
        bool softens = true; // whether compression lowers the tangent
        int switches = 0;
    };

    Actions after_a_singular_pivot(const Trial& trial) {
        if (!is_second_order_ || (reached_ == 0 && attempt_.steps == 0)) {
            return finish(Outcome::kSingular);
        }
        if (step_.softens && trial.has_slack) {
            step_.softens = false;
            return {};
        }
        return go_back(Outcome::kUnstable);
    }

    Actions switch_misfits() {
        if (++step_.switches > max_switches_) {
            return give_up(Outcome::kUndecided);
        }
        Actions actions;
        actions.switch_misfits = true;
        return actions;
    }

    Actions take_step(const Trial& trial) {
        const bool is_stable = step_.softens;
        step_ = {};
        if (!is_stable) {
            ++attempt_.leanings;
        }
        work_ = std::max(work_, trial.work);
        const bool is_cut = is_second_order_ && trial.turn > kMaxTurn;
        const bool has_converged =
            !is_cut && (trial.work <= kConvergedWork * work_ || trial.imbalance <= kBalanced);
        const bool leans_on = attempt_.leanings > kMaxLeanings;

        if (attempt_.push == Push::kWithstood) {
            if (has_converged || (leans_on && !is_cut && trial.imbalance <= kNearlyBalanced)) {
                return keep();
            }
        } else if (has_converged && is_stable) {
            if (!is_pushed()) {
                return keep();
            }
            attempt_.push = Push::kWithstood;
            attempt_.leanings = 0;
        } else if (leans_on) {
            return give_up(Outcome::kUnstable);
        } else if (attempt_.leanings > kLeaningsBeforeAPush) {
            attempt_.push = Push::kActing;
        }

        if (++attempt_.steps > kMaxSteps) {
            return give_up(is_second_order_ ? Outcome::kUndecided : Outcome::kAdrift);
        }
        Actions actions;
        actions.step = is_cut ? kMaxTurn / trial.turn : 1;
        return actions;
    }

    // To first order, a smaller load would fare no better.
    Actions give_up(Outcome cause) { return is_second_order_ ? go_back(cause) : finish(cause); }

    // Accepts the equilibrium. The next increment is twice as large, unless one has just failed.
    Actions keep() {
        reached_ = target();
        kept_work_ = work_;
        const double growth = has_just_failed_ ? 1 : 2;
        has_just_failed_ = false;
        Actions actions = reached_ < 1 ? begin_increment(growth) : finish(Outcome::kSolved);
        actions.step = 1;
        actions.keep = true;
        return actions;
    }

    // Tries half the increment, or ends with `cause` if the increment is already too small.
    Actions go_back(Outcome cause) {
        increment_ = target() - reached_;
        has_just_failed_ = true;
        if (increment_ < std::max(kResolution * reached_, min_increment_)) {
            return finish(cause);
        }
        return begin_increment(0.5);
    }

    Actions begin_increment(double factor) {
        if (++increments_ > kMaxIncrements) {
            return finish(Outcome::kUndecided);
        }
        increment_ *= factor;
        work_ = kept_work_;
        attempt_ = {};
        step_ = {};
        Actions actions;
        actions.begin_increment = true;
        return actions;
    }

    Actions finish(Outcome outcome) {
        is_done_ = true;
        outcome_ = outcome;
        return {};
    }

    bool is_second_order_ = false;
    double min_increment_ = 0;
    int max_switches_ = 0;

    double reached_ = 0; // the share of the load at the last equilibrium
    double increment_ = 1;
    int increments_ = 0;
    bool has_just_failed_ = false;

    double work_ = 0; // the largest of any step so far
    double kept_work_ = 0;
    Attempt attempt_;
    Step step_;

    bool is_done_ = false;
    Outcome outcome_ = Outcome::kUndecided;
};

} // namespace apices
