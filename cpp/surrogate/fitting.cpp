#include "support/parallel.hpp"
#include "surrogate/kriging.hpp"
#include "surrogate/likelihood.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace apices {
namespace {

constexpr int kFitSteps = 10;
constexpr double kShortest = -3.5; // the bounds of the parameters
constexpr double kLongest = 5;
constexpr double kLeastNoise = -27;
constexpr double kMostNoise = 2;

// A coarse grid, and then Rprop (Riedmiller and Braun 1993), which needs only the gradient's signs.
// That suits a likelihood whose size is lost in round-off where the data are smooth.
Matrix fit_lanes(Likelihood likelihood, Index axes) {
    const auto filled = [&](double length, double noise) {
        Matrix parameters = Matrix::Constant(Wide::kWidth, axes + 1, length);
        parameters.col(axes).setConstant(noise);
        return parameters;
    };
    Matrix best = filled(0, kLeastNoise);
    Vector least = Vector::Constant(Wide::kWidth, std::numeric_limits<double>::infinity());
    const auto attempt = [&](const Matrix& parameters) {
        const Vector misfit = likelihood.misfit(parameters);
        for (Index lane = 0; lane < misfit.size(); ++lane) {
            if (misfit[lane] < least[lane]) {
                least[lane] = misfit[lane];
                best.row(lane) = parameters.row(lane);
            }
        }
    };
    for (const double length : {-0.5, 1.0, 2.5}) {
        attempt(filled(length, kLeastNoise));
    }
    Matrix at = best;
    at.col(axes).setConstant(-10);
    attempt(at);
    attempt(filled(1, -3));
    at = best;
    attempt(at);
    Matrix steps = filled(0.4, 1.5);
    Matrix before = filled(0, 0);
    for (int step = 1; step < kFitSteps; ++step) {
        const Matrix signs = likelihood.gradient().cwiseSign();
        const Matrix agreement = signs.cwiseProduct(before);
        steps.array() *= 1 + 0.3 * agreement.array().max(0.0) + 0.5 * agreement.array().min(0.0);
        at = (at - signs.cwiseProduct(steps))
                 .cwiseMax(filled(kShortest, kLeastNoise))
                 .cwiseMin(filled(kLongest, kMostNoise));
        before = signs;
        attempt(at);
    }
    return best;
}

} // namespace

std::vector<Vector> fit_krigings(const std::vector<Samples>& sets, int threads) {
    for (const auto& [points, values] : sets) {
        require(points.rows() > 0 && values.size() == points.rows() &&
                    points.cols() == sets[0].first.cols() && values.allFinite() &&
                    points.cwiseAbs().sum() < 1e100,
                "kriging needs points of one kind and a moderate size, and a value for each");
    }
    const auto count = static_cast<Index>(sets.size());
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
        const Matrix best = fit_lanes(Likelihood(lanes), sets[0].first.cols());
        each<Wide::kWidth>([&](int lane) { parameters[set_in(lane)] = best.row(lane); });
    });
    return parameters;
}

} // namespace apices
