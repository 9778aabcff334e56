// The likelihood of several kriging models, one in each SIMD lane. Their matrices are too small for
// a library's blocked kernels, but side by side they fill the registers.
//
// The parameters are logarithms: of a length for each axis, and then of the noise's share of the
// variance. K = L L' holds the correlations and the noise. The mean and the variance take their
// most likely values.
#pragma once

#include "sparse/block.hpp"
#include "surrogate/kriging.hpp"

#include <array>
#include <cmath>
#include <vector>

namespace apices {

class Likelihood {
public:
    // A smaller set is padded with points that correlate with none, which changes no bit of it.
    explicit Likelihood(const std::array<const Samples*, Wide::kWidth>& sets)
        : axes_(sets[0]->first.cols()), size_(padded_size(sets)), points_(size_, axes_),
          scaled_(size_, axes_), right_hand_sides_(kTile, size_), solved_(kTile, size_),
          factor_(size_, size_), slopes_(size_, size_), inverse_root_(size_, size_),
          per_pivot_(size_), weights_(size_) {
        for (Index point = 0; point < size_; ++point) {
            const auto across = [&](const auto& entry) {
                std::array<double, Wide::kWidth> lanes{};
                for (int lane = 0; lane < Wide::kWidth; ++lane) {
                    lanes[lane] = point < sets[lane]->second.size() ? entry(*sets[lane]) : 0;
                }
                return Wide::load(lanes.data());
            };
            right_hand_sides_[0][point] = across([](const Samples&) { return 1.0; });
            right_hand_sides_[1][point] =
                across([&](const Samples& set) { return set.second[point]; });
            for (Index axis = 0; axis < axes_; ++axis) {
                points_[point][axis] =
                    across([&](const Samples& set) { return set.first(point, axis); });
            }
            count_ = count_ + present(point);
        }
    }

    // Returns twice the negative log-likelihood of each lane's row of parameters, less a constant.
    Vector deviance(const Matrix& parameters) {
        for (Index axis = 0; axis < axes_; ++axis) {
            const Wide per_length =
                Wide::all(std::sqrt(5.0)) * exp(Wide{} - gather<Wide>(parameters, 0, axis));
            for (Index point = 0; point < size_; ++point) {
                scaled_[point][axis] = points_[point][axis] * per_length;
            }
        }
        noise_ = exp(gather<Wide>(parameters, 0, axes_));
        for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
            if (factor()) {
                break;
            }
        }
        const Wide* const ones = solved_[0];
        Wide* const centred = solved_[1];
        const Wide mean = dot(ones, centred, 0) / dot(ones, ones, 0);
        Wide logarithms{};
        for (Index point = 0; point < size_; ++point) {
            centred[point] = centred[point] - (mean * ones[point]);
            logarithms = logarithms + log(per_pivot_[point]);
        }
        variance_ = max(dot(centred, centred, 0) / count_, Wide::all(kMinVariance));
        Vector result(Wide::kWidth);
        ((count_ * log(variance_)) - logarithms - logarithms).store(result.data());
        return result;
    }

    // Returns the gradient of the last deviance, with a row for each lane.
    Matrix gradient() {
        for (Index top = 0; top < size_; top += kTile) {
            for (Index left = top; left < size_; left += kTile) {
                substitute(inverse_root_, top, left, top, [](Index row, Index column) {
                    return Wide::all(row == column ? 1 : 0);
                });
            }
        }
        for (Index point = 0; point < size_; ++point) {
            weights_[point] = dot(inverse_root_[point], solved_[1], point);
        }
        std::vector<Wide> sums(axes_ + 1);
        for (Index top = 0; top < size_; top += kTile) {
            for (Index left = 0; left <= top; left += kTile) {
                add_to_gradient(top, left, sums);
            }
        }
        Matrix result(Wide::kWidth, axes_ + 1);
        for (Index column = 0; column <= axes_; ++column) {
            scatter(sums[column], result, 0, column);
        }
        return result;
    }

private:
    static constexpr int kTile = 3;
    static constexpr int kMaxAttempts = 20;           // to factor, each with more noise
    static constexpr double kMaxSquareDistance = 1e4; // beyond it, products would be denormal
    using Tile = Block<Wide, kTile>;

    class Rows {
    public:
        Rows(Index rows, Index columns) : columns_(columns), entries_(rows * columns) {}
        Wide* operator[](Index row) { return entries_.data() + (row * columns_); }
        const Wide* operator[](Index row) const { return entries_.data() + (row * columns_); }

    private:
        Index columns_;
        std::vector<Wide> entries_;
    };

    static Index padded_size(const std::array<const Samples*, Wide::kWidth>& sets) {
        Index max_size = 0;
        for (const Samples* set : sets) {
            max_size = std::max(max_size, set->second.size());
        }
        return (max_size + kTile - 1) / kTile * kTile;
    }

    // Returns 1 in the lanes that have this point, and 0 where it is padding.
    [[nodiscard]] Wide present(Index point) const { return right_hand_sides_[0][point]; }

    [[nodiscard]] Wide dot(const Wide* a, const Wide* b, Index first) const {
        Wide sum{};
        for (Index k = first; k < size_; ++k) {
            sum = madd(a[k], b[k], sum);
        }
        return sum;
    }

    // Returns the products of three rows of `a` with three of `b`, over the columns from `first` to
    // `end`.
    APICES_HOT static Tile dots(const Rows& a, Index top, const Rows& b, Index left, Index first,
                                Index end) {
        Tile sums;
        each_entry<kTile>([&](int r, int c) { sums[r][c] = Wide::all(0); });
        for (Index k = first; k < end; ++k) {
            Piece<Wide, kTile> right;
            each<kTile>([&](int c) { right[c] = pinned(b[left + c][k]); });
            each<kTile>([&](int r) {
                const Wide own = pinned(a[top + r][k]);
                each<kTile>([&](int c) { sums[r][c] = madd(own, right[c], sums[r][c]); });
            });
        }
        Tile result; // were `sums` returned, GCC would keep them in memory
        each_entry<kTile>([&](int r, int c) { result[r][c] = sums[r][c]; });
        return result;
    }

