// Chooses the few kinds of section that a design may use.
#pragma once

#include "support/arrays.hpp"

#include <algorithm>
#include <vector>

namespace apices {

// Returns at most `max_kinds` rows of `prices`, which has each kind's price for each group. Every
// group is to take the cheapest of them. It starts from `kinds`, drops those that are missed least,
// and then swaps one for another for as long as that saves something.
inline std::vector<int> cheapest_kinds(const Matrix& prices, std::vector<int> kinds,
                                       int max_kinds) {
    constexpr double kSaving = 1e-12; // a smaller share is round-off
    const double ceiling = prices.maxCoeff();
    const auto without = [&](std::size_t left_out) {
        Eigen::RowVectorXd least = Eigen::RowVectorXd::Constant(prices.cols(), ceiling);
        for (std::size_t place = 0; place < kinds.size(); ++place) {
            if (place != left_out) {
                least = least.cwiseMin(prices.row(kinds[place]));
            }
        }
        return least;
    };
    while (kinds.size() > static_cast<std::size_t>(max_kinds)) {
        Vector totals(kinds.size());
        for (Index place = 0; place < totals.size(); ++place) {
            totals[place] = without(place).sum();
        }
        Index missed_least = 0;
        totals.minCoeff(&missed_least);
        kinds.erase(kinds.begin() + missed_least);
    }
    for (bool has_swapped = true; has_swapped;) {
        has_swapped = false;
        for (std::size_t place = 0; place < kinds.size(); ++place) {
            const Eigen::RowVectorXd of_others = without(place);
            Vector totals(prices.rows());
            for (Index kind = 0; kind < prices.rows(); ++kind) {
                totals[kind] = of_others.cwiseMin(prices.row(kind)).sum();
            }
            Index best = 0;
            const double present = totals[kinds[place]];
            if (totals.minCoeff(&best) < present - (kSaving * std::abs(present))) {
                kinds[place] = static_cast<int>(best);
                has_swapped = true;
            }
        }
    }
    return kinds;
}

} // namespace apices
