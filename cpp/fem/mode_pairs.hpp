// Pairs of mode shapes, one pair in each lane, and what they do to a bar.
#pragma once

#include "fem/truss_layout.hpp"

#include <vector>

namespace apices {

// Each of two modes moves a bar's second node against its first. These are the dot products of
// those two motions' parts along the bar, and of their parts across it.
struct BarProducts {
    Wide along;
    Wide across;
};

template <int D> class ModePairs {
public:
    // `shapes` has a row for each mode, and each column of `pairs` names two of them.
    ModePairs(const TrussLayout<D>& layout, const MatrixView& shapes, const IntMatrix& pairs)
        : layout_(layout), shapes_(shapes), pairs_(pairs), motions_(layout.rows() + 1) {
        require(shapes.cols() == layout.freedoms() && pairs.rows() == 2 &&
                    all_index(pairs, shapes.rows()),
                "a pair of modes is out of range");
    }

    // Puts the pairs from `first` on in the lanes. Lanes past the last pair repeat it.
    void load(Index first) {
        for (int side = 0; side < 2; ++side) {
            std::array<const double*, Wide::kWidth> shape{};
            for (Index lane = 0; lane < Wide::kWidth; ++lane) {
                const Index pair = std::min(first + lane, pairs_.cols() - 1);
                shape[lane] = shapes_.row(pairs_(side, pair)).data();
            }
            for (int row = 0; row < layout_.rows(); ++row) {
                auto* const to = reinterpret_cast<double*>(motions_[row][side].data());
                const Index freedom = Index{layout_.joints[row].node} * D;
                each<D * Wide::kWidth>([&](int at) {
                    to[at] = shape[at % Wide::kWidth][freedom + (at / Wide::kWidth)];
                });
            }
        }
    }

    // `rows` are the solver's rows of the bar's two ends, and `axis` is its unit vector.
    [[nodiscard]] BarProducts products(const std::array<int, 2>& rows,
                                       const std::array<Single, D>& axis) const {
        const auto& from = motions_[rows[0]];
        const auto& to = motions_[rows[1]];
        Wide whole{};
        std::array<Wide, 2> elongation{};
        each<D>([&](int k) {
            const Wide first = to[0][k] - from[0][k];
            const Wide second = to[1][k] - from[1][k];
            whole = madd(first, second, whole);
            elongation[0] = madd(first, widen<Wide>(axis[k]), elongation[0]);
            elongation[1] = madd(second, widen<Wide>(axis[k]), elongation[1]);
        });
        const Wide along = elongation[0] * elongation[1];
        return {along, whole - along};
    }

private:
    const TrussLayout<D>& layout_;
    const MatrixView& shapes_;
    const IntMatrix& pairs_;
    std::vector<std::array<Piece<Wide, D>, 2>> motions_; // by row, and 0 for the held nodes
};

} // namespace apices
