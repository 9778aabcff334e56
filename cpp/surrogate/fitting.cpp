// Fits the lengths and the noise of kriging models by maximum likelihood: a coarse grid, and then a
// descent. Each SIMD lane fits one set of samples.
#include "support/parallel.hpp"
#include "surrogate/kriging.hpp"
#include "surrogate/likelihood.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <utility>

namespace apices {
namespace {

// The logarithms of a length that all axes share, and of the noise's share of the variance.
struct Isotropic {
    double length;
    double noise;
};

// These suit points and values that are scaled to about 1.
constexpr Isotropic kLowerBounds{-3.5, -27};
constexpr Isotropic kUpperBounds{5, 2};
constexpr std::array kGridLengths{-0.5, 1.0, 2.5};
constexpr double kSlightNoise = -10;
constexpr Isotropic kNoisyStart{1, -3};

constexpr int kFitSteps = 10;
constexpr Isotropic kFirstSteps{0.4, 1.5};
constexpr double kStepGrowth = 0.3;    // while a derivative keeps its sign; Rprop's paper has 0.2
constexpr double kStepShrinkage = 0.5; // when it changes its sign, as in the paper

// Finds the parameters of largest likelihood. Its matrices have a row for each lane.
class Fit {
public:
    Fit(Likelihood likelihood, Index axes)
        : likelihood_(std::move(likelihood)), axes_(axes), best_(filled({0, kLowerBounds.noise})) {}

    Matrix run() {
        search_grid();
        descend();
        return best_;
    }

private:
    [[nodiscard]] Matrix filled(Isotropic values) const {
        Matrix parameters = Matrix::Constant(Wide::kWidth, axes_ + 1, values.length);
        parameters.col(axes_).setConstant(values.noise);
        return parameters;
    }

    // Keeps the parameters in each lane where they are the most likely so far.
    void evaluate(const Matrix& parameters) {
        const Vector deviance = likelihood_.deviance(parameters);
        for (Index lane = 0; lane < deviance.size(); ++lane) {
            if (deviance[lane] < best_deviance_[lane]) {
                best_deviance_[lane] = deviance[lane];
                best_.row(lane) = parameters.row(lane);
            }
        }
    }

    void search_grid() {
        for (const double length : kGridLengths) {
            evaluate(filled({length, kLowerBounds.noise}));
        }
        Matrix slightly_noisy = best_;
        slightly_noisy.col(axes_).setConstant(kSlightNoise);
        evaluate(slightly_noisy);
        evaluate(filled(kNoisyStart));
    }

    // Rprop (Riedmiller and Braun 1993), without taking a step back. It needs only the gradient's
    // signs, which suits a likelihood whose size is lost in round-off where the data are smooth.
    void descend() {
        Matrix parameters = best_;
        evaluate(parameters);
        Matrix steps = filled(kFirstSteps);
        Matrix last_signs = filled({0, 0});
        for (int step = 1; step < kFitSteps; ++step) {
            const Matrix signs = likelihood_.gradient().cwiseSign();
            const Matrix agreement = signs.cwiseProduct(last_signs);
            steps.array() *= 1 + kStepGrowth * agreement.array().max(0.0) +
                             kStepShrinkage * agreement.array().min(0.0);
            parameters -= signs.cwiseProduct(steps);
            parameters = parameters.cwiseMax(filled(kLowerBounds)).cwiseMin(filled(kUpperBounds));
            last_signs = signs;
            evaluate(parameters);
        }
    }

    Likelihood likelihood_;
    Index axes_;
    Matrix best_;
    Vector best_deviance_ = Vector::Constant(Wide::kWidth, std::numeric_limits<double>::infinity());
};

} // namespace

std::vector<Vector> fit_krigings(const std::vector<Samples>& sets, int threads) {
    for (const auto& [points, values] : sets) {
        require(points.rows() > 0 && values.size() == points.rows() &&
                    points.cols() == sets[0].first.cols() && values.allFinite() &&
                    points.cwiseAbs().sum() < kMaxCoordinateSum,
                "kriging needs points of one kind and a moderate size, and a value for each");
    }
    const auto count = static_cast<Index>(sets.size());
    // Sets of about the same size share a pack, so that little of it is padding.
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](Index a, Index b) { return sets[a].second.size() > sets[b].second.size(); });
    std::vector<Vector> parameters(count);
    parallel_for((count + Wide::kWidth - 1) / Wide::kWidth, threads, [&](Index pack) {
        const auto set_in = [&](int lane) {
            return order[std::min((pack * Wide::kWidth) + lane, count - 1)];
        };
        std::array<const Samples*, Wide::kWidth> lanes{};
        each<Wide::kWidth>([&](int lane) { lanes[lane] = &sets[set_in(lane)]; });
        const Matrix best = Fit(Likelihood(lanes), sets[0].first.cols()).run();
        each<Wide::kWidth>([&](int lane) { parameters[set_in(lane)] = best.row(lane); });
    });
    return parameters;
}

} // namespace apices
