// The segments of a matrix's rows that matter. A member's stress hardly feels the areas far from
// it, so in a large structure most of each row is negligible.
#pragma once

#include "support/arrays.hpp"

#include <algorithm>
#include <vector>

namespace apices {

class RowSegments {
public:
    explicit RowSegments(const MatrixView& matrix) : matrix_(matrix), ends_(matrix.rows() + 1) {
        const Index size = matrix.cols();
        for (Index row = 0; row < matrix.rows(); ++row) {
            const auto entries = matrix.row(row);
            const double negligible_sum = kNegligible * kBlock * entries.cwiseAbs().mean();
            for (Index first = 0; first < size; first += kBlock) {
                const Index length = std::min(kBlock, size - first);
                if (length == kBlock &&
                    entries.segment<kBlock>(first).cwiseAbs().sum() <= negligible_sum) {
                    continue;
                }
                if (kept_.size() > ends_[row] &&
                    kept_.back().first + kept_.back().length == first) {
                    kept_.back().length += length;
                } else {
                    kept_.push_back({first, length});
                }
            }
            ends_[row + 1] = kept_.size();
        }
    }

    // Calls visit(entries, their columns) for each segment of the row.
    template <class Visit> void each(Index row, const Visit& visit) const {
        for (std::size_t at = ends_[row]; at < ends_[row + 1]; ++at) {
            const auto [first, length] = kept_[at];
            visit(Eigen::Map<const Eigen::ArrayXd>(matrix_.row(row).data() + first, length),
                  Eigen::seqN(first, length));
        }
    }

    // Returns the sum of terms(entries, their columns) over the segments of the row.
    template <class Terms> [[nodiscard]] double sum(Index row, const Terms& terms) const {
        double total = 0;
        each(row,
             [&](const auto& entries, auto columns) { total += terms(entries, columns).sum(); });
        return total;
    }

private:
    static constexpr Index kBlock = 8;          // so many entries are kept or dropped together
    static constexpr double kNegligible = 0.05; // of a row's mean entry

    struct Segment {
        Index first;
        Index length;
    };

    const MatrixView& matrix_;
    std::vector<Segment> kept_;
    std::vector<std::size_t> ends_; // row r has the segments from ends_[r] to ends_[r + 1]
};

} // namespace apices