    // Solves for one tile of X in X L' = given, where the rows of X are zero left of `first`.
    template <class Given>
    APICES_HOT void substitute(Rows& x, Index top, Index left, Index first, const Given& given) {
        Tile tile = dots(x, top, factor_, left, first, left);
        each_entry<kTile>([&](int r, int c) {
            Wide sum = tile[r][c];
            each<kTile>([&](int k) {
                sum = k < c ? madd(tile[r][k], factor_[left + c][left + k], sum) : sum;
            });
            tile[r][c] = (given(top + r, left + c) - sum) * per_pivot_[left + c];
        });
        each_entry<kTile>([&](int r, int c) { x[top + r][left + c] = tile[r][c]; });
    }

    // Writes a row of Matérn correlations into the factor, and keeps (1 + r) exp(-r) for the
    // gradient.
    APICES_HOT void correlate(Index row) {
        for (Index column = 0; column < row; ++column) {
            Wide square{};
            for (Index axis = 0; axis < axes_; ++axis) {
                const Wide difference = scaled_[row][axis] - scaled_[column][axis];
                square = madd(difference, difference, square);
            }
            const Wide farthest = Wide::all(kMaxSquareDistance);
            slopes_[row][column] = sqrt(if_less(square, farthest, square, farthest));
        }
        for (Index column = 0; column < row; ++column) {
            const Wide r = slopes_[row][column];
            const Wide decay = exp(Wide{} - r) * present(row);
            slopes_[row][column] = madd(r, decay, decay);
            factor_[row][column] = madd(r * r * Wide::all(1.0 / 3), decay, slopes_[row][column]);
        }
    }

    // Factors K and solves for the right-hand sides. If round-off leaves a lane indefinite, it
    // raises that lane's noise and returns false.
    bool factor() {
        Wide failed{};
        for (Index top = 0; top < size_; top += kTile) {
            each<kTile>([&](int r) { correlate(top + r); });
            for (Index left = 0; left < top; left += kTile) {
                substitute(factor_, top, left, 0,
                           [&](Index row, Index column) { return factor_[row][column]; });
            }
            failed = failed + factor_diagonal(top);
            substitute(solved_, 0, top, 0,
                       [&](Index row, Index column) { return right_hand_sides_[row][column]; });
        }
        noise_ = if_less(Wide{}, failed, noise_ * Wide::all(kNoiseGrowth), noise_);
        return (failed.array() == 0).all();
    }

    // Returns a positive number in the lanes where a pivot is not positive.
    Wide factor_diagonal(Index top) {
        const Tile used = dots(factor_, top, factor_, top, 0, top);
        const Wide one = Wide::all(1);
        Wide failed{};
        for (Index row = top; row < top + kTile; ++row) {
            for (Index column = top; column <= row; ++column) {
                Wide sum = used[row - top][column - top];
                for (Index k = top; k < column; ++k) {
                    sum = madd(factor_[row][k], factor_[column][k], sum);
                }
                if (column < row) {
                    factor_[row][column] = (factor_[row][column] - sum) * per_pivot_[column];
                    continue;
                }
                const Wide pivot = madd(noise_, present(row), one) - sum;
                failed = failed + if_less(Wide{}, pivot, Wide{}, one);
                per_pivot_[row] = if_less(Wide{}, pivot, one / sqrt(pivot), Wide{});
            }
        }
        return failed;
    }

    // Adds one tile's terms of trace((inv(K) - w w' / variance) dK) for each parameter, as in
    // Rasmussen and Williams (2006), equation 5.9.
    APICES_HOT void add_to_gradient(Index top, Index left, std::vector<Wide>& sums) const {
        const Tile inverse = dots(inverse_root_, top, inverse_root_, left, top, size_);
        Tile by_square_distance{};
        each<kTile>([&](int r) {
            const Wide weight = weights_[top + r] / variance_;
            each<kTile>([&](int c) {
                const Wide by_correlation = inverse[r][c] - (weight * weights_[left + c]);
                if (left + c < top + r) {
                    by_square_distance[r][c] =
                        by_correlation * slopes_[top + r][left + c] * Wide::all(2.0 / 3);
                } else if (left + c == top + r) {
                    sums[axes_] = madd(by_correlation, noise_ * present(top + r), sums[axes_]);
                }
            });
        });
        for (Index axis = 0; axis < axes_; ++axis) {
            Wide sum{};
            each_entry<kTile>([&](int r, int c) {
                const Wide difference = scaled_[top + r][axis] - scaled_[left + c][axis];
                sum = madd(by_square_distance[r][c], difference * difference, sum);
            });
            sums[axis] = sums[axis] + sum;
        }
    }

    Index axes_;
    Index size_;
    Rows points_;
    Rows scaled_;                 // in units of the lengths, times the square root of 5
    Rows right_hand_sides_;       // a one for each point that is present, and the values
    Rows solved_;                 // the inverse of L times those
    Rows factor_;                 // L, without its diagonal
    Rows slopes_;                 // (1 + r) exp(-r) of each pair of points, for the gradient
    Rows inverse_root_;           // the inverse of L'
    std::vector<Wide> per_pivot_; // 1 over each diagonal entry of L
    std::vector<Wide> weights_;   // w: the inverse of K times the values less their mean
    Wide count_{};
    Wide noise_{};
    Wide variance_{};
};

} // namespace apices
