// Brent's minimization on an interval (1973). The caller evaluates the function at `trial()` and
// passes the value to `tell`, until `done()`.
#pragma once

#include <algorithm>
#include <cmath>

namespace apices {

class Brent {
public:
    Brent(double lower, double upper, double tolerance)
        : lower_(lower), upper_(upper), tolerance_(tolerance),
          trial_(lower + (kGolden * (upper - lower))) {}

    [[nodiscard]] double trial() const { return trial_; }
    [[nodiscard]] double best() const { return best_.at; }
    [[nodiscard]] bool done() const { return done_; }

    // Returns whether the trial became the best.
    bool tell(double value) {
        const Sample tried{trial_, value};
        ++told_;
        const bool improved = told_ == 1 || value <= best_.value;
        if (told_ == 1) {
            best_ = second_ = third_ = tried;
        } else if (improved) {
            keep_as_best(tried);
        } else {
            keep_as_runner_up(tried);
        }
        propose();
        return improved;
    }

private:
    static constexpr double kGolden = 0.3819660112501051;         // (3 - sqrt(5)) / 2
    static constexpr double kRootEpsilon = 1.4832396974191326e-8; // of 2.2e-16, as in SciPy
    static constexpr int kMaxTrials = 500;

    struct Sample {
        double at = 0;
        double value = 0;
    };

    void keep_as_best(Sample tried) {
        if (tried.at >= best_.at) {
            lower_ = best_.at;
        } else {
            upper_ = best_.at;
        }
        third_ = second_;
        second_ = best_;
        best_ = tried;
    }

    void keep_as_runner_up(Sample tried) {
        if (tried.at < best_.at) {
            lower_ = tried.at;
        } else {
            upper_ = tried.at;
        }
        if (tried.value <= second_.value || second_.at == best_.at) {
            third_ = second_;
            second_ = tried;
        } else if (tried.value <= third_.value || third_.at == best_.at ||
                   third_.at == second_.at) {
            third_ = tried;
        }
    }

    // Steps to the vertex of the parabola through the best three points, or else by the golden
    // section.
    void propose() {
        const double x = best_.at;
        const double middle = (lower_ + upper_) / 2;
        const double min_step = (kRootEpsilon * std::abs(x)) + (tolerance_ / 3);
        done_ =
            told_ >= kMaxTrials || std::abs(x - middle) <= (2 * min_step) - ((upper_ - lower_) / 2);

        // The vertex is at x + numerator / denominator.
        const double r = (x - second_.at) * (best_.value - third_.value);
        const double q = (x - third_.at) * (best_.value - second_.value);
        const double numerator =
            (q > r ? -1 : 1) * (((x - third_.at) * q) - ((x - second_.at) * r));
        const double denominator = 2 * std::abs(q - r);
        const bool steps_shrink = std::abs(earlier_step_) > min_step &&
                                  std::abs(numerator) < std::abs(denominator * earlier_step_ / 2);
        const bool is_inside =
            denominator * (lower_ - x) < numerator && numerator < denominator * (upper_ - x);
        if (steps_shrink && is_inside) {
            const double to_vertex = numerator / denominator;
            const double vertex = x + to_vertex;
            earlier_step_ = step_;
            const bool at_end = std::min(vertex - lower_, upper_ - vertex) < 2 * min_step;
            step_ = at_end ? std::copysign(min_step, middle - x) : to_vertex;
        } else {
            earlier_step_ = (x >= middle ? lower_ : upper_) - x;
            step_ = kGolden * earlier_step_;
        }
        trial_ = x + ((step_ < 0 ? -1 : 1) * std::max(std::abs(step_), min_step));
    }

    double lower_;
    double upper_;
    double tolerance_;
    double trial_;
    double step_ = 0;
    double earlier_step_ = 0;
    Sample best_;
    Sample second_;
    Sample third_;
    int told_ = 0;
    bool done_ = false;
};

} // namespace apices
